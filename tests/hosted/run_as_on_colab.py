"""`make test-colab`: students' copies, each alone in a folder, among the packages that Colab has.

Unlike the tests, this uses pip's package index: once to build the environment, and then in each copy's first cell.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbconvert.filters import strip_ansi
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from ecglib import cli

REPOSITORY = Path(__file__).parents[2]
LISTING = "colab-2026-08.txt"
# Beside the course's own requirements: what those that Colab lacks require, what Keras and pandas import if they find
# it, and packages that a new NumPy, protobuf or Jupyter would break.
ALSO_THERE = ["pip", "setuptools", "aiohttp", "fsspec", "soundfile", "httpx", "httpx2", "babel", "jupyter-server"]
ALSO_THERE += ["jax", "pyarrow", "dask", "numba", "grpcio-status", "notebook"]
LOADED_AT_THE_START = "import google.protobuf, matplotlib, numpy, pandas, PIL, requests"
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}  # it may lead to the course


def pip(python: Path, *arguments: str | Path) -> str:
    command = [python, "-m", "pip", "--disable-pip-version-check", *arguments]
    done = subprocess.run(command, env=ENVIRONMENT, cwd=python.parent, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"pip {arguments[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def versions(listing: str) -> dict[str, str]:
    pairs = (line.split("==") for line in listing.splitlines() if "==" in line)
    return {canonicalize_name(name): version for name, version in pairs}


def installed(python: Path) -> dict[str, str]:
    return versions(pip(python, "list", "--format=freeze"))


def start_afresh(python: Path, listing: Path) -> None:
    """Leave the environment with Colab's versions of the packages that matter, and nothing that Colab lacks."""
    colab = versions(listing.read_text("utf-8"))
    if added := [name for name in installed(python) if name not in colab]:
        pip(python, "uninstall", "--yes", *added)
    required = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    names = [canonicalize_name(Requirement(line).name) for line in required] + ALSO_THERE
    pip(python, "install", "--no-compile", "--constraint", listing, *(name for name in names if name in colab))


def run_alone(copy: Path, python: Path, out: Path) -> list[str]:
    """Run all of a copy in one kernel, and return what went wrong."""
    notebook = nbformat.read(copy, 4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(LOADED_AT_THE_START))
    with tempfile.TemporaryDirectory() as folder:
        kernels, work = Path(folder, "kernels"), Path(folder, "content")
        (kernels / "colab").mkdir(parents=True)
        work.mkdir()
        command = [str(python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        (kernels / "colab" / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "Colab"}))
        specs = KernelSpecManager(kernel_dirs=[str(kernels)])
        kernel = AsyncKernelManager(kernel_name="colab", kernel_spec_manager=specs)
        try:
            client = NotebookClient(notebook, kernel, timeout=None, startup_timeout=300)
            client.execute(cwd=work, env=ENVIRONMENT | {"ECGLIB_PROFILE": "quick"}, cleanup_kc=True)
        except (CellExecutionError, DeadKernelError) as error:
            return [f"it stopped with {strip_ansi(str(error)).strip().splitlines()[-1]}"]
        finally:
            nbformat.write(notebook, out / copy.name)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    faults = [f"it warned: {output.text.strip()}" for output in outputs if "Warning" in output.get("text", "")]
    if not any("The course is installed." in output.get("text", "") for output in outputs):
        faults.append("its first cell installed nothing")
    return faults


def passes(copy: Path, python: Path, listing: Path, out: Path) -> bool:
    started = time.monotonic()
    start_afresh(python, listing)
    before = installed(python)
    faults = run_alone(copy, python, out)
    after, colab = installed(python), versions(listing.read_text("utf-8"))
    faults += [f"{name} {before[name]} was replaced" for name in before if after.get(name) != before[name]]
    added = {name: version for name, version in after.items() if name not in before}
    faults += [f"Colab has {name}, so add it to ALSO_THERE" for name in added if name in colab]
    print(f"{'FAILED' if faults else 'passed'} {copy.stem} in {(time.monotonic() - started) / 60:.1f} min")
    print(f"  it added {', '.join(f'{name} {version}' for name, version in added.items())}", *faults, sep="\n  ")
    return not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", default=["00", "01b", "04"], metavar="NN", help="(%(default)s)")
    parser.add_argument("--python", default="python3.13", help="the Python that Colab has (default: %(default)s)")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the environment and the copies")
    options = parser.parse_args()
    listing = Path(os.environ.get("ECGLIB_TEST_LISTINGS", ""), LISTING).absolute()
    if not listing.exists():
        parser.error(f"set ECGLIB_TEST_LISTINGS to a folder with {LISTING}, the `pip freeze` of a Colab session")
    out = options.out.absolute()
    python = out / "environment" / "bin" / "python"
    if not python.exists():
        subprocess.run([options.python, "-m", "venv", out / "environment"], env=ENVIRONMENT, check=True)
    with tempfile.TemporaryDirectory() as folder:
        if status := cli.main(["handout", folder, *options.notebooks, "--install", str(REPOSITORY)]):
            return status
        outcomes = [passes(copy, python, listing, out) for copy in sorted(Path(folder).glob("*.ipynb"))]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
