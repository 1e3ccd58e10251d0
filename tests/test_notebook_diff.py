"""`make notebook-diffs` makes git show a notebook's change as text."""

import shutil
import subprocess
import sys

import nbformat
import pytest
from conftest import REPOSITORY
from nbformat import v4


@pytest.mark.skipif(not (shutil.which("git") and shutil.which("make")), reason="needs git and make")
def test_a_diff_shows_the_changed_code_and_output_and_no_json(tmp_path):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout

    def write(number):
        picture = v4.new_output("display_data", {"image/png": "AAAA" * 500})
        outputs = [v4.new_output("stream", text=f"{2 * number}\n"), picture]
        cell = v4.new_code_cell(f"print(2 * {number})", outputs=outputs, execution_count=number)
        nbformat.write(v4.new_notebook(cells=[v4.new_markdown_cell("Barišić"), cell]), tmp_path / "lesson.ipynb")

    shutil.copytree(REPOSITORY / "tools", tmp_path / "tools")
    for name in ("Makefile", ".gitattributes"):
        shutil.copy(REPOSITORY / name, tmp_path)
    run("git", "init")
    run("make", "notebook-diffs", f"PYTHON={sys.executable}")
    write(1)
    run("git", "add", "lesson.ipynb")
    write(3)
    changed = run("git", "diff", "--unified=0").splitlines()[5:]
    assert changed == ["-print(2 * 1)", "-#> 2", "+print(2 * 3)", "+#> 6"]
