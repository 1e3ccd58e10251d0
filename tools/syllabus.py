"""Rewrites the two syllabi in docs/teaching.md from the plans below and the lessons' own classes.

python tools/syllabus.py
"""

import re
import sys
from functools import cache
from itertools import dropwhile, groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from lesson_classes import Class, MarkError, classes_of, is_marked

from ecglib.bundled import course_folder
from ecglib.course.fetch import records_read_by
from ecglib.course.places import find_notebooks
from ecglib.data.catalogue import rough_bytes

PAGE = course_folder() / "docs" / "teaching.md"
CLASSES_A_WEEK = 3
_BLOCK = re.compile(r"(<!-- syllabus: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


class Task(NamedTuple):
    """Homework, which is set in the first week that has no other and by whose end its lesson is over."""

    name: str
    after_lesson: str


class Plan(NamedTuple):
    """The lessons' classes fill the weeks in this order. What is left goes to the project."""

    weeks: int
    lessons: str
    tasks: list[Task]


class Week(NamedTuple):
    """One row of a syllabus."""

    classes: list[tuple[str, Class]]  # each after its lesson's number
    homework: str


_FIRST_TASKS = [Task("1, beats in noise", "00"), Task("2, an AF alarm", "01"), Task("3, swapped electrodes", "01b")]
PLANS = {
    "term": Plan(
        13,
        "00 01 01b 02 03 04 05 07 08 09 06",  # 06 comes last, to leave time for the project
        [
            *_FIRST_TASKS,
            Task("4, three leaks", "04"),
            Task("5, an autoencoder", "05"),
            Task("the project's plan", "08"),
            Task("the project", "08"),
            Task("6, twelve leads", "09"),
        ],
    ),
    "short course": Plan(
        6, "00 01 01b 08 04", [*_FIRST_TASKS, Task("the project's plan", "08"), Task("the project", "08")]
    ),
}


def with_current_syllabi(text: str) -> str:
    """Fill each block from `<!-- syllabus: NAME -->` to `<!-- end -->`."""
    return _BLOCK.sub(lambda block: f"{block[1]}{_printed(block[2])}\n{block[3]}", text)


def _printed(name: str) -> str:
    """The plan's table. A shorter course's begins with the first week that is not the term's."""
    rows = as_table(PLANS[name]).splitlines()
    if name != "term":
        term = as_table(PLANS["term"]).splitlines()
        rows[2:] = dropwhile(lambda row: row in term, rows[2:])  # below the two lines of the header
    return "\n".join(rows)


def weeks_of(plan: Plan) -> list[Week]:
    """The plan week by week, or a `MarkError` if the lessons or the homework do not fit into it."""
    classes = [(lesson, one) for lesson in plan.lessons.split() for one in _classes(lesson)]
    if len(classes) > CLASSES_A_WEEK * plan.weeks:
        raise MarkError(f"{len(classes)} classes do not fit into {plan.weeks} weeks: change PLANS in tools/syllabus.py")
    weeks, tasks = [], list(plan.tasks)
    for _ in range(plan.weeks):
        taught, classes = classes[:CLASSES_A_WEEK], classes[CLASSES_A_WEEK:]
        lessons_over = set(plan.lessons.split()) - {lesson for lesson, _ in classes}
        weeks.append(Week(taught, tasks.pop(0).name if tasks and tasks[0].after_lesson in lessons_over else ""))
    if tasks:
        raise MarkError(f"no week is left for the homework {tasks[0].name!r}: change PLANS in tools/syllabus.py")
    return weeks


def as_table(plan: Plan) -> str:
    """The plan in Markdown."""
    fetched: set[tuple[str, str]] = set()
    rows = [["week", "reading", "classes", "homework", "download"], ["---"] * 5]
    for number, week in enumerate(weeks_of(plan), 1):
        reading, topics, files = [], [], set()
        for lesson, pairs in groupby(week.classes, itemgetter(0)):
            classes = [one for _, one in pairs]
            reading.append(_reading(lesson, classes))
            topics.append(f"**{lesson}** {'; '.join(one.topic for one in classes)}.")
            files |= _files(lesson) - fetched
        if len(week.classes) < CLASSES_A_WEEK:
            is_for_talks = number == plan.weeks and not week.classes
            topics.append("The projects' talks." if is_for_talks else "Work on the project.")
        rows.append([str(number), "; ".join(reading), " ".join(topics), week.homework, _size(files)])
        fetched |= files
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _reading(lesson: str, classes: list[Class]) -> str:
    if classes[-1].next_heading:
        return f'{lesson} up to "{classes[-1].next_heading}"'
    return lesson if classes[0] is _classes(lesson)[0] else f"the rest of {lesson}"


def _size(files: set[tuple[str, str]]) -> str:
    return f"{max(sum(rough_bytes(*file) for file in files) / 1e6, 1):.0f} MB" if files else ""


@cache
def _files(lesson: str) -> set[tuple[str, str]]:
    """Each file that the lesson reads in `quick`, after its database."""
    selections = records_read_by([_notebook(lesson)], "quick")
    return {(one.database, file) for one in selections for group in one.file_groups() for file in group}


@cache
def _classes(lesson: str) -> list[Class]:
    path = _notebook(lesson)
    if is_marked(path):
        return classes_of(path)
    count = 1 + path.read_text("utf-8").count("class can end here")
    return [Class(f"class {number + 1}", "", [], [], None) for number in range(count)]


def _notebook(lesson: str) -> Path:
    return find_notebooks([lesson])[0]


if __name__ == "__main__":
    try:
        PAGE.write_text(with_current_syllabi(PAGE.read_text("utf-8")), "utf-8")
    except MarkError as error:
        sys.exit(f"The syllabus is left as it was: {error}")
