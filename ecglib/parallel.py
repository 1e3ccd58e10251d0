"""Running many cases side by side: on this computer's cores, or on a Dask cluster."""

import logging
import os
import sys
import warnings
from collections.abc import Callable, Collection
from functools import cache, partial
from typing import Any, TypeVar

import joblib

from ecglib.progress import progress

T = TypeVar("T")
_MOST_JOBS = 8  # by default; each process may load TensorFlow, which takes much memory
_SCHEDULER_TIMEOUT, _WORKER_TIMEOUT = 5, 30  # seconds; workers may still be starting
_gpus_of_workers: set[str] = set()  # the names of those that have worked for this process


def in_parallel(function: Callable[..., T], cases: Collection[Any]) -> list[T]:
    """Call a function on each of many cases, side by side.

    The work goes to the Dask cluster at `ECGLIB_SCHEDULER`, or else to `ECGLIB_JOBS` processes, or to all cores.
    Once TensorFlow has found a GPU it stays in this process, so that one training at a time has the GPU's memory.

    Parameters
    ----------
    function
        What to call. It may run in another process, so it should return its results and change nothing.
    cases
        The argument of each call. A tuple is several arguments.

    Returns
    -------
    What each call returned, in the order of the cases.
    """
    # joblib would hand loose arguments to one Dask worker, and lose them if it died. Bound ones travel with the task.
    calls = (joblib.delayed(_bound(function, case))() for case in cases)
    jobs = int(os.environ.get("ECGLIB_JOBS") or (1 if _gpus_in_use() else min(joblib.cpu_count(), _MOST_JOBS)))
    backend = "loky"
    if address := os.environ.get("ECGLIB_SCHEDULER"):
        connect(address)
        jobs, backend = -1, "dask"
    with joblib.parallel_config(backend), warnings.catch_warnings():
        # joblib replaces a worker whose memory has grown, as TensorFlow's does. No work is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs|Sending large graph")
        results = joblib.Parallel(jobs, return_as="generator")(calls)
        done = list(progress(results, len(cases), getattr(function, "__name__", "working")))
    _gpus_of_workers.update(name for _, gpus in done for name in gpus)
    return [result for result, _ in done]


def _bound(function: Callable[..., T], case: Any) -> Callable[[], tuple[T, set[str]]]:
    arguments = case if isinstance(case, tuple) else (case,)
    return partial(_with_gpus, function, *arguments)


def _with_gpus(function: Callable[..., T], *arguments: Any) -> tuple[T, set[str]]:
    return function(*arguments), _gpus_in_use()


def _gpus_in_use() -> set[str]:
    """The names of the GPUs that TensorFlow trains on, here or in a worker. Asking never imports TensorFlow."""
    names = set(_gpus_of_workers)
    if tf := sys.modules.get("tensorflow"):
        for gpu in tf.config.get_visible_devices("GPU")[:1]:  # Keras uses only the first
            names.add(tf.config.experimental.get_device_details(gpu).get("device_name", "GPU"))
    return names


@cache
def connect(address: str) -> Any:
    """A client of the scheduler at `address`, or a `ConnectionError` that says what is wrong."""
    try:
        from distributed import Client
    except ImportError:
        raise ConnectionError("a scheduler needs Dask: install this package with its `cluster` extra") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_SCHEDULER_TIMEOUT)
    except (OSError, ValueError, RuntimeError) as error:
        raise ConnectionError(
            f"no Dask scheduler answers at {address}: start one with `dask scheduler`, and give its tcp:// address"
        ) from error
    try:
        client.wait_for_workers(1, timeout=_WORKER_TIMEOUT)
    except TimeoutError:
        client.close()
        raise ConnectionError(f"the scheduler at {address} has no workers: start some with `dask worker`") from None
    return client
