"""What `ecglib handout` makes of a lesson, on toy lessons."""

import shlex

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ecglib import cli
from ecglib.course import answer_key, places
from ecglib.course.exercises import NotYet


def tagged(make, source, *tags):
    return make(source, metadata={"tags": list(tags)})


CELLS = [
    new_markdown_cell("See the [glossary](../docs/glossary.md)."),
    new_code_cell("from ecglib.course.exercises import check", metadata={"slides": [{"title": "A sawtooth"}]}),
    new_markdown_cell("**Exercise 3 (write).** Name the rhythm."),
    tagged(new_code_cell, "rhythm = ...", "exercise"),
    tagged(new_code_cell, 'rhythm = "flutter"', "solution"),
    tagged(new_markdown_cell, "The sawtooth gives it away.", "solution"),
    tagged(new_code_cell, 'right = "flutter"\ncheck(lambda: rhythm, right, "Look between the beats.")', "check"),
    new_markdown_cell("**Exercise 4 (why).** Why?"),
    tagged(new_markdown_cell, "Because of re-entry.", "solution"),
    tagged(new_markdown_cell, "## For reviewers", "appendix"),
]


@pytest.fixture
def course(monkeypatch, tmp_path):
    (tmp_path / "notebooks").mkdir()
    for name in ("00_first", "01_second", "01b_third"):
        nbformat.write(new_notebook(cells=CELLS), tmp_path / "notebooks" / f"{name}.ipynb")
    monkeypatch.setattr(places, "course_folder", lambda: tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def copy_of_first(*options):
    assert cli.main(["handout", "class", *options]) == 0
    return nbformat.read("class/00_first.ipynb", 4)


def run_with(answer):
    names = {}
    for cell in copy_of_first().cells:
        if cell.cell_type == "code":
            exec(cell.source.replace("rhythm = ...", f"rhythm = {answer}"), names)
    return names


def test_no_answer_is_in_the_file(course):
    text = nbformat.writes(copy_of_first())
    assert not any(secret in text for secret in ("flutter", "sawtooth", "re-entry", "between the beats"))
    assert "# show_solution(4)" in text


def test_a_wrong_answer_stays_wrong(course):
    with pytest.raises(NotYet, match="your answer gives AF. Hint: Look between"):
        run_with('"AF"')


def test_checking_and_asking_change_no_variable(course, monkeypatch, capsys):
    shown = []
    monkeypatch.setattr(answer_key, "display", lambda text: shown.append(text.data))
    names = run_with('"Flutter"')
    assert capsys.readouterr().out.endswith("Correct.\n") and "right" not in names
    before = dict(names)
    exec("show_solution(3)\nshow_solution(4)", names)
    assert names == before and names["rhythm"] == "Flutter"
    assert shown == [
        '**Solution 3.**\n\n```python\nrhythm = "flutter"\n```\n\nThe sawtooth gives it away.',
        "**Solution 4.**\n\nBecause of re-entry.",
    ]
    with pytest.raises(ValueError, match="no solution for exercise 9, only for 3, 4"):
        names["show_solution"](9)


@pytest.mark.parametrize("options", [(), ("--appendix",)])
def test_the_appendix_is_left_out_unless_asked_for(course, options):
    assert any("For reviewers" in cell.source for cell in copy_of_first(*options).cells) == bool(options)


def test_only_the_named_lessons_are_written(course, capsys):
    copy_of_first("00", "01")
    assert {path.name for path in (course / "class").iterdir()} == {"00_first.ipynb", "01_second.ipynb", "glossary.md"}
    assert cli.main(["handout", "other", "00", "77"]) == 1
    assert "no notebook '77'" in capsys.readouterr().err and not (course / "other").exists()


def test_a_copy_for_colab_carries_its_glossary_and_folds_its_key(course):
    copy = copy_of_first("--install", "course.whl")
    assert "(#Glossary)" in copy.cells[1].source and "| sinus rhythm |" in copy.cells[-1].source
    key = copy.cells[3]
    assert key.source.startswith("#@title Run this cell") and key.metadata.cellView == "form"


def test_a_students_work_is_kept_and_an_old_copy_is_pointed_out(course, capsys):
    mine = course / "my class" / "00_first.ipynb"
    for _ in range(2):
        assert cli.main(["handout", "my class"]) == 0
    assert "has changed" not in capsys.readouterr().out
    mine.write_text(work := mine.read_text().replace("rhythm = ...", "rhythm = 1"))
    nbformat.write(new_notebook(cells=CELLS[:-3]), course / "notebooks" / "00_first.ipynb")
    assert cli.main(["handout", "my class"]) == 0
    *_, news, command = capsys.readouterr().out.splitlines()
    assert "since you got your copy of 00." in news
    assert cli.main(shlex.split(command.replace("\\", "/"))[1:]) == 0
    assert mine.read_text() == work and "Exercise 4" not in (mine.parent / "new" / mine.name).read_text()
    assert cli.main(["handout", "my class"]) == 0 and "The new edition is in" in capsys.readouterr().out


def test_a_file_that_is_no_notebook_is_kept_too(course):
    mine = course / "class" / "01_second.ipynb"
    mine.parent.mkdir()
    mine.write_text("my answers")
    copy_of_first()
    assert mine.read_text() == "my answers"
