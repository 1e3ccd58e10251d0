"""The features behind classify_beats, on made-up beats whose answers are known."""

import numpy as np
import pytest

from ecglib.analysis.beats.context import interval_context, shape_context
from ecglib.analysis.beats.pacing import kinds_of_beat
from ecglib.signal.beat_features import beat_features, intervals_around, middle, stretches, timing_features

FS = 250
BEATS = np.arange(1, 41) * FS
WIDE, WITHOUT_P = [10, 20, 30], 15


@pytest.fixture
def signal():
    lag = (np.arange(41 * FS)[:, None] - BEATS) / FS
    width, p_height = np.full(40, 0.012), np.full(40, 0.15)
    width[WIDE], p_height[WITHOUT_P] = 0.05, 0
    waves = np.exp(-0.5 * (lag / width) ** 2) + p_height * np.exp(-0.5 * ((lag + 0.16) / 0.02) ** 2)
    return waves.sum(axis=1) + np.random.default_rng(0).normal(0, 0.005, len(lag))


def only_stretch(signal):
    (stretch,) = stretches(signal, FS, BEATS, timing_features(BEATS, FS))
    return stretch


def test_the_columns_that_stored_trees_read_keep_their_places(signal):
    names = list(beat_features(signal, FS, BEATS))
    assert len(names) == 40
    assert [names[index] for index in (0, 7, 19, 32, 39)] == [
        "early",
        "P likeness",
        "local noise",
        "share alike",
        "next QRS likeness",
    ]


def test_wide_beats_are_a_kind_of_their_own(signal):
    usual, wide = kinds_of_beat(only_stretch(signal), signal, FS, BEATS, intervals_around(BEATS, FS)[0])
    assert wide.members.tolist() == WIDE
    assert len(usual.members) == 37
    assert usual.timing == pytest.approx({"interval": 1, "unsteadiness": 0, "early": 0})


def test_a_missing_p_wave_stands_out(signal):
    distance = shape_context(only_stretch(signal))["level P distance"]
    distance[WIDE] = -np.inf
    assert distance.argmax() == WITHOUT_P


def test_a_long_run_is_early_only_against_the_long_pace():
    intervals = np.repeat([200, 100, 200], [300, 100, 300])
    context = interval_context(np.cumsum(intervals), FS)
    assert context["off the pace of 61"][350] == 0
    assert context["off the pace of 401"][350] == pytest.approx(np.arcsinh(10 * np.log(0.5)))


@pytest.mark.parametrize("count", [1, 4, 7])
def test_middle_is_the_median(count):
    values = np.random.default_rng(0).normal(size=(count, 3))
    assert middle(values) == pytest.approx(np.median(values, axis=0))
