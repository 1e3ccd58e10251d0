"""`ecglib handout --install`. Its cell runs in a Python of its own, and installs toy wheels from a folder."""

import os
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import nbformat
import pip
import pytest

from ecglib import cli
from ecglib.course import places


@pytest.fixture
def copy_with(monkeypatch, tmp_path):
    folded = nbformat.v4.new_code_cell("draw()", metadata={"jupyter": {"source_hidden": True}}, execution_count=1)
    (tmp_path / "notebooks").mkdir()
    notebook = nbformat.v4.new_notebook(cells=[folded], metadata={"widgets": {"state": {}}})
    nbformat.write(notebook, tmp_path / "notebooks" / "00_first.ipynb")
    monkeypatch.setattr(places, "course_folder", lambda: tmp_path)

    def write(*options):
        assert cli.main(["handout", str(tmp_path / "class"), *options]) == 0
        return nbformat.read(tmp_path / "class" / "00_first.ipynb", 4)

    return write


def test_a_copy_keeps_its_folds_and_loses_its_widgets(copy_with):
    copy = copy_with()
    (cell,) = copy.cells
    assert cell.metadata == {"jupyter": {"source_hidden": True}, "cellView": "form"} and "widgets" not in copy.metadata


def test_each_copy_links_to_a_glossary_beside_it(tmp_path):
    assert cli.main(["handout", str(tmp_path)]) == 0
    copies = [nbformat.read(path, 4) for path in tmp_path.glob("*.ipynb")]
    assert len(copies) == len(places.lesson_notebooks())
    for copy in copies:
        assert any("[glossary](glossary.md)" in cell.source for cell in copy.cells)
    glossary = tmp_path / "glossary.md"
    assert "| sinus rhythm |" in glossary.read_text("utf-8")
    glossary.write_text("my own terms")
    assert cli.main(["handout", str(tmp_path)]) == 0 and glossary.read_text() == "my own terms"


def test_nothing_is_installed_where_the_course_is(copy_with, monkeypatch, capsys):
    copy = copy_with("--install", 'C:\\new "term"\\it\'s.whl')
    nbformat.validate(copy)
    capsys.readouterr()
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: pytest.fail("pip was run"))
    exec(copy.cells[0].source, {})
    assert capsys.readouterr().out == "" and copy.cells[1].source == "#@title Run this cell\ndraw()"


def test_an_empty_spec_is_refused(tmp_path, capsys):
    assert cli.main(["handout", str(tmp_path), "--install", ""]) == 1
    assert "--install needs" in capsys.readouterr().err and not list(tmp_path.iterdir())


def wheel(folder, name, version, requires=""):
    about = f"{name}-{version}.dist-info"
    files = {
        f"{name}.py": f"VERSION = {version}",
        f"{about}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{requires}",
        f"{about}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files[f"{about}/RECORD"] = "".join(f"{file},,\n" for file in [*files, f"{about}/RECORD"])
    path = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        for file, text in files.items():
            archive.writestr(file, text)
    return path


@pytest.fixture
def host(tmp_path):
    """Runs code in an environment that, like a hosted notebook's, has pip and an old `arrays`, but no course."""
    venv.create(tmp_path / "host", symlinks=os.name != "nt")
    python = tmp_path / "host" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    environment = os.environ | {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": tmp_path.as_uri(), "PYTHONPATH": ""}

    def run(code):
        return subprocess.run([python, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)

    site = Path(run("import sysconfig; print(sysconfig.get_path('purelib'))").stdout.strip())
    (site / "pip").mkdir()  # this environment's pip, lent: installing one takes seconds
    (site / "pip" / "__init__.py").write_text(f"__path__ = {list(pip.__path__)!r}\n__version__ = {pip.__version__!r}")
    zipfile.ZipFile(wheel(tmp_path, "arrays", 1)).extractall(site)
    wheel(tmp_path, "arrays", 2)
    return run


@pytest.mark.parametrize(
    ("imported", "needed", "outcome"),
    [("import arrays", 1, "runs on 1"), ("", 2, "runs on 2"), ("import arrays", 2, "Restart the kernel")],
)
def test_the_first_cell_installs_the_course(imported, needed, outcome, copy_with, host, tmp_path):
    course = wheel(tmp_path, "ecglib", 1, f"Requires-Dist: arrays>={needed}\n")
    cell = copy_with("--install", str(course)).cells[0].source
    done = host(f"{imported}\n{cell}\nimport arrays, ecglib\nprint('runs on', arrays.VERSION)")
    assert outcome in (done.stderr if done.returncode else done.stdout).splitlines()[-1]


def test_the_first_cell_replaces_only_what_it_must(copy_with, host, tmp_path):
    site = Path(host("import sysconfig; print(sysconfig.get_path('purelib'))").stdout.strip())
    zipfile.ZipFile(wheel(tmp_path, "old_tables", 1)).extractall(site)
    wheel(tmp_path, "old_tables", 2)
    wheel(tmp_path, "reader", 1)
    wheel(tmp_path, "reader", 2, "Requires-Dist: arrays>=2\n")  # which pip, left to itself, would take
    course = wheel(tmp_path, "ecglib", 1, "Requires-Dist: reader\nRequires-Dist: Old.Tables>=2\n")
    cell = copy_with("--install", str(course)).cells[0].source
    versions = "import reader, old_tables\nprint(arrays.VERSION, reader.VERSION, old_tables.VERSION)"
    done = host(f"import arrays\n{cell}\n{versions}")
    assert done.stdout.splitlines()[1:] == ["These had to be replaced: old-tables", "The course is installed.", "1 1 2"]


def test_a_failed_install_shows_what_pip_said(copy_with, host):
    done = host(copy_with("--install", "./absent-1-py3-none-any.whl").cells[0].source)
    message = done.stderr.partition("RuntimeError: pip could not install the course:\n")[2]
    assert done.returncode and "absent-1-py3-none-any.whl" in message
