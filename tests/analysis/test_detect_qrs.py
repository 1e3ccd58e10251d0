"""Each awkward input has a right answer: the beats that were put into it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecglib
from ecglib.analysis import qrs
from ecglib.analysis.shipped import shipped_network
from ecglib.data.catalogue import DS2
from ecglib.evaluation import detection_counts, detection_scores, match_beats
from ecglib.signal.filters import resample
from ecglib.signal.noise import add_noise

FS = 360


def drawn(times, seconds, fs=FS, t_height=0.3, noise=0.01):
    """An ECG made of Gaussian waves, independently of the simulator."""
    clock = np.arange(round(seconds * fs)) / fs
    signal = np.random.default_rng(0).normal(0, noise, len(clock))
    pace = np.sqrt(min(1, np.median(np.diff(times))))
    waves = [(-0.16 * pace, 0.022 * pace, 0.12), (-0.025, 0.008, -0.1), (0, 0.011, 1), (0.028, 0.009, -0.2)]
    for time in times:
        near = slice(*np.searchsorted(clock, [time - 0.5, time + 0.7]))
        for centre, width, height in [*waves, (0.29 * pace, 0.05 * pace, t_height)]:
            signal[near] += height * np.exp(-0.5 * ((clock[near] - time - centre) / width) ** 2)
    return signal, np.round(np.asarray(times) * fs).astype(int)


def assert_finds(signal, fs, true, ms=12):
    found = ecglib.detect_qrs(signal, fs)
    assert found.dtype == np.int64
    assert detection_counts(true, found, fs) == {"hit": len(true), "missed": 0, "false": 0}
    assert np.abs(found - true).max() <= max(1, ms * fs / 1000)


@pytest.fixture(params=["drawn", "real"])
def minute(request):
    if request.param == "drawn":
        return drawn(np.arange(0.5, 59.6, 0.83), 60)
    mitdb = request.getfixturevalue("real")("mitdb")
    beats = mitdb.beats("100").samples
    return mitdb.read("100").signal[: beats[74] - 100], beats[:74]


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda x: -x, id="inverted"),
        pytest.param(lambda x: x / 1000, id="volts"),
        pytest.param(lambda x: x * 1000, id="microvolts"),
        pytest.param(lambda x: x * 2000 + 8e6, id="24-bit counts"),
        pytest.param(lambda x: (x * 25_000).astype(np.int16), id="int16"),
        pytest.param(lambda x: (x * 20_000 + 32_768).astype(np.uint16), id="uint16"),
        pytest.param(lambda x: x.astype(np.float32), id="float32"),
        pytest.param(lambda x: x.tolist(), id="list"),
        pytest.param(lambda x: pd.Series(x, np.arange(len(x)) + 7), id="series"),
    ],
)
def test_unit_type_and_polarity_do_not_matter(minute, change):
    assert_finds(change(minute[0]), FS, minute[1])


@pytest.mark.parametrize("missing", [np.nan, np.inf])
@pytest.mark.parametrize("offset", [0, 100])
def test_one_missing_sample_costs_no_beat(minute, missing, offset):
    signal, true = minute
    signal[true[10] + offset] = missing
    assert_finds(signal, FS, true)


@pytest.mark.parametrize("hide", [lambda x, gap: np.where(gap, np.nan, x), np.ma.masked_array])
@pytest.mark.parametrize("beats_lost", [4, 25])
def test_a_gap_costs_only_its_own_beats(minute, hide, beats_lost):
    signal, true = minute
    gap = (np.arange(len(signal)) > true[20] - 100) & (np.arange(len(signal)) < true[20 + beats_lost] - 100)
    assert_finds(hide(signal, gap), FS, true[~gap[true]])


@pytest.mark.parametrize("height", [30, -1000])
def test_a_spike_at_the_start(minute, height):
    signal, true = minute
    signal[5:8] += height
    counts = detection_counts(true, ecglib.detect_qrs(signal, FS), FS, leave_out=[(0, 0.4 * FS)])  # its own shadow
    assert counts == {"hit": np.sum(true > 0.4 * FS), "missed": 0, "false": 0}


def test_loud_noise_at_the_start_does_not_blind_it(minute):
    signal, true = minute
    start = true[6] - 150
    signal[:start] += np.random.default_rng(1).normal(0, 5, start)
    counts = detection_counts(true, ecglib.detect_qrs(signal, FS), FS, leave_out=[(0, start)])
    assert counts == {"hit": len(true) - 6, "missed": 0, "false": 0}


@pytest.mark.parametrize("factor", [1 / 6, 6])
def test_a_sixfold_change_of_amplitude(minute, factor):
    signal, true = minute
    signal -= np.median(signal)
    signal[true[30] - 110 :] *= factor
    assert_finds(signal, FS, true)


@pytest.mark.parametrize("height", [1.2, 1.6, 2, -1.5])
def test_t_waves_taller_than_r(height):
    signal, true = drawn(np.arange(0.5, 29.4, 0.9), 30, t_height=height)
    assert_finds(signal, FS, true)


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("height", [0.3, 1])
def test_hum(minute, mains, height):
    signal, true = minute
    assert_finds(signal + height * np.sin(2 * np.pi * mains * np.arange(len(signal)) / FS), FS, true)


@pytest.mark.parametrize("level", [0, -0.3, 5])
def test_45_seconds_of_flat_line_first(minute, level):
    signal, true = minute
    assert_finds(np.r_[np.full(45 * FS, level), signal], FS, true + 45 * FS)


def test_a_pause_of_5_seconds():
    signal, true = drawn(np.r_[np.arange(0.5, 15, 0.8), np.arange(19.9, 34.5, 0.8)], 35)
    assert_finds(signal, FS, true)


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("per_minute", [30, 220])
def test_slow_and_fast_hearts(per_minute, noise):
    signal, true = drawn(np.arange(0.2, 39.8, 60 / per_minute), 40, noise=noise)
    assert_finds(signal, FS, true)


@pytest.mark.parametrize("fs", [50, 64, 128, 513.625, 2048])
def test_other_sampling_rates(minute, fs):
    assert_finds(resample(minute[0], FS, fs), fs, np.round(minute[1] * fs / FS))


@pytest.mark.parametrize("seconds", [1, 2])
def test_a_short_strip(minute, seconds):
    signal, true = minute[0][200 : 200 + seconds * FS], minute[1] - 200
    assert_finds(signal, FS, true[(true >= 0) & (true < len(signal))])


def test_a_long_record_has_no_seams(monkeypatch):
    monkeypatch.setattr(qrs, "_CHUNK", 400)
    signal, true = drawn(np.arange(0.5, 2000, 0.384), 2000.4)  # beats drift across every chunk's edge
    assert_finds(signal, FS, true)


def test_hours_of_noise_end_with_hardly_a_beat():
    assert len(ecglib.detect_qrs(np.random.default_rng(0).normal(size=3 * 3600 * 250), 250)) < 3 * 60


@pytest.mark.parametrize("signal", [[], [1.0], np.zeros(9000), np.full(9000, 0.1), np.full(9000, np.nan)])
def test_a_flat_or_empty_signal_has_no_beats(signal):
    found = ecglib.detect_qrs(signal, FS)
    assert found.shape == (0,) and found.dtype == np.int64


@given(st.integers(0, 3000), st.floats(50, 3000), st.integers(0, 99))
def test_any_signal_gives_ascending_indices_and_is_left_alone(length, fs, seed):
    signal = np.random.default_rng(seed).standard_cauchy(length)
    before = signal.copy()
    found = ecglib.detect_qrs(signal, fs)
    assert (np.diff(found) > 0).all() and ((found >= 0) & (found < length)).all()
    assert np.array_equal(signal, before) and np.array_equal(found, ecglib.detect_qrs(-signal, fs))


def test_the_shipped_weights_reach_their_mark_on_mitdb(real):
    mitdb, rows = real("mitdb"), {}
    for record in mitdb.records:
        found = ecglib.detect_qrs(mitdb.read(record).signal, FS)
        rows[record] = detection_counts(mitdb.beats(record).samples, found, FS, mitdb.flutter_spans(record))
    counts = pd.DataFrame(rows).T.assign(patient=mitdb.records)
    assert detection_scores(counts).value.f1 >= 0.997
    assert detection_scores(counts.loc[list(DS2)]).value.f1 >= 0.997


def rmssd_ms(beats, fs):
    return np.sqrt(np.mean((np.diff(beats, 2) * 1000 / fs) ** 2))


@pytest.mark.parametrize("fs", [128, 250, 1000])
@pytest.mark.parametrize("s_depth", [0.8, 1, 1.25])
def test_the_mark_stays_on_one_wave_where_r_and_s_are_alike(fs, s_depth):
    clock = np.arange(60 * fs) / fs
    signal = np.random.default_rng(0).normal(0, 0.02, len(clock))
    for time in np.arange(0.5, 59.5, 0.75):
        breath = 0.2 * np.sin(1.6 * time)
        for centre, width, height in [(0, 0.011, 1 + breath), (0.035, 0.011, breath - s_depth), (0.28, 0.05, 0.3)]:
            signal += height * np.exp(-0.5 * ((clock - time - centre) / width) ** 2)
    found = ecglib.detect_qrs(signal, fs)
    assert len(found) == 79 and len(set(np.sign(signal[found]))) == 1
    assert rmssd_ms(found, fs) < max(5, 1500 / fs)  # evenly spaced, but a tip between two samples may go either way


@pytest.mark.parametrize("fs, seconds", [(130, 15), (250, 150), (400, 40), (1000, 20)])
@pytest.mark.parametrize("apart, width", [(0.04, 0.012), (0.05, 0.016), (0.07, 0.02), (0.09, 0.025), (0.11, 0.025)])
@pytest.mark.parametrize("second_wave", [-1.2, -1, -0.8, 1], ids=["rS", "RS", "Rs", "RR'"])
def test_the_mark_stays_on_one_wave_of_a_wide_complex(fs, seconds, apart, width, second_wave):
    clock = np.arange(seconds * fs) / fs
    signal = np.random.default_rng(0).normal(0, 0.015, len(clock))
    times = np.arange(0.5, seconds - 0.5, 0.9)
    for time in times:
        near, breath = slice(*np.searchsorted(clock, [time - 0.4, time + 0.6])), 1 + 0.2 * np.sin(1.6 * time)
        for centre, spread, height in [(0, width, breath), (apart, width, second_wave / breath), (0.33, 0.05, 0.25)]:
            signal[near] += height * np.exp(-0.5 * ((clock[near] - time - centre) / spread) ** 2)
    found = ecglib.detect_qrs(signal, fs)
    assert len(found) == len(times)
    assert np.ptp(found / fs - times) < 0.6 * apart


def test_a_beat_that_clearly_points_the_other_way_keeps_its_own_wave():
    signal, true = drawn(np.arange(0.5, 29.4, 0.9), 30)
    signal[true[10] - 100 : true[11] - 100] *= -1
    assert_finds(signal, FS, true)


def test_rmssd_of_record_117_is_the_annotators(real):
    mitdb = real("mitdb")
    true, found = mitdb.beats("117").samples, ecglib.detect_qrs(mitdb.read("117").signal, FS)
    assert rmssd_ms(found[match_beats(true, found, FS)], FS) == pytest.approx(rmssd_ms(true, FS), abs=5)


@pytest.mark.parametrize("snr", [40, 0])
def test_the_tiny_network_changes_hardly_a_beat(real, snr):
    svdb, noise = real("svdb"), resample(real("nstdb").read("em").signal, FS, 128)
    changed = total = 0
    for record in svdb.records[::2]:
        signal = add_noise(svdb.read(record).signal[: 300 * 128], noise, snr, 128)
        without = qrs.find_beats(signal, 128, shipped_network("qrs_small"), shipped_network("qrs_large"))
        counts = detection_counts(without, ecglib.detect_qrs(signal, 128), 128)
        changed, total = changed + counts["missed"] + counts["false"], total + len(without)
    assert changed / total < 0.001
