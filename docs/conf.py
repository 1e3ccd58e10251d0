"""`make site`: the README, the executed notebooks, their slides, the manual and the library's reference."""

import re
import sys
from itertools import groupby, takewhile
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.util.logging import getLogger

import ecglib
from ecglib.course._students_copy import _is_answer
from ecglib.course.pages import _as_mathml
from ecglib.course.places import lesson_notebooks

sys.path.insert(0, str(Path(__file__).parents[1] / "tools"))
from lesson_classes import is_marked, title_of
from slides import write_deck

project = "ECG machine learning"
html_title = project
html_theme = "furo"
html_show_copyright = False
html_math_renderer = "mathml"  # MathJax would come from a CDN
html_static_path = ["site.css", "site.js"]
html_css_files = ["site.css"]
html_js_files = ["site.js"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/models/*.md"]
include_patterns += ["notebooks/*.ipynb", "notebooks/detectors/*.ipynb"]
nb_execution_mode = "off"
nb_ipywidgets_js: dict[str, Any] = {}  # so would these scripts
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
nb_code_prompt_show = "Show the code"
nb_code_prompt_hide = "Hide the code"
default_role = "code"  # the docstrings put names in single backticks
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

_SECTIONS = {
    "The course": "notebooks/*",
    "The manual": "docs/*",
    "Model cards": "docs/models/*",
    "Training the detectors": "notebooks/detectors/*",
    "Contributing": "CONTRIBUTING",
}
_CLASSES = ["ecglib.Recording", "ecglib.data.labelled.LabelledDatabase", "ecglib.evaluation.audit.Audit"]
_MODULES = {
    "Splits and scores": "ecglib.evaluation",
    "Filters": "ecglib.signal.filters",
    "Noise": "ecglib.signal.noise",
    "Pan-Tompkins": "ecglib.signal.pan_tompkins",
    "RR intervals": "ecglib.signal.rr",
    "Wavelets": "ecglib.signal.wavelets",
    "Polcer": "ecglib.studies.polcer",
    "Kantor": "ecglib.studies.kantor",
    "Barišić": "ecglib.studies.barisic",
    "Ogryczak": "ecglib.studies.ogryczak",
    "Vencel": "ecglib.studies.vencel",
    "Vencel: time and frequency": "ecglib.studies.vencel.time_frequency",
}


def _add_navigation(app: Any, page: str, source: list[str]) -> None:
    # It is added here so that the README stays plain Markdown.
    if page == root_doc:
        for caption, pattern in _SECTIONS.items():
            source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{pattern}\n```\n"


def _add_reference(app: Any, page: str, source: list[str]) -> None:
    if page != "docs/reference":
        return
    sections = {
        "Functions": [f".. autofunction:: ecglib.{name}" for name in ecglib.__all__ if name.islower()],
        "What they return": [f".. autoclass:: {name}()\n   :members:\n   :inherited-members:" for name in _CLASSES],
    }
    sections |= {title: [f".. automodule:: {name}\n   :members:"] for title, name in _MODULES.items()}
    for title, directives in sections.items():
        source[0] += f"\n## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```\n"


def _mark_plain_returns(app: Any, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    # Napoleon would take each line of a Returns section that is only a sentence for the name of a type.
    if "Returns" in lines:
        start = lines.index("Returns")
        text = list(takewhile(bool, lines[start + 2 :]))
        if not any(line.startswith(" ") for line in text):
            lines[start : start + 2 + len(text)] = ["", f":returns: {' '.join(text)}"]


def _number_sources(app: Any, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    # As footnotes they would clash, since all docstrings share one page and each counts from 1.
    lines[:] = [re.sub(r"(\[\d+\])_", r"\1", re.sub(r"^\.\. \[(\d)\] ", r"\1. ", line)) for line in lines]


def _fold_answers(app: Any, page: str, source: list[str]) -> None:
    """Put each solution behind one click, together with its check, which holds the expected answer."""
    if not page.startswith("notebooks/"):
        return
    notebook = nbformat.reads(source[0], as_version=4)
    cells = []
    for is_answer, run in groupby(notebook.cells, _is_answer):
        if is_answer:
            start = nbformat.v4.new_markdown_cell('<details class="solution"><summary>Show the solution</summary>')
            cells += [start, *run, nbformat.v4.new_markdown_cell("</details>")]
        else:
            cells += run
    notebook.cells = cells
    source[0] = nbformat.writes(notebook)


def _write_equation(writer: Any, node: nodes.Element) -> None:
    is_block = isinstance(node, nodes.math_block)
    try:
        mathml = _as_mathml(node.astext(), "block" if is_block else "inline")
    except ValueError as error:
        getLogger(__name__).warning(str(error), location=node)
    else:
        writer.body.append(f'<div class="equation">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def _link_figures(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """A tap on a figure opens its file, which a phone can enlarge."""
    if "body" in context:
        link = r'<a class="enlarge" href="\1" title="Enlarge">\g<0></a>'
        context["body"] = re.sub(r'<img [^>]*?src="([^"]*_images/[^"]+)"[^>]*>(?!</a>)', link, context["body"])


def _link_decks(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Under each lesson's title, and in the page on teaching. The decks exist only in the site."""
    decks = {one: f"../slides/{one.stem}.html" for one in lesson_notebooks() if is_marked(one)}
    for lesson, address in decks.items():
        if page == f"notebooks/{lesson.stem}":
            context["body"] = context["body"].replace("</h1>", f'</h1><p><a href="{address}">Slides</a></p>', 1)
    if page == "docs/teaching":
        links = "".join(f'<li><a href="{address}">{title_of(one)}</a></li>' for one, address in decks.items())
        context["body"] = context["body"].replace("<!-- decks -->", f"<ul>{links}</ul>")


def _write_decks(app: Any, error: Exception | None) -> None:
    for lesson in filter(is_marked, [] if error else lesson_notebooks()):
        write_deck(lesson, Path(app.outdir, "slides"))


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_write_equation, None), (_write_equation, None))
    app.connect("html-page-context", _link_figures)
    app.connect("html-page-context", _link_decks)
    app.connect("build-finished", _write_decks)
    app.connect("source-read", _fold_answers)
    app.connect("autodoc-process-docstring", _mark_plain_returns, priority=400)  # before Napoleon's 500
    app.connect("autodoc-process-docstring", _number_sources)
    app.connect("source-read", _add_reference)
    app.connect("source-read", _add_navigation)
