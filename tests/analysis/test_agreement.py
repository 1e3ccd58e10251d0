"""The beats in AF and the strip's rhythm never contradict each other, whatever the two detectors say."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from recorders import recorded

from ecglib.analysis import agreement
from ecglib.data.recording import Recording
from ecglib.report.detection import analyze

FS = 50


def settled(seconds, span, by_timing, rhythm, breaks=None):
    """The answer for one beat a second, if the detectors say `by_timing` and `rhythm`."""
    beats = np.arange(seconds) * FS + FS // 2
    breaks = np.zeros(seconds, bool) if breaks is None else breaks
    with (
        patch.object(agreement, "detect_af", return_value=by_timing.copy()),
        patch.object(agreement, "label_strip", return_value=rhythm),
    ):
        return agreement.af_and_rhythm(np.zeros(seconds * FS), FS, beats, breaks, span, "trees", "trees")


def stretch(draw, seconds):
    start, end = sorted(draw(st.integers(0, seconds)) for _ in range(2))
    return (np.arange(seconds) >= start) & (np.arange(seconds) < end)


@settings(max_examples=400)
@given(st.data(), st.integers(9, 130), st.sampled_from(["normal", "af", "flutter", "other", "noisy"]))
def test_no_two_answers_can_contradict_each_other(data, seconds, named):
    length = data.draw(st.integers(9, min(60, seconds)))
    start = data.draw(st.integers(0, seconds - length))
    by_timing, breaks = stretch(data.draw, seconds), stretch(data.draw, seconds)
    af, rhythm = settled(seconds, (start, start + length), by_timing, named, breaks)
    strip = slice(start, start + length)
    counted = af & ~breaks & (np.arange(seconds) > 0)  # what the AF burden adds up
    if rhythm == "normal":
        assert not af[strip].any()
    if rhythm == "af":
        assert counted[strip].any()
    if seconds <= 60:
        assert af.any() == (rhythm == "af")
    if seconds > 62:
        assert np.array_equal(af, by_timing)


def test_a_strip_with_too_few_beats_for_timing_can_be_af():
    af, rhythm = settled(10, (0, 10), np.zeros(10, bool), "af")
    assert af.all() and rhythm == "af"


def test_an_episode_within_a_strip_keeps_its_edges():
    episode = np.arange(60) >= 25
    af, rhythm = settled(60, (0, 60), episode, "af")
    assert np.array_equal(af, episode) and rhythm == "af"


@pytest.mark.parametrize(("onset", "rhythm"), [(5, "af"), (25, "other"), (30, "normal")])
def test_in_a_long_recording_the_timing_overrules_normal(onset, rhythm):
    assert settled(300, (0, 30), np.arange(300) >= onset, "normal")[1] == rhythm


def test_under_nine_seconds_there_is_no_rhythm():
    af, rhythm = settled(20, (0, 8), np.ones(20, bool), "normal")
    assert af.all() and rhythm is None


@pytest.mark.parametrize("seconds", [10, 30, 90])
@pytest.mark.parametrize(("record", "in_af"), [("113", False), ("115", False), ("210", True)])
def test_analyze_on_breathing_arrhythmia_and_on_af(mitdb, record, in_af, seconds):
    summary = analyze(Recording(recorded(mitdb, record, seconds, 100, 1), 100, "II")).summary()
    assert (summary["rhythm"] == "af") == in_af
    assert summary["af_burden"] > 0.9 if in_af else summary["af_burden"] == 0
