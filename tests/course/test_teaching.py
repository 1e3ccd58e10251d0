"""The handout, the exercises in it, and what every lesson must hold."""

import dis
import inspect
import os
import re
from pathlib import Path

import nbformat
import numpy as np
import pytest

from ecglib import cli
from ecglib.course.exercises import NotYet, check
from ecglib.course.places import lesson_notebooks
from ecglib.course.runner import run_notebook

# A lesson whose exercises use its data has a file here, and is run to test them. See docs/teaching.md.
WRONG_ANSWERS = Path(__file__).parent / "wrong_answers"
WITH_DATA = [path for path in lesson_notebooks() if (WRONG_ANSWERS / f"{path.stem.split('_')[0]}.py").exists()]
WITHOUT_DATA = [path for path in lesson_notebooks() if path not in WITH_DATA]
EXERCISE_TAGS = {"exercise", "solution", "check"}
REAL_DATA = os.environ.get("ECGLIB_DATA")

# A mistake that a student might well make, for each exercise in order, in the lessons whose checks need no data.
WRONG = {
    "07": [
        "more_mistakes = lambda before, after: before / after",
        "leaked = lambda training, test: len(set(training) & set(test)) / len(set(test))",
        "lucky = lambda models: 0.05 * models",
    ],
}


def tagged(path, tag):
    return [cell.source for cell in nbformat.read(path, 4).cells if tag in cell.metadata.get("tags", [])]


@pytest.fixture(scope="module")
def handout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class") / "week 1"
    assert cli.main(["handout", str(folder)]) == 0
    return folder


def each(notebooks):
    return pytest.mark.parametrize("source", notebooks, ids=lambda path: path.stem)


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def tags(cell):
    return set(cell.metadata.get("tags", []))


@each(WITHOUT_DATA)
def test_each_check_takes_only_the_solution(handout, source, capsys):
    copy = handout / source.name
    assert not tagged(copy, "solution") and not any(cell.get("outputs") for cell in nbformat.read(copy, 4).cells)
    exercises = tagged(copy, "exercise"), WRONG[source.stem[:2]], tagged(source, "solution"), tagged(copy, "check")
    for blank, wrong, solution, checking in zip(*exercises, strict=True):
        for answer, message in ((blank, "Hint: ."), (wrong, r"(?s)your answer gives.*Hint: .")):
            with pytest.raises(NotYet, match=message):
                exec(f"{answer}\n{checking}", {"np": np, "check": check})
        exec(f"{solution}\n{checking}", {"np": np, "check": check})
    assert capsys.readouterr().out.count("Correct") == len(exercises[0]) >= 3


def global_names(code):
    """The names that a cell sets, and those that it reads, outside its functions' own variables."""
    blocks = [compile(code, "cell", "exec")]
    assigned = {step.argval for step in dis.get_instructions(blocks[0]) if step.opname == "STORE_NAME"}
    read = set()
    for block in blocks:
        blocks += filter(inspect.iscode, block.co_consts)
        read |= {step.argval for step in dis.get_instructions(block) if step.opname in ("LOAD_NAME", "LOAD_GLOBAL")}
    return assigned, read


# Runs in the lesson's kernel, in place of an exercise's cells. Each answer gets its own copy of the names, so that
# no exercise can lean on another's answer.
TRY_ANSWERS = """
def try_answers(blank, wrong, solution, checking):
    import pytest
    from ecglib.course.exercises import NotYet

    for answer, message in ((blank, "Hint: ."), (wrong, "(?s)your answer gives.*Hint: .")):
        with pytest.raises(NotYet, match=message):
            exec(answer + "\\n" + checking, dict(globals()))
    exec(solution + "\\n" + checking, dict(globals()))
"""


@each(WITH_DATA)
def test_each_check_takes_only_the_solution_on_the_lessons_data(handout, source, monkeypatch, tmp_path):
    monkeypatch.setenv("ECGLIB_STRICT", "1")
    if REAL_DATA:
        monkeypatch.setenv("ECGLIB_DATA", REAL_DATA)
    copy = handout / source.name
    assert not tagged(copy, "solution") and not any(cell.get("outputs") for cell in code_cells(copy))
    wrong = re.split(r"(?m)^# %%.*\n", (WRONG_ANSWERS / f"{source.stem.split('_')[0]}.py").read_text("utf-8"))[1:]
    answers = list(zip(tagged(copy, "exercise"), wrong, tagged(source, "solution"), tagged(copy, "check"), strict=True))
    # To save time, a cell is run only if it sets a name that an exercise needs, directly or through other cells.
    cells, needed, waiting = [], set(), list(answers)
    for cell in reversed(code_cells(copy)):
        assigned, read = global_names(cell.source)
        if "check" in tags(cell):
            needed |= global_names("\n".join(waiting[-1]))[1]
            cells.insert(0, f"try_answers(*{waiting.pop()!r})")
        elif "exercise" not in tags(cell) and assigned & needed:
            needed |= read
            cells.insert(0, cell.source)
    cells.insert(0, TRY_ANSWERS)
    nbformat.write(nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells))), tmp_path / source.name)
    page = run_notebook(tmp_path / source.name, "quick", tmp_path / "out")
    printed = [output.get("text", "") for cell in code_cells(page.with_suffix(".ipynb")) for output in cell.outputs]
    assert "".join(printed).count("Correct.") >= len(answers)


@each(WITH_DATA)
def test_the_lessons_own_cells_use_no_name_that_an_exercise_sets(source):
    answers, used = set(), set()
    for cell in code_cells(source):
        assigned, read = global_names(cell.source)
        if tags(cell) & EXERCISE_TAGS:
            answers |= assigned
        else:
            used |= read
    assert answers and not answers & used


@each(WITH_DATA)
def test_a_lesson_teaches(source):
    cells = nbformat.read(source, 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    in_view = [cell for cell in code_cells(source) if not tags(cell) & {"hide-input", "solution"}]
    lines = [line for cell in in_view for line in cell.source.splitlines() if line.strip()]
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$", "", prose))
    assert prose.count("$$") // 2 >= 6
    assert len(tagged(source, "diagram")) >= 2
    assert len(words) >= 10 * len(lines)
    assert any("slider(" in cell.source for cell in code_cells(source))
    sections_with_exercises, section = [], None
    for cell in cells:
        if cell.cell_type == "markdown":
            section = [section, *re.findall(r"(?m)^##+ .*", cell.source)][-1]
        elif "exercise" in tags(cell):
            sections_with_exercises.append(section)
    assert len(sections_with_exercises) >= 6 and len(set(sections_with_exercises)) >= 4


@each(lesson_notebooks())
def test_a_cell_is_folded_both_in_jupyterlab_and_on_the_site(source):
    for cell in code_cells(source):
        assert ("hide-input" in tags(cell)) == cell.metadata.get("jupyter", {}).get("source_hidden", False), cell.source


def test_a_students_work_is_kept(tmp_path, capsys):
    mine = tmp_path / lesson_notebooks()[1].name
    mine.write_text("my answers")
    assert cli.main(["handout", str(tmp_path)]) == 0
    assert mine.read_text() == "my answers" and f"kept {mine}" in capsys.readouterr().out
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in lesson_notebooks()} | {"glossary.md"}
