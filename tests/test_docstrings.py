"""Each library function that a notebook calls tells a student its Parameters and Returns."""

import ast
import inspect
import re
import textwrap
from contextlib import suppress
from importlib import import_module

import nbformat
import pytest
from conftest import REPOSITORY
from IPython.core.inputtransformer2 import TransformerManager

NOTEBOOKS = sorted([*REPOSITORY.glob("notebooks/*.ipynb"), *REPOSITORY.glob("notebooks/detectors/*.ipynb")])


def imported_names(tree):
    """What each name that the code imports from ecglib stands for."""
    names = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom) and re.match(r"(from|import) ecglib\b", ast.unparse(node)):
            exec(ast.unparse(node), names)
    names.pop("__builtins__", None)
    return names


def resolved(node, names):
    """The object that a dotted name stands for, or None."""
    if isinstance(node, ast.Name):
        return names.get(node.id)
    if isinstance(node, ast.Attribute) and (owner := resolved(node.value, names)) is not None:
        return getattr(owner, node.attr, None)
    return None


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("ecglib")


def classes_behind(things):
    """The library's classes that these functions and classes are, or can hand out, however indirectly."""
    classes, waiting = set(), list(things)
    while waiting:
        thing = waiting.pop()
        if inspect.isclass(thing):
            if thing in classes:
                continue
            classes.add(thing)
            waiting += [member for member in vars(thing).values() if inspect.isfunction(member) and is_ours(member)]
        # Whatever a class's source names, it may hold. A function hands out what it is annotated to return.
        text = inspect.getsource(thing) if inspect.isclass(thing) else str(thing.__annotations__.get("return"))
        scope = vars(import_module(thing.__module__))
        named = [scope.get(word) for word in set(re.findall(r"\w+", text))]
        waiting += [one for one in named if inspect.isclass(one) and is_ours(one)]
    return classes


def functions_used(code):
    """The library's functions, constructors and methods that the code calls, or hands to another function.

    A variable's type is unknown, so `x.read(...)` counts for `read` of each class that the code can get hold of.
    """
    tree = ast.parse(TransformerManager().transform_cell(code))
    names = imported_names(tree)
    things = [resolved(node, names) for node in ast.walk(tree)]
    things = {inspect.unwrap(thing) for thing in things if callable(thing) and is_ours(thing)}
    things = {thing for thing in things if inspect.isfunction(thing) or inspect.isclass(thing)}
    calls = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
    methods = {call.attr for call in calls if isinstance(call, ast.Attribute) and resolved(call, names) is None}
    methods.discard("__init__")  # `super().__init__()` in a notebook's own class
    members = [getattr(owner, name, None) for owner in classes_behind(things) for name in methods]
    members = [getattr(member, "__func__", member) for member in members]
    built = [resolved(call, names) for call in calls]
    used = {thing for thing in things if inspect.isfunction(thing) or any(thing is one for one in built)}
    return used | {member for member in members if inspect.isfunction(member) and is_ours(member)}


def section(docstring, *titles):
    """The text under the headings with these titles, in NumPy's style."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    return "".join(text for title, text in zip(parts[1::2], parts[2::2]) if title in titles)


def is_one_line(thing):
    """Whether a function's body, after its docstring, is a single line."""
    if not inspect.isfunction(thing):
        return False
    _, *body = ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0].body
    return len(body) == 1 and body[0].lineno == body[0].end_lineno


def faults(thing):
    """What a function's or a class's docstring lacks. A class may list its parameters as Attributes."""
    docstring = inspect.getdoc(thing) or ""
    if docstring and is_one_line(thing):
        return []
    titles = ["Parameters"]
    if inspect.isclass(thing):
        if inspect.isfunction(thing.__init__) and not is_ours(thing.__init__):
            return []  # it inherits its parameters from another library, which documents them
        docstring += "\n\n" + textwrap.dedent(inspect.getdoc(thing.__init__) or "")
        titles.append("Attributes")
    entries = [line.partition(":")[0] for line in section(docstring, *titles).splitlines() if line[:1].strip()]
    described = set(re.findall(r"\w+", " ".join(entries)))
    lacking = []
    with suppress(ValueError):  # an exception class has no signature
        signature = inspect.signature(thing)
        lacking = [name for name in signature.parameters if name not in {*described, "self", "cls"}]
        returns = inspect.isfunction(thing) and signature.return_annotation not in (None, "None")
        if returns and not section(docstring, "Returns", "Yields").strip():
            lacking.append("Returns")
    return lacking


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_what_a_notebook_calls_is_documented(path):
    cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    used = functions_used("\n".join(cells))
    lacking = sorted(f"{one.__module__}.{one.__qualname__}: {', '.join(faults(one))}" for one in used if faults(one))
    assert used
    assert not lacking, "these docstrings lack something:\n" + "\n".join(lacking)


def test_calls_are_found_through_modules_arguments_and_methods():
    code = """
import ecglib
from ecglib.report.detection import analyze
from ecglib.report.findings import average_beat
from ecglib.signal import noise
map(noise.add_noise, [])
analyze(ecglib.read("ecg.csv")).summary()"""
    assert {one.__qualname__ for one in functions_used(code)} == {"add_noise", "analyze", "read", "Findings.summary"}


def test_a_lack_is_noticed():
    def halve(signal, fs, gain) -> float:
        """Halve it.

        Parameters
        ----------
        signal, gain
            Sampled at fs.
        """

    assert faults(halve) == ["fs", "Returns"]


def test_a_one_line_helper_needs_only_its_summary():
    def halve(signal) -> float:
        """Halve it."""
        return signal / 2

    assert faults(halve) == []
