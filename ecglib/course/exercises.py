"""Exercises that check themselves."""

from collections.abc import Callable
from typing import Any

import numpy as np


class NotYet(AssertionError):
    """An exercise's answer is missing or wrong."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]  # IPython then shows the hint without a traceback


def check(answer: Callable[[], Any], expected: Any, hint: str, tolerance: float = 1e-6) -> None:
    """Say "Correct" if calling `answer` gives `expected`, and otherwise stop with the `hint`."""
    try:
        given = answer()
    except Exception as error:
        raise NotYet(f"Not yet: your answer raised {type(error).__name__}: {error}. Hint: {hint}") from error
    if given is None or given is ...:
        raise NotYet(f"Not yet: the answer is still blank. Hint: {hint}")
    if not _same(given, expected, tolerance):
        raise NotYet(f"Not yet: your answer gives {str(given)[:200]}. Hint: {hint}")
    print("Correct.")


def _same(given: Any, expected: Any, tolerance: float) -> bool:
    try:
        if np.asarray(expected).dtype.kind in "US":
            return np.array_equal(given, expected)
        return np.shape(given) == np.shape(expected) and np.allclose(given, expected, 0, tolerance)
    except (TypeError, ValueError):
        return False
