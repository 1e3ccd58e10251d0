"""`ecglib homework` and `ecglib grade`, on a tiny master of an instructor's own."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import nbformat
import numpy as np
import psutil
import pytest
from homework_tools import feedback, grade, hand_in, notebook_of
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell

from ecglib import cli
from ecglib.course import _assignment, _homework

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals, or file names that Windows refuses")
PREPARE = """
import numpy as np
data, hidden = {"x": np.arange(3)}, {"secret": np.array(7000 + SEED)}
TIMEOUT, VARIANTS = 60, ["odd" if SEED % 2 else "even"]"""
MARKING = 'import numpy as np\nSECRET = int(np.load("hidden.npz")["secret"])'
ANSWER = "<script>alert(1)</script> =SUM(A1)"
SLEEPS = "import time\nwhile True: time.sleep(0.1)"
# What a student adds to the solution; the points that are left; the status.
ACCIDENTS = {
    "loops.ipynb": (f"def halve(x):\n    exec({SLEEPS!r})", "3", "timed out: q1"),
    "crashes.ipynb": ("import os\nos._exit(9)", "5", "crashed (exit status 9): cell 12"),
    "prints.ipynb": ("while True: print('x' * 999)", "5", "too much output: cell 12"),
    "grows.ipynb": (
        f"def halve(x):\n    held = bytearray(b'x') * 600_000_000\n    exec({SLEEPS!r})",
        "3",
        "out of memory: q1",
    ),
    "in/a folder.ipynb": ("%matplotlib inline\ndouble = lambda x: 2\ninput()", "2", "EOFError: cell 12"),
}


def question(name, function, factor, points):
    return [
        new_raw_cell(f"# BEGIN QUESTION\nname: {name}\npoints: {points}"),
        new_raw_cell("# BEGIN SOLUTION"),
        new_code_cell(f"def {function}(x):\n    return {factor} * x  # SOLUTION"),
        new_raw_cell("# END SOLUTION"),
        new_raw_cell("# BEGIN TESTS"),
        new_code_cell(f"def test_two({function}):\n    assert {function}(2) == {2 * factor}, 'Try 2.'"),
        new_code_cell(
            f"# HIDDEN\ndef test_it({function}):\n    assert {function}(SECRET) == {factor} * SECRET, SECRET"
        ),
        new_raw_cell("# END TESTS"),
        new_raw_cell("# END QUESTION"),
    ]


@pytest.fixture(scope="module")
def masters(tmp_path_factory):
    cells = [
        new_raw_cell("# ASSIGNMENT CONFIG\nrequirements: [numpy]"),
        new_code_cell(PREPARE, metadata={"tags": ["prepare"]}),
        new_code_cell(MARKING, metadata={"tags": ["marking"]}),
        *(new_code_cell(f"kind = '{kind}'", metadata={"tags": [f"variant:{kind}"]}) for kind in ("odd", "even")),
        new_code_cell("raise SystemExit", metadata={"tags": ["otter_ignore"]}),
        *question("q1", "halve", 0.5, 2),
        *question("q2", "double", 2, 3),
        new_raw_cell("# BEGIN QUESTION\nname: w1\npoints: 4\nmanual: true"),
        new_markdown_cell("Why?"),
        new_raw_cell("# BEGIN SOLUTION"),
        new_markdown_cell("The rubric."),
        new_raw_cell("# END SOLUTION"),
        new_raw_cell("# END QUESTION"),
        new_markdown_cell("The end."),
    ]
    folder = tmp_path_factory.mktemp("masters")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), folder / "7_toy.ipynb")
    return folder


def homework(folder, masters, *options):
    return cli.main(["homework", str(folder), *options, "--masters", str(masters)])


@pytest.fixture(scope="module")
def toy(masters, tmp_path_factory):
    folder = tmp_path_factory.mktemp("term") / "a term"
    assert homework(folder, masters, "--seed", "1") == 0
    return folder / "7"


@pytest.fixture(scope="module")
def graded(toy, tmp_path_factory):
    """A class in which everything goes wrong: its folder, the output's, and the rows."""
    folder, solution, blank = (
        tmp_path_factory.mktemp("class"),
        notebook_of(toy, "autograder"),
        notebook_of(toy, "student"),
    )
    for name, (code, *_) in ACCIDENTS.items():
        hand_in(folder / name, solution, code)
    hand_in(folder / ".ipynb_checkpoints" / "old.ipynb", solution)
    answered = [new_markdown_cell(ANSWER) if "Type your" in cell.source else cell for cell in blank.cells]
    hand_in(folder / "=1+1&.ipynb", {**blank, "cells": answered})
    hand_in(folder / "other.ipynb", {**solution, "metadata": {"ecglib": {"homework": "homework_2"}}})
    hand_in(folder / "no cells.ipynb", new_notebook())
    for name, content in {"empty.ipynb": b"", "essay.pdf": b"%PDF\xff", "list.ipynb": b'{"cells": [1]}'}.items():
        (folder / name).write_bytes(content)
    return folder, folder / "out", grade(toy, folder, folder / "out", "--timeout", "8", "--memory", "0.5")


def test_students_get_a_notebook_and_data_and_nothing_hidden(toy):
    assert sorted(path.name for path in (toy / "student").iterdir()) == ["homework_7.ipynb", "homework_7.npz"]
    nbformat.validate(notebook_of(toy, "student"))
    text = (toy / "student" / "homework_7.ipynb").read_text("utf-8")
    assert [word for word in ("SECRET", "* x", "rubric", "variant", "even", "import otter") if word in text] == []
    assert "kind = 'odd'" in text and "Try 2." in text
    packed = set(zipfile.ZipFile(toy / "autograder" / "autograder.zip").namelist())
    assert {"run_autograder", "setup.sh", "tests/q1.py", "files/hidden.npz", "files/marking.py"} <= packed


@pytest.mark.parametrize(("reader", "line"), [("student", "Not yet (two): Try 2."), ("autograder", "Passed (two)")])
def test_the_public_tests_run_in_the_notebook_alone(toy, reader, line, capsys):
    scope = {}
    for cell in notebook_of(toy, reader).cells:
        if cell.cell_type == "code" and "SystemExit" not in cell.source:
            exec(cell.source, scope)
    assert capsys.readouterr().out.splitlines() == [line, line]


def test_the_seed_and_the_install_cell_reach_the_copies_and_nothing_is_overwritten(masters, tmp_path, capsys):
    assert homework(tmp_path, masters, "7", "--seed", "2", "--install", "course.whl") == 0
    student = notebook_of(tmp_path / "7", "student")
    assert "_install('course.whl')" in student.cells[0].source and "kind = 'even'" in json.dumps(student)
    assert b"course.whl" in zipfile.ZipFile(tmp_path / "7" / "autograder" / "autograder.zip").read("environment.yml")
    assert homework(tmp_path, masters, "--seed", "3") == 0 and "kept" in capsys.readouterr().out
    assert np.load(tmp_path / "7" / "autograder" / "hidden.npz")["secret"] == 7002


def test_without_a_seed_each_term_gets_its_own(masters, tmp_path):
    assert homework(tmp_path / "a", masters) == homework(tmp_path / "b", masters) == 0
    assert len({_assignment._read_about(tmp_path / term / "7")["seed"] for term in "ab"}) == 2


@pytest.mark.parametrize(
    ("old", "new", "options", "cause"),
    [
        ("", "", ["8"], "no assignment '8'; choose from 7"),
        ("", "", ["--seed", "-1"], "--seed needs"),
        ("", "", ["--install", " "], "--install needs"),
        ('"cells"', "cells", [], "cannot be used as a master"),
        ("# END TESTS", "", [], "tests block (question q1"),
        ("(2) ==", "(SECRET) ==", [], "uses SECRET of the marking cell"),
    ],
)
def test_a_bad_request_or_master_is_named_and_leaves_nothing(old, new, options, cause, masters, tmp_path, capsys):
    (tmp_path / "7_toy.ipynb").write_text((masters / "7_toy.ipynb").read_text("utf-8").replace(old, new), "utf-8")
    assert homework(tmp_path / "term", tmp_path, *options) == 1
    assert cause in capsys.readouterr().err and not list(tmp_path.glob("term/*"))


def test_a_lack_of_masters_or_of_otter_says_what_to_do(masters, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_homework, "course_folder", lambda: tmp_path)
    assert cli.main(["homework", str(tmp_path)]) == 1 and "add --masters" in capsys.readouterr().err
    monkeypatch.setattr(_assignment, "find_spec", lambda name: None)
    assert homework(tmp_path, masters) == 1 and ".[grading]" in capsys.readouterr().err


@pytest.mark.parametrize("name", ACCIDENTS)
def test_an_accident_is_named_and_costs_only_its_own_points(graded, name):
    row = graded[2][name]
    assert (row["score"], row["status"]) == ACCIDENTS[name][1:]


def test_what_cannot_be_graded_gets_a_row_with_the_cause(graded):
    rows = {name: row for name, row in graded[2].items() if name not in ACCIDENTS}
    assert {name: row["status"].partition(":")[0] for name, row in rows.items()} == {
        "'=1+1&.ipynb": "blank",  # as text, for a spreadsheet
        "empty.ipynb": "blank",
        "no cells.ipynb": "blank",
        "essay.pdf": "not a notebook",
        "list.ipynb": "not a notebook",
        "other.ipynb": "wrong assignment",
    }
    assert {(row["score"], row["possible"]) for row in rows.values()} == {("0", "5")}
    assert list(rows["empty.ipynb"]) == ["file", "score", "possible", "status", "q1", "q2", "w1"]


def test_feedback_has_the_hints_and_no_hidden_test(graded):
    assert "q2: 0 of 3\n  A public test failed: Try 2.\n" in feedback(graded[1], "in/a folder.ipynb")
    texts = [path.read_text("utf-8") for path in graded[1].glob("feedback/**/*.txt")]
    assert len(texts) == len(graded[2])
    assert [word for word in ("7001", "SECRET", "test_it", "rubric") if word in "".join(texts)] == []


def test_written_answers_stay_text_beside_the_rubric(graded):
    page = (graded[1] / "written.html").read_text("utf-8")
    assert "&lt;script&gt;alert(1)&lt;/script&gt; =SUM(A1)</div>" in page and "<h3>=1+1&amp;.ipynb" in page
    assert "<script" not in page and "The rubric." in page and "The end." not in page
    assert "Type your answer" not in page


def test_a_second_run_grades_only_what_changed_and_keeps_an_edited_table(toy, graded, tmp_path, capsys):
    folder = shutil.copytree(graded[0], tmp_path / "class")
    hand_in(folder / "loops.ipynb", notebook_of(toy, "autograder"), "open('hidden.npz')")
    (folder / "out" / "grades.csv").write_text("my marks")
    rows = grade(toy, folder, folder / "out", "--timeout", "8", "--memory", "0.5")
    assert "of which 5 were done in an earlier run" in capsys.readouterr().out
    assert rows.pop("loops.ipynb")["status"] == "names the grader's files: cell 12"
    assert rows.items() < graded[2].items()
    assert (folder / "out" / "grades-edited-1.csv").read_text() == "my marks"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["{toy}/student", "{toy}/student"], "is no assignment"),
        (["{toy}", "{toy}/absent"], "is no folder"),
        (["{toy}", "{empty}"], "holds no files"),
        (["{toy}", "{toy}/student", "--out", "{toy}"], "holds the submissions"),
        (["{toy}", "{toy}/student", "--timeout", "nan"], "--timeout needs"),
        (["{toy}", "{toy}/student", "--memory", "0"], "--memory needs"),
    ],
)
def test_a_bad_request_to_grade_is_named(arguments, cause, toy, tmp_path, capsys):
    assert cli.main(["grade", *(one.format(toy=toy, empty=tmp_path) for one in arguments)]) == 1
    assert cause in capsys.readouterr().err


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix_only
@pytest.mark.parametrize("how", ["SIGINT", pytest.param("SIGKILL", marks=pytest.mark.teaching)])
def test_an_interrupted_run_leaves_no_process_and_goes_on(how, toy, tmp_path, capsys):
    note, folder = tmp_path / "pid", tmp_path / "class"
    hand_in(folder / "a.ipynb", notebook_of(toy, "autograder"))
    waits = f"import os, pathlib\npathlib.Path({str(note)!r}).write_text(str(os.getpid()))\n{SLEEPS}"
    hand_in(folder / "b.ipynb", notebook_of(toy, "autograder"), waits)
    program = (
        "import signal, sys, ecglib.cli; signal.signal(2, signal.default_int_handler); sys.exit(ecglib.cli.main())"
    )
    command = [sys.executable, "-c", program, "grade", toy, folder, "--out", tmp_path / "out"]
    with subprocess.Popen(command, env=os.environ | {"ECGLIB_JOBS": "1", "TMPDIR": str(tmp_path)}) as grader:
        wait_until(lambda: note.exists() and note.read_text())
        grader.send_signal(getattr(signal, how))
    assert grader.returncode == {"SIGINT": 130, "SIGKILL": -9}[how]
    wait_until(lambda: has_ended(int(note.read_text())))
    (folder / "b.ipynb").unlink()
    assert grade(toy, folder, tmp_path / "out")["a.ipynb"]["score"] == "5"
    assert "of which 1 were done in an earlier run" in capsys.readouterr().out


@posix_only
@pytest.mark.teaching
def test_a_loop_that_ignores_the_interrupt_is_killed_with_its_children(toy, tmp_path):
    stubborn = f"""
import pathlib, subprocess, sys, time
child = subprocess.Popen([sys.executable, "-c", {SLEEPS!r}], start_new_session=True)
pathlib.Path({str(tmp_path / "pid")!r}).write_text(str(child.pid))
while True:
    try: time.sleep(1)
    except BaseException: pass"""
    name = os.fsdecode(b"-\xe9\n" + b"n" * 240 + b".ipynb") if sys.platform == "linux" else "a.ipynb"
    hand_in(tmp_path / "class" / name, notebook_of(toy, "autograder"), stubborn)
    (row,) = grade(toy, tmp_path / "class", tmp_path / "out", "--timeout", "12").values()
    assert (row["score"], row["status"]) == ("5", "timed out: cell 12")
    wait_until(lambda: has_ended(int((tmp_path / "pid").read_text())))


@pytest.mark.teaching
def test_otter_itself_gives_the_same_points_from_the_zip(toy, graded, tmp_path):
    """As Gradescope and `otter grade` would run it."""
    submission, packed = graded[0] / "in" / "a folder.ipynb", toy / "autograder" / "autograder.zip"
    command = [sys.executable, "-m", "otter", "run", submission, "--autograder", packed, "--output-dir", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    tests = json.loads((tmp_path / "results.json").read_text("utf-8"))["tests"]
    assert {test["name"]: test["score"] for test in tests if "score" in test} == {"q1": 2, "q2": 0}


def test_writing_and_testing_an_assignment_asks_no_host(masters, tmp_path, monkeypatch):
    asked = []
    for name in ("socket.socket.connect", "socket.socket.sendto", "socket.getaddrinfo"):
        monkeypatch.setattr(name, lambda *arguments, **_: asked.append(arguments) or 1 / 0)
    assert homework(tmp_path, masters) == 0
    from otter.nbmeta_config import NBMetadataConfig
    from otter.test_files import create_test_file

    tests = zipfile.ZipFile(tmp_path / "7" / "autograder" / "autograder.zip").extract("tests/q1.py", tmp_path)
    create_test_file(tests, NBMetadataConfig()).run({})
    assert asked == []
