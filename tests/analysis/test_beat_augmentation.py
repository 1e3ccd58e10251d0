"""The augmenters behind classify_beats, on rhythms and pulses whose answers are known."""

import numpy as np
import pytest

from ecglib.analysis.beats.augmentation import at_another_rate, spliced, with_pacing_spikes, with_patterned_early_beats

FS = 200
BEATS = np.arange(1, 11) * FS


def pulses(offset, heights):
    lag = (np.arange(11 * FS)[:, None] - BEATS) / FS - offset
    return (heights * np.exp(-0.5 * (lag / 0.012) ** 2)).sum(axis=1)


@pytest.mark.parametrize("seed", range(5))
def test_another_rate_keeps_the_rhythm(seed):
    intervals = np.diff(at_another_rate(np.array([5, 6, 7, 7.5, 8.5]), np.random.default_rng(seed)))
    assert intervals / intervals[0] == pytest.approx([1, 1, 0.5, 1])
    assert 35 <= 60 / intervals[0] <= 200


@pytest.mark.parametrize("seed", range(5))
def test_just_the_marked_beats_come_early(seed):
    times, early = with_patterned_early_beats(np.arange(100.0), np.random.default_rng(seed))
    assert early.any()
    assert np.array_equal(np.diff(times) < 0.99, early[1:])


def test_spliced_beats_keep_their_height_and_lose_their_p_wave_if_asked():
    signal = pulses(0, np.arange(10)) + pulses(-0.16, 0.2)
    new = spliced(signal, FS, BEATS, np.array([2, 7, 4]), np.array([0, 0.6, 2.1]), np.array([True, True, False]))
    marks = np.array([0, 120, 420])
    assert new[marks] == pytest.approx([2, 7, 4])
    assert new[marks[1:] - 32] == pytest.approx([0.2, 0], abs=0.001)


def test_a_pacing_spike_comes_just_ahead_of_each_beat():
    signal = pulses(0, 1)
    added = np.abs(with_pacing_spikes(signal, FS, BEATS, np.random.default_rng(0)) - signal)
    ahead = [FS // 2 - added[beat - FS // 2 : beat + FS // 2].argmax() for beat in BEATS]
    assert len(set(ahead)) == 1
    assert 0.02 < ahead[0] / FS < 0.1
