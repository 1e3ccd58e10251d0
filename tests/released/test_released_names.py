"""Every public name and argument of each release still works."""

import ast
import json
import sys

import pytest
import release
from interface import breaks_in, modules_of, public_members, read_package

from ecglib import old_names


@pytest.fixture(scope="module", params=release.COMMITS)
def released(request, tmp_path_factory):
    return release.unpack_or_skip(request.param, tmp_path_factory.mktemp("release"), "ecglib", "notebooks")


def test_every_released_name_and_argument_is_kept(released):
    modules = list(modules_of(read_package("ecglib", released)))
    assert len(modules) == len(list(released.glob("ecglib/**/*.py")))
    assert sum(len(list(public_members(module))) for module in modules) > 300
    breaks = [sentence for module in modules for sentence in breaks_in(module)]
    assert not breaks, "\n".join(["Keep these working; a moved name needs a line in ecglib/old_names.py:", *breaks])


def test_the_released_notebooks_imports_work(released):
    imports = set()
    for path in released.glob("notebooks/**/*.ipynb"):
        for cell in json.loads(path.read_text("utf-8"))["cells"]:
            if cell["cell_type"] == "code":
                nodes = ast.walk(ast.parse("".join(cell["source"])))
                imports |= {ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)}
    ours = sorted(line for line in imports if "ecglib" in line)
    assert len(ours) > 30
    for line in ours:
        exec(line, {})


# The rest shows, on a toy package, that the comparison fails when it should and only then.
TOY = """
from dataclasses import dataclass

LIMIT = 3

def smooth(signal, fs, width=5, *, mode="same"): ...

class ToyError(ValueError): ...

@dataclass
class Strip:
    signal: list
    lead: str = "II"

    @property
    def seconds(self): ...

    @classmethod
    def load(cls, path): ...

class Reader:
    def __init__(self, path):
        self.path, self.rate = path, 250

    def _open(self): ...
"""


@pytest.fixture
def breaks_after(tmp_path, monkeypatch):
    def compare(**todays_modules):
        for folder, modules in (("old", {"tools": TOY}), ("new", todays_modules)):
            (tmp_path / folder / "toy").mkdir(parents=True)
            for name, source in {"__init__": "", **modules}.items():
                (tmp_path / folder / "toy" / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path / "new")
        modules = modules_of(read_package("toy", tmp_path / "old"))
        return [sentence for module in modules for sentence in breaks_in(module)]

    yield compare
    for name in [name for name in sys.modules if name.split(".")[0] == "toy"]:
        del sys.modules[name]


@pytest.mark.parametrize(
    ("before", "after", "sentence"),
    [
        ("def smooth", "def _smooth", "smooth is gone"),
        ("LIMIT", "MOST", "LIMIT is gone"),
        ("class Reader", "class Opener", "Reader is gone"),
        ("width=5", "size=5", "smooth: `width` is gone"),
        ("signal, fs,", "fs, signal,", "smooth: `fs` has moved"),
        ("width=5", "width", "smooth: `width` has lost its default"),
        ("width=5", "width=7", "smooth: `width` defaults to 7, not 5"),
        ("width=5, *", "*, width=5", "smooth: `width` has become keyword-only"),
        ("*, mode", "*, lead, mode", "smooth: `lead` is new and has no default"),
        ("lead: str", "channel: str", "Strip.lead is gone"),
        ("    lead: str", "    fs: float = 1\n    lead: str", "Strip.__init__: `lead` has moved"),
        ("cls, path", "cls, file", "Strip.load: `path` is gone"),
        ("@property", "", "Strip.seconds has become a method"),
        ("self.rate", "self.fs", "Reader.rate is gone"),
        ("(ValueError)", "(Exception)", "ToyError is not a ValueError"),
    ],
)
def test_a_break_is_caught(breaks_after, before, after, sentence):
    assert f"toy.tools.{sentence}" in breaks_after(tools=TOY.replace(before, after))


@pytest.mark.parametrize(
    ("before", "after"), [("LIMIT = 3", "LIMIT = 4"), ("width=5,", "width=5, order=2,"), ("_open", "_start")]
)
def test_a_harmless_change_passes(breaks_after, before, after):
    assert breaks_after(tools=TOY.replace(before, after)) == []


def test_a_module_that_moves_without_its_line_is_caught(breaks_after):
    assert breaks_after(kit=TOY) == ["toy.tools cannot be imported: No module named 'toy.tools'"]


def test_a_moved_module_is_followed_and_compared(breaks_after, monkeypatch):
    monkeypatch.setitem(old_names.MOVED, "toy.tools", "toy.kit")
    assert breaks_after(kit=TOY.replace("width=5", "size=5")) == ["toy.tools.smooth: `width` is gone"]
