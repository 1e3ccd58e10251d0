"""Executing a notebook from start to end, and saving it with its outputs, as HTML too."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient.exceptions import CellExecutionError, DeadKernelError
from tqdm import tqdm

from ecglib.bundled import course_folder
from ecglib.course._stale import CODE_HASH_VARIABLE, code_hash
from ecglib.course.kernel import _InterruptibleClient
from ecglib.course.pages import _as_page
from ecglib.course.places import GLOSSARY, GLOSSARY_LINK
from ecglib.course.profiles import CourseError
from ecglib.data.cache import cache_folder, replacing

_WIDGET = "application/vnd.jupyter.widget-view+json"
_SECTION = re.compile(r"^## +(.+?) *$", re.MULTILINE)
_STARTUP_SECONDS = 300  # nbclient's minute is too short for a first start on a busy computer


def run_notebook(source: Path, profile: str, out: Path, offline: bool = False, scheduler: str | None = None) -> Path:
    """Execute a notebook in a kernel of its own. A failed run replaces no earlier notebook.

    Parameters
    ----------
    source
        The notebook, which is left as it is.
    profile
        "quick", "reference" or "full".
    out
        The folder that gets `notebooks/` and `figures/`.
    offline
        Whether to forbid the network.
    scheduler
        The address of a Dask scheduler for the parallel work.

    Returns
    -------
    The path of the HTML page. The executed notebook lies beside it.
    """
    notebook = nbformat.read(source, as_version=4)
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    folder = out / "notebooks"
    folder.mkdir(parents=True, exist_ok=True)
    failed = folder / f"{source.stem}.failed.ipynb"
    environment = _environment(profile, out, offline, scheduler) | {CODE_HASH_VARIABLE: code_hash(source)}
    try:
        _execute(notebook, source.stem, environment)
    except (CellExecutionError, DeadKernelError) as error:
        nbformat.write(notebook, failed)
        cause = f"{error.ename}: {error.evalue}" if isinstance(error, CellExecutionError) else "its kernel died"
        raise CourseError(f"{source.stem} stopped with {cause}. See {failed}") from error
    failed.unlink(missing_ok=True)
    _drop_widgets(notebook)
    with replacing(folder / source.name) as temporary:
        nbformat.write(notebook, temporary)
    _append_glossary(notebook)
    page = _as_page(notebook, source.stem)
    with replacing(folder / f"{source.stem}.html") as temporary:
        temporary.write_text(page, "utf-8")
    return folder / f"{source.stem}.html"


def _environment(profile: str, out: Path, offline: bool, scheduler: str | None) -> dict[str, str]:
    # The kernel runs in an empty folder, so that none of the user's files can shadow a module.
    settings = {"PROFILE": profile, "OUT": out, "CACHE": cache_folder(), "UNATTENDED": 1}
    if data := os.environ.get("ECGLIB_DATA"):
        settings["DATA"] = Path(data).expanduser().absolute()
    if offline:
        settings["OFFLINE"] = 1
    if scheduler:
        settings["SCHEDULER"] = scheduler
    return {**os.environ, **{f"ECGLIB_{name}": str(value) for name, value in settings.items()}}


def _drop_widgets(notebook: Any) -> None:
    """A saved slider has no Python behind it, and without its state it would show as an error."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if _WIDGET not in output.get("data", {})]


def _append_glossary(notebook: Any) -> None:
    """A page lies outside the course's folder, so it carries the glossary that it links to."""
    linking = [cell for cell in notebook.cells if cell.cell_type == "markdown" and GLOSSARY_LINK in cell.source]
    for cell in linking:
        cell.source = cell.source.replace(GLOSSARY_LINK, "(#Glossary)")
    if linking:
        notebook.cells.append(nbformat.v4.new_markdown_cell((course_folder() / GLOSSARY).read_text("utf-8")))


@contextmanager
def _working_folder() -> Iterator[str]:
    """An empty folder for the kernel, which is deleted afterwards if the system allows it."""
    folder = tempfile.mkdtemp(prefix="ecglib-")
    try:
        yield folder
    finally:
        # Windows refuses while any process works in it, and the kernel's workers can outlive the kernel.
        shutil.rmtree(folder, ignore_errors=True)


def _name_section(cell: Any) -> None:
    """Print the headings that a cell opens, so that a long run shows how far it has come."""
    if cell.cell_type == "markdown":
        for heading in _SECTION.findall(cell.source):
            tqdm.write(f"  {heading}")
            sys.stdout.flush()


def _execute(notebook: Any, label: str, environment: dict[str, str]) -> None:
    # With no kernel folders, "python3" is this very Python, whatever else the user has registered.
    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    cells = sum(cell.cell_type == "code" for cell in notebook.cells)
    with (
        _working_folder() as folder,
        tqdm(desc=label, total=cells, unit="cell", leave=False, disable=None) as bar,
    ):
        client = _InterruptibleClient(
            notebook,
            kernel,
            timeout=None,
            startup_timeout=_STARTUP_SECONDS,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
            extra_arguments=["--log-level=ERROR"],
            on_cell_start=lambda cell, **_: _name_section(cell),
            on_cell_executed=lambda **_: bar.update(),
        )
        client.execute(cwd=folder, env=environment)
