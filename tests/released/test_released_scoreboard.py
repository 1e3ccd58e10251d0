"""The first release's scoreboard knows a lesson by its first two characters, and must not take 01b for 01."""

import nbformat
import pytest
import release

from ecglib.course.results import read_results

SCOREBOARD = "notebooks/07_scoreboard.ipynb"


@pytest.mark.parametrize("version", release.COMMITS)
def test_the_scoreboard_reads_lesson_01_and_not_01b(version, tmp_path, monkeypatch):
    folder = release.unpack_or_skip(version, tmp_path, SCOREBOARD)
    monkeypatch.setenv("ECGLIB_OUT", str(tmp_path / "out"))
    names = {}
    for cell in nbformat.read(folder / SCOREBOARD, 4).cells:
        if cell.cell_type == "code" and "headlines" not in names:
            exec(cell.source, names)
    figures = release.REPOSITORY / "figures"
    assert len(read_results(figures / "01b_how_a_network_learns"))  # or there would be nothing to mix up
    shown = names["results"]["01"] if version == "936831c" else read_results(names["folders"]["01"])
    assert shown.equals(read_results(figures / "01_af_rr_statistics"))
