import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecglib.evaluation import detection_counts
from ecglib.signal import augment_beats, augment_ecg, filters
from ecglib.signal.noise import add_noise
from ecglib.signal.pan_tompkins import adaptive_threshold, pan_tompkins

FS = 360
TIME = np.arange(20 * FS) / FS
MIDDLE = slice(5 * FS, 15 * FS)
BEATS = np.arange(200, len(TIME), 300)
SPIKES = np.exp(-0.5 * ((np.arange(len(TIME))[:, None] - BEATS) / 4) ** 2).sum(axis=1)


def tone(hz, time=TIME):
    return np.sin(2 * np.pi * hz * time + 0.4)


def test_median_filters_find_the_drift_under_the_beats():
    drift = 0.5 * tone(0.1)
    assert np.abs(filters.median_baseline(SPIKES + drift, FS) - drift)[MIDDLE].max() < 0.03


def test_band_pass_keeps_its_band_without_delay():
    assert np.abs(filters.band_pass(tone(5) + tone(0.05) + tone(150), FS, 0.5, 40) - tone(5))[MIDDLE].max() < 0.01


@pytest.mark.parametrize("remove", [filters.notch, filters.adaptive_mains_filter])
@pytest.mark.parametrize("mains", [50, 60])
def test_mains_filters_remove_only_the_hum(remove, mains):
    assert np.abs(remove(tone(10) + tone(mains), FS, mains) - tone(10))[MIDDLE].max() < 0.02


def test_the_adaptive_filter_is_least_mean_squares():
    signal, weights, left = SPIKES + tone(50), np.zeros(2), []
    for sample, phase in zip(signal, 2 * np.pi * 50 * TIME):
        reference = np.array([np.sin(phase), np.cos(phase)])
        left.append(sample - weights @ reference)
        weights += 2 / (0.3 * FS) * left[-1] * reference
    assert np.allclose(filters.adaptive_mains_filter(signal, FS), left)


@given(st.floats(64, 2048))
def test_both_resamplers_keep_a_slow_tone(fs):
    signal = tone(7, np.arange(round(4 * fs)) / fs)
    assert np.allclose(filters.resample(signal, fs, 250)[250:750], tone(7, np.arange(250, 750) / 250), atol=0.01)
    step = round(0.48 * fs)
    blocks = filters.resample_in_blocks(signal, fs, step, 48, cutoff=38)
    assert np.allclose(blocks[100:300], tone(7, np.arange(100, 300) * step / 48 / fs), atol=0.01)


def test_gaps_are_bridged():
    assert filters.bridge_gaps(np.array([np.nan, 1, np.nan, np.inf, 4])).tolist() == [1, 1, 2, 3, 4]


@given(st.floats(-12, 24))
def test_snr_ignores_the_baseline_and_the_noises_mean(snr):
    added = add_noise(SPIKES + 3, tone(9)[:FS] + 5, snr, FS) - SPIKES - 3
    assert 10 * np.log10(np.mean(SPIKES**2) / np.mean(added**2)) == pytest.approx(snr, abs=0.01)


def test_the_threshold_on_a_worked_example():
    integrated = np.zeros(300)
    integrated[[50, 100, 150]] = 12, 0.4, 8  # beat level 4 and noise level 0.051 to begin with
    thresholds = adaptive_threshold(integrated, 100)[1]
    assert thresholds == pytest.approx([1 + 0.75 * 0.051, 1.25 + 0.75 * 0.051, 1.25 + 0.75 * 0.094625])


def test_pan_tompkins_finds_every_beat_of_a_clean_record(real):
    mitdb = real("mitdb")
    counts = detection_counts(mitdb.beats("100").samples, pan_tompkins(mitdb.read("100").signal, FS), FS)
    assert counts["hit"] >= 2272 and counts["false"] == 0


@given(st.integers(0, 10_000))
def test_augmented_strips_keep_their_labels_true(seed):
    rng, before = np.random.default_rng(seed), SPIKES.copy()
    warped, beats = augment_ecg.with_other_timing(SPIKES, BEATS, FS, rng)
    assert len(beats) == len(BEATS) and warped[beats].min() > 0.98
    faulty, kept = augment_ecg.with_fault(SPIKES, BEATS, FS, rng)
    assert set(kept) <= set(BEATS) and (np.ptp(faulty[kept[:, None] + np.arange(-20, 21)], axis=1) > 0.05).all()
    odd = augment_ecg.with_odd_beats(SPIKES, BEATS, FS, rng)
    assert np.abs(odd[BEATS[:, None] + np.arange(-18, 19)]).max(axis=1).min() > 0.1
    assert np.array_equal(SPIKES, before)


@given(st.integers(0, 10_000))
def test_augmented_beats_stay_in_order(seed):
    rng, times = np.random.default_rng(seed), np.arange(100) * 0.8
    for change in (augment_beats.with_breathing, augment_beats.with_early_beats):
        assert np.diff(change(times, rng)).min() > 0.25
    changed, source = augment_beats.with_detector_errors(times, rng)
    assert np.diff(changed).min() > 0.19 and np.array_equal((changed + 1e-9) // 0.8, source)


SEVERAL_LEADS = {
    "band_pass": lambda signal, **axis: filters.band_pass(signal, 250, 0.5, 40, **axis),
    "notch": lambda signal, **axis: filters.notch(signal, 250, **axis),
    "adaptive_mains_filter": lambda signal, **axis: filters.adaptive_mains_filter(signal, 250, **axis),
    "median_baseline": lambda signal, **axis: filters.median_baseline(signal, 250, **axis),
    "resample": lambda signal, **axis: filters.resample(signal, 250, 100, **axis),
}


@pytest.mark.parametrize("name", SEVERAL_LEADS)
def test_several_leads_are_filtered_as_each_would_be_alone(name):
    run, leads = SEVERAL_LEADS[name], np.random.default_rng(0).normal(size=(12, 1000))
    one_by_one = np.array([run(lead) for lead in leads])
    np.testing.assert_allclose(run(leads, axis=-1), one_by_one, atol=1e-9)
    np.testing.assert_allclose(run(leads.T, axis=0), one_by_one.T, atol=1e-9)
    np.testing.assert_allclose(run(np.stack([leads.T] * 20), axis=1)[7], one_by_one.T, atol=1e-9)
    by_default = run(leads.T).T if name == "resample" else run(leads)
    np.testing.assert_allclose(by_default, one_by_one, atol=1e-9)


@pytest.mark.parametrize("name", SEVERAL_LEADS)
def test_an_array_the_other_way_round_is_refused(name):
    wrong_way, advice = ((12, 5000), "axis=1") if name == "resample" else ((1000, 12), "axis=0")
    for shape, axis in ((wrong_way, advice), ((200, 1000, 12), "axis=1"), ((2, 1000, 1), "axis=1")):
        with pytest.raises(ValueError, match=f"not time: pass {axis}"):
            SEVERAL_LEADS[name](np.zeros(shape))


@pytest.mark.parametrize(("fs", "new_fs"), [(360, 250), (130, 250), (1000, 512)])
def test_a_large_offset_leaves_no_ripple(fs, new_fs):
    wave = np.sin(np.arange(2000) / 20)
    with_offset = filters.resample(wave + 2**23, fs, new_fs)
    np.testing.assert_allclose(with_offset - 2**23, filters.resample(wave, fs, new_fs), atol=1e-6)
