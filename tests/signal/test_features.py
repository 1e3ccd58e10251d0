import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from ecglib.signal import wavelets
from ecglib.signal.rr import follows_a_gap, moved_apart, petrenas_score, unbroken_runs
from ecglib.studies import polcer
from ecglib.studies.polcer import rr_features


def test_rr_features_on_a_worked_example():
    # Mean 800; distances from it 0, 100, -100, 0, 0; steps 100, -200, 100, 0;
    # sums of neighbours 1700, 1600, 1500, 1600.
    value = rr_features([800, 900, 700, 800, 800])
    assert np.isnan(value.pop("SE"))
    assert value == pytest.approx(
        {
            "CV": np.sqrt(20_000 / 4) / 800,
            "RMSSD": np.sqrt(60_000 / 4),
            "TPR": 2 / 5,
            "NaDev": 40 / 800,
            "SD1": np.sqrt(20_000 / 3 / 2),
            "S2": np.sqrt(20_000 / 3 / 2),
        }
    )


def test_s2_lies_along_the_diagonal_and_sd1_across_it():
    ramp, jump = rr_features([700, 800, 900, 1000]), rr_features([800, 800, 800, 1000])
    assert (ramp["SD1"], ramp["S2"]) == pytest.approx((0, 200 / np.sqrt(2)))
    assert jump["SD1"] == pytest.approx(200 / np.sqrt(6))


def test_polcers_sd1_is_blind_to_alternation():
    value = rr_features([600, 1000] * 10)
    assert (value["SD1"], value["RMSSD"]) == pytest.approx((0, 400))


@pytest.mark.parametrize(("middle", "entropy"), [(range(800, 816), 1), ([800, 900] * 8, 0.25), ([800] * 16, 0)])
def test_entropy_ignores_sixteen_outliers(middle, entropy):
    assert rr_features([100] * 8 + list(middle) + [5000] * 8)["SE"] == pytest.approx(entropy)


def test_two_thirds_of_random_numbers_are_turning_points():
    assert rr_features(np.random.default_rng(0).uniform(1, 2, 20_000))["TPR"] == pytest.approx(2 / 3, abs=0.01)


@given(st.lists(st.integers(250, 2000), min_size=17, max_size=60).map(np.array))
def test_ratios_ignore_the_unit_and_the_direction_of_time(rr):
    one, other = rr_features(rr), rr_features(4 * rr[::-1])
    assert other == pytest.approx({name: v * (4 if name in ("RMSSD", "SD1", "S2") else 1) for name, v in one.items()})


def test_too_short_an_episode_is_refused():
    with pytest.raises(ValueError, match="at least 3"):
        rr_features([800, 900])


def test_runs_break_at_gaps():
    assert unbroken_runs(np.array([0, 1, 2, 5, 9, 10, 20, 21, 22]), 1, fewest=3) == [slice(0, 4), slice(6, 9)]


def test_missing_samples_end_a_run():
    signal, beats = np.zeros(50), np.array([5, 15, 25, 35])
    signal[18:20] = np.nan
    breaks = follows_a_gap(signal, beats)
    assert breaks.tolist() == [False, False, True, False]
    assert unbroken_runs(moved_apart(beats, 10, breaks), 10, fewest=2) == [slice(0, 2), slice(2, 4)]


def test_petrenas_flags_random_intervals_but_not_steady_or_alternating_ones():
    assert petrenas_score(np.random.default_rng(0).uniform(0.4, 1.0, 500)).min() > 0.725
    assert petrenas_score(np.full(500, 0.8)).max() == pytest.approx(0)
    assert petrenas_score(np.tile([0.5, 1.1], 250))[200:300].max() < 2e-4


def test_petrenas_on_a_worked_example():
    # Filtered, 0.6 0.6 0.9 0.6 0.9 0.9 becomes three of each. Its windows of eight hold 3, 4 or 5 long intervals, so
    # 15, 16 or 15 of the 28 pairs differ; the mean interval is 0.75 s.
    score = petrenas_score(np.tile([0.6, 0.6, 0.9, 0.6, 0.9, 0.9], 200))
    assert score[600] == pytest.approx((15 + 16 + 15) / 3 / 28 / 0.75, abs=1e-3)


@pytest.mark.parametrize("moments", [2, 5, 20])
def test_daubechies_filters_are_pywavelets_own(moments):
    assert np.allclose(polcer.daubechies(moments).filter_bank, pywt.Wavelet(f"db{moments}").filter_bank, 0, 1e-13)


def test_db40_is_orthogonal_with_forty_vanishing_moments():
    low, high = (np.array(getattr(polcer.daubechies(40), name)) for name in ("rec_lo", "rec_hi"))
    assert len(low) == 80 and low.sum() == pytest.approx(np.sqrt(2))
    assert np.allclose(np.correlate(low, low, "full")[79::2], np.eye(40)[0], 0, 1e-14)
    assert np.allclose(np.correlate(low, high, "full")[1::2], 0, 0, 1e-14)
    # Chebyshev polynomials span the same space as the powers, without their rounding errors.
    moments = np.abs(high @ np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, 80), 40))
    assert moments[:40].max() < 1e-14 and moments[40] > 1e3 * moments[:40].max()


def test_a_haar_level_is_sums_and_differences_of_neighbours():
    levels = wavelets.stationary_levels(np.array([1.0, 1, 5, 2]), "haar", 1)
    assert levels["C1"] * np.sqrt(2) == pytest.approx([2, 6, 7, 3])
    assert levels["D1"] * np.sqrt(2) == pytest.approx([0, -4, 3, 1])


@pytest.mark.parametrize("level", range(1, 7))
def test_a_tone_lands_in_its_own_level(level):
    levels = wavelets.stationary_levels(np.sin(2 * np.pi * 0.7 / 2**level * np.arange(4000)), "db5", 6)
    share = {n: levels[f"D{n}"].var() / 2**n for n in range(1, 7)}
    assert max(share, key=share.get) == level and len(levels["C1"]) == 4032


def test_wavelet_features_of_a_tone_follow_from_the_filters_gains():
    fs, time = 256, np.arange(2048) / 256
    value = polcer.wavelet_features(np.sin(2 * np.pi * 6 * time + 0.3), fs)
    assert len(value) == 26
    gain, wavelet = 1.0, pywt.Wavelet("db5")
    for level in range(1, 7):
        turn = np.exp(-2j * np.pi * 6 / fs * 2 ** (level - 1) * np.arange(10))
        for name, taps in (("D", wavelet.dec_hi), ("C", wavelet.dec_lo)):
            # Over a period, log(sin²) has the mean -log 4; a Hann window keeps 2/3 of a tone in one 0.5 Hz bin.
            expected = np.log((gain * abs(turn @ taps)) ** 2 / 4)
            assert value[f"LOG_E{name}{level}"] / 2048 == pytest.approx(expected, abs=0.1)
            assert value[f"PAPR_{name}{level}"] == pytest.approx(2 / 3 / 0.5)
        gain *= abs(turn @ wavelet.dec_lo)


def test_one_spectrum_keeps_a_tone_in_one_bin():
    fs, seconds = 256, 8
    tone = np.sin(2 * np.pi * 6 * np.arange(seconds * fs) / fs)
    value = polcer.wavelet_features(tone, fs, (0, fs / 2), window_seconds=None)
    assert value["PAPR_D5"] == pytest.approx(seconds)  # the bin is 1/8 Hz wide
    # An offset of 1 stays in: it has twice the tone's power, and so two thirds of the whole.
    assert polcer.peak_to_average(1 + tone, fs, (0, fs / 2), None) == pytest.approx(2 / 3 * seconds)


def test_sd_and_sd2_of_a_tone_in_the_third_detail():
    value = polcer.wavelet_features(np.sin(2 * np.pi * 24 * np.arange(2048) / 256), 256)
    assert value["SD"] == pytest.approx(2, rel=1e-3)  # three filters, each with the gain sqrt(2)
    assert value["SD2"] == pytest.approx(2 * np.sqrt(1 + np.cos(2 * np.pi * 24 / 256)), rel=1e-3)
