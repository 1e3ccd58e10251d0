"""The ways of installing and checking the course: make, the lock file, conda, and CI's demand for real data."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest
import yaml
from conftest import REPOSITORY
from jupyterlab import NeverCheckForUpdate
from jupyterlab.labapp import LabApp
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from ecglib import cli
from ecglib.analysis.shipped import shipped_trees
from ecglib.models import runtimes
from ecglib.models.backend import start_keras

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = {canonicalize_name(one.name): one for one in map(Requirement, PROJECT["dependencies"])}
needs_make = pytest.mark.skipif(sys.platform == "win32" or not shutil.which("make"), reason="needs make")


def test_the_lock_file_has_a_fitting_version_of_everything():
    lines = (REPOSITORY / "requirements.lock").read_text().splitlines()
    assert [line for line in lines if not re.fullmatch(r"[a-z0-9-]+==[\w.]+", line)] == []
    locked = dict(line.split("==") for line in lines)
    extras = [Requirement(line) for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for one in [*REQUIRED.values(), *extras]:
        if one.name != PROJECT["name"]:
            assert [bound.operator for bound in one.specifier] == [">="], one
            assert locked[canonicalize_name(one.name)] in one.specifier, one


def test_conda_gets_the_same_packages_and_bounds():
    listed = yaml.safe_load((REPOSITORY / "environment.yml").read_text())["dependencies"]
    *from_conda, from_pip = listed
    packages = [Requirement(line) for line in from_conda + from_pip["pip"] if not line.startswith("--")]
    bounds = {re.sub("-(base|core)$", "", one.name): one.specifier for one in packages}
    del bounds["python"], bounds["pip"]
    assert bounds.keys() == REQUIRED.keys()
    assert [name for name, one in REQUIRED.items() if not set(one.specifier) <= set(bounds[name])] == []


@pytest.mark.parametrize(
    ("system", "machine", "wanted"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True), ("win32", "AMD64", True)],
)
def test_only_an_intel_mac_goes_without_tensorflow(system, machine, wanted):
    assert REQUIRED["tensorflow"].marker.evaluate({"sys_platform": system, "platform_machine": machine}) == wanted


def test_a_network_without_tensorflow_says_what_to_do(monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorflow", None)
    with pytest.raises(ModuleNotFoundError, match="Intel Mac.*Colab"):
        start_keras.__wrapped__()


def make(folder, *arguments):
    for name in ("pyproject.toml", "requirements.lock"):
        (folder / name).touch()
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))}
    command = ["make", "-f", REPOSITORY / "Makefile", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}")
    path.chmod(0o755)
    return path


@needs_make
def test_a_wrong_python_gets_a_plain_message(tmp_path):
    python = script(tmp_path / "python", 'echo Python 3.9.1\n[ "$1" = --version ]')
    done = make(tmp_path, "run", f"PYTHON={python}")
    assert done.returncode and re.search("needs Python 3.11, 3.12 or 3.13.*Python 3.9.1", done.stdout)
    assert not (tmp_path / ".venv").exists()


@needs_make
@pytest.mark.parametrize(
    ("system", "machine", "release", "notice"),
    [
        ("Darwin", "x86_64", "15.1", "Intel Macs"),
        ("Darwin", "arm64", "13.7.2", "Before macOS 14"),
        ("Darwin", "arm64", "14.0", None),
        ("Darwin", "arm64", "26.1", None),
        ("Linux", "x86_64", "", None),
    ],
)
def test_make_installs_the_locked_versions_where_they_have_wheels(system, machine, release, notice, tmp_path):
    answers = {"system": system, "machine": machine, "mac_ver": (release,)}
    (tmp_path / "platform.py").write_text("".join(f"{name} = lambda: {one!r}\n" for name, one in answers.items()))
    script(tmp_path / ".venv" / "bin" / "python", f'[ "$1" = -m ] || exec "{sys.executable}" -S "$@"')
    script(tmp_path / ".venv" / "bin" / "pip", "")
    printed = make(tmp_path, ".venv/.installed").stdout
    assert [one for one in ("Intel Macs", "Before macOS 14") if one in printed] == ([notice] if notice else [])
    assert ("--prefer-binary" if notice else "--constraint requirements.lock") in printed
    assert ("requirements.lock" in printed) == (notice is None) and "--disable-pip-version-check" in printed


@needs_make
def test_make_lab_starts_a_jupyterlab_that_asks_no_server(tmp_path):
    for name in ("python", "pip", "ecglib"):
        script(tmp_path / ".venv" / "bin" / name, "")
    script(tmp_path / ".venv" / "bin" / "jupyter", 'echo "$@"')
    command = make(tmp_path, "--silent", "lab").stdout.splitlines()[-1].split()
    lab = LabApp()
    lab.parse_command_line([word for word in command if word.startswith("--")])
    assert (lab.extension_manager, lab.news_url, lab.check_for_updates_class) == ("readonly", None, NeverCheckForUpdate)


@pytest.fixture
def mac_without_openmp(tmp_path, monkeypatch):
    (tmp_path / "lightgbm.py").write_text("raise OSError('dlopen(...): Library not loaded: @rpath/libomp.dylib')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lightgbm", raising=False)
    monkeypatch.setattr(runtimes, "sys", SimpleNamespace(platform="darwin"))


def test_a_mac_without_openmp_is_told_before_any_notebook_runs(mac_without_openmp, tmp_path, capsys):
    assert cli.main(["reproduce", "--out", str(tmp_path / "out")]) == 1
    printed = capsys.readouterr()
    assert printed.out == "" and re.fullmatch("ecglib: LightGBM needs .* `brew install libomp`\n", printed.err)


def test_a_mac_without_openmp_is_told_by_the_detectors(mac_without_openmp):
    with pytest.raises(OSError, match="brew install libomp"):
        shipped_trees.__wrapped__("beat_shape")


@needs_make
def test_make_tests_the_lessons_and_the_detectors_strictly(tmp_path):
    (tmp_path / "notebooks" / "detectors").mkdir(parents=True)
    notebooks = ["notebooks/00_first.ipynb", "notebooks/detectors/detect_af.ipynb"]
    for name in notebooks:
        (tmp_path / name).touch()
    for name in ("python", "pip"):
        script(tmp_path / ".venv" / "bin" / name, "")
    script(tmp_path / ".venv" / "bin" / "pytest", 'for last; do :; done; echo "$ECGLIB_PROFILE $ECGLIB_STRICT $last"')
    printed = make(tmp_path, "--silent", "test-notebooks").stdout
    assert printed.splitlines()[-2:] == [f"quick 1 {name}" for name in notebooks]


@pytest.mark.parametrize(
    ("second", "complaint"),
    [({"simulated": False}, None), ({"simulated": True}, "b ran on simulated data"), (None, "b left no run.json")],
)
def test_ci_fails_unless_every_notebook_ran_on_real_data(second, complaint, tmp_path):
    for name, run in {"a": {"simulated": False}, "b": second}.items():
        (tmp_path / "figures" / name).mkdir(parents=True)
        if run:
            (tmp_path / "figures" / name / "run.json").write_text(json.dumps(run))
    command = [sys.executable, REPOSITORY / ".ci" / "require_real_data.py", tmp_path, "a.ipynb", "detectors/b.ipynb"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == (1 if complaint else 0)
    assert (complaint or "All 2 notebooks") in done.stderr + done.stdout


def test_no_figure_is_shown_in_a_way_that_colab_s_ipython_7_refuses():
    sources = [*REPOSITORY.glob("ecglib/**/*.py"), *REPOSITORY.glob("notebooks/**/*.ipynb")]
    assert [path.name for path in sources if re.search(r"\bImage\(.*\balt=", path.read_text("utf-8"))] == []
