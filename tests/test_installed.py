"""The whole path of a first-time user: the wheel, any folder, no data and no network."""

import os
import subprocess
import sys

import pytest
from conftest import REPOSITORY

from ecglib.course.results import PROTOCOLS, read_results

# What the package needs besides its code, and where the wheel keeps it.
CARRIED = {
    "notebooks/*.ipynb": "ecglib/course/bundled",
    "notebooks/detectors/*.ipynb": "ecglib/course/bundled",
    "figures/*/*.csv": "ecglib/course/bundled",
    "figures/*/run.json": "ecglib/course/bundled",
    "docs/glossary.md": "ecglib/course/bundled",
    "ecglib/analysis/weights/*": ".",
    "ecglib/report/*.html": ".",
    "ecglib/course/**/*.csv": ".",
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    install = ["install", "--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    subprocess.run([sys.executable, "-m", "pip", *install, "--target", folder, REPOSITORY], check=True)
    return folder


@pytest.mark.parametrize("pattern", CARRIED)
def test_the_wheel_carries(pattern, site):
    files = [path.relative_to(REPOSITORY) for path in REPOSITORY.glob(pattern)]
    assert files and [file for file in files if not (site / CARRIED[pattern] / file).exists()] == []


def test_the_wheel_leaves_out_the_masters_of_the_homework(site):
    masters = {path.name for path in REPOSITORY.glob("notebooks/homework/*.ipynb")}
    assert masters and not masters & {path.name for path in site.rglob("*.ipynb")}


def test_the_wheel_leaves_out_the_large_pictures(site):
    assert list(site.rglob("*.png")) == []


def test_the_wheel_reproduces_notebook_01_on_the_simulator(site, tmp_path):
    environment = os.environ | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"}
    where = "from ecglib.course.places import course_folder; print(course_folder())"
    options = {"cwd": tmp_path, "env": environment, "capture_output": True, "encoding": "utf-8"}
    assert subprocess.run([sys.executable, "-c", where], **options).stdout.startswith(str(site))

    program = "import sys; from ecglib.cli import main; sys.exit(main(['reproduce', '01']))"
    done = subprocess.run([sys.executable, "-c", program], **options)
    assert done.returncode == 0 and "01b" not in done.stdout, done.stderr
    page = tmp_path / "build" / "notebooks" / "01_af_rr_statistics.html"
    assert "this run (SIMULATED)" in done.stdout and str(page) in done.stdout
    assert "SIMULATED DATA" in page.read_text("utf-8")
    committed = read_results(REPOSITORY / "figures" / page.stem).query("experiment == 'headline'")
    for value in committed.query("protocol == 'patients_apart'").value:
        assert f"{100 * value:.1f} %" in done.stdout  # so the wheel's reference results were found
    results = read_results(tmp_path / "build" / "figures" / page.stem)
    assert set(results.query("protocol != 'published'").data) == {"simulated"}
    headline = results.query("experiment == 'headline'")
    assert set(headline.protocol) == set(PROTOCOLS) and headline.value.min() > 0.8
