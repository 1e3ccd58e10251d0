"""classify_rhythm, on real records where they are to be had."""

import numpy as np
import pytest
from recorders import NOT_ECGS, RECORDERS, recorded

import ecglib
from ecglib.analysis.rhythm import label_strips
from ecglib.analysis.rhythm.features import strip_features
from ecglib.signal.atrial import p_wave_features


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


@pytest.mark.parametrize(("fs", "gain"), [(100, 1), (500, -1000)])
@pytest.mark.parametrize(("record", "rhythm"), [("103", "normal"), ("210", "af")])
def test_ten_seconds_are_enough(mitdb, record, rhythm, fs, gain):
    assert ecglib.classify_rhythm(recorded(mitdb, record, 10, fs, gain), fs) == rhythm


def test_p_waves_agree_and_fibrillation_waves_do_not():
    fs, rng = 200, np.random.default_rng(0)
    onsets = np.cumsum(rng.integers(140, 220, 40))
    samples = np.arange(onsets[-1] + fs)
    p_waves = sum(0.1 * np.exp(-0.5 * ((samples - onset + 20) / 4) ** 2) for onset in onsets)
    sinus = p_wave_features(p_waves + rng.normal(0, 0.01, len(samples)), fs, onsets)
    fibrillation = p_wave_features(0.1 * np.sin(2 * np.pi * 6.3 * samples / fs), fs, onsets)
    assert sinus["near P, all: agreement q25"] > 0.95 and sinus["far P, late: size against scatter"] > 1
    assert fibrillation["near P, all: agreement q25"] < 0 and fibrillation["far P, late: size against scatter"] < 0


def test_trees_fitted_to_the_first_149_features_still_work(sinus):
    import lightgbm

    features = strip_features(sinus[:7500], 250)
    assert list(features).index("drift") == 148
    x = np.zeros((120, 149))
    x[:, 0] = np.repeat([2, 3, features["RR q0"], 4], 30)  # the third class is "normal"
    options = {"n_estimators": 5, "n_jobs": 1, "verbose": -1}
    groups = lightgbm.LGBMClassifier(**options).fit(x, np.repeat(range(4), 30)).booster_
    flutter = lightgbm.LGBMClassifier(**options).fit(x, np.arange(120) % 2).booster_
    rows = np.array([list(features.values()), np.full(len(features), np.nan)])
    assert label_strips(rows, groups, flutter).tolist() == ["normal", "noisy"]
