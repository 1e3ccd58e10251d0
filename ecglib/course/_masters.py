"""From a master notebook to what `otter assign` reads, and from what that writes to a notebook that stands alone.

A test whose cell starts with `# HIDDEN` shares its question's points; the others are worth none. These tags add to
Otter Assign's format:

- `prepare` is run with `SEED` set. It makes the dictionaries of arrays `data`, for students, and `hidden`, and sets
  `TIMEOUT` in seconds. The values of the names that it lists in `FILLED_IN` are written into the other cells.
- `marking` defines what the hidden tests share. Lines added to its list `FOR_THE_STUDENT` go into the feedback.
- `variant:NAME` is kept only if `prepare` lists `NAME` in `VARIANTS`.
- `master` is only for running the master itself.
- `otter_ignore` is in both copies, and the grader skips it.

Otter's own `grader.check` needs Otter on the student's machine, and on Colab also a folder of tests and a newer
ipywidgets. So each question's public tests go into a folded cell instead.
"""

import ast
import re
from dataclasses import dataclass, field
from typing import Any

import nbformat
import yaml

from ecglib.course._students_copy import _code_cell, _fold_on_colab, _tags
from ecglib.course._submissions import _NOT_GRADED, _WRITTEN_MARK
from ecglib.course.install_cell import _INSTALL_CELL

_OWN_TAGS = {"master", "prepare", "marking"}  # of the cells that neither copy gets
_VARIANT = "variant:"
_NO_POINTS = '""" # BEGIN TEST CONFIG\npoints: 0\n""" # END TEST CONFIG'
_OTTERS_CHECK = re.compile(r'grader\.check\("(.+)"\)')
_CHECK_CELL = '''# Run this cell: it defines `run_tests`, which runs the public tests
import inspect
import traceback

import numpy as np


def run_tests(*tests):
    """Call each test with those of your functions and variables that it names."""
    for test in tests:
        title = test.__name__.removeprefix("test_").replace("_", " ")
        try:
            test(*(globals().get(name) for name in inspect.signature(test).parameters))
        except AssertionError as hint:
            print(f"Not yet ({title}): {hint}")
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"Not yet ({title}): {type(error).__name__}: {error}\\n    in {place.name}: {place.line}")
        else:
            print(f"Passed ({title})")'''
_SIMULATED = "> **SIMULATED DATA.** No real heart is behind this copy's data, and its thresholds were not set for them."


@dataclass
class _Question:
    name: str
    points: float
    is_written: bool
    public_tests: dict[str, str] = field(default_factory=dict)  # each one's code, by its name


def _code_tagged(master: Any, tag: str) -> str:
    return "\n\n".join(cell.source for cell in master.cells if tag in _tags(cell))


def _config_cell(master: Any) -> Any:
    for cell in master.cells:
        if _is_boundary(cell, "assignment config"):
            return cell
    raise ValueError("it has no raw cell that starts with # ASSIGNMENT CONFIG")


def _adapt_for_otter(master: Any, made: dict[str, Any]) -> list[_Question]:
    """Drop the cells that are not Otter's business, and make each test stand alone. Returns the questions.

    `made` holds the variables that the master's `prepare` cell has set.
    """
    marking = _names_set_by(_code_tagged(master, "marking"))
    master.cells = [cell for cell in master.cells if _is_kept(cell, made.get("VARIANTS", []))]
    questions: list[_Question] = []
    in_tests = awaits_prompt = False
    for cell in master.cells:
        cell.metadata["tags"] = [tag for tag in _tags(cell) if not tag.startswith(_VARIANT)]
        for name in made.get("FILLED_IN", []):
            cell.source = repr(made[name]).join(re.split(rf"\b{name}\b", cell.source))
        if _is_boundary(cell, "begin question"):
            about = yaml.safe_load(cell.source)
            questions.append(_Question(about["name"], about["points"], about.get("manual", False)))
            awaits_prompt = questions[-1].is_written
        elif cell.cell_type == "raw":
            in_tests = _is_boundary(cell, "begin tests")
        elif awaits_prompt and cell.cell_type == "markdown":
            cell.source, awaits_prompt = f"{_WRITTEN_MARK.format(questions[-1].name)}\n\n{cell.source}", False
        elif in_tests and cell.cell_type == "code":
            cell.source = _standing_alone(cell.source, marking, questions[-1])
    return questions


def _finish_copy(notebook: Any, name: str, questions: list[_Question], install: str | None, simulated: bool) -> None:
    """Put the public tests in the place of Otter's check cells, and add the cells that come first."""
    public_tests = {question.name: question.public_tests for question in questions}
    cells = []
    for cell in notebook.cells:
        if not (check := _OTTERS_CHECK.fullmatch(cell.source)):
            cells.append(cell)
        elif tests := public_tests[check[1]]:
            code = "\n\n\n".join([*tests.values(), f"run_tests({', '.join(tests)})"])
            cells.append(_folded(f"# Run this cell: the public tests of {check[1]}\n{code}"))
    first_code = next(place for place, cell in enumerate(cells) if cell.cell_type == "code")
    cells.insert(first_code, _folded(_CHECK_CELL))
    if simulated:
        cells.insert(0, nbformat.v4.new_markdown_cell(_SIMULATED))
    if install:
        cells.insert(0, _code_cell(_INSTALL_CELL.replace("SPEC", repr(install)), "install"))
        cells[0].metadata.tags.append(_NOT_GRADED)
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # the master's ids would tell which variants were kept
    notebook.cells = cells
    notebook.metadata.pop("otter", None)  # the tests again, with the hidden ones in the solution
    notebook.metadata["ecglib"] = {"homework": name}


def _is_boundary(cell: Any, words: str) -> bool:
    return bool(cell.cell_type == "raw" and re.match(rf"#\s+{words}", cell.source, re.IGNORECASE))


def _is_kept(cell: Any, variants: list[str]) -> bool:
    needed = {tag.removeprefix(_VARIANT) for tag in _tags(cell) if tag.startswith(_VARIANT)}
    return not _OWN_TAGS.intersection(_tags(cell)) and needed <= set(variants)


def _names_set_by(code: str) -> set[str]:
    """The global names that a module's code defines or imports."""
    names = set()
    for statement in ast.parse(code).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.add(statement.name)
        elif isinstance(statement, ast.Import | ast.ImportFrom):
            names |= {one.asname or one.name.partition(".")[0] for one in statement.names}
        elif isinstance(statement, ast.Assign):
            names |= {node.id for one in statement.targets for node in ast.walk(one) if isinstance(node, ast.Name)}
    return names


def _standing_alone(source: str, marking: set[str], question: _Question) -> str:
    """A test's cell, with the imports that it needs in a file of its own. A public test is worth no points."""
    test = next((node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)), None)
    if test is None:
        raise ValueError(f"a test of {question.name} is no function")
    used = {node.id for node in ast.walk(test) if isinstance(node, ast.Name)}
    shared = sorted((used & marking) - {"np"} - {argument.arg for argument in test.args.args})
    is_hidden = bool(re.match(r"#.*\bhidden\b", source, re.IGNORECASE))
    if not is_hidden:
        if shared:
            raise ValueError(f"the public test {test.name} uses {shared[0]} of the marking cell, which students lack")
        question.public_tests[test.name] = str(ast.get_source_segment(source, test))
    test.body[:0] = ast.parse("import numpy as np" + f"\nfrom marking import {', '.join(shared)}" * bool(shared)).body
    return f"{'# HIDDEN' if is_hidden else _NO_POINTS}\n{ast.unparse(test)}"


def _folded(code: str) -> Any:
    cell = _code_cell(code, _NOT_GRADED)
    cell.metadata.jupyter = {"source_hidden": True}
    _fold_on_colab(cell)
    return cell
