"""Opening a notebook's databases, real if they can be had and otherwise, in `quick` alone, simulated."""

import ast
import json
import re
from collections.abc import Sequence
from pathlib import Path

from ecglib.course.profiles import CourseError, record_sets
from ecglib.data.catalogue import Selection
from ecglib.data.database import Database
from ecglib.data.download import DataUnavailable, Downloader
from ecglib.data.labelled import LabelledDatabase
from ecglib.data.locate import Found, locate_all
from ecglib.data.simulator import simulate

_FEW_OF_PTBXL = "ptb-xl at 100 Hz"  # of the versions of lesson 02, only that of release 1fdcc43 asks for it
Wanted = Sequence[str | Selection]


class FoundDatabase(LabelledDatabase):
    """A real database, which knows as `skipped` the records that were wanted but that the server lacks."""

    def __init__(self, found: Found) -> None:
        super().__init__(found.selection, found.files)
        self.skipped = found.skipped


def open_databases(
    notebook: str, profile: str, databases: Wanted | None = None, downloader: Downloader | None = None
) -> tuple[dict[str, Database], str | None]:
    """Open a notebook's databases, after downloading what is missing. Real and simulated ones never mix.

    Parameters
    ----------
    notebook
        The notebook's name, which tells its records if `databases` is None.
    profile
        "quick", "reference" or "full". Only "quick" is simulated, and only if there is no network.
    databases
        Names from `record_sets`, or selections.
    downloader
        The one in use, if several notebooks are opened in a row.

    Returns
    -------
    databases : dict of Database
        By name.
    why_simulated : str or None
        None if they are real.
    """
    if downloader is None:
        with Downloader() as downloader:
            return open_databases(notebook, profile, databases, downloader)
    wanted = wanted_records(notebook, profile, databases)
    try:
        found = locate_all(list(wanted.values()), downloader)
    except DataUnavailable as error:
        if profile != "quick":
            raise DataUnavailable(f"the {profile} profile needs real recordings: {error}") from error
        return {name: LabelledDatabase(one, simulate(one), simulated=True) for name, one in wanted.items()}, str(error)
    return {name: FoundDatabase(one) for name, one in zip(wanted, found)}, None


def wanted_records(notebook: str, profile: str, databases: Wanted | None = None) -> dict[str, Selection]:
    """The records behind each of `databases`, or those of a released notebook that names none."""
    if databases is None:
        from ecglib.retired import selections

        return {one.database: one for one in selections(notebook, profile)}
    if isinstance(databases, str):
        databases = [databases]
    known, wanted = record_sets(profile), {}
    for one in databases:
        if isinstance(one, str) and one not in known:
            raise CourseError(f"there is no database {one!r}; choose from {'; '.join(known)}")
        name, selection = (one, known[one]) if isinstance(one, str) else (one.database, one)
        if name in wanted:
            raise CourseError(f"the database {name!r} is named twice")
        wanted[name] = selection
    if (notebook, profile) == ("02_flutter_cnn_ga", "quick") and _FEW_OF_PTBXL in wanted:
        from ecglib.retired import _with_left_blocks

        wanted[_FEW_OF_PTBXL] = _with_left_blocks(wanted[_FEW_OF_PTBXL])
    return wanted


def databases_named_in(notebook: Path) -> Wanted | None:
    """What a notebook passes as `Lesson(..., databases=[...])`, read without running it, so as to fetch it first.

    None if it names none. An entry that only running could work out is left out: the notebook fetches that itself.
    """
    for cell in json.loads(notebook.read_text("utf-8"))["cells"]:
        code = "".join(cell["source"])
        if cell["cell_type"] != "code" or "Lesson(" not in code:
            continue
        without_magics = re.sub(r"(?m)^[%!].*", "", code)
        for node in ast.walk(ast.parse(without_magics)):
            if isinstance(node, ast.keyword) and node.arg == "databases":
                return [one for one in map(_written_out, getattr(node.value, "elts", [])) if one]
    return None


def _written_out(node: ast.expr) -> str | Selection | None:
    try:
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "Selection":
            options = {str(option.arg): ast.literal_eval(option.value) for option in node.keywords}
            return Selection(*map(ast.literal_eval, node.args), **options)
        return ast.literal_eval(node)
    except ValueError:
        return None
