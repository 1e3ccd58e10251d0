"""The `ecglib` command."""

import argparse
import io
import os
import re
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from ecglib import __version__
from ecglib.course.places import course_folder, find_notebooks, output_folder
from ecglib.course.profiles import PROFILES, CourseError, current_profile
from ecglib.data.catalogue import CATALOGUE
from ecglib.data.download import DataError

_PIPE_CLOSED = 141  # the status that a shell gives a program which SIGPIPE has ended


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="replace")  # Windows writes to a file in a code page that cannot spell Barišić
    options = _parser().parse_args(arguments)
    try:
        return options.command(options) or 0
    except BrokenPipeError:  # whoever read the output, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python's last flush would complain
        return _PIPE_CLOSED
    except (CourseError, DataError, OSError) as error:
        print(f"ecglib: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("ecglib: interrupted; finished downloads and trainings are kept", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("ecglib", description="An ECG machine-learning course. Not a medical device.")
    parser.add_argument("--version", action="version", version=f"ecglib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    reproduce = commands.add_parser("reproduce", help="run notebooks, and write their tables and figures")
    reproduce.add_argument("notebooks", nargs="*", metavar="NN", help="01, 01b, ... or `detectors` (default: lessons)")
    reproduce.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: build)")
    reproduce.add_argument("--check", action="store_true", help="compare a reference run with the committed tables")
    reproduce.add_argument("--scheduler", metavar="ADDRESS", help="send the parallel work to this Dask scheduler")
    reproduce.set_defaults(command=_reproduce)

    fetch = commands.add_parser("fetch", help="download the records that a profile needs")
    choices = f"of {', '.join(CATALOGUE)}; or `detectors`, for their notebooks (default: what the lessons read)"
    fetch.add_argument("databases", nargs="*", metavar="DATABASE", help=choices)
    fetch.set_defaults(command=_fetch)

    analyze = commands.add_parser("analyze", help="summarise ECG files, and write an HTML report on each")
    analyze.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="text, Excel, WFDB, EDF, BIOPAC, DICOM, MATLAB or NumPy"
    )
    analyze.add_argument("--fs", type=float, metavar="HZ", help="the sampling rate, if the file does not tell it")
    analyze.add_argument("--lead", metavar="NAME", help="a name, or a position from 0 (default: II, or the first ECG)")
    analyze.add_argument("--json", action="store_true", help="print one JSON object for each file")
    analyze.add_argument("--beats", action="append", default=[], choices=("csv", "wfdb"), help="write the beats too")
    analyze.add_argument("--out", type=Path, default="build/reports", metavar="DIR", help="(default: %(default)s)")
    analyze.set_defaults(command=_analyze)

    handout = commands.add_parser("handout", help="write the notebooks for students, without solutions or outputs")
    handout.add_argument("folder", type=Path, metavar="DIR")
    handout.add_argument("lessons", nargs="*", metavar="NN", help="00, 01b, ... (default: all)")
    handout.add_argument("--appendix", action="store_true", help="keep the sections for reviewers")
    handout.set_defaults(command=_handout)

    homework = commands.add_parser("homework", help="write the marked assignments, each with its autograder")
    homework.add_argument("folder", type=Path, metavar="DIR")
    homework.add_argument("assignments", nargs="*", metavar="N", help="1 to 6 (default: all)")
    homework.add_argument("--seed", type=int, metavar="S", help="picks all that is hidden (default: a random one)")
    homework.add_argument("--masters", type=Path, metavar="DIR", help="your own copies of notebooks/homework")
    homework.set_defaults(command=_homework)

    warning = "It runs the students' code with your rights, and is no sandbox."
    grade = commands.add_parser("grade", help="grade a folder of notebooks for one assignment", description=warning)
    grade.add_argument("assignment", type=Path, metavar="ASSIGNMENT", help="a folder DIR/N of `ecglib homework`")
    grade.add_argument("submissions", type=Path, metavar="SUBMISSIONS", help="the folder with the notebooks")
    grade.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: ASSIGNMENT/grades)")
    grade.add_argument("--timeout", type=float, metavar="SECONDS", help="for each notebook (default: the assignment's)")
    grade.add_argument("--memory", type=float, default=4, metavar="GB", help="for each notebook (default: %(default)s)")
    grade.set_defaults(command=_grade)

    for command in (handout, homework):
        command.add_argument("--install", metavar="SPEC", help="add a first cell that pip-installs SPEC, for Colab")
    for command in (reproduce, fetch):
        command.add_argument("--profile", choices=PROFILES, help="how much data and training (default: quick)")
    return parser


def _reproduce(options: argparse.Namespace) -> int:
    from ecglib.course._plan import plan
    from ecglib.course.closing import closing_table
    from ecglib.course.compare import report_check
    from ecglib.course.fetch import fetch_first
    from ecglib.course.runner import run_notebook
    from ecglib.models.runtimes import _import_lightgbm
    from ecglib.parallel import connect

    profile = current_profile(options.profile or ("reference" if options.check else None))
    if options.check and profile != "reference":
        raise CourseError("--check needs --profile reference, since the committed figures come from that")
    out, notebooks = output_folder(options.out), find_notebooks(options.notebooks or ["lessons"])
    if any(re.search("(import|from) lightgbm", notebook.read_text("utf-8")) for notebook in notebooks):
        _import_lightgbm()  # a Mac may lack what it needs, which should not show only after the first few notebooks
    if options.scheduler:
        connect(options.scheduler)
    print(plan(notebooks, profile), end="\n\n", flush=True)
    why_simulated = fetch_first(notebooks, profile)
    pages = []
    for notebook, why in why_simulated.items():
        print(f"Running {notebook.stem} ({profile})" + (f" on SIMULATED data: {why}" if why else ""), flush=True)
        started = time.monotonic()
        pages.append(run_notebook(notebook, profile, out, why is not None, options.scheduler))
        print(f"  done in {(time.monotonic() - started) / 60:.1f} min", flush=True)
    names = [notebook.stem for notebook in notebooks]
    if table := closing_table(out / "figures", course_folder() / "figures", names, profile):
        print(f"\n{table}")
    if any(why_simulated.values()):
        print("\nResults on SIMULATED data say nothing about real hearts. `ecglib fetch` gets the recordings.")
    print(f"\nTables and figures: {out / 'figures'}\nExecuted notebooks, each also as .ipynb:")
    print("\n".join(f"  {page}" for page in pages))
    checked = [Path("figures", notebook.stem) for notebook in notebooks if options.check]
    return int(not all([report_check(out / folder, course_folder() / folder) for folder in checked]))


def _analyze(options: argparse.Namespace) -> int:
    from ecglib.report.command import analyze_files

    return min(1, analyze_files(options.files, options.fs, options.lead, options.out, options.beats, options.json))


def _handout(options: argparse.Namespace) -> None:
    from ecglib.course.handout import _advice_on_old_copies, write_handout

    copies = write_handout(options.folder, options.install, options.lessons, options.appendix)
    for path, written in copies.items():
        print(f"wrote {path}" if written else f"kept {path}, which was already there")
    flags = ["--appendix"] * options.appendix + (["--install", options.install] if options.install else [])
    if advice := _advice_on_old_copies([path for path, written in copies.items() if not written], flags):
        print(f"\n{advice}")


def _homework(options: argparse.Namespace) -> None:
    from ecglib.course._homework import _write_homework

    _write_homework(options.folder, options.assignments, options.seed, options.masters, options.install)


def _grade(options: argparse.Namespace) -> int:
    from ecglib.course._grading import _grade_folder

    out = options.out or options.assignment / "grades"
    try:
        _grade_folder(options.assignment, options.submissions, out, options.timeout, options.memory)
    except KeyboardInterrupt:
        print("ecglib: interrupted; the same command goes on where this one stopped", file=sys.stderr)
        return 130
    return 0


def _fetch(options: argparse.Namespace) -> None:
    from ecglib.course.fetch import fetch

    fetch(options.databases, current_profile(options.profile))
