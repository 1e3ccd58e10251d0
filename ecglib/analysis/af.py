"""Atrial fibrillation, beat by beat, from the timing of the beats alone. Notebook 01 fits the weights."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, special

from ecglib.analysis.shipped import shipped_network
from ecglib.models.dilated import DilatedNetwork
from ecglib.signal.checks import as_beats, as_rate
from ecglib.signal.rr import unbroken_runs

FEWEST_BEATS = 12
PIECE = 192  # beats that the network is trained on at a time
THRESHOLD = 0.2  # on the flat top of sensitivity plus specificity, for ltafdb's validation patients


def detect_af(beats: ArrayLike, fs: float) -> np.ndarray:
    """Say for each beat whether it lies in atrial fibrillation.

    Parameters
    ----------
    beats
        Ascending sample indices of the beats.
    fs
        Sampling rate in Hz.

    Returns
    -------
    One bool per beat. More than 3 s without a beat is a gap, not an RR interval: the beats on either side
    are judged apart, and a run of fewer than 12 beats is all False. Atrial flutter is not fibrillation.
    """
    return af_probability(as_beats(beats), as_rate(fs), shipped_network("af")) > THRESHOLD


def af_probability(beats: np.ndarray, fs: float, network: DilatedNetwork, fewest: int = FEWEST_BEATS) -> np.ndarray:
    """What `network` makes of each beat, from 0 to 1; 0 in a run of under `fewest` beats."""
    probability = np.zeros(len(beats))
    for run in unbroken_runs(beats, fs, fewest):
        logits = network(rhythm_inputs(beats[run] / fs))[: run.stop - run.start, 0]
        probability[run] = ndimage.uniform_filter1d(special.expit(logits), 15)  # so that verdicts do not flicker
    return probability


def rhythm_inputs(times: np.ndarray) -> np.ndarray:
    """What the network sees of beats at `times` seconds: one row per beat, about the interval before it.

    The columns are the interval against the local median, its change from the last interval, the local
    median itself, and a 1 that tells a beat from the rows of zeros that fill a short run up to `PIECE`.
    """
    intervals = np.log(np.diff(times))
    intervals = np.r_[intervals[0], intervals]
    usual = ndimage.median_filter(intervals, 15, mode="reflect")
    change = np.diff(intervals, prepend=intervals[0])
    # arcsinh magnifies the small differences that set fibrillation apart from a regular rhythm.
    columns = [
        np.arcsinh(10 * (intervals - usual)),
        np.arcsinh(10 * change),
        2 * usual + 0.5,
        np.ones(len(times)),
    ]
    return np.pad(np.column_stack(columns).astype(np.float32), ((0, max(0, PIECE - len(times))), (0, 0)))
