"""The whole path of a first-time user: the wheel, any folder, no data and no network."""

import os
import subprocess
import sys

from conftest import REPOSITORY

from ecglib.course.results import read_results


def test_the_wheel_reproduces_notebook_01_on_the_simulator(tmp_path):
    site = tmp_path / "site"
    install = ["install", "--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", site, REPOSITORY]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    environment = os.environ | {"PYTHONPATH": str(site)}
    where = "from ecglib.course.places import course_folder; print(course_folder())"
    options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
    assert subprocess.run([sys.executable, "-c", where], **options).stdout.startswith(str(site))

    program = "import sys; from ecglib.cli import main; sys.exit(main(['reproduce', '01']))"
    done = subprocess.run([sys.executable, "-c", program], **options)
    assert done.returncode == 0, done.stderr
    page = tmp_path / "build" / "notebooks" / "01_af_rr_statistics.html"
    assert "SIMULATED" in done.stdout and "patients_apart" in done.stdout and str(page) in done.stdout
    assert "SIMULATED DATA" in page.read_text("utf-8") and "<th>reference run</th>" in page.read_text("utf-8").replace(
        ' halign="left"', ""
    )
    results = read_results(tmp_path / "build" / "figures" / "01_af_rr_statistics").query("protocol != 'published'")
    assert set(results.data) == {"simulated"}
    assert results.query("experiment == 'headline'").value.min() > 0.8
