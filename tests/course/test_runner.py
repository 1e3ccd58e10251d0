"""Running a notebook, and the table that ends a run."""

import io
import json
import os
import sys
from pathlib import Path

import nbformat
import pytest

from ecglib import cli
from ecglib.course.closing import closing_table
from ecglib.course.results import PROTOCOLS, results_table
from ecglib.course.runner import run_notebook


def executed(tmp_path, code, **metadata):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)], metadata=metadata)
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    return nbformat.read(run_notebook(tmp_path / "mine.ipynb", "quick", tmp_path / "out").with_suffix(".ipynb"), 4)


def test_no_widget_is_saved(tmp_path):
    code = "import ipywidgets\nprint('a figure')\nipywidgets.IntSlider()"
    notebook = executed(tmp_path, code, widgets={"state": "of an earlier run"})
    assert [output.text for output in notebook.cells[0].outputs] == ["a figure\n"]
    assert "widgets" not in notebook.metadata and "vnd.jupyter.widget" not in json.dumps(notebook)


def test_a_page_carries_the_glossary_that_it_links_to(tmp_path):
    link = nbformat.v4.new_markdown_cell("See the [glossary](../docs/glossary.md).")
    nbformat.write(nbformat.v4.new_notebook(cells=[link]), tmp_path / "mine.ipynb")
    page = run_notebook(tmp_path / "mine.ipynb", "quick", tmp_path / "out")
    text = page.read_text("utf-8")
    assert '<a href="#Glossary">glossary</a>' in text and 'id="Glossary"' in text and "<td>sinus rhythm</td>" in text
    assert [cell.source for cell in nbformat.read(page.with_suffix(".ipynb"), 4).cells] == [link.source]


def test_a_working_folder_that_cannot_be_deleted_fails_no_run(tmp_path, monkeypatch):
    def refuse(path, **_):
        raise PermissionError(13, "The process cannot access the file because it is being used by another process")

    with monkeypatch.context() as windows:
        windows.setattr(os, "rmdir", refuse)
        notebook = executed(tmp_path, "import os\nopen('scrap', 'w').close()\nprint(os.getcwd())")
    Path(notebook.cells[0].outputs[0].text.strip()).rmdir()  # so it was left, and emptied


def write_headline(folder, values, patients, data="mitdb"):
    rows = [
        dict(experiment="headline", metric="macro_f1", protocol=protocol, value=value, data=data, patients=patients)
        for protocol, value in zip(PROTOCOLS, values)
    ]
    rows[0] |= dict(data="private", patients=7775, source="Barišić 2022, Table 6.3")
    rows[1] |= dict(low=values[1] - 0.1, high=values[1] + 0.05)
    (folder / "03_study").mkdir(parents=True)
    results_table(reversed(rows)).to_csv(folder / "03_study" / "results.csv", index=False)
    return folder


@pytest.fixture
def reference(tmp_path):
    return write_headline(tmp_path / "reference", [0.9, 0.92, 0.44, 0.58, 0.65], 47)


def test_each_quick_figure_stands_beside_the_reference(tmp_path, reference):
    own = write_headline(tmp_path / "own", [0.9, 0.76, 0.4, 0.5, 0.6], 20)
    table, why = closing_table(own, reference, ["00_no_headline", "03_study"], "quick").split("\n\n")
    assert table.splitlines() == [
        "03_study: macro F1",
        "                                       this run (quick)            reference run",
        "  the study's own figure               90.0 %                      90.0 %",
        "  our rebuild, split as in the study   76.0 % (66.0 to 81.0)       92.0 % (82.0 to 97.0)",
        "  the same method, on new patients     40.0 %                      44.0 %",
        "  a plain baseline, on new patients    50.0 %                      58.0 %",
        "  our best method, on new patients     60.0 %                      65.0 %",
        "  patients scored                      20 (mitdb)                  47 (mitdb)",
        "  The study's figure is from Barišić 2022, Table 6.3.",
    ]
    assert "fewer epochs" in " ".join(why.split()) and "SIMULATED" not in why


def test_a_long_entry_does_not_run_into_the_next_column(tmp_path, reference):
    own = write_headline(tmp_path / "own", [0.9, 0.76, 0.4, 0.5, 0.6], 210, "ecg-arrhythmia + ptb-xl")
    lines = closing_table(own, reference, ["03_study"], "quick").splitlines()
    assert lines[7].endswith("210 (ecg-arrhythmia + ptb-xl)  47 (mitdb)")
    assert lines[7].index("47 (") == lines[1].index("reference run")


def test_simulated_figures_are_not_put_down_to_short_training(tmp_path, reference):
    own = write_headline(tmp_path / "own", [0.9, 0.76, 0.4, 0.5, 0.6], 20, "simulated")
    text = " ".join(closing_table(own, reference, ["03_study"], "quick").split())
    assert "this run (SIMULATED)" in text and "simulated patients" in text and "epochs" not in text


def test_a_new_study_has_gaps_and_a_lesson_without_a_headline_has_no_table(tmp_path):
    own = write_headline(tmp_path / "own", [0.9, 0.76], 20)
    lines = closing_table(own, tmp_path / "nothing", ["03_study"], "full").splitlines()
    assert lines[3].endswith("81.0)       n/a") and lines[4].split()[-2:] == ["n/a", "n/a"]
    assert closing_table(own, own, ["00_no_headline"], "quick") == ""


def test_a_windows_code_page_stops_no_command(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert cli.main(["handout", str(tmp_path / "Barišić")]) == 0
    assert "Bariši?".encode("cp1252") in sys.stdout.buffer.getvalue()
