"""The upload button of lesson 06, and reading what it took."""

import html
from datetime import UTC, datetime

import pytest
from lab_signals import ECG

from ecglib.course import lesson, upload
from ecglib.report.detection import analyze

BARE = "\n".join(map(str, ECG)).encode()


@pytest.fixture
def shown(monkeypatch):
    shown = []
    for module in (upload, lesson):
        monkeypatch.setattr(module, "display", shown.append)
    monkeypatch.setattr(upload, "_uploads", [])
    monkeypatch.setattr(upload, "_settings", {})
    yield shown
    for folder, _ in upload._uploads:
        folder.cleanup()


@pytest.fixture
def choose(shown):
    def choose_files(**files):
        upload.upload_button()
        about = {"type": "", "size": 1, "last_modified": datetime.now(UTC)}
        chosen = [about | {"name": name, "content": memoryview(content)} for name, content in files.items()]
        shown[-1].children[0].set_trait("value", tuple(chosen))

    return choose_files


@pytest.fixture
def read(shown, tmp_path):
    """Gives the recording, its name, and the text of the banners."""
    (tmp_path / "ours.csv").write_bytes(b"fs: 250\n" + BARE)

    def read_as_the_lesson_does(path=None, fs=None, lead=None):
        shown.clear()
        recording, _, name = upload.read_yours_or_ours(path, fs, lead, tmp_path / "ours.csv", "ours, not yours")
        return recording, name, html.unescape(" ".join(banner.data for banner in shown))

    return read_as_the_lesson_does


def test_an_upload_outlasts_the_button_and_replaces_the_one_before(choose):
    assert upload.uploaded_file() is None
    choose(**{"100.dat": b"samples", "100.hea": b"header"})
    upload.upload_button()
    header = upload.uploaded_file()
    assert (header.read_bytes(), header.with_suffix(".dat").read_bytes()) == (b"header", b"samples")
    choose(**{"watch.csv": b"0.1"})
    assert upload.uploaded_file().read_bytes() == b"0.1" and not header.exists()


def test_a_menu_picks_among_files_chosen_at_once(choose, shown):
    choose(**{"lying.csv": b"1", "standing.csv": b"2"})
    _, status, menu = shown[-1].children
    assert "lying.csv, standing.csv" in status.value and upload.uploaded_file().name == "lying.csv"
    menu.label = "standing.csv"
    upload.upload_button()  # as "Run all" does
    assert upload.uploaded_file().read_bytes() == b"2" and shown[-1].children[2].label == "standing.csv"


def test_without_a_file_the_example_is_named_and_ignores_the_settings(read):
    recording, name, told = read(fs=500, lead="V5")
    assert (recording.fs, name) == (250, "ours, not yours") and "No file was uploaded" in told


@pytest.mark.parametrize(
    ("path", "fs", "cause"), [(None, None, "with FS"), (None, "250", "FS must"), ("x", 250, "no such")]
)
def test_a_refusal_is_told_in_the_cells_words(choose, read, path, fs, cause):
    choose(**{"bare.csv": BARE})
    _, name, told = read(path, fs)
    assert name == "ours, not yours" and cause in told and "--fs" not in told and "ecglib-" not in told


def test_a_rate_that_is_left_over_is_noticed_until_it_is_changed(choose, read):
    choose(**{"first.csv": BARE})
    assert "Left over" not in read(fs=250)[2]
    choose(**{"second.csv": BARE})
    for _ in range(2):
        recording, name, told = read(fs=250)
        assert name == "second.csv" and "FS = 250 was set for first.csv" in told and recording.notes
    assert "Left over" not in read(fs=256)[2]


def test_the_report_is_linked_and_a_name_stays_text(read, shown, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    upload.show_report(analyze(read()[0]), tmp_path / "ours.csv", "<b>ours")
    assert '<a href="build/reports/ours.html">The report on &lt;b&gt;ours</a>' in shown[-1].data
    assert "ECG report: &lt;b&gt;ours" in (tmp_path / "build" / "reports" / "ours.html").read_text("utf-8")
