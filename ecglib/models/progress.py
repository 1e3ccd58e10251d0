"""A progress bar that leaves no trace in a saved notebook, and parallel work that shows one."""

import os
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

from ecglib.models.cluster import connect

T = TypeVar("T")


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Yield `items`, showing a bar to a person at a terminal or in JupyterLab, and to nobody else."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        yield from tqdm(items, label, total, leave=False, disable=None)
    elif os.environ.get("ECGLIB_UNATTENDED"):
        yield from items
    else:
        from IPython.display import ProgressBar, display

        bar = ProgressBar(max(total, 1))
        shown = display(bar, display_id=True)
        try:
            for item in items:
                yield item
                bar._progress += 1
                shown.update(bar)
        finally:
            shown.update({}, raw=True)


def in_parallel(function: Callable[..., T], cases: Collection[Any]) -> list[T]:
    """Call `function` on each case, a tuple being several arguments.

    The work goes to the Dask cluster at `ECGLIB_SCHEDULER`, or else to `ECGLIB_JOBS` processes, or to all cores.
    """
    # joblib would hand loose arguments to one Dask worker, and lose them if it died. Bound ones travel with the task.
    calls = (joblib.delayed(partial(function, *(case if isinstance(case, tuple) else (case,))))() for case in cases)
    jobs, backend = int(os.environ.get("ECGLIB_JOBS") or min(joblib.cpu_count(), 8)), "loky"  # each may load TensorFlow
    if address := os.environ.get("ECGLIB_SCHEDULER"):
        connect(address)
        jobs, backend = -1, "dask"
    with joblib.parallel_config(backend), warnings.catch_warnings():
        # joblib replaces a worker whose memory has grown, as TensorFlow's does. No work is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs|Sending large graph")
        results = joblib.Parallel(jobs, return_as="generator")(calls)
        return list(progress(results, len(cases), getattr(function, "__name__", "working")))
