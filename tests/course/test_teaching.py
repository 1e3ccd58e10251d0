"""The lessons' exercises, and the student's copy of each lesson."""

import dis
import inspect
import os
import re
from collections import defaultdict
from pathlib import Path

import nbformat
import pytest

from ecglib import cli
from ecglib.course._students_copy import numbered
from ecglib.course.places import lesson_notebooks
from ecglib.course.runner import run_notebook

# Each lesson has a file here, and is run to test its exercises. See docs/teaching.md.
WRONG_ANSWERS = Path(__file__).parent / "wrong_answers"
EXERCISE_TAGS = {"exercise", "solution", "check"}
REAL_DATA = os.environ.get("ECGLIB_DATA")


@pytest.fixture(scope="module")
def handout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class") / "week 1"
    assert cli.main(["handout", str(folder)]) == 0
    return folder


@pytest.fixture
def real_data_if_any(monkeypatch):
    if REAL_DATA:
        monkeypatch.setenv("ECGLIB_DATA", REAL_DATA)


def each(notebooks):
    return pytest.mark.parametrize("source", notebooks, ids=lambda path: path.stem)


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def tags(cell):
    return set(cell.metadata.get("tags", []))


def exercises_of(source):
    """The code of each exercise that has a check, by its number and then by tag."""
    found = defaultdict(lambda: dict.fromkeys(EXERCISE_TAGS, ""))
    for number, cell in numbered([cell for cell in nbformat.read(source, 4).cells if "appendix" not in tags(cell)]):
        for tag in tags(cell) & EXERCISE_TAGS if cell.cell_type == "code" else ():
            found[number][tag] += cell.source + "\n"
    return {number: parts for number, parts in found.items() if parts["check"]}


def printed_by(notebook):
    return "".join(output.get("text", "") for cell in code_cells(notebook) for output in cell.outputs)


@each(lesson_notebooks())
def test_a_copy_shows_no_output_solution_or_expected_answer(handout, source):
    copy = nbformat.read(handout / source.name, 4)
    nbformat.validate(copy)
    assert not any(cell.get("outputs") or tags(cell) & {"solution", "appendix"} for cell in copy.cells)
    assert not any(cell.source.startswith("## For reviewers") for cell in copy.cells)
    code = "\n".join(cell.source for cell in code_cells(handout / source.name))
    assert not re.search(r"(?<![\w.])check\(", code)
    assert re.findall(r'(?m)^check_exercise\("?(\w+)', code) == list(exercises_of(source))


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
def try_answers(number, blank, wrong_answers, solution):
    import pytest
    from ecglib.course.exercises import NotYet

    checking = f"\\ncheck_exercise({number!r})"
    for answer in (blank, *wrong_answers):
        with pytest.raises(NotYet, match="Hint: ." if answer is blank else "(?s)your answer gives.*Hint: ."):
            exec(answer + checking, dict(globals()))
            pytest.fail(f"exercise {number} accepts this answer:\\n{answer}")
    exec(solution + checking, dict(globals()))
"""


def wrong_answers_to(source):
    text = (WRONG_ANSWERS / f"{source.stem.split('_')[0]}.py").read_text("utf-8")
    _, *pieces = re.split(r"(?m)^# %% (\w+).*\n", text)
    found = defaultdict(list)
    for number, code in zip(pieces[::2], pieces[1::2]):
        found[number].append(code)
    return found


@each(lesson_notebooks())
def test_each_check_takes_only_the_solution_on_the_lessons_data(
    handout, source, real_data_if_any, monkeypatch, tmp_path
):
    monkeypatch.setenv("ECGLIB_STRICT", "1")
    exercises, wrong = exercises_of(source), wrong_answers_to(source)
    assert list(wrong) == list(exercises)
    # To save time, a cell is run only if it sets a name that an exercise needs, directly or through other cells.
    cells, needed, waiting = [], {"check_exercise"}, list(exercises.items())
    for cell in reversed(code_cells(handout / source.name)):
        assigned, read = global_names(cell.source)
        if "check" in tags(cell):
            number, parts = waiting.pop()
            needed |= global_names("\n".join([*parts.values(), *wrong[number]]))[1]
            cells.insert(0, f"try_answers(*{(number, parts['exercise'], wrong[number], parts['solution'])!r})")
        elif "exercise" not in tags(cell) and assigned & needed:
            needed |= read
            cells.insert(0, cell.source)
    cells.insert(0, TRY_ANSWERS)
    nbformat.write(nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells))), tmp_path / source.name)
    page = run_notebook(tmp_path / source.name, "quick", tmp_path / "out")
    assert printed_by(page.with_suffix(".ipynb")).count("Correct.") >= len(exercises)


@each([lesson_notebooks()[0], *(pytest.param(path, marks=pytest.mark.teaching) for path in lesson_notebooks()[1:])])
def test_an_unanswered_copy_runs_to_its_end(handout, source, real_data_if_any, tmp_path):
    page = run_notebook(handout / source.name, "quick", tmp_path)
    printed = printed_by(page.with_suffix(".ipynb"))
    assert printed.count("Not yet: ") >= len(exercises_of(source)) and "Correct." not in printed
    assert (tmp_path / "figures" / source.stem / "run.json").exists()


@each(lesson_notebooks())
def test_the_lessons_own_cells_use_no_name_that_an_exercise_sets(source):
    answers, used = set(), set()
    for cell in code_cells(source):
        assigned, read = global_names(cell.source)
        if tags(cell) & EXERCISE_TAGS:
            answers |= assigned
        else:
            used |= read
    assert answers and not answers & used


@each(lesson_notebooks())
def test_a_cell_is_folded_both_in_jupyterlab_and_on_the_site(source):
    for cell in code_cells(source):
        assert ("hide-input" in tags(cell)) == cell.metadata.get("jupyter", {}).get("source_hidden", False), cell.source
