"""Ctrl-C while `ecglib reproduce` runs a notebook."""

import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest

PROGRAM = """
import sys
from pathlib import Path
from ecglib import cli
cli.find_notebooks = lambda _: [Path("99_mine.ipynb")]
sys.exit(cli.main(["reproduce", "--out", "out"]))"""
BUSY = """
import os, time
from ecglib.parallel import in_parallel
def work(folder):
    open(f"{{folder}}/{{os.getpid()}}.busy", "w").close()
    time.sleep(600)
os.environ["ECGLIB_JOBS"] = "2"
in_parallel(work, [{folder!r}] * 2)"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_gives_one_line_and_leaves_no_process_or_file(tmp_path):
    cell = nbformat.v4.new_code_cell(BUSY.format(folder=str(tmp_path)))
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "99_mine.ipynb")
    with subprocess.Popen([sys.executable, "-c", PROGRAM], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as run:
        while len(list(tmp_path.glob("*.busy"))) < 2:
            assert run.poll() is None, run.stderr.read()
            time.sleep(0.05)
        started = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(signal.SIGINT)
        assert run.wait(120) == 130
        assert run.stderr.read() == "ecglib: interrupted; finished downloads and trainings are kept\n"
    _, left = psutil.wait_procs(started, timeout=3)
    assert [one for one in left if one.status() != psutil.STATUS_ZOMBIE] == []
    assert list((tmp_path / "out" / "notebooks").iterdir()) == []
