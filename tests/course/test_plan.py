"""What `ecglib reproduce` says before and while it runs."""

import shutil
from pathlib import Path

import nbformat
import pytest

from ecglib.course import _plan
from ecglib.course.profiles import record_sets
from ecglib.course.runner import run_notebook
from ecglib.data.catalogue import Selection, rough_bytes
from ecglib.data.simulator import simulate


@pytest.fixture
def notebook(tmp_path, empty_cache):
    cells = [
        nbformat.v4.new_markdown_cell("# A title\n\n## 1. First\n\nText\n\n### Too fine"),
        nbformat.v4.new_code_cell('## a comment\nif False:\n    lesson = Lesson("mine", databases=["nstdb"])'),
        nbformat.v4.new_markdown_cell("## 2. Second"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "mine.ipynb")
    return tmp_path / "mine.ipynb"


def test_only_what_is_missing_is_announced(notebook, empty_cache):
    selection = record_sets("quick")["nstdb"]
    megabytes = sum(rough_bytes("nstdb", file) for group in selection.file_groups() for file in group) / 1e6
    assert f"To download: nstdb (about {megabytes:.0f} MB)" in _plan.plan([notebook], "quick").splitlines()
    folder = empty_cache / "data" / "nstdb" / "1.0.0"
    folder.mkdir(parents=True)
    for path in simulate(selection).values():
        shutil.copy(path, folder)
    assert "To download: nothing" in _plan.plan([notebook], "quick").splitlines()


def test_records_that_only_the_server_can_list_are_counted(empty_cache):
    assert _plan._downloads([Selection("ecg-arrhythmia", (), pattern=r"JS\d+", at_least=1200)]) == [
        "ecg-arrhythmia (at least 1,200 records)"
    ]


def test_the_notebooks_times_add_up(notebook):
    kantor = Path(shutil.copy(notebook, notebook.with_stem("02_flutter_cnn_ga")))
    profile, _, time = _plan.plan([kantor, kantor], "reference").splitlines()
    assert profile.startswith("Profile: reference") and time.startswith("Time: about 50 min")
    assert "about 3 min" in _plan.plan([kantor, notebook], "quick")


def test_each_section_is_named_as_it_is_reached(notebook, tmp_path, capsys):
    run_notebook(notebook, "quick", tmp_path / "out")
    assert capsys.readouterr().out == "  1. First\n  2. Second\n"
