"""Which beats and seconds count, once the pauses are known and the detections have been screened.

The grader looks for beats, so it takes a pause for unusable signal. Here every stretch of over 3 s without a beat
becomes one of two things: a pause, which is usable, or signal that is left out. The page shows both.
"""

import numpy as np

from ecglib.analysis._screening import Screening
from ecglib.signal.rr import LONGEST_INTERVAL
from ecglib.signal.runs import runs_of

BEATS_ONLY, UNUSABLE = 2, 3  # grades, as `grade_quality` gives them
_GRADERS_BLUR = 2  # seconds on each side of a tachycardia that the grader rejects with it


def outside_pauses(beats: np.ndarray, pauses: np.ndarray) -> np.ndarray:
    """Drop the detections inside pauses, where the detector took a ripple or a P wave for a beat.

    Parameters
    ----------
    beats
        Ascending sample indices, of shape (beats,).
    pauses
        The first and last sample of each pause, of shape (pauses, 2).

    Returns
    -------
    The other beats, with those that bound a pause among them.
    """
    kept = np.ones(len(beats), bool)
    for start, end in pauses:
        first_inside = np.searchsorted(beats, start, "right")
        first_after = np.searchsorted(beats, end, "left")
        kept[first_inside:first_after] = False
    return beats[kept]


def regraded(grades: np.ndarray, times: np.ndarray, pauses: np.ndarray) -> np.ndarray:
    """Make the pauses usable, and any other long stretch without a beat unusable.

    Parameters
    ----------
    grades
        1, 2 or 3 for each whole second.
    times
        When each beat came, in seconds.
    pauses
        The start and end of each pause in seconds, of shape (pauses, 2).

    Returns
    -------
    New grades. The seconds of the beats that bound a pause are usable too.
    """
    grades = grades.copy()
    edges = np.concatenate([[0], times, [len(grades)]])
    for gap in np.flatnonzero(np.diff(edges) > LONGEST_INTERVAL):
        first_without_beat = int(edges[gap]) + 1 if gap else 0
        grades[first_without_beat : int(edges[gap + 1])] = UNUSABLE
    for start, end in pauses:
        touched = seconds_touched(start, end)
        grades[touched] = np.minimum(grades[touched], BEATS_ONLY)
    return grades


def _screened(
    grades: np.ndarray, times: np.ndarray, screening: Screening, in_tachycardia: np.ndarray, lost: np.ndarray
) -> np.ndarray:
    """New grades: usable within trains of beats and in tachycardia, unless `lost`; unusable without a heartbeat."""
    readable = np.zeros(len(grades), bool)
    for start, end in runs_of(screening.in_train):
        first, last = times[max(0, start - 1)], times[end - 1]
        interval = (last - first) / (end - start)
        reaches_start, reaches_end = first < 1.5 * interval, len(grades) - last < 1.5 * interval
        readable[0 if reaches_start else int(np.ceil(first)) : len(grades) if reaches_end else int(last)] = True
    usable = np.flatnonzero(np.r_[True, grades < UNUSABLE, True]) - 1
    for start, end in runs_of(in_tachycardia):
        first, last = int(times[start]), min(int(times[end - 1]), len(grades) - 1)
        before, after = usable[np.searchsorted(usable, first, "right") - 1], usable[np.searchsorted(usable, last)]
        first = max(0, before) if first - before <= _GRADERS_BLUR + 1 else first
        last = after if after - last <= _GRADERS_BLUR + 1 else last
        readable[first : last + 1] = True
    grades = np.where(readable & ~lost, np.minimum(grades, BEATS_ONLY), grades)
    for start, end in runs_of(screening.no_heartbeat):
        grades[seconds_touched(times[start], times[end - 1])] = UNUSABLE
    return grades


def seconds_touched(start: float, end: float) -> slice:
    """The whole seconds that hold any of the time from `start` to `end`, both included."""
    return slice(int(start), int(end) + 1)
