"""Starting Keras quietly, with the CPU settings that suit a network."""

import gc
import multiprocessing
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from ecglib.parallel import _gpus_in_use

_STDERR = 2  # the file descriptor of standard error
_FATAL_ONLY = "3"  # a log level of TensorFlow
_INTERNALS = ("keras.src", "tensorflow.python")  # modules that no notebook names
_DRIVER_SECONDS = 10  # a faulty graphics driver may never answer

_NO_TENSORFLOW = (
    "This network needs TensorFlow, which is not installed: run `pip install tensorflow`. An Intel Mac has no current "
    "TensorFlow, so run this notebook on Colab or Kaggle (see `ecglib handout --install`), or in a Linux container. "
    "The shipped detectors work without it"
)
_UNUSED_GPU = (
    "This computer has an NVIDIA GPU that TensorFlow cannot use, so networks train on the CPU. To use it, install the "
    "course's `gpu` extra, on Linux or in WSL 2. To keep to the CPU without this message, set CUDA_VISIBLE_DEVICES=-1."
)


@cache
def start_keras() -> Any:
    """Import Keras on TensorFlow, without its start-up messages.

    A training uses one thread unless `TF_NUM_INTRAOP_THREADS` says otherwise. These networks are too small to gain much
    from more, results then do not depend on the number of cores, and folds run side by side.

    Returns
    -------
    The `keras` module.
    """
    if find_spec("tensorflow") is None:
        raise ModuleNotFoundError(_NO_TENSORFLOW, name="tensorflow")
    os.environ["KERAS_BACKEND"] = "tensorflow"
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", _FATAL_ONLY)
    os.environ.setdefault("TF_NUM_INTRAOP_THREADS", "1")
    os.environ.setdefault("TF_NUM_INTEROP_THREADS", "1")
    os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")  # or else one open notebook takes all a GPU's memory
    os.environ.setdefault("ENABLE_RUNTIME_UPTIME_TELEMETRY", "0")  # TensorFlow would turn it on, for Google's TPUs
    sys.stderr.flush()
    terminal = os.dup(_STDERR)
    with tempfile.TemporaryFile() as messages:
        os.dup2(messages.fileno(), _STDERR)  # TensorFlow's C++ writes there before it reads its log level
        try:
            import keras
            import tensorflow as tf

            tf.get_logger().setLevel("ERROR")
            tf.function(lambda x: x + 1, jit_compile=True)(tf.zeros(1))  # its compiler has messages too
        finally:
            os.dup2(terminal, _STDERR)
            os.close(terminal)
    for name, module in list(sys.modules.items()):
        is_public = name.partition(".")[0] in ("keras", "tensorflow") and not name.startswith(_INTERNALS)
        if is_public and type(module) is ModuleType:
            module.__class__ = _StartsQuietly
    _stop_tuning_the_feeding()
    _mention_an_unused_gpu()
    gc.freeze()  # or the garbage collection before each training searches all of TensorFlow, for a third of a second
    return keras


def _device_name() -> str:
    """What the networks have trained on so far: the GPU's name, or "CPU". Asking never imports TensorFlow."""
    return ", ".join(sorted(_gpus_in_use())) or "CPU"


def _mention_an_unused_gpu() -> None:
    """TensorFlow's own warning is among the messages that we hide."""
    is_chosen = "CUDA_VISIBLE_DEVICES" in os.environ
    is_worker = multiprocessing.parent_process() is not None
    if is_chosen or is_worker or _gpus_in_use() or not (driver := shutil.which("nvidia-smi")):
        return
    with suppress(OSError, subprocess.SubprocessError):
        if subprocess.run([driver, "--list-gpus"], capture_output=True, timeout=_DRIVER_SECONDS).returncode == 0:
            print(_UNUSED_GPU, file=sys.stderr)


def _stop_tuning_the_feeding() -> None:
    """Turn off the thread with which TensorFlow tunes how Keras feeds it arrays.

    That thread sleeps for ever longer spells, and each `fit` and `predict` ends by waiting for it to wake. With arrays
    in memory there is nothing to tune, and a short training would spend up to half its time waiting.
    """
    import tensorflow as tf

    try:
        from keras.src.trainers.data_adapters.array_data_adapter import ArrayDataAdapter

        tuned = ArrayDataAdapter.get_tf_dataset
    except (ImportError, AttributeError):  # another Keras may keep it elsewhere, which costs only time
        return
    options = tf.data.Options()
    options.autotune.enabled = False
    ArrayDataAdapter.get_tf_dataset = lambda adapter: tuned(adapter).with_options(options)


class _StartsQuietly(ModuleType):
    """A module of Keras or TensorFlow that a worker process gets through `start_keras`.

    A notebook's function takes the modules that it names, such as `keras.optimizers`, along to the worker. A plain
    import there would print TensorFlow's start-up messages into the notebook.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return _import_quietly, (self.__name__,)


def _import_quietly(name: str) -> ModuleType:
    start_keras()
    return import_module(name)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed Keras, and keep the seeds of the layers built meanwhile out of other threads' reach.

    Keras draws them from Python's shared generator, from which a Dask worker's own thread draws at any moment.

    Parameters
    ----------
    seed
        Fixes the initial weights of the layers that are built inside the `with` block.

    Yields
    ------
    Nothing.
    """
    start_keras().utils.set_random_seed(seed)
    from keras.src.random import seed_generator

    shared = seed_generator.python_random
    seed_generator.python_random = random.Random(seed)
    try:
        yield
    finally:
        seed_generator.python_random = shared
