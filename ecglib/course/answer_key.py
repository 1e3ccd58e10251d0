"""The checks and solutions of a student's copy, packed so that nobody reads one by accident.

They travel inside the copy, which therefore goes on working after its lesson has changed. Packing is no secrecy.
"""

import base64
import json
import sys
import zlib
from collections.abc import Callable
from typing import Any

from IPython.display import Markdown, display

from ecglib.course.exercises import NotYet, _not_yet, check

# Under each exercise's number: "check", which is code, and "solution", which is Markdown. Either may be empty.
_Key = dict[str, dict[str, str]]


def _pack(key: _Key) -> str:
    return base64.b64encode(zlib.compress(json.dumps(key).encode(), 9)).decode()


def unpack_exercises(packed: str) -> tuple[Callable[[int | str], None], Callable[[int | str], None]]:
    """Open the checks and solutions that `ecglib handout` packed into a student's copy.

    Parameters
    ----------
    packed
        The text that stands in the copy.

    Returns
    -------
    `check_exercise` and `show_solution`. Each takes an exercise's number, and changes no variable of the notebook.
    """
    key: _Key = json.loads(zlib.decompress(base64.b64decode(packed)))

    def find(number: int | str, part: str) -> str:
        known = [name for name in key if key[name][part]]
        if str(number) not in known:
            raise ValueError(f"this notebook has no {part} for exercise {number!r}, only for {', '.join(known)}")
        return key[str(number)][part]

    def check_exercise(number: int | str) -> None:
        """Try your answer to an exercise, and print "Correct." or a hint."""
        _run_check(find(number, "check"), sys._getframe(1).f_globals)

    def show_solution(number: int | str) -> None:
        """Show an exercise's solution. It is not run, so your own answer stays as it is."""
        display(Markdown(f"**Solution {number}.**\n\n{find(number, 'solution')}"))

    return check_exercise, show_solution


def _run_check(code: str, names: dict[str, Any]) -> None:
    try:
        # On a copy of the notebook's names, in which `check` is ours even if the student has used that name.
        exec(compile(code, "<check>", "exec"), names | {"check": check})
    except NotYet:
        raise
    except Exception as error:
        hint = "Have you run your answer, and the cells above it?"
        _not_yet(f"the check stopped with {type(error).__name__}: {error}. Hint: {hint}", error)
