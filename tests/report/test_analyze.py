"""`ecglib analyze` and what it writes."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import wfdb

import ecglib
from ecglib import cli
from ecglib.report.detection import analyze
from ecglib.report.findings import Findings


@pytest.fixture
def strip(simulated):
    return simulated("ecg-arrhythmia", "JS00008").read("JS00008", "II").signal


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def analyze_files(*arguments):
        status = cli.main(["analyze", "--json", "--out", "out", *map(str, arguments)])
        printed = capsys.readouterr()
        return status, [json.loads(line) for line in printed.out.splitlines()], printed.err.splitlines()

    return analyze_files


def save(path, signal, header="Name,Jane Doe\nDate of Birth,1970-01-01\nSample Rate,500 hertz\nUnit,mV"):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, signal, "%.3f", header=header, comments="")
    return path


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe as another error")
def test_a_closed_pipe_ends_the_command_quietly(strip, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-c", "from ecglib import cli; raise SystemExit(cli.main())", "analyze"]
    command += [save(tmp_path / "ecg.csv", strip), "--out", tmp_path]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")
    assert (tmp_path / "ecg.html").exists()


def test_the_figures_by_hand():
    rr = np.array([np.nan, 1, 0.9, 1, 0.9, 1, 0.9, 0.6, 1.3, np.nan, 0.5, 0.7])
    beats, af = np.round(100 * np.nan_to_num(rr, nan=3).cumsum()).astype(int), np.arange(12) >= 9
    recording = ecglib.Recording(np.zeros(2000), 100, "II")
    findings = Findings(
        recording, np.array([1] * 15 + [3] * 5), beats, np.array([*"NNNNNNNVNNNN"]), af, rr, None, (0, 0)
    )
    figures = findings.summary()
    expected = {"usable": 0.75, "heart_rate": 60 / 0.88, "af_burden": 1.2 / 8.8, "rmssd_ms": 100, "sdnn_ms": 54.772}
    assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=1e-3)
    assert findings.af_episodes().tolist() == [[13.6, 14.8]]


@pytest.mark.parametrize("record", ["115", "122"])  # two that hold only normal beats
def test_variability_against_a_peer_on_annotated_beats(mitdb, record):
    neurokit2 = pytest.importorskip("neurokit2", reason="needs the peer: pip install '.[bench]'")
    beats = mitdb.beats(record).samples
    rr, count = np.diff(beats, prepend=np.nan) / 360, len(beats)
    kinds, af = np.full(count, "N"), np.zeros(count, bool)
    ours = Findings(mitdb.read(record), np.ones(1805), beats, kinds, af, rr, None, (0, 0)).summary()
    theirs = neurokit2.hrv_time(beats, 360).iloc[0]
    assert (ours["sdnn_ms"], ours["rmssd_ms"]) == pytest.approx((theirs.HRV_SDNN, theirs.HRV_RMSSD), abs=1e-3)
    # In whole samples nothing is rounded. The peer may count steps of exactly 18, and divides by the intervals.
    steps = np.abs(np.diff(beats, 2))
    assert ours["pnn50"] == pytest.approx(np.mean(steps > 18), abs=1e-4)
    assert np.sum(steps > 18) <= round(theirs.HRV_pNN50 / 100 * (count - 1)) <= np.sum(steps >= 18)


def test_the_readers_doubts_reach_the_terminal_the_figures_and_the_page(run, strip, tmp_path):
    _, (figures,), errors = run(save(tmp_path / "watch.csv", strip), "--fs", "2500")
    page = (tmp_path / figures["report"]).read_text("utf-8")
    for told in ("\n".join(errors), "\n".join(figures["notes"]), page):
        assert "is read at 2500 Hz" in told and "rate may be wrong" in told
    assert str(tmp_path) not in page


def test_noise_and_gaps_count_in_no_figure(real):
    clean = real("mitdb").read("103").signal[: 120 * 360]
    spoiled = clean.copy()
    spoiled[40 * 360 : 70 * 360] = 3 * real("nstdb").read("em").signal[-30 * 360 :]
    spoiled[90 * 360 : 91 * 360] = np.nan
    before, after = (analyze(ecglib.Recording(signal, 360, "II")) for signal in (clean, spoiled))
    assert np.abs(after.beats[:, None] - before.beats).min(axis=1).max() < 0.15 * 360
    beside_the_gap = np.abs(after.times - 90.5) < 0.7
    assert set(after.kinds[~beside_the_gap]) == {"N"} and set(after.kinds) <= {"N", "Q"} and np.nanmax(after.rr) < 1
    assert after.summary()["usable"] == pytest.approx(89 / 120, abs=0.04) and after.summary()["af_burden"] == 0
    assert after.summary()["heart_rate"] == pytest.approx(before.summary()["heart_rate"], abs=1)


def test_af_burden_against_the_annotations(real):
    mitdb = real("mitdb")
    episodes = mitdb.episodes("202").query("rhythm in ('AFIB', 'AFL')")
    burden = analyze(mitdb.read("202")).summary()["af_burden"]
    assert burden == pytest.approx((episodes.end - episodes.start).sum() / 650_000, abs=0.06)


def test_a_report_stands_alone_and_names_nobody(run, strip, tmp_path):
    status, (figures,), errors = run(save(tmp_path / "watch.csv", strip), "--beats", "csv", "--beats", "wfdb")
    beats, page = ecglib.detect_qrs(strip.round(3), 500), (tmp_path / figures["report"]).read_text("utf-8")
    assert (status, errors, figures["fs"], figures["seconds"], figures["beats"]) == (0, [], 500, 10, len(beats))
    assert "not a medical device" in page and not re.search("Jane|1970-|src=|http:|https:", page)
    assert len(re.findall(r"\d %.* model card .*<code>\w+</code>", page)) == 6 and not re.search("href|file:", page)
    assert (figures["pauses"], figures["longest_pause_seconds"]) == (0, None)
    marks = wfdb.rdann("out/watch", "beats")
    assert marks.sample.tolist() == pd.read_csv("out/watch.beats.csv")["sample"].tolist() == beats.tolist()
    assert marks.fs == 500


@pytest.mark.parametrize("signal", [np.random.default_rng(0).normal(size=9000), np.zeros(9000), [0.1, 0.2, 0.1, 0.3]])
def test_a_recording_that_is_all_noise_says_so(run, tmp_path, signal):
    status, (figures,), _ = run(save(tmp_path / "noise.csv", signal), "--beats", "wfdb")
    assert (status, figures["usable"], figures["beats"], figures["heart_rate"], figures["rhythm"]) == (
        0,
        0,
        0,
        None,
        None,
    )
    assert "No usable signal" in (tmp_path / "out" / "noise.html").read_text("utf-8")
    assert len(wfdb.rdann("out/noise", "beats").sample) == 0


def test_a_bad_file_stops_no_other(run, strip, tmp_path):
    (tmp_path / "empty.csv").touch()
    status, done, errors = run("empty.csv", "absent.csv", save(tmp_path / "good.csv", strip))
    assert (status, len(done)) == (1, 1)
    assert errors == ["ecglib: empty.csv: it is empty", "ecglib: absent.csv: there is no such file"]


def test_nothing_else_is_ever_overwritten(run, strip, tmp_path):
    first, second = (save(tmp_path / folder / "ecg.csv", strip) for folder in "ab")
    precious = save(tmp_path / "out" / "ecg.beats.csv", strip)
    content = precious.read_bytes()
    reports = [run(file, "--beats", "csv")[1][0]["report"] for file in (first, second, first)]
    assert [report[4:] for report in reports] == ["ecg-2.html", "ecg-3.html", "ecg-2.html"]
    assert precious.read_bytes() == content


def test_text_stays_text(run, strip, tmp_path):
    path = tmp_path / "a&b'.csv"
    np.savetxt(path, np.c_[np.arange(5000) / 500, strip], "%.3f", ",", header="t,={{7*7}}<script> ECG", comments="")
    _, (figures,), _ = run(path, "--beats", "csv")
    page = (tmp_path / figures["report"]).read_text("utf-8")
    assert "<script>" not in page and "{{7*7}}&lt;script&gt;" in page and "a&amp;b" in page
    assert "=" not in next(tmp_path.glob("out/*.csv")).read_text()


def test_a_long_record_shows_some_strips(run, simulated, tmp_path):
    np.save(tmp_path / "holter.npy", np.tile(simulated("mitdb", "200").read("200").signal, 12))
    run("holter.npy", "--fs", "360")
    page = (tmp_path / "out" / "holter.html").read_text("utf-8")
    assert "Start of the longest AF episode" in page and "Most ventricular beats" in page and len(page) < 1e6
