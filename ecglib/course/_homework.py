"""`ecglib homework`: from a master and a seed to the students' folder and the autograder's."""

import json
import re
import secrets
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat
import numpy as np

from ecglib.bundled import course_folder
from ecglib.course._assignment import _ABOUT, _ZIP, _require_otter
from ecglib.course._submissions import _code_hash, _written_parts
from ecglib.course.handout import _is_free, _require_installable
from ecglib.course.profiles import CourseError
from ecglib.data.download import DataError

_MASTER = re.compile(r"(\d+)_.*")


def _write_homework(
    folder: Path, numbers: Sequence[str], seed: int | None, masters: Path | None, install: str | None
) -> None:
    """Write each assignment that is not there yet, and say what was done."""
    _require_installable(install)
    if seed is not None and not 0 <= seed < 2**63:
        raise CourseError(f"--seed needs a whole number from 0 to 2**63 - 1, and not {seed}")
    chosen = _find_masters(masters, numbers)
    _require_otter()
    used_seed = secrets.randbelow(10**9) if seed is None else seed  # a fixed default would be known to students too
    for number, master in chosen.items():
        target = folder / number
        if not _is_free(target):
            print(f"kept {target}, which was already there. For another seed or edition, name another folder")
            continue
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=folder) as staging:
            try:
                why_simulated = _build(master, f"homework_{number}", used_seed, install, Path(staging).resolve())
            except (CourseError, DataError, OSError):
                raise
            except Exception as error:  # an edited master can be wrong in any way
                raise CourseError(f"{master} cannot be used as a master: {type(error).__name__}: {error}") from error
            Path(staging, "out").rename(target)
        print(f"wrote {target} with the seed {used_seed}. Hand out only {target / 'student'}", flush=True)
        if why_simulated:
            print(f"  Its data are SIMULATED, so do not use it for marks: {why_simulated}")


def _find_masters(masters: Path | None, numbers: Sequence[str]) -> dict[str, Path]:
    folder = masters or course_folder() / "notebooks" / "homework"
    known: dict[str, Path] = {}
    for path in sorted(folder.glob("*.ipynb")):
        if (named := _MASTER.fullmatch(path.stem)) and known.setdefault(str(int(named[1])), path) != path:
            raise CourseError(f"{folder} has two masters with the number {named[1]}: remove or rename {path.name}")
    if not known and masters:
        raise CourseError(
            f"{masters} holds no master: a notebook whose name starts with its number, as 2_af_alarm does"
        )
    if not known:
        raise CourseError(
            "the masters hold the solutions, so pip does not install them. "
            "Get the course's repository, and add --masters with the path of its notebooks/homework"
        )
    wanted = [number.lstrip("0") or number for number in numbers] or list(known)
    if unknown := [number for number in wanted if number not in known]:
        raise CourseError(f"there is no assignment {unknown[0]!r}; choose from {', '.join(known)}")
    return {number: known[number] for number in wanted}


def _build(path: Path, name: str, seed: int, install: str | None, work: Path) -> str | None:
    """Write an assignment into `work / "out"`. Returns why its data are simulated, if they are."""
    import yaml
    from otter.assign import main as otter_assign

    from ecglib.course._masters import _adapt_for_otter, _code_tagged, _config_cell, _finish_copy

    master, out = nbformat.read(path, 4), work / "out"
    config_cell = _config_cell(master)
    config = yaml.safe_load(config_cell.source)
    for file in map(Path, [*config.get("files", []), *config.get("autograder_files", [])]):  # an instructor's own
        (work / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path.parent / file, work / file)

    made: dict[str, Any] = {"SEED": seed}
    exec(compile(_code_tagged(master, "prepare"), path.name, "exec"), made)
    np.savez_compressed(work / f"{name}.npz", **made["data"])
    np.savez_compressed(work / "hidden.npz", seed=seed, **made["hidden"])
    (work / "marking.py").write_text(_code_tagged(master, "marking") + "\n", "utf-8")

    config["files"] = [*config.get("files", []), f"{name}.npz"]
    config["autograder_files"] = [*config.get("autograder_files", []), "hidden.npz", "marking.py"]
    config["requirements"] = config.get("requirements", []) + ([install] if install else [])
    config |= {"init_cell": False, "export_cell": False, "tests": {"ok_format": False}}
    config_cell.source = f"# ASSIGNMENT CONFIG\n{yaml.safe_dump(config)}"
    questions = _adapt_for_otter(master, made)
    nbformat.write(master, work / f"{name}.ipynb")
    otter_assign(str(work / f"{name}.ipynb"), str(out), no_pdfs=True, no_run_tests=True)
    next(out.glob("autograder/*.zip")).rename(out / _ZIP)

    copies = {}
    for reader in ("student", "autograder"):
        copies[reader] = nbformat.read(out / reader / f"{name}.ipynb", 4)
        _finish_copy(copies[reader], name, questions, install, bool(made.get("why_simulated")))
        nbformat.write(copies[reader], out / reader / f"{name}.ipynb")
    parts = _written_parts(copies["autograder"].cells)
    about = {
        "name": name,
        "seed": seed,
        "simulated": bool(made.get("why_simulated")),
        "timeout": made["TIMEOUT"],
        "blank": _code_hash(copies["student"].cells),
        "points": {one.name: one.points for one in questions if not one.is_written},
        "written": {
            one.name: {"points": one.points, "prompt": parts[one.name][0], "rubric": parts[one.name][1]}
            for one in questions
            if one.is_written
        },
    }
    (out / _ABOUT).write_text(json.dumps(about, indent=1), "utf-8")
    return made.get("why_simulated")
