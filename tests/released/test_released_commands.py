"""Each command and flag of the releases, really run. `test_released_files.py` has `analyze --fs --json --beats`."""

import json
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import nbformat
import numpy as np
import pytest
from scipy import io

import ecglib
from ecglib import cli
from ecglib.course import places
from ecglib.course.profiles import record_sets
from ecglib.data.simulator import simulate
from ecglib.parallel import connect

FILES = Path(__file__).parent / "simulated"
# It stands in for a lesson: it reports what the flags told it, and leaves the stored run as its own.
NOTEBOOK = f"""
import os, shutil
print(os.environ["ECGLIB_PROFILE"], os.environ.get("ECGLIB_SCHEDULER"))
shutil.copytree({str(FILES / "run")!r}, os.environ["ECGLIB_OUT"] + "/figures/07_scoreboard", dirs_exist_ok=True);"""


@pytest.fixture
def course(monkeypatch, tmp_path):
    folder = tmp_path / "course"
    shutil.copytree(FILES / "run", folder / "figures" / "07_scoreboard")
    (folder / "notebooks").mkdir()
    for name, code in (("06_your_own_ecg", "1 / 0"), ("07_scoreboard", NOTEBOOK)):
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
        nbformat.write(notebook, folder / "notebooks" / f"{name}.ipynb")
    for module in (places, cli):
        monkeypatch.setattr(module, "course_folder", lambda: folder)
    monkeypatch.chdir(tmp_path)
    return folder


def printed_in(out):
    return nbformat.read(Path(out, "notebooks", "07_scoreboard.ipynb"), 4).cells[0].outputs[0].text.split()


def test_version(capsys):
    with pytest.raises(SystemExit) as stop:
        cli.main(["--version"])
    assert stop.value.code == 0 and capsys.readouterr().out == f"ecglib {ecglib.__version__}\n"


def test_reproduce_with_check(course, capsys):
    assert cli.main(["reproduce", "07", "--profile", "reference", "--check", "--out", "mine"]) == 0
    assert printed_in("mine") == ["reference", "None"] and "2 same" in capsys.readouterr().out
    committed = course / "figures" / "07_scoreboard" / "results.csv"
    committed.write_text(committed.read_text().replace("0.9914", "0.5"))
    assert cli.main(["reproduce", "7", "--check"]) == 1
    assert printed_in("build") == ["reference", "None"] and "1 different" in capsys.readouterr().out


def test_reproduce_with_a_scheduler(course):
    distributed = pytest.importorskip("distributed", reason="needs the `cluster` extra")
    small = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(protocol="tcp://", host="127.0.0.1", **small) as cluster:
        address = cluster.scheduler_address
        status = cli.main(["reproduce", "07_scoreboard", "--profile", "full", "--scheduler", address])
        connect(address).close()
    assert status == 0 and printed_in("build") == ["full", address]


@pytest.mark.parametrize(("name", "path"), [("01b", "01b_how_a_network_learns"), ("detectors", "detectors/detect_af")])
def test_reproduce_by_a_letter_and_by_a_group(name, path, course):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("print(6 * 7)")])
    (course / "notebooks" / "detectors").mkdir()
    nbformat.write(notebook, course / "notebooks" / f"{path}.ipynb")
    assert cli.main(["reproduce", name]) == 0
    (executed,) = Path("build", "notebooks").glob("*.ipynb")
    assert executed.stem == Path(path).name and nbformat.read(executed, 4).cells[0].outputs[0].text == "42\n"


@pytest.mark.parametrize("name", ["nstdb", "detectors"])
def test_fetch(name, course, empty_cache, monkeypatch, tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell('Lesson("detect_af", databases=["nstdb"])')])
    (course / "notebooks" / "detectors").mkdir()
    nbformat.write(notebook, course / "notebooks" / "detectors" / "detect_af.ipynb")
    served = tmp_path / "server" / "nstdb" / "1.0.0"
    served.mkdir(parents=True)
    for path in simulate(record_sets("quick")["nstdb"]).values():
        shutil.copy(path, served)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "server")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("ECGLIB_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.delenv("ECGLIB_OFFLINE")
        status = cli.main(["fetch", name, "--profile", "quick"])
        server.shutdown()
    assert status == 0
    assert (empty_cache / "data" / "nstdb" / "1.0.0" / "em.dat").read_bytes() == (served / "em.dat").read_bytes()


@pytest.mark.parametrize("lead", ["v5", "1"])
def test_analyze_with_a_lead_and_several_files(lead, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    signal = np.load(FILES / "ecg.npy")
    for name in ("a.mat", "b.mat"):
        io.savemat(name, {"ecg": np.c_[0 * signal, signal], "fs": 250, "labels": ["II", "V5"]})
    assert cli.main(["analyze", "a.mat", "b.mat", "--lead", lead, "--json"]) == 0
    summaries = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(summary["file"], summary["lead"]) for summary in summaries] == [("a.mat", "V5"), ("b.mat", "V5")]
    assert summaries[0]["beats"] > 15 and Path("build/reports/b.html").exists()


def test_handout(course):
    assert cli.main(["handout", "week 1"]) == 0
    assert [cell.source for cell in nbformat.read("week 1/07_scoreboard.ipynb", 4).cells] == [NOTEBOOK]


def test_handout_with_an_install_cell(course):
    assert cli.main(["handout", "week 1", "--install", "git+https://example.org/course"]) == 0
    install, lesson = nbformat.read("week 1/07_scoreboard.ipynb", 4).cells
    assert "git+https://example.org/course" in install.source and lesson.source == NOTEBOOK
