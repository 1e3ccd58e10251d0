"""classify_beats, classify_rhythm, grade_quality and delineate, on real records where they are to be had."""

import numpy as np
import pytest
from sklearn.metrics import f1_score

import ecglib
from ecglib.analysis import chunks
from ecglib.analysis.quality import METHODS
from ecglib.data.catalogue import DS2
from ecglib.data.diagnoses import labelled_strips
from ecglib.data.graded import marked_waves
from ecglib.evaluation.waves import wave_counts
from ecglib.signal.filters import resample
from ecglib.signal.noise import add_noise

RECORDERS = [(360, -1), (128, 1000), (513.625, 1e-3), (64, 1), (2048, -200)]
WHITE = np.random.default_rng(0).normal(size=9000)
NOT_ECGS = {"flat": np.ones(9000), "missing": np.full(9000, np.nan), "white": WHITE, "brown": np.cumsum(WHITE)}


@pytest.fixture
def mitdb(real):
    return real("mitdb")


@pytest.fixture
def sinus(simulated):
    return simulated("qtdb", "sel30").read("sel30").signal


def recorded(mitdb, record, seconds, fs, gain):
    return gain * resample(mitdb.read(record).signal[: seconds * 360], 360, fs) + 7 * gain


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


@pytest.mark.parametrize(("fs", "gain"), RECORDERS)
@pytest.mark.parametrize(("record", "rhythm"), [("103", "normal"), ("210", "af"), ("119", "other")])
def test_rhythms_on_any_recorder(mitdb, record, rhythm, fs, gain):
    assert ecglib.classify_rhythm(recorded(mitdb, record, 30, fs, gain), fs) == rhythm


@pytest.mark.parametrize("kind", NOT_ECGS)
def test_what_is_no_ecg_is_noisy_and_grade_3(kind):
    assert ecglib.classify_rhythm(NOT_ECGS[kind], 300) == "noisy"
    assert ecglib.grade_quality(NOT_ECGS[kind], 300).tolist() == [3] * 30


@pytest.mark.parametrize("kind", ["bw", "em", "ma"])
def test_recorded_noise_is_never_af(real, kind):
    strips = real("nstdb").read(kind).signal[-20 * 10_800 :].reshape(20, -1)
    assert "af" not in {ecglib.classify_rhythm(strip, 360) for strip in strips}


@pytest.mark.parametrize("seconds", [0, 8, 63])
def test_a_strip_of_the_wrong_length(sinus, seconds):
    with pytest.raises(ValueError, match=f"9 to 60 s, but this lasts {seconds}.0 s"):
        ecglib.classify_rhythm(sinus[: seconds * 250], 250)


@pytest.mark.parametrize(("fs", "gain"), RECORDERS)
def test_grades_on_any_recorder(mitdb, real, fs, gain):
    signal = recorded(mitdb, "103", 60, fs, gain)
    assert np.mean(ecglib.grade_quality(signal, fs) == 1) > 0.95
    motion = resample(real("nstdb").read("em").signal[-60 * 360 :], 360, fs)
    assert np.mean(ecglib.grade_quality(add_noise(signal, motion, -12, fs), fs) == 3) > 0.9


@pytest.mark.parametrize("method", ["improved", *METHODS])
def test_every_method_grades_whole_seconds_and_rejects_gaps(sinus, method):
    signal = resample(sinus[: 30 * 250 + 200], 250, 513.625)
    signal[round(10 * 513.625) : round(13 * 513.625)] = np.nan
    grades = ecglib.grade_quality(signal, 513.625, method=method)
    assert len(grades) == 30 and grades[10:13].tolist() == [3] * 3 and set(grades) <= {1, 2, 3}
    assert ecglib.grade_quality(np.zeros(300), 250, method=method).tolist() == [3]
    assert len(ecglib.grade_quality(sinus[:249], 250, method=method)) == len(ecglib.grade_quality([], 250, method)) == 0


@pytest.mark.parametrize("method", METHODS)
def test_every_method_ranks_clean_above_noisy(mitdb, method):
    clean = mitdb.read("103").signal[:9000]
    grades = [ecglib.grade_quality(x, 360, method=method).mean() for x in (clean, add_noise(clean, WHITE, -9, 360))]
    assert grades[0] + 0.5 < grades[1]


def test_an_unknown_method(sinus):
    with pytest.raises(ValueError, match="no method 'lstm'; choose from improved, indirect"):
        ecglib.grade_quality(sinus, 250, method="lstm")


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
