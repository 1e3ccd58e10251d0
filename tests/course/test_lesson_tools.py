"""Tables, diagrams, sliders, and what a check or a comparison does in a student's notebook."""

import io
import re
from types import SimpleNamespace

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from ecglib.course import diagrams, exercises, plots, sliders
from ecglib.course.exercises import NotYet, check, compare
from ecglib.course.lesson import Lesson
from ecglib.course.tables import Table, heading

matplotlib.use("Agg")


@pytest.fixture
def in_a_kernel(monkeypatch):
    monkeypatch.setattr(exercises, "get_ipython", lambda: SimpleNamespace(kernel=object()))


@pytest.mark.parametrize(
    ("answer", "message"),
    [(lambda: [..., ...], "still blank"), (lambda: 3, "gives 3"), (lambda: 1 / 0, "raised ZeroDivisionError")],
)
def test_a_check_stops_a_notebook_only_under_test(in_a_kernel, answer, message, monkeypatch, capsys):
    check(answer, 2, "count")
    printed = capsys.readouterr().out
    assert message in printed and "Hint: count" in printed
    monkeypatch.setenv("ECGLIB_STRICT", "1")
    with pytest.raises(NotYet, match=message):
        check(answer, 2, "count")


@pytest.mark.parametrize(
    ("mine", "message"),
    [([1, 2.5], "by up to 0.5"), ([1], "shape"), (lambda: 1 / 0, "ZeroDivisionError"), ("text", "text against")],
)
def test_a_comparison_raises_only_under_test(mine, message, monkeypatch, capsys):
    compare(mine, [1, 2], "mean")
    assert message in capsys.readouterr().out
    monkeypatch.setenv("ECGLIB_STRICT", "1")
    with pytest.raises(NotYet, match=message):
        compare(mine, lambda: [1, 2], "mean")


def test_a_comparison_allows_its_tolerance(capsys):
    compare(lambda: {"a": [1.05, np.nan]}, {"a": [1, np.nan]}, "mean", tolerance=0.1)
    assert capsys.readouterr().out == "mean: agrees with the library.\n"


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("patients_apart", "inter-patient"),
        ("f1_V", "F1, V beats"),
        ("sensitivity_af", "sensitivity, AF"),
        ("macro_f1", "macro F1"),
        ("delay_ms", "delay (ms)"),
        ("detect_qrs_-6_dB", "detect_qrs: -6 dB"),
        ("detect_af_mitdb_30_s", "detect_af: mitdb 30 s"),
        ("detect_af", "detect_af"),
        ("records500/00127_hr", "records500/00127_hr"),
        (3, 3),
    ],
)
def test_headings_are_words(key, words):
    assert heading(key) == words


def test_a_table_shows_words_and_keeps_its_keys():
    index = pd.MultiIndex.from_tuples([("by_class", "patients_apart")], names=["the_task", None])
    table = Table({"f1_V": [0.123], "note": ["<b> " + "long " * 10]}, index).round(2)
    assert table.loc[("by_class", "patients_apart"), "f1_V"] == 0.12
    for page in (table._repr_html_(), table.T._repr_html_()):
        assert all(f'nowrap">{text}<' in page for text in ("F1, V beats", "inter-patient", "the task", "0.12"))
        assert "_" not in page and "<b>" not in page and page.count("text-align: left") == 1


def test_the_reference_run_is_shown_under_this_one():
    index = pd.MultiIndex.from_tuples([("headline", "rebuilt"), ("headline", "baseline")])
    runs = {"this run": pd.DataFrame({"f1": [1, 3]}, index), "reference run": pd.DataFrame({"f1": [2, 4]}, index)}
    page = Table(pd.concat(runs, axis=1))._repr_html_()
    assert re.findall(r">(\d)</td>", page) == ["1", "2", "3", "4"] and page.count(">F1<") == 1


def test_an_arrow_runs_from_edge_to_edge():
    ax = diagrams.canvas(9, 2)
    diagrams.arrow(ax, diagrams.box(ax, 2, 1, "in", width=2), diagrams.box(ax, 7, 1, "out", width=2), "step")
    ax.figure.canvas.draw()
    x = ax.patches[-1].get_path().vertices[:-1, 0]
    plt.close()
    assert (x.min(), x.max()) == pytest.approx((3, 6), abs=0.1)


def draw_grey(level):
    plots.panels(height=1).set_facecolor(str(1 / level))


def middle_pixel(png):
    return Image.open(io.BytesIO(png)).convert("L").getpixel((450, 40))


@pytest.fixture
def shown(monkeypatch):
    shown = []
    monkeypatch.setattr(sliders, "display", shown.append)
    monkeypatch.setattr(sliders, "data_is_simulated", False)
    return shown


def test_a_slider_redraws_and_tells_of_errors(shown):
    open_before = plt.get_fignums()
    sliders.slider(draw_grey, level=("darkness", [0, 1, 2], 1))
    control, image, problem = shown[0].children
    assert (control.description, middle_pixel(image.value)) == ("darkness", 255)
    control.value = 2
    assert middle_pixel(image.value) == pytest.approx(128, abs=2)
    control.value = 0
    assert "ZeroDivisionError" in problem.value and plt.get_fignums() == open_before


def test_a_slider_on_simulated_data_says_so(shown):
    sliders.slider(draw_grey, level=("darkness", [1], 1))
    Lesson("mine", databases=["nstdb"])  # offline, and so simulated
    sliders.slider(draw_grey, level=("darkness", [1], 1))
    pictures = [np.asarray(Image.open(io.BytesIO(box.children[1].value)).convert("RGB"), int) for box in shown]
    assert [bool((one[..., 0] - one[..., 2] > 30).any()) for one in pictures] == [False, True]


def test_an_unattended_run_keeps_a_picture_and_no_widget(shown, monkeypatch):
    monkeypatch.setenv("ECGLIB_UNATTENDED", "1")
    sliders.slider(draw_grey, level=("darkness", range(1, 4), 2))
    note, picture = shown
    assert "darkness = 2" in note.data and middle_pixel(picture.data) == pytest.approx(128, abs=2)
    with pytest.raises(ValueError, match="starts on 9"):
        sliders.slider(draw_grey, level=("darkness", range(1, 4), 9))
