"""`make test-released`: each release's notebooks, taken from git, in `quick` on today's library."""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import release

from ecglib.course.places import output_folder
from ecglib.course.profiles import CourseError
from ecglib.course.runner import run_notebook

# Comparisons with a wrong result that has since been corrected. A student's copy prints that it differs, and goes on.
CORRECTED = {
    # Its SDNN counts flutter beats (110 ms for record 202), which the library leaves out.
    ("1fdcc43", "06_your_own_ecg"): 'compare(list(variability(nn).values()), library, "variability", tolerance=1e-3)',
}


def leave_out(statement: str, notebook: Path) -> None:
    content = nbformat.read(notebook, as_version=4)
    (cell,) = [cell for cell in content.cells if statement in cell.source]
    cell.source = cell.source.replace(statement, "pass")
    nbformat.write(content, notebook)


def passes(commit: str, notebook: Path, out: Path) -> bool:
    started = time.monotonic()
    if statement := CORRECTED.get((commit, notebook.stem)):
        leave_out(statement, notebook)
    try:
        run_notebook(notebook, "quick", out)
    except CourseError as error:
        print(f"FAILED {commit} {error}", flush=True)
        return False
    run = json.loads((out / "figures" / notebook.stem / "run.json").read_text("utf-8"))
    note = ", on SIMULATED data" if run["simulated"] else ""
    print(f"passed {commit} {notebook.stem} in {(time.monotonic() - started) / 60:.1f} min{note}", flush=True)
    return True


def short_name(notebook: Path) -> str:
    """A lesson's number, such as 01b, or a detector's name."""
    return notebook.stem.partition("_")[0] if notebook.stem[0].isdigit() else notebook.stem


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", metavar="NN", help="lessons' numbers, detectors' names (default: all)")
    parser.add_argument("--release", choices=release.COMMITS, help="(default: each)")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    options = parser.parse_args()
    commits = [options.release] if options.release else release.COMMITS
    if not all(map(release.is_in_history, commits)):
        parser.error(f"this {release.NO_HISTORY}")
    with tempfile.TemporaryDirectory() as folder:
        found = []
        for commit in commits:
            unpacked = release.unpack(commit, Path(folder, commit), "notebooks")
            found += [(commit, path) for path in sorted(unpacked.glob("notebooks/**/*.ipynb"))]
        known = sorted({short_name(path) for _, path in found})
        wanted = [name.zfill(2) for name in options.notebooks] or known
        if unknown := [name for name in wanted if name not in known]:
            parser.error(f"no release has a notebook {unknown[0]!r}; choose from {', '.join(known)}")
        out = output_folder(options.out)
        outcomes = [passes(commit, path, out / commit) for commit, path in found if short_name(path) in wanted]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
