"""What the releases stored still opens, whole. `write_files.py` wrote `simulated/`."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import release
import small_training
import wfdb

from ecglib import cli
from ecglib.analysis import shipped
from ecglib.course.compare import changed_inputs, compare_results, compare_tables
from ecglib.course.lesson import Lesson
from ecglib.course.results import read_claims, read_results
from ecglib.data.catalogue import Selection
from ecglib.data.database import Database
from ecglib.data.download import DataUnavailable
from ecglib.data.locate import locate
from ecglib.evaluation import scores
from ecglib.models import vencel
from ecglib.models.backend import start_keras
from ecglib.models.dilated import DilatedNetwork

FILES = Path(__file__).parent / "simulated"
SIGNAL = np.load(FILES / "ecg.npy")
ANSWERS = dict(np.load(FILES / "answers.npz"))
MARKS = Selection("qtdb", ("sel30",), signals=False)


def test_results_open_with_every_value():
    published, rebuilt = read_results(FILES / "run").to_dict("records")
    assert (published["value"], published["patients"], published["source"]) == (0.9914, 23, "Polcer 2018, Table 2")
    names = ["experiment", "metric", "protocol", "value", "low", "high", "data", "patients"]
    assert [rebuilt[name] for name in names] == ["headline", "accuracy", "rebuilt", 0.75, 0.5, 1, "simulated", 2]


def test_a_run_of_today_keeps_the_columns_and_keys_and_compares_with_the_old(monkeypatch, tmp_path):
    monkeypatch.setenv("ECGLIB_OUT", str(tmp_path))
    lesson = Lesson("mine", databases=[MARKS])
    lesson.published("headline", "Polcer 2018, Table 2", "afdb", 23, accuracy=0.9914)
    lesson.finish()
    old, new = FILES / "run", tmp_path / "figures" / "mine"
    old_columns, new_columns = (list(pd.read_csv(run / "results.csv")) for run in (old, new))
    assert new_columns[: len(old_columns)] == old_columns
    old_run, new_run = (json.loads((run / "run.json").read_text("utf-8")) for run in (old, new))
    assert {key: type(new_run.get(key)) for key in old_run} == {key: type(value) for key, value in old_run.items()}
    assert compare_results(new, old)["verdict"].tolist() == ["same", "different"]
    assert changed_inputs(new, old) == sorted([*old_run["inputs"], "qtdb"])


def test_claims_open_with_every_value():
    claims = read_claims(FILES / "1fdcc43" / "run")
    assert claims[["claim", "where", "published", "ours", "verdict", "evidence", "data"]].values.tolist() == [
        ["The score is high, for Barišić too", "Table 2", "99.1 %", "0.75", "does not hold here", "", "simulated"],
        ["It is fast", "section 3", "", "", "not testable here", "", "simulated"],
    ]


def test_the_second_releases_calls_give_a_run_that_agrees_with_its_own(monkeypatch, tmp_path):
    monkeypatch.setenv("ECGLIB_OUT", str(tmp_path))
    lesson = Lesson("mine", databases=["nstdb"])
    lesson.sizes(epochs=(1, 2, 3))
    found = scores([1, 0, 1, 1], [1, 0, 0, 1], list("aabb"))
    lesson.record("headline", "rebuilt", found, lesson.data["nstdb"], ["accuracy"])
    lesson.claim("The score is high, for Barišić too", "Table 2", "99.1 %", 0.75, "does not hold here")
    lesson.claim("It is fast", "section 3", "", "", "not testable here")
    lesson.finish()
    old, new = FILES / "1fdcc43" / "run", tmp_path / "figures" / "mine"
    old_run, new_run = (json.loads((run / "run.json").read_text("utf-8")) for run in (old, new))
    assert {"skipped", "cpu_instructions"} <= old_run.keys()
    assert {key: type(new_run.get(key)) for key in old_run} == {key: type(value) for key, value in old_run.items()}
    assert set(pd.read_csv(old / "claims.csv")) <= set(pd.read_csv(new / "claims.csv"))
    assert compare_tables(new, old) == {"claims.csv": [], "results.csv": []}
    assert compare_results(new, old)["verdict"].tolist() == ["same"]


@pytest.mark.parametrize("file", ["dilated.npz", "1fdcc43/dilated.onnx"])
def test_a_dilated_network_gives_the_same_answers(file):
    network = DilatedNetwork.load(FILES / file)
    np.testing.assert_allclose(network(SIGNAL[:500, None]), ANSWERS["dilated"], rtol=1e-4, atol=1e-4)


def test_a_keras_network_gives_the_same_answers():
    network = vencel.load_network(FILES / "tcn.npz")
    np.testing.assert_allclose(network(SIGNAL[None, :500, None]), ANSWERS["tcn"], rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("name", ["trees", "packed_trees"])
def test_trees_give_the_same_answers(name, monkeypatch):
    monkeypatch.setattr(shipped, "WEIGHTS", FILES)
    np.testing.assert_allclose(shipped.shipped_trees(name).predict(SIGNAL.reshape(-1, 10)), ANSWERS["trees"])


def test_old_and_new_beats_files_open_alike(tmp_path, capsys):
    options = ["--fs", "250", "--json", "--beats", "csv", "--beats", "wfdb", "--out", str(tmp_path)]
    assert cli.main(["analyze", str(FILES / "ecg.npy"), *options]) == 0
    assert json.loads((FILES / "summary.json").read_text()).keys() <= json.loads(capsys.readouterr().out).keys()
    old, new = (pd.read_csv(folder / "ecg.beats.csv") for folder in (FILES, tmp_path))
    assert list(new.dtypes.items())[: old.shape[1]] == list(old.dtypes.items())
    for column in ("seconds", "rr_seconds"):
        np.testing.assert_allclose(new[column], old[column], atol=0.05)
    for folder, table in ((FILES, old), (tmp_path, new)):
        marks = wfdb.rdann(str(folder / "ecg"), "beats")
        assert (marks.fs, marks.sample.tolist(), marks.symbol) == (250, list(table["sample"]), list(table["type"]))


@pytest.fixture
def old_cache(empty_cache):
    return shutil.copytree(FILES / "cache", empty_cache)


@pytest.mark.parametrize("selection", [MARKS, Selection("ctu-motion", ("data/01/01_01_klud",))], ids=["qtdb", "ctu"])
def test_old_downloads_are_found_without_a_network(selection, old_cache):
    stored = {path.name: path for path in (old_cache / "data" / selection.database).rglob("*.*")}
    for name in ("SHA256SUMS.txt", ".lock", "1.0.0"):
        stored.pop(name, None)
    assert locate(selection) == stored and len(stored) == 2


def test_an_old_manifest_still_exposes_a_damaged_download(old_cache):
    (old_cache / "data" / "qtdb" / "1.0.0" / "sel30.q1c").write_bytes(b"\0\0")
    with pytest.raises(DataUnavailable, match="sel30.q1c"):
        locate(MARKS)


def test_old_marks_are_not_parsed_again(old_cache, monkeypatch):
    monkeypatch.setattr(wfdb, "rdann", lambda *_, **__: pytest.fail("the cached marks were not used"))
    marks = Database(MARKS, locate(MARKS)).annotations("sel30", "q1c")
    expected = json.loads((FILES / "marks.json").read_text())
    assert marks[list(expected)].to_dict("list") == expected


@pytest.fixture(scope="module", params=release.COMMITS)
def old_trainings(request, tmp_path_factory):
    folder = release.unpack_or_skip(request.param, tmp_path_factory.mktemp("release"), "ecglib")
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, small_training.__file__, folder]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert Path(done.stdout.strip()).is_relative_to(folder), "today's code ran in place of the release's"
    return folder


@pytest.mark.parametrize(("cache", "epochs_left"), [("finished", 0), ("interrupted", small_training.EPOCHS - 1)])
def test_an_old_training_is_taken_up_where_it_stopped(cache, epochs_left, old_trainings, monkeypatch):
    monkeypatch.setenv("ECGLIB_CACHE", str(old_trainings / cache))
    model_class, epochs = start_keras().Model, []
    fit = model_class.fit
    monkeypatch.setattr(model_class, "fit", lambda *given, **named: epochs.append(1) or fit(*given, **named))
    trained = small_training.train()
    assert len(epochs) == epochs_left
    with np.load(old_trainings / "trained.npz") as expected:
        np.testing.assert_array_equal(trained.model.get_weights()[0], expected["kernel"])
        np.testing.assert_array_equal(trained.history["loss"], expected["loss"])
