import io
import json
import shutil
from pathlib import Path

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from ecglib import cli
from ecglib.course import lesson as lesson_module
from ecglib.course import places, plots
from ecglib.course.exercises import NotYet, check
from ecglib.course.lesson import Lesson
from ecglib.course.profiles import CourseError
from ecglib.course.publish import publish
from ecglib.course.results import read_results, replacing_folder
from ecglib.course.runner import run_notebook
from ecglib.evaluation import scores

matplotlib.use("Agg")
NAME = "01_af_rr_statistics"


def finished_lesson(monkeypatch, out):
    monkeypatch.setenv("ECGLIB_OUT", str(out))
    lesson = Lesson(NAME)
    lesson.sizes(epochs=(1, 2, 3))
    lesson.seeds(2)
    plots.panels().axis("off")
    lesson.figure("fig_empty", "")
    lesson.table("table_one", pd.DataFrame({"a": [1]}))
    lesson.weights("af.npz", lambda path: path.write_text("new weights"))
    lesson.published("headline", "Table 2", "afdb", 23, accuracy=0.9914)
    lesson.record(
        "headline", "rebuilt", scores([1, 0, 1, 1], [1, 0, 0, 1], list("aabb")), lesson.data["afdb"], ["accuracy"]
    )
    lesson.finish()
    return lesson


def test_a_simulated_run_says_so_everywhere(monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr(lesson_module, "display", shown.append)
    lesson, folder = finished_lesson(monkeypatch, tmp_path), tmp_path / "figures" / NAME
    assert "SIMULATED DATA" in shown[1].data
    assert (folder / "results.csv").read_text().splitlines() == [
        "experiment,metric,protocol,value,low,high,data,patients,source",
        "headline,accuracy,published,0.9914,,,afdb,23,Table 2",
        "headline,accuracy,rebuilt,0.75,0.5,1,simulated,2,",
    ]
    assert "simulated" in (folder / "table_one.csv").read_text()
    assert (
        np.mean(np.asarray(Image.open(folder / "fig_empty.png").convert("L")) < 250) > 0.01
    )  # only the stamp is there
    run = json.loads((folder / "run.json").read_text())
    assert (run["profile"], run["simulated"], run["seeds"], run["sizes"]) == ("quick", True, [0, 1], {"epochs": 1})
    assert len(run["inputs_hash"]) == 64 and run["packages"]["numpy"] == np.__version__ and "cores" in run["cpu"]
    assert list(lesson.show("headline").columns.unique(0)) == ["this run (simulated)", "reference run"]


def test_a_figure_is_saved_twice_as_sharp_as_it_is_shown(monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr(lesson_module, "display", shown.append)
    finished_lesson(monkeypatch, tmp_path)
    (picture,) = [one for one in shown if getattr(one, "format", "") == "png"]
    assert Image.open(io.BytesIO(picture.data)).size == (900, 300)
    assert Image.open(tmp_path / "figures" / NAME / picture.metadata["file"]).size == (1800, 600)


@pytest.mark.parametrize(
    ("profile", "name", "count"),
    [("quick", "fig_headline", 1), ("reference", "fig_headline", 0), ("quick", "fig_new", 0)],
)
def test_another_profile_shows_the_reference_runs_figure(monkeypatch, tmp_path, profile, name, count):
    lesson, shown = finished_lesson(monkeypatch, tmp_path), []
    monkeypatch.setattr(lesson_module, "display", shown.append)
    lesson.profile = profile
    lesson.show_reference(name)
    committed = (lesson_module.course_folder() / "figures" / NAME / "fig_headline.png").read_bytes()
    assert [picture.data for picture in shown] == [committed] * count


def test_claims_are_saved_and_their_verdicts_checked(monkeypatch, tmp_path):
    lesson, saved = finished_lesson(monkeypatch, tmp_path), tmp_path / "figures" / NAME / "claims.csv"
    assert not saved.exists()
    with pytest.raises(ValueError, match="no verdict 'true'"):
        lesson.claim("k-NN is best", "Table 2", "99.1 %", "86.8 %", "true")
    for verdict in ("holds", "does not hold here"):  # a cell that is run again
        lesson.claim("k-NN is best", "Table 2", "99.1 %", "86.8 %", verdict)
    lesson.finish()
    assert saved.read_text().splitlines() == [
        "claim,where,published,ours,verdict,evidence,data",
        "k-NN is best,Table 2,99.1 %,86.8 %,does not hold here,,simulated",
    ]


def test_a_table_is_shown_in_words_and_saved_with_its_keys(monkeypatch, tmp_path):
    lesson = finished_lesson(monkeypatch, tmp_path)
    table = lesson.table("table_two", pd.DataFrame({"f1_V": [1]}, ["patients_apart"]))
    lesson.finish()
    assert "F1, V beats" in table._repr_html_() and table.loc["patients_apart", "f1_V"] == 1
    assert (tmp_path / "figures" / NAME / "table_two.csv").read_text().startswith(",f1_V,data\npatients_apart,1")
    assert "inter-patient" in lesson.show("headline")._repr_html_()


def test_a_run_replaces_the_last_one_whole(monkeypatch, tmp_path):
    stale = tmp_path / "figures" / NAME / "fig_stale.png"
    stale.parent.mkdir(parents=True)
    stale.touch()
    finished_lesson(monkeypatch, tmp_path)
    assert not stale.exists() and [path.name for path in (tmp_path / "figures").iterdir()] == [NAME]


@pytest.mark.parametrize("inside", [".", "figures", f"figures/{NAME}"])
def test_no_run_may_write_to_the_committed_figures(inside, capsys):
    assert cli.main(["reproduce", "01", "--out", str(places.course_folder() / inside)]) == 1
    assert "only `make publish`" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["reproduce", "42"], "no notebook '42'"),
        (["reproduce", "1", "--profile", "reference"], "needs real recordings: afdb lacks"),
        (["fetch", "mitbih"], "no database 'mitbih'"),
        (["fetch", "mitdb"], "ECGLIB_OFFLINE forbids"),
    ],
)
def test_the_command_line_explains_in_one_line(arguments, message, capsys):
    assert cli.main(arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_mistyped_profile_is_refused(monkeypatch):
    monkeypatch.setenv("ECGLIB_PROFILE", "quik")
    with pytest.raises(CourseError, match="no profile 'quik'"):
        Lesson(NAME)


def write_notebook(path, code):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), path)
    return path


def test_a_failed_notebook_keeps_the_last_good_one(tmp_path):
    code = "from ecglib.progress import progress\nprint(sum(progress(range(4), 4, 'adding')))"
    page = run_notebook(write_notebook(tmp_path / "99_mine.ipynb", code), "quick", tmp_path / "out")
    with pytest.raises(CourseError, match="ZeroDivisionError.*99_mine.failed.ipynb"):
        run_notebook(write_notebook(tmp_path / "99_mine.ipynb", "1 / 0"), "quick", tmp_path / "out")
    (output,) = nbformat.read(page.with_suffix(".ipynb"), 4).cells[0].outputs  # and no progress bar
    assert output.text == "6\n" and "adding" in page.read_text()


@pytest.fixture
def run_to_publish(monkeypatch, tmp_path):
    out, repository = tmp_path / "out", tmp_path / "repository"
    finished_lesson(monkeypatch, out)
    write_notebook(out / "notebooks" / f"{NAME}.ipynb", "1")
    shutil.copytree(out / "notebooks", repository / "notebooks")
    (repository / "README.md").write_text("Before\n<!-- results: 01 headline -->\nstale\n<!-- end -->\nAfter\n")

    def disguise(**changes):
        folder = out / "figures" / NAME
        (folder / "run.json").write_text(json.dumps(json.loads((folder / "run.json").read_text()) | changes))
        if not changes.get("simulated", True):
            (folder / "results.csv").write_text((folder / "results.csv").read_text().replace("simulated", "afdb"))
        return out, repository

    return disguise


@pytest.mark.parametrize(
    ("changes", "message"), [({"profile": "reference"}, "simulated"), ({"simulated": False}, "quick profile")]
)
def test_only_a_real_reference_run_is_published(run_to_publish, changes, message):
    out, repository = run_to_publish(**changes)
    with pytest.raises(CourseError, match=message):
        publish(out, repository)
    assert not (repository / "figures").exists()


def test_publishing_never_loses_an_edit_to_the_notebook(run_to_publish):
    out, repository = run_to_publish(profile="reference", simulated=False)
    write_notebook(repository / "notebooks" / f"{NAME}.ipynb", "2")
    with pytest.raises(CourseError, match="not the notebook that ran"):
        publish(out, repository)


def test_publishing_keeps_slides_that_were_marked_during_the_run(run_to_publish):
    out, repository = run_to_publish(profile="reference", simulated=False)
    source = repository / "notebooks" / f"{NAME}.ipynb"
    notebook = nbformat.read(source, 4)
    notebook.cells[0].metadata["slides"] = marks = [{"title": "One", "code": True}]
    nbformat.write(notebook, source)
    publish(out, repository)
    assert nbformat.read(source, 4).cells[0].metadata["slides"] == marks


def test_publishing_copies_results_and_rewrites_the_docs(run_to_publish):
    out, repository = run_to_publish(profile="reference", simulated=False)
    assert publish(out, repository) == [NAME]
    assert read_results(repository / "figures" / NAME).value.tolist() == [0.9914, 0.75]
    assert not (repository / "ecglib").exists()  # a lesson's weights do not ship
    readme = (repository / "README.md").read_text()
    assert (
        readme.endswith("| headline | rebuilt | 75.0 % (50.0 to 100.0) |\n<!-- end -->\nAfter\n")
        and "stale" not in readme
    )


@pytest.mark.parametrize(
    "answer", [lambda: ..., lambda: None, lambda: [1, 2.1], lambda: 1, lambda: "12", lambda: 1 / 0]
)
def test_a_wrong_answer_gets_the_hint(answer):
    with pytest.raises(NotYet, match="Hint: count"):
        check(answer, [1, 2], "count")


def test_new_results_are_kept_when_the_old_folder_is_locked(tmp_path, monkeypatch):
    folder = tmp_path / "04"
    folder.mkdir()
    (folder / "results.csv").write_text("old")
    rename = Path.rename

    def as_on_windows(path, target):
        if path == folder:
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(OSError, match="perhaps in Excel") as failure, replacing_folder(folder) as new:
        (new / "results.csv").write_text("new")
    (kept,) = set(tmp_path.iterdir()) - {folder}
    assert str(kept) in str(failure.value) and not kept.name.startswith(".")
    assert [(one / "results.csv").read_text() for one in (folder, kept)] == ["old", "new"]
