"""`ecglib handout`: the students' copies of the notebooks."""

import shutil
from pathlib import Path
from typing import Any

import nbformat

from ecglib.course.places import GLOSSARY, GLOSSARY_LINK, lesson_notebooks
from ecglib.course.profiles import CourseError
from ecglib.data.bundled import course_folder
from ecglib.data.cache import replacing

# It runs before `ecglib` is there, so it can use nothing but Python's own library.
_INSTALL_CELL = """\
# Run this cell first. Where the course is missing, as on Colab or Kaggle, it installs it.
import importlib.metadata
import importlib.util
import subprocess
import sys

if importlib.util.find_spec("ecglib") is None:
    print("Installing the course, which can take a few minutes.", flush=True)
    before = {(one.name, one.version) for one in importlib.metadata.distributions()}
    pip = subprocess.run([sys.executable, "-m", "pip", "install", SPEC], capture_output=True)
    if pip.returncode:
        raise RuntimeError("pip could not install the course:\\n" + pip.stderr.decode(errors="replace")[-2000:])
    importlib.invalidate_caches()
    after = {(one.name, one.version) for one in importlib.metadata.distributions()}
    # Python keeps the old version of a package that it has already imported, and old and new do not mix.
    replaced = {name for name, _ in before - after}
    owners = importlib.metadata.packages_distributions()
    in_use = [module for module in owners if module in sys.modules and replaced.intersection(owners[module])]
    if in_use or importlib.util.find_spec("ecglib") is None:
        raise RuntimeError("The course is installed. Restart the kernel (on Colab: the session), and run all again.")
    print("The course is installed.")"""


def write_handout(folder: Path, install: str | None = None) -> dict[Path, bool]:
    """Write each lesson without solutions or outputs, unless it is there already.

    The glossary goes beside them in the same way, so that their links to it work.

    Parameters
    ----------
    folder
        Where the copies go.
    install
        What pip should install where `ecglib` is absent, such as a git URL or a wheel. Each copy then starts with
        a cell that does so.

    Returns
    -------
    For each lesson's path, whether it was written.
    """
    if install is not None and (not install.strip() or install.startswith("-")):
        raise CourseError(f"--install needs something for pip to install, such as a git URL, and not {install!r}")
    written = {}
    for source in lesson_notebooks():
        target = folder / source.name
        written[target] = _is_free(target)
        if written[target]:
            with replacing(target) as temporary:
                nbformat.write(_students_copy(source, install), temporary)
    if _is_free(folder / GLOSSARY.name):
        with replacing(folder / GLOSSARY.name) as temporary:
            shutil.copyfile(course_folder() / GLOSSARY, temporary)
    return written


def _is_free(path: Path) -> bool:
    return not (path.exists() or path.is_symlink())


def _students_copy(source: Path, install: str | None) -> Any:
    notebook = nbformat.read(source, as_version=4)
    notebook.metadata.pop("widgets", None)  # the saved state of sliders, which is an output too
    notebook.cells = [cell for cell in notebook.cells if "solution" not in cell.metadata.get("tags", [])]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
        else:
            cell.source = cell.source.replace(GLOSSARY_LINK, f"({GLOSSARY.name})")
    if install:
        code = _INSTALL_CELL.replace("SPEC", repr(install))
        notebook.cells.insert(0, nbformat.v4.new_code_cell(code, id="install", metadata={"tags": ["install"]}))
    return notebook
