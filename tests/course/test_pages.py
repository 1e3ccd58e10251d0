"""A notebook's HTML page, which must read the same without a network."""

import re

import nbformat
from bs4 import BeautifulSoup

from ecglib.course.pages import _as_mathml, _as_page


def page_of(text):
    page = _as_page(nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)]), "mine")
    return BeautifulSoup(page, "html.parser")


def test_a_page_draws_its_equations_and_loads_nothing():
    page = page_of("If $a < b$, then\n\n$$x = \\frac{a}{b}$$\n\nbut `$c$` is code, and $\\slip{d}$ a slip.")
    inline, block = page.find_all("math")
    assert (inline["display"], inline.get_text("", True)) == ("inline", "a<b")
    assert block["display"] == "block" and [one.get_text("", True) for one in block.mfrac("mi")] == ["a", "b"]
    assert [code.text for code in page("code")] == ["$c$", r"\slip{d}"]
    assert page("script") == page("link") == [] and not re.search(r"@import|url\(['\"]?(https?:)?//", str(page))


def test_a_function_s_name_stands_apart_from_its_argument():
    name = BeautifulSoup(_as_mathml(r"\ln p", "inline"), "html.parser").mo
    assert (name.text, name["rspace"]) == ("ln", "0.17em")


def test_aligned_equations_get_a_row_each():
    table = BeautifulSoup(_as_mathml(r"\begin{aligned} a &= b \\ c &= d \end{aligned}", "block"), "html.parser")
    assert [row.get_text("", True) for row in table("mtr")] == ["a=b", "c=d"]


def test_both_bars_of_a_norm_keep_one_height():
    bars = BeautifulSoup(_as_mathml(r"\frac12 \lVert w \rVert^2", "block"), "html.parser")("mo")
    assert [bar["stretchy"] for bar in bars] == ["false", "false"]


def test_the_bars_of_an_absolute_value_take_no_space():
    bars = BeautifulSoup(_as_mathml("a + |x| + b", "block"), "html.parser")("mo", string="|")
    assert [(bar["lspace"], bar["rspace"]) for bar in bars] == [("0", "0")] * 2
