"""A progress bar that leaves no trace in a saved notebook, and parallel work that shows one."""

import os
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

T = TypeVar("T")


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Yield `items`, showing a bar to a person at a terminal or in JupyterLab, and to nobody else."""
    if "ipykernel" not in sys.modules:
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
    """Call `function` on each case, a tuple being several arguments, on all cores or on `ECGLIB_JOBS`."""
    calls = (joblib.delayed(function)(*(case if isinstance(case, tuple) else (case,))) for case in cases)
    jobs = int(os.environ.get("ECGLIB_JOBS") or min(joblib.cpu_count(), 8))  # each may load TensorFlow
    with warnings.catch_warnings():
        # joblib replaces a worker whose memory has grown, as TensorFlow's does. No work is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        results = joblib.Parallel(jobs, return_as="generator")(calls)
        return list(progress(results, len(cases), getattr(function, "__name__", "working")))
