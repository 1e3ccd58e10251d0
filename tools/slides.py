"""A lesson's marked cells as a deck of slides: one HTML file that needs no other.

python tools/slides.py FOLDER [NN ...]

A cell's metadata lists its slides under `slides`. Changing them needs no new run, and a student's copy has none.

{"title": "...", "figure": 1}        its first figure; "crop": [0, 0.5] keeps the upper half of a tall one
{"title": "...", "table": 1}         its first table; "rows": [0, 2] keeps those rows
{"title": "...", "equation": 2}      its second $$ equation
{"title": "...", "code": "knn"}      that function; or true for the cell, or the starts of a first and a last line
{"topic": "...", "question": "..."}  on each cell that says "class can end here", and where the last class ends

Any slide can have a "note", in Markdown. Code may have 16 lines at most.
"""

import ast
import base64
import io
import re
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from bs4 import BeautifulSoup
from jinja2 import Environment, StrictUndefined
from lesson_classes import Mark, MarkError, classes_of, title_of
from markupsafe import Markup
from nbconvert.filters.markdown_mistune import MarkdownWithMath
from PIL import Image, ImageFilter
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ecglib.course.pages import _as_mathml, _Renderer
from ecglib.course.places import find_notebooks
from ecglib.course.profiles import CourseError

MOST_LINES = 16  # of code: more would be too small for the back row
_LINE_LENGTH = 88  # so would the notebooks' lines of 120
_OPTIONS = {"figure": {"crop"}, "table": {"rows"}, "equation": set(), "code": set()}
_CODE_STYLE = HtmlFormatter(style="xcode", nowrap=True)
_EQUATION = re.compile(r"\$\$(.+?)\$\$", re.DOTALL)
_WIDE_SPACE = re.compile(r"(?:\\qquad)+(?:\\quad)*")
_SOURCES = re.compile(r"^(?:## Sources.*\n|\*\*Sources\.\*\*)((?:(?!^## )[\s\S])+)", re.MULTILINE)
_TRAILING_COMMENT = re.compile(r"( *)(\S.*?)  (# [^\"]*)")
_MARKDOWN_TABLE = re.compile(r"(?:^\|.*\n?)+", re.MULTILINE)


def write_deck(lesson: Path, folder: Path) -> Path:
    """Write the lesson's deck into the folder, under the lesson's name."""
    figures = lesson.parents[1] / "figures" / lesson.stem
    classes = [
        {
            "topic": one.topic[0].upper() + one.topic[1:],
            "question": _inline(one.question),
            "slides": [_slide(mark, figures) for mark in one.marks],
        }
        for one in classes_of(lesson)
    ]
    template = Path(__file__).with_name("slides.html").read_text("utf-8")
    page = Environment(autoescape=True, undefined=StrictUndefined).from_string(template)
    text = page.render(
        lesson=title_of(lesson),
        classes=classes,
        sources=_sources(lesson),
        code_style=Markup("\n".join(_CODE_STYLE.get_token_style_defs("pre"))),
    )
    folder.mkdir(parents=True, exist_ok=True)
    deck = folder / f"{lesson.stem}.html"
    deck.write_text(text, "utf-8")
    return deck


def _slide(mark: Mark, figures: Path) -> dict[str, Any]:
    fields = mark.fields
    kind = next((kind for kind in _OPTIONS if kind in fields), "")
    try:
        if not kind or "title" not in fields or not fields.keys() <= {"title", "note", kind, *_OPTIONS[kind]}:
            raise ValueError(f"a slide has a title and one figure, table, equation or code, and not {sorted(fields)}")
        if kind == "figure":
            body = _figure(mark.cell, fields[kind], fields.get("crop"), figures)
        elif kind == "table":
            body = _table(mark.cell, fields[kind], fields.get("rows"))
        elif kind == "equation":
            body = _equation(mark.cell, fields[kind])
        else:
            body = _code(mark.cell, fields[kind])
        return {"kind": kind, "title": _inline(fields["title"]), "body": body, "note": _inline(fields.get("note", ""))}
    except ValueError as error:
        raise MarkError(f"{mark.place}: {error}") from error


def _figure(cell: Any, number: int, crop: list[float] | None, figures: Path) -> Markup:
    pictures = [output for output in cell.get("outputs", []) if "image/png" in output.get("data", {})]
    output = _nth(pictures, number, "figure")
    about = output.metadata.get("image/png", output.metadata)
    # A run names the file in which it saved the figure at twice the resolution. Sliders and older runs have none.
    png = (figures / about["file"]).read_bytes() if "file" in about else base64.b64decode(output.data["image/png"])
    image = Image.open(io.BytesIO(png))
    if crop or "file" not in about:
        image, buffer = image.convert("RGB"), io.BytesIO()
        image = _cropped(image, *crop) if crop else image
        image = image if "file" in about else _enlarged(image)
        image.quantize(256, Image.Quantize.MAXCOVERAGE).save(buffer, "png")
        png = buffer.getvalue()
    picture = Markup('<img src="data:image/png;base64,{}" alt="{}">')
    return picture.format(base64.b64encode(png).decode(), about.get("alt", ""))


def _cropped(image: Image.Image, top: float, bottom: float) -> Image.Image:
    """The part between two shares of the height. Each cut moves to the nearest blank row, and so between panels."""
    if not 0 <= top < bottom <= 1:
        raise ValueError(f"`crop` takes two shares of the height, the upper first, and not {[top, bottom]}")
    blank_rows = np.r_[0, np.flatnonzero(np.asarray(image).min(axis=(1, 2)) > 250), image.height]
    first, last = (blank_rows[np.abs(blank_rows - share * image.height).argmin()] for share in (top, bottom))
    if first == last:
        raise ValueError(f"the figure has no blank row at which to crop it to {[top, bottom]}")
    return image.crop((0, first, image.width, last))


def _enlarged(image: Image.Image) -> Image.Image:
    """This adds no detail, but leaves crisper edges than a browser's own scaling."""
    larger = image.resize((2 * image.width, 2 * image.height), Image.Resampling.LANCZOS)
    return larger.filter(ImageFilter.UnsharpMask(radius=1.5, percent=60, threshold=0))


def _table(cell: Any, number: int, rows: list[int] | None) -> Markup:
    if cell.cell_type == "markdown":
        pages = [_markdown(text) for text in _MARKDOWN_TABLE.findall(cell.source)]
    else:
        pages = [output.get("data", {}).get("text/html", "") for output in cell.outputs]
    table = _nth([one for page in pages for one in BeautifulSoup(page, "html.parser")("table")], number, "table")
    for element in (table, *table(["tr", "th", "td"])):
        element.attrs = {name: value for name, value in element.attrs.items() if name in ("colspan", "rowspan")}
    if cell.cell_type == "code":  # a result may break only before its interval
        for text in table.tbody(string=True):
            text.replace_with(re.sub(r"(?<=\S) (?=[^(\s])", "\N{NO-BREAK SPACE}", text))
    if rows is not None:
        _keep_rows(table.tbody("tr"), rows)
    return Markup(table)


def _keep_rows(rows: list[Any], kept: list[int]) -> None:
    """Drop the other rows. A heading that spans several moves to the first of them that is left."""
    if missing := set(kept) - set(range(len(rows))):
        raise ValueError(f"the table has no row {min(missing)}: it has {len(rows)}, counted from 0")
    for number, row in reversed(list(enumerate(rows))):
        for heading in reversed(row("th", rowspan=True)):
            if left := [one for one in range(number, number + int(heading["rowspan"])) if one in kept]:
                heading["rowspan"] = len(left)
                rows[left[0]].insert(0, heading.extract())
        if number not in kept:
            row.extract()


def _equation(cell: Any, number: int) -> Markup:
    """Formulas that stand side by side become boxes of their own, which a slide can put on several lines."""
    parts = [""]
    for piece in _WIDE_SPACE.split(_nth(_EQUATION.findall(cell.source), number, "equation")):
        last = parts[-1]
        is_open = any(last.count(a) != last.count(b) for a, b in ("{}", (r"\begin", r"\end"), (r"\left(", r"\right)")))
        parts += [parts.pop() + r"\qquad " + piece] if is_open else [piece]
    return Markup("".join(_as_mathml(part.strip().removesuffix(","), "block") for part in parts if part.strip()))


def _code(cell: Any, chosen: bool | str | list[str]) -> Markup:
    if cell.cell_type != "code":
        raise ValueError("this is no code cell")
    lines = cell.source.splitlines()
    if isinstance(chosen, str):
        nodes = [node for node in ast.walk(ast.parse(cell.source)) if isinstance(node, ast.FunctionDef | ast.ClassDef)]
        if not (node := next((node for node in nodes if node.name == chosen), None)):
            raise ValueError(f"the cell does not define {chosen}")
        lines = lines[node.lineno - 1 : node.end_lineno]
    elif chosen is not True:
        first, last = chosen
        lines = lines[_line_starting(first, lines) :]
        lines = lines[: _line_starting(last, lines) + 1]
    if len(lines) > MOST_LINES:
        raise ValueError(f"a slide holds {MOST_LINES} lines of code, and these are {len(lines)}")
    coloured = highlight(_narrowed(textwrap.dedent("\n".join(lines))), PythonLexer(), _CODE_STYLE)
    return Markup(f"<pre>{coloured.rstrip()}</pre>")


def _narrowed(code: str) -> str:
    """The same code in shorter lines. A long line's comment moves above it."""
    lines = []
    for line in code.splitlines():
        found = _TRAILING_COMMENT.fullmatch(line) if len(line) > _LINE_LENGTH else None
        lines += [found[1] + found[3], found[1] + found[2]] if found else [line]
    code = "\n".join(lines)
    command = [sys.executable, "-m", "ruff", "format", "--isolated", f"--line-length={_LINE_LENGTH}", "-"]
    ruff = subprocess.run(command, input=code, capture_output=True, encoding="utf-8")
    return (ruff.stdout or code).replace("\n\n\n", "\n\n")  # some lines from inside a statement cannot be parsed


def _line_starting(start: str, lines: list[str]) -> int:
    for number, line in enumerate(lines):
        if line.lstrip().startswith(start.lstrip()):
            return number
    raise ValueError(f"no line starts with {start!r}")


def _sources(lesson: Path) -> Markup:
    """The lesson's own credits, since a deck is passed on without it."""
    texts = [cell.source for cell in nbformat.read(lesson, 4).cells if cell.cell_type == "markdown"]
    credits = "\n\n".join(found for text in texts for found in _SOURCES.findall(text))
    return Markup(
        _markdown(re.sub(r"\[([^\]]+)\]\((?!http)[^)]*\)", r"\1", credits))
    )  # without links to its neighbours


def _nth(found: list[Any], number: int, what: str) -> Any:
    if number not in range(1, len(found) + 1):
        raise ValueError(f"the cell has no {what} {number!r}")
    return found[number - 1]


class _StrictRenderer(_Renderer):
    def inline_math(self, body: str) -> str:
        return _as_mathml(body, "inline")  # a notebook's page would fall back to the LaTeX


def _markdown(text: str) -> str:
    return MarkdownWithMath(renderer=_StrictRenderer(escape=True)).render(text)


def _inline(text: str) -> Markup:
    return Markup(_markdown(text).strip().removeprefix("<p>").removesuffix("</p>"))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    try:
        for path in find_notebooks(sys.argv[2:] or ["lessons"]):
            print(write_deck(path, Path(sys.argv[1])))
    except (CourseError, MarkError) as error:
        sys.exit(str(error))
