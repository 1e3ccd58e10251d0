"""One answer from two detectors, so that a strip is never both in AF and of normal rhythm.

`detect_af` reads only the timing, and is the better judge when it has minutes of beats. `classify_rhythm` also sees
the P waves, and is the better judge of a strip. So the length of the recording says which has the last word.
Neither may call it AF where a steady P wave precedes the beats.
"""

from typing import Any

import numpy as np

from ecglib.analysis._p_waves import follows_p_waves
from ecglib.analysis.af import detect_af
from ecglib.analysis.rhythm import SHORTEST_SECONDS, is_a_strip, label_strip
from ecglib.analysis.shipped import shipped_trees
from ecglib.signal.rr import moved_apart

_MOST = 0.5  # of a strip's intervals: with more than this in AF, AF is its rhythm
_FEWEST_FOR_EDGES = 24  # beats in AF, twice the fewest that timing judges: with these it can also tell where AF ends


def af_and_rhythm(
    signal: np.ndarray,
    fs: float,
    beats: np.ndarray,
    breaks: np.ndarray,
    span: tuple[float, float],
    group_trees: Any = None,
    flutter_trees: Any = None,
) -> tuple[np.ndarray, str | None]:
    """Find the beats in atrial fibrillation and the rhythm of one strip, in agreement with each other.

    Parameters
    ----------
    signal
        The whole recording: one lead of shape (samples,). NaN marks missing samples.
    fs
        Sampling rate in Hz.
    beats
        Ascending sample indices, of shape (beats,).
    breaks
        For each beat, whether unusable or missing signal lies between it and the one before.
    span
        The strip's start and end in seconds, at most about a minute apart.
    group_trees, flutter_trees
        LightGBM boosters to use in place of the shipped ones, as for `label_strips`.

    Returns
    -------
    af
        One bool for each beat. It is False where a steady P wave precedes the beats, however irregular they are.
    rhythm
        One of `classify_rhythm`'s names, or None if the strip lasts under 9 s. If it is "normal", no beat of
        the strip is in AF, nor any at all in a recording of up to a minute. If it is "af", some of the strip's
        intervals are.
    """
    af = detect_af(moved_apart(beats, fs, breaks), fs)
    af &= ~follows_p_waves(signal, fs, beats, af)
    start, end = span
    if end - start < SHORTEST_SECONDS:
        return af, None
    if group_trees is None:
        group_trees = shipped_trees("rhythm_group")
    if flutter_trees is None:
        flutter_trees = shipped_trees("rhythm_flutter")
    first, last = round(start * fs), round(end * fs)
    rhythm = label_strip(signal[first:last], fs, group_trees, flutter_trees)

    in_strip = (beats >= first) & (beats < last)
    timed = in_strip & ~breaks  # the strip's beats that end a known interval
    timed[:1] = False
    if rhythm == "af" and not timed.any():
        rhythm = "noisy"  # the caller trusts too few beats for any rhythm to be told
    if rhythm == "af" and not af[timed].any() and follows_p_waves(signal, fs, beats, in_strip)[timed].mean() > _MOST:
        rhythm = "other"
    if is_a_strip(len(signal) / fs):
        return _following_the_rhythm(af, rhythm, in_strip, timed), rhythm
    return af, _following_the_timing(rhythm, af, in_strip, timed)


def _following_the_rhythm(af: np.ndarray, rhythm: str, in_strip: np.ndarray, timed: np.ndarray) -> np.ndarray:
    """The beats in AF, in a recording so short that the strip's rhythm decides."""
    if rhythm != "af":
        return np.zeros(len(af), bool)
    if np.sum(af & timed) >= _FEWEST_FOR_EDGES:
        return af
    return af | in_strip


def _following_the_timing(rhythm: str, af: np.ndarray, in_strip: np.ndarray, timed: np.ndarray) -> str:
    """The strip's rhythm, in a recording so long that the timing decides what is AF."""
    if rhythm == "normal" and af[in_strip].any():
        mostly_af = np.sum(af & timed) > _MOST * timed.sum()
        return "af" if mostly_af else "other"
    if rhythm == "af" and not af[timed].any():
        return "other"
    return rhythm
