"""Exercises that check themselves, and the comparison of a student's function with the library's.

Neither stops a student's notebook. With `ECGLIB_STRICT=1`, as under test, both do.
"""

import copy
import os
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from IPython import get_ipython

_LONGEST_SHOWN = 200  # characters of a wrong answer


class NotYet(AssertionError):
    """An exercise's answer is missing or wrong."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]  # IPython then shows the hint without a traceback


@dataclass(frozen=True)
class Between:
    """What `check` expects where any number in a range is right, such as a score that is good enough.

    Attributes
    ----------
    low, high
        The ends of the range, which belong to it.
    name
        What the number is, such as "F1".
    """

    low: float = -np.inf
    high: float = np.inf
    name: str = "it"


def check(
    answer: Callable[..., Any],
    expected: Any,
    hint: str | Mapping[str, str],
    tolerance: float = 1e-6,
    inputs: Mapping[str, tuple[Any, ...]] | None = None,
) -> None:
    """Say "Correct" if calling `answer` gives `expected`, and otherwise say what is wrong and give the `hint`.

    Parameters
    ----------
    answer
        Returns the student's answer: numbers or text, alone or in a list or dictionary. Text may be in any case.
    expected
        The right answer, in which a `Between` may stand for a number. With `inputs`, it may also be a function that
        gives the right answer for an input, or a dictionary with the right answer under each input's name.
    hint
        What to think about, without giving the answer away; or one such hint under each input's name.
    tolerance
        How far each number may be from the right one, in its own unit.
    inputs
        The arguments to try, each set as a tuple under a name that describes it. Without it, `answer` gets none.

    Raises
    ------
    NotYet
        For a blank or wrong answer, outside a notebook or with `ECGLIB_STRICT=1`. A notebook prints the hint.

    Examples
    --------
    >>> check(lambda x: abs(x), lambda x: max(x, -x), "Drop the sign.", inputs={"a rise": (2,), "a fall": (-3,)})
    Correct.
    """
    for name, arguments in (inputs or {"": ()}).items():
        cause, place = None, f"on {name}, " if name else ""
        try:
            given = answer(*copy.deepcopy(arguments))  # a copy, since an answer may change its input
        except Exception as error:
            cause, fault = error, f"{place}your answer raised {type(error).__name__}: {error}"
        else:
            right = _expected_for(name, arguments, expected, inputs) if inputs else expected
            if _is_blank(given):
                fault = "the answer is still blank"
            elif _same(_in_lower_case(given), _in_lower_case(right), tolerance):
                continue
            else:
                fault = f"{place}your answer gives {_how_wrong(given, right, tolerance)}"
        _not_yet(f"{fault}. Hint: {hint if isinstance(hint, str) else hint[name]}", cause)
        return
    print("Correct.")


def check_each(judge: Callable[[Any], Any], questions: Mapping[str, tuple[Any, Any, str]]) -> None:
    """`check` an answer in several ways, each with a right result and a hint of its own.

    Parameters
    ----------
    judge
        Tries the student's answer in the way that its one argument names, and returns the result.
    questions
        Under a name that describes each way: that argument, the right result and the hint.

    Examples
    --------
    >>> check_each(abs, {"a rise": (2, 2, "Leave it."), "a fall": (-3, 3, "Drop the sign.")})
    Correct.
    """
    expected = {name: right for name, (_, right, _) in questions.items()}
    hints = {name: hint for name, (_, _, hint) in questions.items()}
    check(judge, expected, hints, inputs={name: (argument,) for name, (argument, _, _) in questions.items()})


def compare(mine: Any, library: Any, what: str, tolerance: float = 1e-6) -> None:
    """Print whether the notebook's version of something agrees with the library's.

    Parameters
    ----------
    mine, library
        Two results (numbers, arrays or dictionaries of them), or functions without arguments that return them.
        Give a function, and an error in it is reported too.
    what
        The name of what is compared, such as "band_pass".
    tolerance
        How far apart two numbers may be, in their own unit.

    Raises
    ------
    NotYet
        If they differ, but only with `ECGLIB_STRICT=1`.
    """
    try:
        ours, theirs = (result() if callable(result) else result for result in (mine, library))
        fault = None if _same(ours, theirs, tolerance) else _difference(ours, theirs)
    except Exception as error:
        fault = f"{type(error).__name__}: {error}"
    if fault is None:
        print(f"{what}: agrees with the library.")
        return
    message = f"{what}: DIFFERS from the library ({fault})."
    if _is_strict():
        raise NotYet(message)
    print(message)


def _is_strict() -> bool:
    return os.environ.get("ECGLIB_STRICT") == "1"


def _not_yet(fault: str, cause: Exception | None) -> None:
    message = f"Not yet: {fault}"
    if _is_strict() or not hasattr(get_ipython(), "kernel"):
        raise NotYet(message) from cause
    print(message)


def _expected_for(name: str, arguments: tuple[Any, ...], expected: Any, inputs: Mapping[str, Any]) -> Any:
    if callable(expected):
        return expected(*copy.deepcopy(arguments))
    is_by_input = isinstance(expected, Mapping) and expected.keys() == inputs.keys()
    return expected[name] if is_by_input else expected


def _is_blank(given: Any) -> bool:
    parts = given if isinstance(given, list | tuple) and given else [given]
    return all(part is None or part is ... for part in parts)


def _in_lower_case(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip().casefold()
    if isinstance(value, Mapping):
        return {_in_lower_case(key): _in_lower_case(part) for key, part in value.items()}
    if isinstance(value, set | frozenset):
        return set(map(_in_lower_case, value))
    if isinstance(value, list | tuple):
        return [_in_lower_case(part) for part in value]
    if hasattr(value, "__array__") and np.asarray(value).dtype.kind in "OU":
        return _in_lower_case(np.asarray(value).tolist())
    return value


def _same(given: Any, expected: Any, tolerance: float) -> bool:
    same = partial(_same, tolerance=tolerance)
    if isinstance(expected, Between):
        return _is_number(given) and bool(expected.low <= given <= expected.high)
    if isinstance(expected, Mapping):
        same_keys = isinstance(given, Mapping) and given.keys() == expected.keys()
        return same_keys and all(same(given[key], expected[key]) for key in expected)
    if isinstance(expected, set):
        return isinstance(given, set) and given == expected
    try:
        if isinstance(expected, list | tuple):  # its parts may differ in kind and shape
            is_sequence = isinstance(given, list | tuple) or np.ndim(given) > 0
            parts = given if isinstance(given, list | tuple) else np.asarray(given)
            return is_sequence and len(parts) == len(expected) and all(map(same, parts, expected))
        if np.asarray(expected).dtype.kind in "US":
            return np.array_equal(given, expected)
        return np.shape(given) == np.shape(expected) and np.allclose(given, expected, 0, tolerance, equal_nan=True)
    except (TypeError, ValueError):
        return False


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) or (getattr(value, "shape", None) == () and np.asarray(value).dtype.kind in "biuf")


def _how_wrong(given: Any, expected: Any, tolerance: float) -> str:
    """Describe a wrong answer, without giving the right one."""
    shown = textwrap.shorten(str(given), _LONGEST_SHOWN, placeholder=" ...")
    if isinstance(expected, Between) and _is_number(given):
        needed = f"at most {expected.high:g}" if given > expected.high else f"at least {expected.low:g}"
        return f"{float(given):.3g}, where {expected.name} must be {needed}"
    for part, right in _side_by_side(given, expected):
        if isinstance(right, Between | np.ndarray) and not _same(part, right, tolerance):
            return f"several results, of which one is {_how_wrong(part, right, tolerance)}"
    try:
        ours, theirs = np.asarray(given, float), np.asarray(expected, float)
    except (TypeError, ValueError):
        return shown
    if ours.shape != theirs.shape:
        return f"{shown}, of shape {ours.shape} where the shape should be {theirs.shape}"
    if isinstance(expected, np.ndarray) and ours.size > 1:
        wrong = np.argwhere(~np.isclose(ours, theirs, 0, tolerance, equal_nan=True))
        if len(wrong):
            return f"{shown}, with {len(wrong)} of {ours.size} values wrong, the first at index {wrong[0].tolist()}"
    return shown


def _side_by_side(given: Any, expected: Any) -> list[tuple[Any, Any]]:
    if isinstance(given, Mapping) and isinstance(expected, Mapping):
        return [(given[key], expected[key]) for key in expected if key in given]
    if isinstance(given, list | tuple) and isinstance(expected, list | tuple) and len(given) == len(expected):
        return list(zip(given, expected))
    return []


def _difference(mine: Any, library: Any) -> str:
    try:
        ours, theirs = np.asarray(mine, float), np.asarray(library, float)
    except (TypeError, ValueError):
        return f"{str(mine)[:100]} against {str(library)[:100]}"
    if ours.shape != theirs.shape:
        return f"shape {ours.shape} against {theirs.shape}"
    return f"by up to {np.max(np.abs(ours - theirs)):.3g}"
