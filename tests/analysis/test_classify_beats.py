"""classify_beats, on real records where they are to be had."""

import os
from pathlib import Path

import numpy as np
import pytest
from recorders import RECORDERS, recorded
from sklearn.metrics import f1_score

import ecglib
from ecglib.analysis.af import af_probability
from ecglib.analysis.shipped import shipped_network, shipped_trees
from ecglib.data.catalogue import DS2, PACED
from ecglib.retired import label_beats

INPUTS = os.environ.get("ECGLIB_TEST_INPUTS")


@pytest.mark.parametrize(("fs", "gain"), RECORDERS)
def test_ventricular_beats_on_any_recorder(mitdb, fs, gain):
    true = mitdb.beats("221")
    inside = true.samples < 299 * 360
    kinds = ecglib.classify_beats(recorded(mitdb, "221", 300, fs, gain), fs, np.round(true.samples[inside] * fs / 360))
    assert f1_score(true.classes[inside] == "V", kinds == "V") > 0.95
    assert np.mean(kinds == "S") < 0.05  # this is AF, in which "early" means nothing


def test_beat_types_on_ds2(mitdb):
    true = [mitdb.beats(record) for record in DS2]
    kinds = np.concatenate([ecglib.classify_beats(mitdb.read(r).signal, 360, one.samples) for r, one in zip(DS2, true)])
    assert f1_score(np.concatenate([one.classes for one in true]) == "V", kinds == "V") >= 0.9
    assert np.mean(kinds == "Q") < 0.002  # none is paced, though 111 and 214 have a left bundle branch block
    assert set(kinds[: len(true[0].samples)][true[0].classes == "S"]) == {"S"}  # record 100's 33 early beats


def test_a_dropout_makes_no_beat_look_early(mitdb):
    signal = mitdb.read("100").signal[: 30 * 360].copy()
    signal[10 * 360 : 12 * 360] = np.nan
    assert np.flatnonzero(ecglib.classify_beats(signal, 360, ecglib.detect_qrs(signal, 360)) != "N").tolist() == [7]


def test_a_beat_without_signal_is_not_judged(sinus):
    beats = ecglib.detect_qrs(sinus, 250)
    sinus[beats[10] - 50 : beats[10] + 50] = np.nan
    assert np.flatnonzero(ecglib.classify_beats(sinus, 250, beats) == "Q").tolist() == [10]
    assert ecglib.classify_beats(sinus, 250, beats[:2]).tolist() == ["Q", "Q"]
    assert len(ecglib.classify_beats([], 250, [])) == 0


def steady(rate, seconds, fs=250):
    """A made-up sinus rhythm at `rate` a minute, whose intervals vary by 2 %."""
    rng, interval = np.random.default_rng(0), 60 / rate
    times = np.cumsum(interval * rng.normal(1, 0.02, int(seconds / interval)))
    lag = np.arange(round((times[-1] + 0.3) * fs))[:, None] / fs - times
    waves = [(-0.16 * interval**0.3, 0.02, 0.12), (0, 0.01, 1), (0.025, 0.01, -0.2), (0.28 * interval**0.5, 0.04, 0.25)]
    signal = sum(height * np.exp(-0.5 * ((lag - at) / width) ** 2).sum(axis=1) for at, width, height in waves)
    return signal + rng.normal(0, 0.01, len(signal)), fs, np.round(times * fs).astype(int)


@pytest.mark.parametrize("seconds", [10, 120])
@pytest.mark.parametrize("rate", [35, 70, 130, 160, 190])
def test_a_steady_rhythm_is_normal_at_any_rate(rate, seconds):
    assert set(ecglib.classify_beats(*steady(rate, seconds))) == {"N"}


@pytest.mark.skipif(not INPUTS, reason="needs the sample files: set ECGLIB_TEST_INPUTS to their folder")
def test_a_recorded_fast_sinus_rhythm_is_normal():
    ecg = ecglib.read(Path(INPUTS) / "lab" / "fast_sinus.csv")
    kinds = ecglib.classify_beats(ecg.signal, ecg.fs, ecglib.detect_qrs(ecg.signal, ecg.fs))
    assert np.sum(kinds == "N") >= 50


@pytest.mark.parametrize("record", PACED)
@pytest.mark.parametrize(("fs", "gain"), [(360, 1), (128, -1000)])
def test_paced_beats_are_q(mitdb, record, fs, gain):
    true = mitdb.beats(record)
    inside = true.samples < 1799 * 360
    signal = recorded(mitdb, record, 1800, fs, gain)
    kinds = ecglib.classify_beats(signal, fs, np.round(true.samples[inside] * fs / 360))
    assert np.mean(kinds[true.symbols[inside] == "/"] == "Q") > 0.9


def test_a_last_beat_just_past_the_end_is_accepted():
    signal, fs, beats = steady(70, 10)
    assert len(ecglib.classify_beats(signal[: beats[-1]], fs, beats)) == len(beats)
    with pytest.raises(ValueError, match="outside the signal"):
        ecglib.classify_beats(signal[: beats[-1] - 10], fs, beats)


@pytest.mark.parametrize("gain", [-1, 1e-6, 1e9])
def test_unit_and_polarity_change_nothing(simulated, gain):
    database = simulated("mitdb", "200")
    signal, beats = database.read("200").signal, database.beats("200").samples
    assert np.mean(ecglib.classify_beats(gain * signal, 360, beats) == ecglib.classify_beats(signal, 360, beats)) > 0.99


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0, 5, np.nan])
def test_beats_on_a_dead_line_are_not_judged(value):
    assert set(ecglib.classify_beats(np.full(5000, value), 250, np.arange(100, 5000, 200))) == {"Q"}


def test_the_two_step_classifier_finds_ventricular_beats(mitdb):
    true, models = mitdb.beats("221"), (shipped_trees("beat_shape"), shipped_network("beat_timing"))
    kinds = label_beats(mitdb.read("221").signal, 360, true.samples, *models)
    assert f1_score(true.classes == "V", kinds == "V") > 0.95


def test_the_short_intervals_of_af_are_no_premature_beats(mitdb, monkeypatch):
    signal, beats = mitdb.read("219").signal, mitdb.beats("219").samples  # long and short intervals side by side
    in_af = af_probability(beats, 360, shipped_network("af")) > 0.5
    assert "S" not in ecglib.classify_beats(signal, 360, beats)[in_af]
    monkeypatch.setattr("ecglib.analysis.beats.without_s_in_af", lambda kinds, in_af: kinds)
    assert "S" in ecglib.classify_beats(signal, 360, beats)[in_af]
