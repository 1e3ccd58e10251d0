"""The decks and the syllabi, which both follow from the marks in the lessons. test_site.py opens the decks."""

import base64
import io

import nbformat
import pandas as pd
import pytest
import syllabus
from bs4 import BeautifulSoup
from lesson_classes import MarkError, classes_of
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image
from slides import write_deck
from syllabus import PLANS, Plan, Task, weeks_of

from ecglib.course.places import _number, lesson_notebooks

END = {"topic": "beats", "question": "Why?"}
BREAK = "> **The first class can end here.**\n\n## Part 2. Noise"
CODE = "import math\n\n\ndef area(r):\n    return math.pi * r**2\n\n\nsmall = area(1)\nlarge = area(9)\nprint(large)"


def marked(cell, *marks):
    cell.metadata["slides"] = list(marks)
    return cell


def one_slide():
    return marked(new_code_cell("x = 1"), {"title": "One", "code": True})


def png(image):
    file = io.BytesIO()
    image.save(file, "png")
    return file.getvalue()


def showing(data, **metadata):
    return new_code_cell("", outputs=[new_output("display_data", data, metadata=metadata)])


def figure_cell(image, **about):
    return showing({"image/png": base64.b64encode(png(image)).decode()}, **{"image/png": {"alt": "A beat", **about}})


def picture_on(slide):
    return Image.open(io.BytesIO(base64.b64decode(slide.img["src"].partition(",")[2]))).convert("RGB")


@pytest.fixture
def lesson_of(tmp_path):
    def write(*cells):
        path = tmp_path / "notebooks" / "00_toy.ipynb"
        path.parent.mkdir(exist_ok=True)
        nbformat.write(new_notebook(cells=[new_markdown_cell("# 00 · A toy"), *cells]), path)
        return path

    return write


@pytest.fixture
def slide_of(lesson_of, tmp_path):
    def build(cell, **fields):
        deck = write_deck(lesson_of(marked(cell, {"title": "A title", **fields}, END)), tmp_path / "slides")
        return BeautifulSoup(deck.read_text("utf-8"), "html.parser")("section")[1]

    return build


@pytest.mark.parametrize("lesson", lesson_notebooks(), ids=_number)
def test_a_lesson_has_a_deck_with_a_question_for_each_class(lesson, tmp_path):
    deck = BeautifulSoup(write_deck(lesson, tmp_path).read_text("utf-8"), "html.parser")
    assert len(deck.select(".discuss")) == len(classes_of(lesson)) and deck.select(".figure img")
    assert len(deck.select_one(".sources .body").text) > 150
    assert all(slide.select(".note") for slide in deck.select(".equation")), "an equation's note names its symbols"


def test_the_syllabi_agree_with_the_lessons():
    text = syllabus.PAGE.read_text("utf-8")
    assert all(f"<!-- syllabus: {name} -->" in text for name in PLANS)
    assert syllabus.with_current_syllabi(text) == text, "run `python tools/syllabus.py`"


def test_the_term_has_every_lesson_and_a_last_week_for_the_talks():
    assert sorted(PLANS["term"].lessons.split()) == list(map(_number, lesson_notebooks()))
    assert weeks_of(PLANS["term"])[-1] == ([], "")


def test_the_short_course_teaches_the_paired_interval_in_week_3_and_then_the_project():
    weeks = enumerate(weeks_of(PLANS["short course"]), 1)
    classes = [(number, lesson, one) for number, week in weeks for lesson, one in week.classes]
    paired = [number for number, _, one in classes if any("**paired** interval" in cell.source for cell in one.cells)]
    assert paired[0] == 3 < min(number for number, lesson, _ in classes if lesson == "08")


def test_a_week_reads_up_to_its_last_break_and_downloads_only_what_is_new():
    table = syllabus.as_table(Plan(3, "06 00", [Task("A", "06"), Task("B", "06"), Task("C", "00")]))
    _, reading, _, homework, download = zip(*(row.strip("|").split(" | ") for row in table.splitlines()[2:]))
    assert (reading, homework) == (('06; 00 up to "Frequencies"', "the rest of 00", ""), ("A", "B", "C"))
    assert download[0].endswith("MB ") and download[1:] == (" ", " ")
    assert "| 6 MB |" in syllabus.as_table(Plan(1, "06", []))  # three records of mitdb, of 2 MB each


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (Plan(1, "00", []), "4 classes do not fit into 1 weeks"),
        (Plan(2, "00", [Task("A", "00"), Task("B", "00")]), "no week is left for the homework 'B'"),
        (Plan(2, "00", [Task("A", "01")]), "no week is left for the homework 'A'"),
    ],
)
def test_a_plan_that_the_lessons_do_not_fit_is_refused(plan, message):
    with pytest.raises(MarkError, match=message):
        weeks_of(plan)


def test_classes_end_at_the_breaks(lesson_of):
    pause = marked(new_markdown_cell(BREAK), END, {"title": "After the break", "equation": 1})
    first, second = classes_of(lesson_of(one_slide(), pause, one_slide(), marked(new_markdown_cell("Recap"), END)))
    assert (len(first.marks), first.next_heading, len(second.marks), second.next_heading) == (1, "Noise", 2, None)
    homeward = marked(new_markdown_cell("The class can end here, with the rest to read at home."), END)
    assert len(classes_of(lesson_of(one_slide(), homeward, new_markdown_cell("## More")))) == 1


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([new_markdown_cell(BREAK)], "cell 2: a class can end here, so mark"),
        ([marked(new_markdown_cell(BREAK), END)], "mark the end of its last class"),
        ([marked(new_markdown_cell("No break"), END), one_slide()], "cell 3: this mark follows the lesson's last"),
        ([marked(new_markdown_cell(BREAK), END), marked(new_markdown_cell("Recap"), END)], "a class needs slides"),
        ([marked(new_markdown_cell("Recap"), {"question": "Why?"})], "a topic and a question"),
        ([marked(new_code_cell("x = 2", metadata={"tags": ["solution"]}), END)], "a solution, a check or the appendix"),
        ([new_markdown_cell("Recap", metadata={"slides": END})], "must be a list"),
    ],
)
def test_marks_that_disagree_with_the_breaks_are_refused(cells, message, lesson_of):
    with pytest.raises(MarkError, match=message):
        classes_of(lesson_of(one_slide(), *cells))


def test_a_slide_takes_the_sharper_picture_that_the_run_saved(slide_of, tmp_path):
    (tmp_path / "figures" / "00_toy").mkdir(parents=True)
    (tmp_path / "figures" / "00_toy" / "beat.png").write_bytes(png(Image.new("RGB", (18, 6), "blue")))
    shown = Image.new("RGB", (9, 3), "red")
    assert picture_on(slide_of(figure_cell(shown, file="beat.png"), figure=1)).getcolors() == [(108, (0, 0, 255))]
    assert picture_on(slide_of(figure_cell(shown), figure=1)).getcolors() == [(108, (255, 0, 0))]


def test_a_crop_cuts_between_two_panels(slide_of):
    panels = Image.new("RGB", (10, 100), "red")
    panels.paste("white", (0, 60, 10, 62))
    panels.paste("blue", (0, 62, 10, 100))
    assert picture_on(slide_of(figure_cell(panels), figure=1, crop=[0, 0.5])).size == (20, 120)
    lower = picture_on(slide_of(figure_cell(panels), figure=1, crop=[0.5, 1]))
    assert lower.size == (20, 80) and lower.getpixel((10, 40)) == (0, 0, 255)


def test_chosen_rows_keep_the_headings_that_span_them(slide_of):
    table = pd.DataFrame({"n": range(6)}, pd.MultiIndex.from_product([["a", "b"], ["x", "y", "z"]]))
    rows = slide_of(showing({"text/html": table.to_html()}), table=1, rows=[1, 2, 5]).tbody("tr")
    assert [list(row.stripped_strings) for row in rows] == [["a", "y", "1"], ["z", "2"], ["b", "z", "5"]]
    assert [rows[0].th["rowspan"], rows[2].th["rowspan"]] == ["2", "1"]


@pytest.mark.parametrize(
    ("source", "chosen", "shown"),
    [
        (CODE, "area", "def area(r):\n    return math.pi * r**2"),
        (CODE, ["small", "large"], "small = area(1)\nlarge = area(9)"),
        (f"x = 1  # {'why ' * 21}not", True, f"# {'why ' * 21}not\nx = 1"),
        (f"x = f({'a' * 48}, {'b' * 32})", True, f"x = f(\n    {'a' * 48}, {'b' * 32}\n)"),
    ],
)
def test_code_is_cut_out_and_narrowed(source, chosen, shown, slide_of):
    assert slide_of(new_code_cell(source), code=chosen).pre.text == shown


def test_an_equation_is_parted_only_between_its_formulas(slide_of):
    cell = new_markdown_cell(r"$$z$$ and $$a = 1, \qquad\qquad b = \frac{c \qquad d}{2}$$")
    assert [math.text for math in slide_of(cell, equation=2)("math")] == ["a=1", "b=cd2"]


def test_a_title_and_a_note_stay_text(slide_of):
    slide = slide_of(new_code_cell("x = '<b>'"), code=True, title="p < 1 <script>", note="`x` & $y$")
    assert (slide.h2.text, slide.select_one(".note").text) == ("p < 1 <script>", "x & y") and not slide(["b", "script"])


@pytest.mark.parametrize(
    ("cell", "fields", "message"),
    [
        (new_code_cell(CODE), {"figure": 1}, "the cell has no figure 1"),
        (new_code_cell(CODE), {"code": "volume"}, "the cell does not define volume"),
        (new_code_cell(CODE), {"code": ["large", "small"]}, "no line starts with 'small'"),
        (new_code_cell("x = 1\n" * 17), {"code": True}, "a slide holds 16 lines"),
        (new_code_cell(CODE), {"code": True, "figure": 1}, "a slide has a title and one"),
        (new_code_cell(CODE), {"code": True, "notes": "A slip"}, "a slide has a title and one"),
        (new_markdown_cell("$$x$$"), {"equation": 0}, "the cell has no equation 0"),
        (new_markdown_cell("$$x$$"), {"equation": 1, "note": r"$\nosuch$"}, "cannot draw the equation"),
        (new_markdown_cell("| a |\n|---|\n| 1 |"), {"table": 1, "rows": [1]}, "the table has no row 1"),
        (figure_cell(Image.new("RGB", (9, 9))), {"figure": 1, "crop": [0, 0.3]}, "the figure has no blank row"),
    ],
)
def test_a_wrong_mark_names_its_cell_and_writes_no_deck(cell, fields, message, slide_of, tmp_path):
    with pytest.raises(MarkError, match=f"lesson 00, cell 1: {message}"):
        slide_of(cell, **fields)
    assert not (tmp_path / "slides").exists()
