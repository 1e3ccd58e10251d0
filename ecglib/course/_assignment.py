"""What `ecglib homework` leaves in an assignment's folder for `ecglib grade`, and what both need installed."""

import json
import zipfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ecglib.course.profiles import CourseError

_ABOUT = Path("autograder", "assignment.json")
_ZIP = Path("autograder", "autograder.zip")


def _require_otter() -> None:
    if not all(map(find_spec, ("otter", "psutil", "yaml"))):
        raise CourseError("homework needs otter-grader: install the course with its extra, as pip install '.[grading]'")


def _read_about(assignment: Path) -> dict[str, Any]:
    """The assignment's name, seed, time limit, points and written questions."""
    with suppress(OSError, ValueError):
        if zipfile.is_zipfile(assignment / _ZIP):
            return dict(json.loads((assignment / _ABOUT).read_bytes()))
    raise CourseError(
        f"{assignment} is no assignment, or is damaged. Name a folder such as DIR/2, which `ecglib homework DIR` "
        f"wrote, with {_ABOUT.as_posix()} and {_ZIP.as_posix()} in it"
    )
