"""Scoring a label for each sample against the peaks that a person marked."""

import numpy as np
import pandas as pd

from ecglib.evaluation.detection import detection_counts
from ecglib.signal.runs import runs_of
from ecglib.studies.vencel.wave_rules import QRS

_USUAL_QUANTILE = 0.4  # of the intervals between marked beats; below the median, since skipped beats lengthen some
_LONGEST_USUAL = 1.5  # seconds, a rate of 40 a minute
_SKIPPED = 1.6  # usual intervals; over this, a beat was left unmarked
_OWN_MARKS = 0.75  # usual intervals after a QRS, within which its T wave lies
_P_WAVE_ROOM = 0.3  # seconds before a QRS


def marked_spans(marks: pd.DataFrame, fs: float) -> list[tuple[int, int]]:
    """Find the stretches in which every beat is marked.

    A stretch ends where the next marked beat is over 1.6 usual intervals away, since one was left out there.

    Parameters
    ----------
    marks
        One row per wave, as `marked_waves` gives them.
    fs
        Sampling rate in Hz.

    Returns
    -------
    The start and end of each in samples: from 0.3 s before its first QRS to its last mark.
    """
    beats = marks["peak"][marks["wave"] == QRS].to_numpy()
    if len(beats) < 2:
        return []
    intervals = np.diff(beats)
    usual = min(np.quantile(intervals, _USUAL_QUANTILE), _LONGEST_USUAL * fs)
    after_a_skip = np.flatnonzero(intervals > _SKIPPED * usual) + 1
    spans = []
    for run in np.split(beats, after_a_skip):
        near_last_beat = marks["peak"].between(run[-1], run[-1] + _OWN_MARKS * usual)
        last_marks = marks[near_last_beat & (marks["wave"] >= QRS)]
        start = max(0, round(run[0] - _P_WAVE_ROOM * fs))
        end = int(last_marks[["peak", "end"]].max(axis=None))
        spans.append((start, end))
    return spans


def wave_counts(marks: pd.DataFrame, waves: np.ndarray, fs: float) -> dict[str, dict[str, int]]:
    """Count the waves found inside the marked spans. A found wave lies at the middle of its samples.

    Parameters
    ----------
    marks
        One row per wave, as `marked_waves` gives them.
    waves
        A label for each sample, as `delineate` gives: 0 none, 1 P, 2 QRS, 3 T.
    fs
        Sampling rate in Hz.

    Returns
    -------
    The `detection_counts` for "P", "QRS" and "T".
    """
    inside = np.zeros(len(waves), bool)
    for start, end in marked_spans(marks, fs):
        inside[start:end] = True
    counts = {}
    for number, name in enumerate(("P", "QRS", "T"), 1):
        true = marks["peak"][marks["wave"] == number].to_numpy()
        found = runs_of(waves == number).sum(axis=1) // 2
        true_inside = true[inside.take(true, mode="clip")]  # a mark may lie past the signal's end
        counts[name] = detection_counts(true_inside, found[inside[found]], fs)
    return counts
