"""Where the course's own notebooks and reference results are, and where a run may write."""

import os
import re
from pathlib import Path

from ecglib.bundled import course_folder
from ecglib.course.profiles import CourseError

# Each uses the shipped weights of some that stand before it.
DETECTORS = ("detect_qrs", "detect_af", "classify_beats", "classify_rhythm", "grade_quality", "delineate")
GLOSSARY = Path("docs", "glossary.md")  # in the course's folder
GLOSSARY_LINK = f"(../{GLOSSARY.as_posix()})"  # as it stands in each lesson
_LESSON = re.compile(r"\d\d[a-z]?_.*")  # a letter, as in 01b, puts a lesson between two numbers


def find_notebooks(wanted: list[str] | None = None) -> list[Path]:
    """Find notebooks of the course.

    Parameters
    ----------
    wanted
        Lessons' numbers, such as "01" or "01b"; notebooks' names; or "lessons" or "detectors" for all of those. By
        default, the lessons whose number has no letter: the scoreboard tells them apart by their first two characters.

    Returns
    -------
    Their paths, in the order in which they should run.
    """
    lessons, detectors = lesson_notebooks(), detector_notebooks()
    if not wanted:
        return [path for path in lessons if _number(path).isdigit()]
    known = {key: [path] for path in lessons + detectors for key in (path.stem, path.name)}
    known |= {key: [path] for path in lessons for key in (_number(path), _number(path).removeprefix("0"))}
    known |= {"lessons": lessons, "detectors": detectors}
    if unknown := [name for name in wanted if name not in known]:
        choices = ", ".join([*(path.stem for path in lessons), "detectors"])
        raise CourseError(f"there is no notebook {unknown[0]!r}; choose from {choices}")
    chosen = {path for name in wanted for path in known[name]}
    return [path for path in detectors + lessons if path in chosen]


def lesson_notebooks() -> list[Path]:
    """Find all the lessons.

    Returns
    -------
    Their paths, in the order of their numbers: 01, 01b, 02.
    """
    paths = [path for path in (course_folder() / "notebooks").glob("*.ipynb") if _LESSON.fullmatch(path.stem)]
    return sorted(paths, key=lambda path: (_number(path), path.name))


def _number(lesson: Path) -> str:
    return lesson.stem.partition("_")[0]


def detector_notebooks() -> list[Path]:
    """Find the notebooks that train and score the shipped detectors.

    Returns
    -------
    Their paths, in the order of `DETECTORS`.
    """
    paths = [course_folder() / "notebooks" / "detectors" / f"{name}.ipynb" for name in DETECTORS]
    return [path for path in paths if path.exists()]


def output_folder(chosen: Path | None = None) -> Path:
    """Decide where a run writes. It is never a folder where it would replace committed files.

    Parameters
    ----------
    chosen
        The user's choice. By default `ECGLIB_OUT`, or else `build`.

    Returns
    -------
    The folder's absolute path.
    """
    out = Path(chosen or os.environ.get("ECGLIB_OUT") or "build").expanduser().resolve()
    for root in (out, *out.parents):
        is_course = root == course_folder() or ((root / "ecglib" / "course").is_dir() and (root / "figures").is_dir())
        if is_course and (out == root or out.is_relative_to(root / "figures")):
            raise CourseError(
                f"{out} holds the course's reference results, which only `make publish` may replace: "
                "write the run to another folder"
            )
    return out
