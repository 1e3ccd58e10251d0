"""A notebook as one HTML page that loads nothing from elsewhere."""

import html
import re
from typing import Any

from jinja2 import pass_context
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

# nbconvert's own page, without the scripts that it takes from a CDN.
_TEMPLATE = """\
{% extends "lab/index.html.j2" %}
{% block html_head_js %}{% endblock %}
{% block html_head_js_mathjax %}{% endblock %}
{% block html_head_js_mermaidjs %}{% endblock %}
{% block html_head_css %}
<style>
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math; }
math { font-size: 1.1em; }
math[display="block"] { margin: 1em 0; }
</style>
{% endblock %}
"""
_UNKNOWN_COMMAND = re.compile(r">\\[a-zA-Z]+")  # latex2mathml passes it on as if it were a variable's name
_FUNCTION_NAME = re.compile(r"<mi>(sin|cos|tanh?|exp|ln|log)</mi>")  # it leaves these touching their neighbours


def _as_page(notebook: Any, title: str) -> str:
    """The notebook with its outputs, as HTML."""
    page, _ = _Exporter(raw_template=_TEMPLATE).from_notebook_node(notebook, {"metadata": {"name": title}})
    return page


def _as_mathml(latex: str, display: str) -> str:
    """An equation, "inline" or as a "block", in the MathML that browsers draw themselves; or a `ValueError`."""
    try:
        mathml = convert(latex.replace("{aligned}", "{align*}"), display=display)  # it knows only the latter
    except Exception as error:  # its errors have no common class
        raise ValueError(f"cannot draw the equation {latex!r}: {type(error).__name__}") from error
    if unknown := _UNKNOWN_COMMAND.search(mathml):
        raise ValueError(f"cannot draw the equation {latex!r}: {unknown[0][1:]} is not known")
    mathml = mathml.replace('accent="true">&#x02015;', 'accent="true" stretchy="true">&#x00332;')  # a full-width bar
    mathml = mathml.replace("<mo>&#x02016;", '<mo stretchy="false">&#x02016;')  # or only one of a norm's bars grows
    mathml = mathml.replace('"false">&#x0007C;', '"false" lspace="0" rspace="0">&#x0007C;')  # the bars of |x|
    return _FUNCTION_NAME.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', mathml)


def _equation(latex: str, display: str) -> str:
    try:
        return _as_mathml(latex, display)
    except ValueError:  # a slip in an equation must not cost a long run its page
        return f"<code>{html.escape(latex)}</code>"


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _equation(body, "inline")

    def block_math(self, body: str) -> str:
        return _equation(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return _equation(rf"\begin{{{name}}}{body}\end{{{name}}}", "block")


class _Exporter(HTMLExporter):
    @pass_context
    def markdown2html(self, context: Any, source: str) -> str:
        renderer = _Renderer(escape=False, attachments=context.get("cell", {}).get("attachments", {}))
        return MarkdownWithMath(renderer=renderer).render(source)
