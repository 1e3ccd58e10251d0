"""`ecglib handout`, which `make lab` calls too: writing the students' copies, and never over their work."""

import json
import shutil
from collections.abc import Sequence
from itertools import count
from pathlib import Path

import nbformat

from ecglib.bundled import course_folder
from ecglib.course._students_copy import edition, students_copy
from ecglib.course.places import GLOSSARY, _number, find_notebooks, lesson_notebooks
from ecglib.course.profiles import CourseError
from ecglib.data.cache import replacing


def write_handout(
    folder: Path, install: str | None = None, lessons: Sequence[str] = (), appendix: bool = False
) -> dict[Path, bool]:
    """Write the student's copy of each lesson, unless it is there already.

    The glossary goes beside them in the same way, so that their links to it work.

    Parameters
    ----------
    folder
        Where the copies go.
    install
        What pip should install where `ecglib` is absent, such as a git URL or a wheel. Each copy then starts with
        a cell that does so, and ends with the glossary.
    lessons
        Their numbers, such as "00" and "01b". By default, all.
    appendix
        Whether to keep the cells for reviewers, which are tagged `appendix`.

    Returns
    -------
    For each lesson's path, whether it was written.
    """
    _require_installable(install)
    sources = find_notebooks(list(lessons) or ["lessons"])
    if others := [source for source in sources if source not in lesson_notebooks()]:
        raise CourseError(f"{others[0].stem} trains a detector, and is no lesson: it has no student's copy")
    written = {}
    for source in sources:
        target = folder / source.name
        written[target] = _is_free(target)
        if written[target]:
            with replacing(target) as temporary:
                nbformat.write(students_copy(source, install, appendix), temporary)
    if _is_free(folder / GLOSSARY.name):
        with replacing(folder / GLOSSARY.name) as temporary:
            shutil.copyfile(course_folder() / GLOSSARY, temporary)
    return written


def _advice_on_old_copies(kept: Sequence[Path], options: Sequence[str]) -> str:
    """How to get the course's present edition beside the copies that are of another. Empty if there are none."""
    editions = {lesson.name: edition(lesson) for lesson in lesson_notebooks()}

    def is_current(copy: Path) -> bool:
        return _edition_of(copy) == editions[copy.name]

    old = [copy for copy in kept if not is_current(copy)]
    if not old:
        return ""
    # Below the old copies, since JupyterLab opens nothing outside its folder.
    folders = (old[0].parent / ("new" if number == 1 else f"new-{number}") for number in count(1))
    for beside in folders:
        if not beside.is_file() and all(_is_free(beside / copy.name) or is_current(beside / copy.name) for copy in old):
            break
    numbers = [_number(copy) for copy in old]
    start = f"The course has changed since you got your copy of {', '.join(numbers)}. Your work is kept."
    if all(is_current(beside / copy.name) for copy in old):
        return f"{start} The new edition is in {beside}."
    words = ["ecglib", "handout", str(beside), *numbers, *options]
    command = " ".join(f'"{word}"' if set(word) & set(" &<>[]();'") else word for word in words)  # for any shell
    return f"{start} To get the new edition beside it:\n  {command}"


def _require_installable(install: str | None) -> None:
    if install is not None and (not install.strip() or install.startswith("-")):
        raise CourseError(f"--install needs something for pip to install, such as a git URL, and not {install!r}")


def _edition_of(copy: Path) -> str | None:
    try:
        return str(json.loads(copy.read_bytes())["metadata"]["ecglib"]["edition"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _is_free(path: Path) -> bool:
    return not (path.exists() or path.is_symlink())
