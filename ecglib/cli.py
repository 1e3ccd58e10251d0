"""The `ecglib` command."""

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from ecglib import __version__
from ecglib.course.places import find_notebooks, output_folder
from ecglib.course.profiles import PROFILES, CourseError, current_profile, selections
from ecglib.data.catalogue import CATALOGUE
from ecglib.data.download import DataError
from ecglib.data.locate import locate, with_records


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    options = _parser().parse_args(arguments)
    try:
        options.command(options)
    except (CourseError, DataError, OSError) as error:
        print(f"ecglib: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("ecglib: interrupted; the same command goes on where it stopped", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("ecglib", description="An ECG machine-learning course. Not a medical device.")
    parser.add_argument("--version", action="version", version=f"ecglib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    reproduce = commands.add_parser("reproduce", help="run notebooks, and write their tables and figures")
    reproduce.add_argument("notebooks", nargs="*", metavar="NN", help="their numbers (default: all)")
    reproduce.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: build)")
    reproduce.set_defaults(command=_reproduce)

    fetch = commands.add_parser("fetch", help="download the records that a profile needs")
    fetch.add_argument("databases", nargs="*", metavar="DATABASE", help=f"of {', '.join(CATALOGUE)} (default: all)")
    fetch.set_defaults(command=_fetch)

    for command in (reproduce, fetch):
        command.add_argument("--profile", choices=PROFILES, help="how much data and training (default: quick)")
    return parser


def _reproduce(options: argparse.Namespace) -> None:
    from ecglib.course.results import headline_table
    from ecglib.course.runner import run_notebook
    from ecglib.course.sources import open_databases

    profile, out = current_profile(options.profile), output_folder(options.out)
    notebooks = find_notebooks(options.notebooks)
    # All the data first: a missing file should not stop a long run half-way.
    why_simulated = {notebook: open_databases(notebook.stem, profile)[1] for notebook in notebooks}
    pages = []
    for notebook, why in why_simulated.items():
        print(f"Running {notebook.stem} ({profile})" + (f" on SIMULATED data: {why}" if why else ""), flush=True)
        started = time.monotonic()
        pages.append(run_notebook(notebook, profile, out, offline=why is not None))
        print(f"  done in {(time.monotonic() - started) / 60:.1f} min", flush=True)
    for name, row in headline_table(out / "figures", [notebook.stem for notebook in notebooks]).iterrows():
        print(f"\n{name}: {row['measure']} (95 % interval)")
        print("\n".join(f"  {protocol:<16}{text}" for protocol, text in row.drop("measure").items()))
    if any(why_simulated.values()):
        print("\nResults on SIMULATED data say nothing about real hearts. `ecglib fetch` gets the recordings.")
    print(f"\nTables and figures: {out / 'figures'}\nExecuted notebooks, each also as .ipynb:")
    print("\n".join(f"  {page}" for page in pages))


def _fetch(options: argparse.Namespace) -> None:
    profile = current_profile(options.profile)
    if unknown := [name for name in options.databases if name not in CATALOGUE]:
        raise DataError(f"there is no database {unknown[0]!r}; choose from {', '.join(CATALOGUE)}")
    needed = [one for notebook in find_notebooks() for one in selections(notebook.stem, profile)]
    for name in options.databases or dict.fromkeys(one.database for one in needed):
        files = {path for one in needed if one.database == name for path in locate(with_records(one)).values()}
        if files:
            print(f"{name}: {len(files)} files are ready in {min(path.parent for path in files)}")
        else:
            print(f"{name}: no notebook reads it in the {profile} profile, so there is nothing to fetch")
