"""Reading what a student hands in, without running it."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_NOT_GRADED = "otter_ignore"  # the tag of the cells that Otter skips
_WRITTEN_MARK = "<!-- written question {} -->"
_END_MARK = "<!-- END QUESTION -->"  # Otter's
_PLACEHOLDER = "_Type your answer here, replacing this text._"  # Otter's
_LARGEST = 200_000_000  # bytes


@dataclass
class _Submission:
    """A notebook's code by the cells' numbers, and its written answers. Or else why it cannot be graded."""

    code: dict[int, str] = field(default_factory=dict)
    answers: dict[str, str] = field(default_factory=dict)
    is_untouched: bool = False
    fault: str = ""


def _read_submission(path: Path, about: dict[str, Any]) -> _Submission:
    try:
        if path.stat().st_size > _LARGEST:
            return _Submission(fault=f"too large: over {_LARGEST // 10**6} MB; clear its outputs")
        content = path.read_bytes()
    except OSError as error:
        return _Submission(fault=f"unreadable: {error.strerror}")
    if not content.strip():
        return _Submission(fault="blank: the file is empty")
    try:
        notebook = json.loads(content)
        cells = notebook["cells"]
        code, parts = _graded_code(cells), _written_parts(cells)
        meant_for = notebook.get("metadata", {}).get("ecglib", {}).get("homework", about["name"])
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return _Submission(fault="not a notebook: it is another kind of file, or is damaged")
    if meant_for != about["name"]:
        return _Submission(fault=f"wrong assignment: this is {str(meant_for)[:40]}")
    answers = {}
    for name, question in about["written"].items():
        prompt, below = parts.get(name, ("", ""))
        # Colab lets a student type into the question's own cell.
        answers[name] = f"{prompt.replace(question['prompt'], '')}\n\n{below}".strip()
    fault = "" if code else "blank: the notebook has no code"
    return _Submission(code, answers, _code_hash(cells) == about["blank"], fault)


def _graded_code(cells: list[Any]) -> dict[int, str]:
    """The code that the grader runs, by the number of its cell, counting all cells from 1."""
    return {
        number: _text(cell)
        for number, cell in enumerate(cells, 1)
        if cell["cell_type"] == "code"
        and _text(cell).strip()
        and _NOT_GRADED not in cell.get("metadata", {}).get("tags", [])
    }


def _code_hash(cells: list[Any]) -> str:
    return hashlib.sha256(json.dumps(list(_graded_code(cells).values())).encode()).hexdigest()


def _written_parts(cells: list[Any]) -> dict[str, tuple[str, str]]:
    """For each written question, the text of its own cell, and of the cells from there to its end."""
    parts = {}
    any_mark = re.compile(_WRITTEN_MARK.format(r"(\S+)"))
    texts = [_text(cell) for cell in cells]
    for place, text in enumerate(texts):
        if mark := any_mark.search(text):
            below = []
            for later in texts[place + 1 :]:
                if _END_MARK in later or any_mark.search(later):
                    break
                below.append(later)
            parts[mark[1]] = (text[mark.end() :].strip(), "\n\n".join(below).replace(_PLACEHOLDER, "").strip())
    return parts


def _text(cell: Any) -> str:
    return "".join(cell["source"])  # one string, or a list of lines
