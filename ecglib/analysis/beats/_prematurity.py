"""A supraventricular ectopic beat, or a run of them, starts with a premature beat.

The sinus node speeds up by degrees, and may keep any rate, but an ectopic focus cuts in at once. The thresholds were
chosen on svdb, DS1 and synthetic sinus arrhythmia.
"""

import numpy as np

# Steps are logarithms of the ratio of an interval to the one before.
_LEAST_DROP = 0.1  # a premature beat comes a tenth sooner than the trend of the last two intervals leads one to expect
_TO_A_PAUSE = 0.15  # a step up to the pause after an ectopic beat, from which the way back is no trend


def could_be_ectopic(intervals: np.ndarray) -> np.ndarray:
    """Which beats are premature, or lie in a fast run that began with a premature beat."""
    logs = np.log(intervals)
    steps = np.diff(logs, prepend=logs[0])
    leaves_a_pause = (_ago(steps, 3) < -_LEAST_DROP) & (_ago(steps, 2) > _TO_A_PAUSE)
    trend = np.where(leaves_a_pause, 0, np.minimum(_ago(steps, 1), 0))
    return _with_their_runs(trend - steps > _LEAST_DROP, logs)


def _with_their_runs(premature: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Each premature beat, and the beats after it until the interval is halfway back to what it was."""
    in_run = np.zeros(len(logs), bool)
    end = 0
    for start in np.flatnonzero(premature).tolist():
        if start < end - 1:
            continue  # within a run that is already marked
        halfway = (logs[start - 1] + logs[start]) / 2
        end = start
        while end < len(logs) and logs[end] < halfway:
            end += 1
        in_run[start:end] = True
    return in_run


def _ago(values: np.ndarray, beats: int) -> np.ndarray:
    """For each beat, the value so many beats before, or zero."""
    return np.pad(values, (beats, 0))[: len(values)]
