"""What a grading run writes: the table of points, each student's feedback, and the page of written answers."""

import csv
import hashlib
import io
import re
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

import jinja2

from ecglib.course._submissions import _Submission
from ecglib.data.cache import replacing, sha256

_FORMULA_STARTS = ("=", "+", "-", "@")  # to a spreadsheet
_LONGEST_NAME = 240  # bytes; file systems allow 255
_MOST_TROUBLES = 5  # in a status
_PRYING = re.compile(r"hidden\.npz|\b(from|import) marking\b")  # it catches only those who do not hide it
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{{ name }}: written answers</title>
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 50em; margin: 2em auto; padding: 0 1em; }
h2 { margin-top: 2em; border-bottom: 2px solid; } h3 { margin: 1.2em 0 0; font-size: 1em; overflow-wrap: anywhere; }
.text { white-space: pre-wrap; overflow-wrap: anywhere; }
.rubric { background: #eef3f8; padding: 0.8em; } .answer { border-left: 3px solid #bbb; padding-left: 0.8em; }
</style>
<h1>{{ name }}: written answers</h1>
<p>This page holds the rubrics, so it is not for students.
{% for key in written %}<a href="#{{ key }}">Go to {{ key }}</a>. {% endfor %}</p>
{% for key, question in written.items() %}
<h2 id="{{ key }}">{{ key }} ({{ question.points }} points)</h2>
<p class="text">{{ question.prompt | prose }}</p>
<p class="text rubric">{{ question.rubric | prose }}</p>
{% for one in results %}
<h3>{{ one.file }}</h3>
{% if one.submission.answers.get(key) %}<div class="text answer">{{ one.submission.answers[key] }}</div>
{% else %}<div class="answer"><i>No answer was found. {{ one.submission.fault }}</i></div>{% endif %}
{% endfor %}{% endfor %}
</html>
"""


@dataclass
class _Graded:
    file: str
    submission: _Submission
    outcomes: dict[str, dict[str, Any]] = field(default_factory=dict)  # of each cell and question
    was_kept: bool = False

    def points(self, question: str) -> float:
        return round(self.outcomes.get(question, {}).get("score", 0), 2)

    def status(self) -> str:
        """What went wrong, and where; or "ok". A wrong answer is nothing that went wrong."""
        if self.submission.fault:
            return self.submission.fault
        steps_by_trouble: dict[str, list[str]] = {}
        for step, outcome in self.outcomes.items():
            if trouble := outcome.get("trouble"):
                steps_by_trouble.setdefault(trouble, []).append(step)
        troubles = ["blank: no code was changed"] * self.submission.is_untouched
        if prying := [f"cell {number}" for number, code in self.submission.code.items() if _PRYING.search(code)]:
            steps_by_trouble["names the grader's files"] = prying
        for trouble, steps in steps_by_trouble.items():
            more = f" and {len(steps) - _MOST_TROUBLES} more" * (len(steps) > _MOST_TROUBLES)
            troubles.append(f"{trouble}: {', '.join(steps[:_MOST_TROUBLES])}{more}")
        return "; ".join(troubles) or "ok"


def _write_reports(results: list[_Graded], about: dict[str, Any], out: Path) -> None:
    _write_table(results, about, out)
    for one in results:
        _write(out / "feedback" / _feedback_name(one.file), _feedback(one, about))
    templates = jinja2.Environment(autoescape=True)
    templates.filters["prose"] = _as_prose
    _write(out / "written.html", templates.from_string(_PAGE).render(results=results, **about))


def _write_table(results: list[_Graded], about: dict[str, Any], out: Path) -> None:
    """The written questions get empty columns. A table that the instructor has filled in is moved, and not lost."""
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    text.write(",".join(["file", "score", "possible", "status", *about["points"], *about["written"]]) + "\n")
    for one in results:
        points = [_plain(one.points(question)) for question in about["points"]]
        totals = [_plain(sum(points)), sum(about["points"].values())]
        rows.writerow([_as_text(one.file), *totals, _as_text(one.status()), *points, *[""] * len(about["written"])])
    table, fingerprint = out / "grades.csv", out / "details" / "grades.sha256"
    if table.exists() and not (fingerprint.exists() and fingerprint.read_text() == sha256(table)):
        aside = next(path for number in count(1) if not (path := out / f"grades-edited-{number}.csv").exists())
        table.rename(aside)
        print(f"{table} had been edited, so it is now {aside}")
    _write(table, text.getvalue())
    _write(fingerprint, sha256(table))


def _feedback(one: _Graded, about: dict[str, Any]) -> str:
    """Of the hidden tests it gives only the points."""
    score, possible = sum(map(one.points, about["points"])), sum(about["points"].values())
    lines = [
        f"{about['name']}: {one.file}",
        f"{score:g} of {possible:g} points for the code",
        f"Status: {one.status()}",
    ]
    for number, code in one.submission.code.items():
        outcome = one.outcomes.get(f"cell {number}", {})
        if outcome.get("trouble", "not reached") != "not reached":
            lines += ["", f"Cell {number}, which starts: {code.strip().splitlines()[0][:80]}"]
            lines.append(f"  {outcome['trouble']}: {outcome.get('message', '')}".rstrip(": "))
    for question, most in about["points"].items():
        outcome = one.outcomes.get(question, {})
        lines += ["", f"{question}: {one.points(question):g} of {most:g}"]
        lines += [f"  {note}" for note in outcome.get("notes", [])]
        public = [test for test in outcome.get("tests", []) if not test["hidden"]]
        lines += [f"  A public test failed: {test['message']}" for test in public if not test["passed"]]
        if trouble := outcome.get("trouble"):
            lines.append(f"  Its tests did not finish: {trouble}")
        elif public and all(test["passed"] for test in public) and one.points(question) < most:
            lines.append("  The public tests pass, but not all the hidden ones.")
    for question, written in about["written"].items():
        found = "your answer is marked by hand" if one.submission.answers.get(question) else "no answer was found"
        lines += ["", f"{question} ({written['points']:g} points): {found}"]
    return "\n".join(lines) + "\n"


def _feedback_name(file: str) -> PurePosixPath:
    path = PurePosixPath(file)
    name = path.name.encode(errors="backslashreplace")
    if len(name) > _LONGEST_NAME:
        return path.with_name(f"{path.name[:50]}-{hashlib.sha256(name).hexdigest()[:8]}.txt")
    return path.with_name(f"{path.name}.txt")


def _as_text(value: str) -> str:
    return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in "\t\r" else value


def _as_prose(markdown: str) -> str:
    """A master's text, with its wrapped lines joined, and without the marks of headings and emphasis."""
    joined = re.sub(r"(?<=\S)\n *(?![-\s]|\d\.)", " ", markdown)
    return re.sub(r"(?m)^#+ |\*+", "", joined)


def _plain(points: float) -> float:
    return int(points) if points == int(points) else round(points, 2)


def _write(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode(errors="backslashreplace"))  # a file's name may be in no encoding
