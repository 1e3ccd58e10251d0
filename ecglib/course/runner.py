"""Executing a notebook from start to end, and saving it with its outputs, as HTML too."""

import os
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbconvert import HTMLExporter
from tqdm import tqdm

from ecglib.course.profiles import CourseError
from ecglib.data.cache import cache_folder, replacing


def run_notebook(source: Path, profile: str, out: Path, offline: bool = False, scheduler: str | None = None) -> Path:
    """Execute `source`, and return where its HTML page is. A failed run replaces no earlier notebook."""
    notebook = nbformat.read(source, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    folder = out / "notebooks"
    folder.mkdir(parents=True, exist_ok=True)
    failed = folder / f"{source.stem}.failed.ipynb"
    try:
        _execute(notebook, source.stem, _environment(profile, out, offline, scheduler))
    except (CellExecutionError, DeadKernelError) as error:
        nbformat.write(notebook, failed)
        cause = f"{error.ename}: {error.evalue}" if isinstance(error, CellExecutionError) else "its kernel died"
        raise CourseError(f"{source.stem} stopped with {cause}. See {failed}") from error
    failed.unlink(missing_ok=True)
    with replacing(folder / source.name) as temporary:
        nbformat.write(notebook, temporary)
    page, _ = HTMLExporter().from_notebook_node(notebook, {"metadata": {"name": source.stem}})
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


def _execute(notebook: Any, label: str, environment: dict[str, str]) -> None:
    # With no kernel folders, "python3" is this very Python, whatever else the user has registered.
    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    cells = sum(cell.cell_type == "code" for cell in notebook.cells)
    with (
        tempfile.TemporaryDirectory() as folder,
        tqdm(desc=label, total=cells, unit="cell", leave=False, disable=None) as bar,
    ):
        client = NotebookClient(
            notebook,
            kernel,
            timeout=None,
            record_timing=False,
            coalesce_streams=True,
            extra_arguments=["--log-level=ERROR"],
            on_cell_executed=lambda **_: bar.update(),
        )
        client.execute(cwd=folder, env=environment, cleanup_kc=True)
