"""The six assignments. `make test` grades the second, and `make test-teaching` all of them, also when done badly."""

import ast
import json
import os
import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
from conftest import REAL_DATA, REPOSITORY
from homework_tools import feedback, grade, hand_in, notebook_of

from ecglib import cli
from ecglib.course._assignment import _read_about

MASTERS = sorted(REPOSITORY.glob("notebooks/homework/*.ipynb"))
NUMBERS = [path.name[0] for path in MASTERS]
SEED = os.environ.get("HOMEWORK_SEED", "2026")
# It runs the public tests on the solution, and then keeps of each function only its answers to them.
HARD_CODE = """
import contextlib, copy, inspect, io, joblib

def hard_code(name, solution, answers):
    def answer(*arguments, **options):
        plain = [one.__code__.co_code if inspect.isfunction(one) else one for one in arguments]
        key = joblib.hash([copy.deepcopy(one) for one in plain if not callable(one)])
        if is_recording:
            answers[key] = solution(*arguments, **options)
        return answers.get(key, list(answers.values())[-1])
    globals()[name] = answer

is_recording = True
for name in {names!r}:
    hard_code(name, globals()[name], {{}})
with contextlib.redirect_stdout(io.StringIO()) as printed:
    for cell in {public!r}:
        exec(cell)
is_recording = False
assert "Passed" in printed.getvalue() and "Not yet" not in printed.getvalue(), printed.getvalue()
"""


@pytest.fixture
def build(monkeypatch, tmp_path):
    if REAL_DATA:
        monkeypatch.setenv("ECGLIB_DATA", REAL_DATA)

    def built(number):
        assert cli.main(["homework", str(tmp_path / "term"), number, "--seed", SEED]) == 0
        assignment = tmp_path / "term" / number
        hand_in(tmp_path / "in" / "solution.ipynb", notebook_of(assignment, "autograder"))
        hand_in(tmp_path / "in" / "blank.ipynb", notebook_of(assignment, "student"))
        return assignment

    return built


def test_the_masters_are_six_without_outputs():
    assert list("123456") == NUMBERS
    for path in MASTERS:
        master = nbformat.read(path, 4)
        nbformat.validate(master)
        assert not any(cell.get("outputs") or cell.get("execution_count") for cell in master.cells)


def test_the_second_solution_earns_everything_and_its_blank_nothing(build, tmp_path):
    assignment = build("2")
    assert _read_about(assignment)["simulated"] == (not REAL_DATA)
    assert ("SIMULATED" in notebook_of(assignment, "student").cells[0].source) == (not REAL_DATA)
    require_full_marks_and_none(grade(assignment, tmp_path / "in", tmp_path / "out"), tmp_path / "out")
    given, hidden = (np.load(assignment / "autograder" / name) for name in ("homework_2.npz", "hidden.npz"))
    assert not {row.tobytes() for row in given["rr"]} & {row.tobytes() for row in hidden["rr"]}


def require_full_marks_and_none(rows, out):
    solution, blank = rows["solution.ipynb"], rows["blank.ipynb"]
    said = feedback(out, "solution.ipynb")
    assert (solution["score"], solution["possible"], solution["status"]) == ("80", "80", "ok"), said
    assert "public test failed" not in said
    assert (blank["score"], blank["status"]) == ("0", "blank: no code was changed")


@pytest.mark.teaching
@pytest.mark.skipif(not REAL_DATA, reason="the thresholds are set for the real databases: set ECGLIB_DATA")
@pytest.mark.parametrize("number", NUMBERS)
def test_only_the_solution_earns_a_question_s_points(number, build, tmp_path):
    assignment = build(number)
    about, solution = _read_about(assignment), notebook_of(assignment, "autograder")
    student = notebook_of(assignment, "student")
    assert len(about["written"]) == 2 and all("Rubric" in one["rubric"] for one in about["written"].values())
    assert not re.search("SOLUTION|Rubric|HIDDEN|variant", json.dumps(student))

    text = (Path(__file__).parent / "wrong_homework" / f"{number}.py").read_text("utf-8")
    wrong, _, by_hand = text.partition("# %% hard-coded")
    public = [cell.source for cell in student.cells if "run_tests(" in cell.source]
    answers = "\n".join(cell.source for cell in student.cells if "otter_answer_cell" in cell.metadata.get("tags", []))
    names = re.findall(r"^def (\w+)", answers, re.MULTILINE)
    assert set(names) >= {node.name for node in ast.parse(wrong).body if isinstance(node, ast.FunctionDef)}
    hand_in(tmp_path / "in" / "wrong.ipynb", solution, wrong)
    hand_in(tmp_path / "in" / "hard-coded.ipynb", solution, by_hand, HARD_CODE.format(names=names, public=public))

    rows = grade(assignment, tmp_path / "in", tmp_path / "out")
    require_full_marks_and_none(rows, tmp_path / "out")
    assert rows["wrong.ipynb"]["status"] == "ok"
    assert [name for name, most in about["points"].items() if float(rows["wrong.ipynb"][name]) == most] == []
    said = feedback(tmp_path / "out", "hard-coded.ipynb")
    assert (rows["hard-coded.ipynb"]["score"], rows["hard-coded.ipynb"]["status"]) == ("0", "ok"), said
    assert "public test failed" not in said


@pytest.mark.teaching
@pytest.mark.skipif(not REAL_DATA, reason="needs the real databases: set ECGLIB_DATA")
def test_each_leak_that_can_be_planted_is_found_by_its_probe(build, monkeypatch):
    monkeypatch.chdir(build("4") / "autograder")
    cells = [(cell.source, cell.metadata.get("tags", [])) for cell in nbformat.read(MASTERS[3], 4).cells]
    leaks = {tag.removeprefix("variant:with-") for _, tags in cells for tag in tags if tag.startswith("variant:with-")}
    assert len(leaks) == 7
    for planted in [None, *sorted(leaks)]:
        chosen = {"marking", *(f"variant:{'with' if leak == planted else 'without'}-{leak}" for leak in leaks)}
        scope = {}
        for source, tags in cells:
            if chosen.intersection(tags) or source.startswith(("def study", "import matplotlib")):
                exec(source, scope)
        found = scope["leaks_left"](scope["study"])
        assert planted in found if planted else not found
        y_pred = scope["study"](scope["beats"], scope["about"])
        accuracy = np.mean(y_pred == scope["about"].has_mi[y_pred.index])
        assert (accuracy > 0.975) == (planted in ("L1.1", "L3.2"))


@pytest.mark.teaching
@pytest.mark.parametrize(
    ("number", "answer"),
    [
        ("1", "from ecglib import detect_qrs as detect_beats"),
        (
            "2",
            "from ecglib import detect_af\ndef af_alarm(*arrays):\n"
            "    return [detect_af(np.cumsum(rr * 250).astype(int), 250).mean() > 0.5 for rr in arrays[3]]",
        ),
    ],
    ids=["detect_qrs", "detect_af"],
)
def test_a_shipped_detector_earns_nothing_in_the_open_part(number, answer, build, tmp_path):
    assignment = build(number)
    hand_in(tmp_path / "alone" / "a.ipynb", notebook_of(assignment, "student"), answer)
    assert grade(assignment, tmp_path / "alone", tmp_path / "out")["a.ipynb"]["score"] == "0"
    assert "the rules forbid" in feedback(tmp_path / "out", "a.ipynb")
