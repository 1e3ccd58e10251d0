"""From a lesson to the student's copy of it: no outputs, no appendix, and no answer in sight."""

import hashlib
import json
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import nbformat

from ecglib.bundled import course_folder
from ecglib.course.answer_key import _pack
from ecglib.course.install_cell import _INSTALL_CELL
from ecglib.course.places import GLOSSARY, GLOSSARY_LINK

_HEADING = re.compile(r"\*\*Exercise (\d+[a-z]?)\b")
_KEY_CELL = """\
# Run this cell: it holds the exercises' checks and solutions, packed out of sight
from ecglib.course.answer_key import unpack_exercises

check_exercise, show_solution = unpack_exercises("{packed}")"""


def students_copy(lesson: Path, install: str | None = None, appendix: bool = False) -> Any:
    """The notebook for a student. With `install` it stands alone, as one uploaded to Colab must."""
    notebook = nbformat.read(lesson, as_version=4)
    notebook.metadata.pop("widgets", None)  # the saved state of sliders, which is an output too
    notebook.metadata["ecglib"] = {"edition": edition(lesson)}
    cells = [cell for cell in notebook.cells if appendix or "appendix" not in _tags(cell)]
    for cell in cells:
        cell.metadata.pop("slides", None)  # the instructor's marks, whose titles may give an answer away
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
        else:
            cell.source = cell.source.replace(GLOSSARY_LINK, "(#Glossary)" if install else f"({GLOSSARY.name})")
    cells = _with_answers_packed(cells)
    if install:
        cells.insert(0, _code_cell(_INSTALL_CELL.replace("SPEC", repr(install)), "install"))
        if any("(#Glossary)" in cell.source for cell in cells):
            glossary = (course_folder() / GLOSSARY).read_text("utf-8")
            cells.append(nbformat.v4.new_markdown_cell(f'<a name="Glossary"></a>\n\n{glossary}', id="glossary"))
    for cell in cells:
        if cell.cell_type == "code" and cell.metadata.get("jupyter", {}).get("source_hidden"):
            _fold_on_colab(cell)
    notebook.cells = cells
    return notebook


def edition(lesson: Path) -> str:
    """A short hash of a lesson's text and code, by which a copy is known to be older than it."""
    cells = nbformat.read(lesson, as_version=4).cells
    return hashlib.sha256(json.dumps([(cell.source, _tags(cell)) for cell in cells]).encode()).hexdigest()[:16]


def numbered(cells: list[Any]) -> Iterator[tuple[str, Any]]:
    """Each cell, after the number of the latest exercise: that of its heading, or else the next one in turn."""
    number, is_checked = "0", True
    for cell in cells:
        if cell.cell_type == "markdown" and not _is_answer(cell) and (headings := _HEADING.findall(cell.source)):
            number, is_checked = headings[-1], False
        elif "exercise" in _tags(cell) and is_checked:
            number, is_checked = str(int(re.sub(r"\D", "", number)) + 1), False
        is_checked |= "check" in _tags(cell)
        yield number, cell


def _with_answers_packed(cells: list[Any]) -> list[Any]:
    """Put one line in the place of each exercise's solution and check, and their text in a cell near the top."""
    key, kept = {}, []
    for number, pairs in groupby(numbered(cells), lambda pair: pair[0]):
        own = [cell for _, cell in pairs]
        checks = [cell for cell in own if "check" in _tags(cell)]
        solutions = [cell for cell in own if "solution" in _tags(cell)]
        if checks or solutions:
            key[number] = {
                "check": "\n".join(cell.source for cell in checks),
                "solution": "\n\n".join(map(_as_markdown, solutions)),
            }
        for cell in own:
            if not _is_answer(cell):
                kept.append(cell)
            elif cell is (checks or solutions)[-1]:
                kept.append(_asking_cell(number, bool(checks), bool(solutions)))
    if key:
        holder = _code_cell(_KEY_CELL.format(packed=_pack(key)), "answer-key")
        holder.metadata.jupyter = {"source_hidden": True}
        holder.metadata.tags.append("hide-input")
        first_code = next(place for place, cell in enumerate(kept) if cell.cell_type == "code")
        is_set_up = not {"exercise", "check", "ask"} & set(_tags(kept[first_code]))
        kept.insert(first_code + is_set_up, holder)
    return kept


def _asking_cell(number: str, has_check: bool, has_solution: bool) -> Any:
    argument = number if number.isdigit() else f'"{number}"'
    if not has_check:
        code = f"# Answer first. Then remove the next line's # to see our answer.\n# show_solution({argument})"
        return _code_cell(code, "ask", f"ask-{number}")
    offer = f"  # stuck, or done? show_solution({argument}) explains ours" if has_solution else ""
    return _code_cell(f"check_exercise({argument}){offer}", "check", f"check-{number}")


def _code_cell(code: str, tag: str, name: str = "") -> Any:
    return nbformat.v4.new_code_cell(code, id=name or tag, metadata=nbformat.from_dict({"tags": [tag]}))


def _fold_on_colab(cell: Any) -> None:
    """Colab folds only a form, whose title is its first line."""
    cell.metadata["cellView"] = "form"
    if not cell.source.startswith("#@title"):
        has_title = cell.source.startswith("#")
        cell.source = "#@title " + (cell.source.lstrip("# ") if has_title else f"Run this cell\n{cell.source}")


def _as_markdown(cell: Any) -> str:
    return f"```python\n{cell.source}\n```" if cell.cell_type == "code" else str(cell.source)


def _tags(cell: Any) -> list[str]:
    return list(cell.metadata.get("tags", []))


def _is_answer(cell: Any) -> bool:
    return "solution" in _tags(cell) or "check" in _tags(cell)
