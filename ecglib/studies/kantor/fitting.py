"""Training on batches that are made one at a time, for searches and cross-validations of hundreds of small networks.

Compiling a training step takes about as long as one such training. So a compiled step is kept, and trains each later
network of the same design, whatever its weights, its Adam settings and the widths of its hidden dense layers.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise
from typing import Any
from zipfile import BadZipFile

import joblib
import numpy as np
import pandas as pd

from ecglib.data.cache import _only_to_save_time, cache_folder, replacing
from ecglib.models.backend import seeded, start_keras
from ecglib.models.training import Trained
from ecglib.studies.kantor.folded import _layer_class

_Batch = tuple[np.ndarray, ...]

_LOOP = 1  # part of each cached training's key: raise it with any change here that changes the weights
_ADAM_SETTINGS = ("learning_rate", "beta_1", "beta_2")
_UNITS_STEP = 64  # hidden dense layers are widened to a multiple of this, so that many share one compiled step
_FEWEST_STEPS_FOR_XLA = 250  # it halves a step of folded convolutions, but takes seconds to compile
_HASHED_BATCHES = 4
_kept_steps: dict[str, tuple[Any, Any]] = {}  # a widened model and its compiled step, by design


def train_on_batches(
    build: Callable[[], Any],
    batches: Callable[[np.ndarray, np.ndarray, np.random.Generator], Iterator[_Batch]],
    x: np.ndarray,
    y: np.ndarray,
    steps: int,
    seed: int = 0,
) -> Trained:
    """Do what `build().fit(batches(x, y, rng), steps_per_epoch=steps)` does, or take the result from the cache.

    Only a few batches are in memory at a time, however long the training.

    Parameters
    ----------
    build
        Returns a functional Keras model, compiled with Adam at a constant learning rate and a loss given by name.
    batches
        Called as `batches(x, y, rng)`, it yields tuples of inputs, targets and, if wanted, each example's weight. It
        must draw only from `rng`. The cache knows it by its first batches.
    x, y
        The records and their labels, each with one record per row.
    steps
        How many batches to train on.
    seed
        Fixes the initial weights and `rng`.

    Returns
    -------
    The trained `model`, and its `history` with the `loss` of each step. The model's optimiser is left as new.

    Raises
    ------
    FloatingPointError
        If the loss becomes infinite or not a number.

    Examples
    --------
    >>> keras = start_keras()
    >>> def build():
    ...     inputs = keras.Input((1,))
    ...     model = keras.Model(inputs, keras.layers.Dense(1)(inputs))
    ...     model.compile(keras.optimizers.Adam(0.1), "mse")
    ...     return model
    >>> def batches(x, y, rng):
    ...     while True:
    ...         rows = rng.integers(len(x), size=8)
    ...         yield x[rows], y[rows]
    >>> x = np.linspace(-1, 1, 20, dtype="float32")[:, None]
    >>> model = train_on_batches(build, batches, x, 3 * x, steps=200).model
    >>> round(model.get_weights()[0].item(), 1)
    3.0
    """
    if not len(x) or len(x) != len(y):
        raise ValueError(f"training needs as many labels as records, and some: got {len(x)} and {len(y)}")
    if steps < 1:
        raise ValueError(f"training needs at least one step, and not {steps}")
    keras = start_keras()
    keras.backend.clear_session(free_memory=False)  # so that layers are numbered alike in every network
    with seeded(seed):
        model = build()
    adam = _adam_settings(model)
    is_folded = any(isinstance(layer, _layer_class()) for layer in model.layers)
    use_xla = bool(is_folded or model.jit_compile) and steps >= _FEWEST_STEPS_FOR_XLA
    design = joblib.hash((_design(model), use_xla, keras.__version__, _LOOP))
    stream = batches(x, y, np.random.default_rng(seed))
    first = list(islice(stream, _HASHED_BATCHES))
    key = joblib.hash((design, adam, model.get_weights(), x, y, first, steps, seed), "sha1", coerce_mmap=True)
    file = cache_folder("trainings", f"{key}.npz")

    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), np.load(file) as saved:  # else train afresh
        losses = saved["losses"]
        model.set_weights([saved[f"arr_{index}"] for index in range(len(model.weights))])
        return _trained(model, losses)
    if design not in _kept_steps or _draws_at_random(model):
        _kept_steps[design] = _compiled_step(model, use_xla, seed)
    losses = _run(model, *_kept_steps[design], adam, islice(chain(first, stream), steps), steps)
    with _only_to_save_time(), replacing(file) as temporary:
        np.savez(temporary, *model.get_weights(), losses=losses)
    return _trained(model, losses)


def _trained(model: Any, losses: np.ndarray) -> Trained:
    return Trained(model, pd.DataFrame({"loss": losses}, pd.RangeIndex(1, len(losses) + 1, name="step")))


def _adam_settings(model: Any) -> list[float]:
    optimizer = getattr(model, "optimizer", None)
    is_adam = type(optimizer) is start_keras().optimizers.Adam
    settings = [optimizer.get_config()[name] for name in _ADAM_SETTINGS] if optimizer and is_adam else []
    if not settings or not all(map(np.isscalar, settings)) or not isinstance(model.loss, str):
        raise ValueError(
            "compile the model with Adam at a constant learning rate, and with a loss given by its name. "
            "ecglib.models.training.train takes any other"
        )
    return settings


def _draws_at_random(model: Any) -> bool:
    """Whether it has a layer such as dropout, whose random state a kept step would carry from training to training."""
    return len(model.variables) > len(model.weights)


def _widened_configs(model: Any) -> dict[str, dict[str, Any]]:
    """Each layer's settings, with more units in each dense layer that feeds a leaky ReLU and then another dense layer.

    A unit there whose weights in and out are all zero has no gradient. So it stays idle, and changes nothing.
    """
    configs = {layer.name: layer.get_config() for layer in model.layers}
    is_chain = all(layer.input is before.output for before, layer in pairwise(model.layers))
    for dense, activation, following in zip(model.layers, model.layers[1:], model.layers[2:]):
        kinds = [type(layer).__name__ for layer in (dense, activation, following)]
        if is_chain and kinds == ["Dense", "LeakyReLU", "Dense"] and configs[dense.name]["activation"] == "linear":
            configs[dense.name]["units"] += -dense.units % _UNITS_STEP
    return configs


def _design(model: Any) -> list[Any]:
    """All that a compiled step depends on."""
    configs = _widened_configs(model)
    parts: list[Any] = [model.loss, {**model.optimizer.get_config(), **dict.fromkeys(_ADAM_SETTINGS)}]
    for operation in model.operations:
        config = configs.get(operation.name) or operation.get_config()
        sources = [str(tensor._keras_history.operation.name) for tensor in start_keras().tree.flatten(operation.input)]
        call = type(operation).call.__code__  # a custom layer's settings would miss an edit to its code
        code = (call.co_code, call.co_names, [value for value in call.co_consts if np.isscalar(value)])
        shaping = {name: value for name, value in config.items() if not name.endswith("initializer")}
        parts.append(repr((type(operation).__name__, shaping, sources, code)))
    return parts


def _compiled_step(model: Any, use_xla: bool, seed: int) -> tuple[Any, Any]:
    """A widened copy of the model, and a function that trains it on one batch."""
    import tensorflow as tf

    keras, configs = start_keras(), _widened_configs(model)
    with seeded(seed):
        wide = keras.models.clone_model(model, clone_function=lambda layer: layer.from_config(configs[layer.name]))
    optimizer = keras.optimizers.Adam.from_config(model.optimizer.get_config())
    optimizer.beta_1, optimizer.beta_2 = tf.Variable(0.0), tf.Variable(0.0)  # numbers would be compiled in
    wide.compile(optimizer, model.loss)
    optimizer.build(wide.trainable_variables)

    def step(batch: _Batch) -> Any:
        wide.reset_metrics()  # or else Keras reports the mean loss of all steps so far
        return wide.train_step(batch)["loss"]

    return wide, tf.function(step, autograph=False, jit_compile=use_xla)


def _run(model: Any, wide: Any, step: Any, adam: list[float], batches: Iterator[_Batch], steps: int) -> np.ndarray:
    """Train `model` by way of its widened copy, and return each step's loss."""
    corners = [tuple(map(slice, weights.shape)) for weights in model.weights]
    for variable, weights, corner in zip(wide.weights, model.get_weights(), corners, strict=True):
        padded = np.zeros(variable.shape, weights.dtype)
        padded[corner] = weights
        variable.assign(padded)
    for variable in wide.optimizer.variables:
        variable.assign(np.zeros(variable.shape, variable.dtype))
    for name, value in zip(_ADAM_SETTINGS, adam):
        getattr(wide.optimizer, name).assign(value)

    losses = []
    for batch in batches:
        losses.append(float(step(tuple(part.astype("float32") for part in batch))))
        if not np.isfinite(losses[-1]):
            raise FloatingPointError(f"the loss became {losses[-1]} in step {len(losses)}: check the inputs")
    if len(losses) < steps:
        raise ValueError(f"the batches ran out after {len(losses)} of {steps} steps")
    model.set_weights([weights[corner] for weights, corner in zip(wide.get_weights(), corners)])
    return np.array(losses)
