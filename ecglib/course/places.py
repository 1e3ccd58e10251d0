"""Where the course's own notebooks and reference results are, and where a run may write."""

import os
from pathlib import Path

from ecglib.course.profiles import CourseError


def course_folder() -> Path:
    """The folder with `notebooks/` and `figures/`: inside an installed wheel, or else the checkout."""
    bundled = Path(__file__).parent / "bundled"
    return bundled if bundled.is_dir() else Path(__file__).resolve().parents[2]


def find_notebooks(wanted: list[str] | None = None) -> list[Path]:
    """The notebooks with these numbers or names, or all of them."""
    notebooks = sorted((course_folder() / "notebooks").glob("[0-9][0-9]_*.ipynb"))
    known = {key: path for path in notebooks for key in (path.stem[:2], path.stem, path.name)}
    if unknown := [name for name in wanted or [] if name.zfill(2) not in known]:
        raise CourseError(f"there is no notebook {unknown[0]!r}; choose from {', '.join(p.stem for p in notebooks)}")
    return sorted({known[name.zfill(2)] for name in wanted}) if wanted else notebooks


def output_folder(chosen: Path | None = None) -> Path:
    """The `chosen` folder, or `ECGLIB_OUT`, or `build`; never one where a run would replace committed files."""
    out = Path(chosen or os.environ.get("ECGLIB_OUT") or "build").expanduser().resolve()
    for root in (out, *out.parents):
        is_course = root == course_folder() or ((root / "ecglib" / "course").is_dir() and (root / "figures").is_dir())
        if is_course and (out == root or out.is_relative_to(root / "figures")):
            raise CourseError(
                f"{out} holds the course's reference results, which only `make publish` may replace: "
                "write the run to another folder"
            )
    return out
