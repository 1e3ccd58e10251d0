"""delineate, on real records where they are to be had."""

import numpy as np
import pytest
from recorders import RECORDERS, WHITE

import ecglib
from ecglib.analysis import chunks
from ecglib.analysis.waves.scoring import wave_counts
from ecglib.data.diagnoses import labelled_strips
from ecglib.data.graded import marked_waves
from ecglib.signal.filters import resample
from ecglib.signal.noise import add_noise


@pytest.mark.parametrize(("fs", "gain"), RECORDERS)
def test_waves_on_any_recorder(real, fs, gain):
    qtdb = real("qtdb")
    marks = marked_waves(qtdb, "sel103", "q1c")
    marks[["start", "peak", "end"]] = ((marks[["start", "peak", "end"]] - 140_000) * fs / 250).round()
    waves = ecglib.delineate(gain * resample(qtdb.read("sel103").signal[140_000:170_000], 250, fs), fs)
    for counts in wave_counts(marks.astype({"peak": int}), waves, fs).values():
        assert counts == {"hit": 30, "missed": 0, "false": 0}


def test_af_has_few_p_waves(real):
    strips = labelled_strips(real("ecg-arrhythmia"), "II")
    has_p = []
    for signal in strips.signal[strips.diagnoses.map({"af"}.issubset)]:
        waves = ecglib.delineate(signal, 500)
        has_p += [1 in waves[beat - 150 : beat] for beat in ecglib.detect_qrs(signal, 500) if beat >= 150]
    assert np.mean(has_p) <= 0.1


def test_chunks_leave_no_seams(sinus, monkeypatch):
    noisy = add_noise(sinus, WHITE, 12, 250)
    whole = ecglib.delineate(noisy, 250), ecglib.grade_quality(noisy, 250)
    monkeypatch.setattr(chunks, "_CHUNK", 37)
    assert np.mean(ecglib.delineate(noisy, 250) != whole[0]) < 1e-4 and set(whole[0]) == {0, 1, 2, 3}
    assert np.array_equal(ecglib.grade_quality(noisy, 250), whole[1])


def test_no_waves_without_signal(sinus):
    sinus[1000:2000] = np.nan
    assert not ecglib.delineate(sinus, 250)[1000:2000].any() and not ecglib.delineate(np.ones(300), 250).any()
    assert len(ecglib.delineate([], 250)) == 0
