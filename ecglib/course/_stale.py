"""The hashes that tie a run to its code cells and shipped weights, and `make stale`, which checks them."""

import atexit
import hashlib
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

from ecglib.analysis import shipped
from ecglib.bundled import course_folder

CODE_HASH_VARIABLE = "_ECGLIB_CODE_HASH"  # set by `ecglib reproduce`: a kernel cannot see its own notebook


def code_hash(notebook: Path) -> str:
    """One hash of all the code cells. Correcting the prose leaves it as it is."""
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    return hashlib.sha256(json.dumps(code).encode()).hexdigest()


def watch_weights() -> None:
    """Have the workers that this process starts from now on note the shipped weights that they load."""
    if not os.path.isdir(os.environ.get(shipped._LOG_VARIABLE, "")):
        os.environ[shipped._LOG_VARIABLE] = folder = tempfile.mkdtemp(prefix="ecglib-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def loaded_weights() -> dict[str, str]:
    """The hash of each shipped file that this process or its workers have loaded."""
    names = set(shipped._LOADED)
    if folder := os.environ.get(shipped._LOG_VARIABLE):
        names |= {path.name for path in Path(folder).glob("*")}
    return {name: _file_hash(shipped.WEIGHTS / name) for name in sorted(names) if (shipped.WEIGHTS / name).exists()}


def _file_hash(path: Path) -> str:
    content = path.read_bytes()
    if path.suffix in (".txt", ".json"):
        content = content.replace(b"\r\n", b"\n")  # git may change line ends on Windows
    return hashlib.sha256(content).hexdigest()


def stale_runs(course: Path) -> dict[str, list[str]]:
    """For each notebook whose committed run no longer matches, the reasons."""
    notebooks = [*sorted(course.glob("notebooks/detectors/*.ipynb")), *sorted(course.glob("notebooks/*.ipynb"))]
    reasons = {notebook.stem: _reasons(notebook, course / "figures" / notebook.stem) for notebook in notebooks}
    return {name: found for name, found in reasons.items() if found}


def _reasons(notebook: Path, folder: Path) -> list[str]:
    if not (folder / "run.json").exists():
        return ["it has no committed run"]
    run = json.loads((folder / "run.json").read_text("utf-8"))
    if not run.get("code_hash"):
        return ["its run recorded no hashes"]
    reasons = [] if run["code_hash"] == code_hash(notebook) else ["its code cells have changed"]
    for name, recorded in run["weights"].items():
        path = shipped.WEIGHTS / name
        if not path.exists() or _file_hash(path) != recorded:
            reasons.append(f"the shipped {name} has changed")
    return reasons


if __name__ == "__main__":
    stale = stale_runs(course_folder())
    for name, found in stale.items():
        print(f"{name}: {'; '.join(found)}")
    if not stale:
        print("Every committed run matches its notebook and the shipped weights.")
    sys.exit(1 if stale else 0)
