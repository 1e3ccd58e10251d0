"""Pauses, and the stretches that were left out, in the figures, the terminal and the page."""

import json

import numpy as np
import pytest

import ecglib
from ecglib import cli
from ecglib.report.detection import analyze
from ecglib.report.evidence import detector_evidence
from ecglib.report.findings import Findings
from ecglib.report.moments import left_out, longest, pause_strips
from ecglib.report.page import render
from ecglib.report.usable import outside_pauses, regraded


def findings_of(beats, fs, seconds=60):
    recording, count = ecglib.Recording(np.zeros(seconds * fs), fs, "II"), len(beats)
    rr = np.diff(beats, prepend=np.nan) / fs
    pauses = np.column_stack([beats[:-1], beats[1:]])[rr[1:] > 3] / fs
    grades, kinds, af = np.ones(seconds, int), np.full(count, "N"), np.zeros(count, bool)
    return Findings(recording, grades, beats, kinds, af, rr, None, (0, 0), pauses)


@pytest.fixture
def with_a_pause():
    """30 s at 250 Hz, with a beat each second except between 12.5 s and 18.5 s."""
    time = np.arange(7500) / 250
    lag = time[:, None] - np.r_[0.5:13, 18.5:30]
    waves = ((0.12, -0.16, 0.028), (1, 0, 0.012), (0.25, 0.27, 0.05))
    heart = sum(height * np.exp(-0.5 * ((lag - at) / width) ** 2).sum(axis=1) for height, at, width in waves)
    return heart + np.random.default_rng(0).normal(0, 0.008, len(time))


def test_a_pause_lowers_the_heart_rate_and_is_no_variability():
    figures = findings_of(100 * np.r_[0:10, 15:25], 100).summary()
    assert (figures["pauses"], figures["longest_pause_seconds"]) == (1, 6)
    assert (figures["heart_rate"], figures["sdnn_ms"], figures["rmssd_ms"]) == (60 * 19 / 24, 0, 0)


@pytest.mark.parametrize(("step", "share"), [(18, 0), (19, 1)])
def test_pnn50_counts_no_step_of_exactly_50_ms(step, share):
    for shortest in range(250, 300):
        beats = np.cumsum([shortest, shortest + step] * 10)
        assert findings_of(beats, 360).summary()["pnn50"] == share


def test_a_long_gap_is_a_pause_or_is_left_out():
    grades = np.array([1, 3, 3, 3, 3, 3, 1, 1, 1, 1, 1, 1])
    times = np.array([0.5, 1.5, 5.5, 6.5, 10.5, 11.5])
    assert regraded(grades, times, np.array([[1.5, 5.5]])).tolist() == [1, 2, 2, 2, 2, 2, 1, 3, 3, 3, 1, 1]
    assert outside_pauses(np.array([1, 5, 7, 9, 12]), np.array([[5, 9]])).tolist() == [1, 5, 9, 12]


def test_a_short_recording_with_a_pause(with_a_pause, tmp_path, capsys):
    np.save(tmp_path / "ecg.npy", with_a_pause)
    command = ["analyze", str(tmp_path / "ecg.npy"), "--fs", "250", "--out", str(tmp_path)]
    cli.main([*command, "--json"])
    figures = json.loads(capsys.readouterr().out)
    assert (figures["pauses"], figures["longest_pause_seconds"]) == (1, pytest.approx(6, abs=0.02))
    assert (figures["beats"], figures["usable"], figures["rhythm"]) == (25, 1, "other")
    page = (tmp_path / "ecg.html").read_text("utf-8")
    assert "starts at 0:12 and lasts 6.0 s." in page and 'class="veil"' not in page
    assert "pause, 6.0 s" in page.partition("<h2>The recording</h2>")[2]
    cli.main(command)
    assert "1 pause of 6.0 s without a beat, from 0:12" in capsys.readouterr().out


def test_a_pause_that_the_end_cuts_off_may_be_longer(with_a_pause):
    findings = analyze(ecglib.Recording(with_a_pause[: 18 * 250], 250, "II"))
    assert "lasts 5.5 s or more" in render(findings, "", detector_evidence())


def test_a_dead_line_is_left_out_and_named(with_a_pause):
    with_a_pause[13 * 250 : 18 * 250] = 0
    findings = analyze(ecglib.Recording(with_a_pause, 250, "II"))
    assert findings.summary()["pauses"] == 0 and (findings.grades[13:18] == 3).all()
    assert "<h2>What was left out</h2>" in render(findings, "", detector_evidence())


def test_of_a_long_pause_the_start_and_the_end_are_drawn():
    findings = findings_of(np.array([1000, 60_000]), 100, seconds=700)
    assert pause_strips(findings, 10, 600) == [[8, 13, 18, 23], [593, 598]]


def test_record_232(mitdb):
    findings = analyze(mitdb.read("232"))
    figures = findings.summary()
    assert 30 <= figures["pauses"] <= 32 and figures["longest_pause_seconds"] == pytest.approx(5.87, abs=0.05)
    assert np.isin(findings.pauses, findings.times).all()
    assert all((findings.grades[int(start) : int(end) + 1] < 3).all() for start, end in findings.pauses)


def test_ventricular_fibrillation_is_shown_as_left_out(real):
    vfdb = real("vfdb")
    findings = analyze(vfdb.read("422"))
    fibrillation = vfdb.episodes("422").query("rhythm == 'VFIB'")[["start", "end"]].to_numpy() / 250
    middles = [(start + end) / 2 for start, end in longest(left_out(findings), 5)]
    assert any(start < middle < end for middle in middles for start, end in fibrillation)
    section = render(findings, "", detector_evidence()).partition("<h2>What was left out</h2>")[2]
    assert "ventricular fibrillation" in section and section.count("<h3>From ") == 5
    assert section.count("ECG from") >= 10 and not len(findings.pauses)
