"""The report's figures where there is little to go on, its strips, and the files that it may replace."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from lab_signals import BREATH, ECG, TIMES, rows

import ecglib
from ecglib import cli
from ecglib.report import command, moments
from ecglib.report.charts import svg_path
from ecglib.report.detection import analyze
from ecglib.report.evidence import detector_evidence
from ecglib.report.findings import Findings
from ecglib.report.page import render

FS = 100
LINES = ("time,ECG (mV)", *rows(TIMES, ECG))


def findings_of(intervals, af=(), lost=(), v=()):
    """Beats at these intervals. `af`, `v` and `lost` pick beats; the interval before a lost one is unknown."""
    beats = np.round(FS * np.cumsum(intervals)).astype(int)
    rr, seconds = np.diff(beats, prepend=np.nan) / FS, beats[-1] // FS + 1
    kinds, in_af = np.full(len(beats), "N"), np.zeros(len(beats), bool)
    rr[list(lost)], kinds[list(v)], in_af[list(af)] = np.nan, "V", True
    pauses = np.column_stack([beats[:-1], beats[1:]])[rr[1:] > 3] / FS
    recording = ecglib.Recording(np.zeros(seconds * FS), FS, "II")
    return Findings(recording, np.ones(seconds, int), beats, kinds, in_af, rr, "other", (20, 50), pauses)


def page_of(findings):
    return render(findings, "", detector_evidence())


def papers_in(html):
    return [60 * int(minutes) + int(seconds) for minutes, seconds in re.findall(r"ECG from (\d+):(\d\d)", html)]


def test_each_listed_finding_has_a_strip_that_is_centred_on_it():
    intervals = np.ones(900)
    intervals[50:650:50] = np.linspace(3.2, 14, 12)
    findings = findings_of(intervals, af=[*range(700, 712), *range(750, 830)], v=[*range(860, 865), 880, 881])
    page = page_of(findings)
    listed = re.findall(r"(?s)<summary>(.*?)</summary>(.*?)</details>", page)
    times = findings.times
    stretches = [*moments.longest(findings.pauses, 10), times[[750, 829]], times[[700, 711]], times[[860, 864]]]
    assert len(listed) == len(stretches) and "5 V beats" in listed[-1][0]
    for (_, html), (start, end) in zip(listed, stretches):
        papers = papers_in(html)
        if end - start > 18:  # its start, and then its middle
            assert papers[1] == pytest.approx(start, abs=0.5)
            papers = papers[2:]
        else:
            assert papers[0] < start and end < papers[-1] + 5
        assert (papers[0] + papers[-1] + 5) / 2 == pytest.approx((start + end) / 2, abs=0.51)
    assert papers_in(page.partition("<h2>Rhythm</h2>")[2].partition("<h2>")[0]) == [20, 25, 30, 35, 40, 45]


def test_a_strip_stays_inside_a_short_recording():
    assert moments.left_out_strips(findings_of(np.ones(6)), 1, 4) == [[0, 5]]


def test_a_path_in_steps_ends_where_the_line_does():
    x, y = np.arange(5000) / 10, 80 + 50 * np.sin(np.arange(5000) / 37)
    steps = np.array(re.findall(r"-?[\d.]+", svg_path(x, y)), float).reshape(-1, 2)
    across, down = steps.cumsum(axis=0).T
    assert across[-1] == pytest.approx(x[-1]) and np.abs(down - np.interp(across, x, y)).max() < 0.06


@pytest.mark.parametrize(
    ("noise", "beats_between", "is_lost", "episodes"),
    [(1, 0, True, 1), (25, 0, True, 1), (2, 9, True, 1), (40, 0, True, 2), (1, 20, True, 2), (1, 5, False, 2)],
)
def test_short_noise_does_not_split_an_af_episode(noise, beats_between, is_lost, episodes):
    intervals = np.r_[[0.7] * 50, noise, [0.7] * 100]
    af = [*range(50), *range(50 + beats_between, 151)]
    assert len(findings_of(intervals, af, [50] * is_lost).af_episodes()) == episodes


def test_a_run_of_v_beats_does_not_split_an_af_episode():
    assert len(findings_of([0.5] * 150, af=[*range(50), *range(70, 150)], v=range(50, 70)).af_episodes()) == 1


def test_af_that_could_not_be_judged_is_not_called_absent():
    findings = replace(findings_of(np.full(8, 0.8)), af_judged=np.zeros(8, bool))
    assert "Not judged" in page_of(findings) and "No episode" not in page_of(findings)
    assert "to judge AF" in " ".join(command._summary_lines("a.csv", findings))
    assert findings.summary()["sdnn_ms"] is None


@pytest.mark.parametrize(
    ("beats", "normal", "is_given"), [(1800, 10, False), (1800, 200, True), (30, 30, True), (30, 10, False)]
)
def test_variability_needs_enough_intervals(beats, normal, is_given):
    findings = findings_of(1 + 0.02 * (np.arange(beats) % 2), af=range(normal, beats))
    figures = findings.summary()
    assert figures["nn_intervals"] == normal - 1
    assert [figures[name] is not None for name in ("sdnn_ms", "rmssd_ms", "pnn50")] == [is_given] * 3
    assert (f"NN intervals ({normal - 1}) are too few" in page_of(findings)) != is_given


@pytest.mark.parametrize("odd", [[0.45] * 15, [0.4] * 25, [2.0]])
@pytest.mark.parametrize("at", [0, 150, 300])
def test_a_few_beats_of_another_rhythm_do_not_inflate_sdnn(odd, at):
    sinus = 1 + 0.05 * np.sin(np.arange(300))
    assert findings_of(np.insert(sinus, at, odd)).summary()["sdnn_ms"] == pytest.approx(35.4, abs=1)


@pytest.mark.parametrize("intervals", [0.9 + 0.27 * np.sin(np.arange(300) / 2), np.linspace(1.1, 0.35, 600)])
def test_deep_breaths_and_exercise_lose_no_interval(intervals):
    assert findings_of(intervals).summary()["nn_intervals"] == len(intervals) - 1


def test_two_rhythms_that_take_turns_have_no_one_variability():
    assert findings_of(np.tile([0.7, 0.7, 0.72, 0.7, 1.9], 100)).summary()["sdnn_ms"] is None


def test_records_202_and_203(mitdb):
    assert analyze(mitdb.read("202")).summary()["sdnn_ms"] == pytest.approx(77, abs=3)
    figures = analyze(mitdb.read("203")).summary()
    assert (figures["af_episodes"], figures["sdnn_ms"], figures["rmssd_ms"], figures["pnn50"]) == (1, None, None, None)


@pytest.fixture
def run(tmp_path, capsys):
    def analyze_file(*options, name="ecg.csv", lines=LINES):
        (tmp_path / name).write_text("\n".join(lines), "utf-8")
        assert cli.main(["analyze", "--json", "--out", str(tmp_path / "out"), str(tmp_path / name), *options]) == 0
        return json.loads(capsys.readouterr().out)

    return analyze_file


@pytest.mark.parametrize("edited", ["ecg.html", "ecg.beats.csv", "ecg.beats"])
def test_a_file_that_was_edited_is_kept(run, tmp_path, edited):
    both = ("--beats", "csv", "--beats", "wfdb")
    run(*both)
    with (tmp_path / "out" / edited).open("ab") as file:
        file.write(b"my note")
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert run(*both)["report"].endswith("ecg-2.html")
    assert {path: path.read_bytes() for path in before} == before


def test_a_users_own_beats_beside_our_report_are_kept(run, tmp_path):
    run()
    (tmp_path / "out" / "ecg.beats.csv").write_text("mine")
    assert run("--beats", "csv")["report"].endswith("ecg-2.html")
    assert (tmp_path / "out" / "ecg.beats.csv").read_text() == "mine"


def test_the_beats_beside_a_report_are_that_reports(run, tmp_path):
    run("--beats", "csv")
    assert run("--fs", "200")["report"].endswith("ecg.html")
    assert float((tmp_path / "out" / "ecg.beats.csv").read_text().split(",")[-1]) == pytest.approx(1, abs=0.02)
    assert len(list((tmp_path / "out").iterdir())) == 2


@pytest.mark.parametrize("titles", ["time,belt,ECG Jane Doe 1970-01-01 (mV)", "time,John Doe,Jane Doe"])
def test_a_name_in_a_title_stays_out_of_the_report(run, tmp_path, titles):
    figures = run(lines=[titles, *rows(TIMES, BREATH, ECG)])
    told = json.dumps(figures) + (tmp_path / "out" / "ecg.html").read_text("utf-8")
    assert figures["beats"] == 20 and not re.search("Jane|John|Doe|1970", told)


def test_a_long_name_in_wide_characters(run):
    assert run(name="\U00020000" * 62 + ".csv")["beats"] == 20


def test_a_detector_that_runs_out_of_memory_says_so(tmp_path, monkeypatch, capsys):
    def fail(*_):
        raise RuntimeError("[ONNXRuntimeError] : 6 : RUNTIME_EXCEPTION : std::bad_alloc")

    monkeypatch.setattr(command, "analyze", fail)
    np.save(tmp_path / "ecg.npy", ECG)
    assert cli.main(["analyze", str(tmp_path / "ecg.npy"), "--fs", "250", "--out", str(tmp_path)]) == 1
    assert "too large for this computer's memory" in capsys.readouterr().err
