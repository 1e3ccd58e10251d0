"""A lesson cut into its classes, by the breaks in its text and the questions that its cells are marked with."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from ecglib.course._students_copy import _is_answer, _tags
from ecglib.course.places import _number

_BREAK = re.compile(r"class can end here.*", re.IGNORECASE)
_REST_AT_HOME = "read at home"  # in the line of a lesson's last break, if no class follows it
_HEADING = re.compile(r"^#{2,3} (?:Part \d+\. )?(.+)", re.MULTILINE)


class MarkError(Exception):
    """A lesson's marks do not fit its cells, or the syllabus its classes."""


@dataclass(frozen=True)
class Mark:
    """One entry of a cell's `slides` metadata."""

    fields: dict[str, Any]
    cell: Any
    place: str  # for messages


@dataclass(frozen=True)
class Class:
    """What one class of a lesson shows and discusses."""

    topic: str
    question: str
    marks: list[Mark]
    cells: list[Any]
    next_heading: str | None  # where the lesson's next class starts


def title_of(lesson: Path) -> str:
    """The lesson's first line, such as "06 · Your own ECG"."""
    return nbformat.read(lesson, 4).cells[0].source.splitlines()[0].lstrip("# ")


def is_marked(lesson: Path) -> bool:
    """Whether any of its cells is marked. A lesson that is not has no deck yet."""
    return any("slides" in cell.metadata for cell in nbformat.read(lesson, 4).cells)


def classes_of(lesson: Path) -> list[Class]:
    """The lesson's classes. Each break must carry a question, and only the last question may stand elsewhere."""
    cells = nbformat.read(lesson, 4).cells
    classes, waiting, first, may_go_on = [], [], 0, True
    for number, cell in enumerate(cells):
        place = f"lesson {_number(lesson)}, cell {number}"
        marks = _marks_of(cell, place)
        pause = _BREAK.search(cell.source) if cell.cell_type == "markdown" else None
        questions = [mark for mark in marks if "question" in mark.fields]
        if pause and len(questions) != 1:
            raise MarkError(f"{place}: a class can end here, so mark the cell with one topic and question")
        for mark in marks:
            if not may_go_on:
                raise MarkError(f"{place}: this mark follows the lesson's last class, whose question is at no break")
            if "question" not in mark.fields:
                waiting.append(mark)
                continue
            if mark.fields.keys() != {"topic", "question"} or not waiting:
                raise MarkError(f"{place}: a class needs slides, and then a mark with just a topic and a question")
            may_go_on = pause is not None and _REST_AT_HOME not in pause[0]
            heading = _first_heading(cells[number:], pause.end()) if pause and may_go_on else None
            classes.append(Class(**mark.fields, marks=waiting, cells=cells[first : number + 1], next_heading=heading))
            waiting, first = [], number + 1
    if may_go_on:
        raise MarkError(f"lesson {_number(lesson)}: mark the end of its last class with a topic and a question")
    return classes


def _marks_of(cell: Any, place: str) -> list[Mark]:
    entries = cell.metadata.get("slides", [])
    if not isinstance(entries, list) or not all(isinstance(fields, dict) for fields in entries):
        raise MarkError(f"{place}: `slides` must be a list of dictionaries")
    if entries and (_is_answer(cell) or "appendix" in _tags(cell)):
        raise MarkError(f"{place}: a solution, a check or the appendix may not be on a slide")
    return [Mark(dict(fields), cell, place) for fields in entries]


def _first_heading(cells: list[Any], start: int) -> str | None:
    later = [cell.source for cell in cells[1:] if cell.cell_type == "markdown"]
    heading = _HEADING.search("\n".join([cells[0].source[start:], *later]))
    return heading[1] if heading else None
