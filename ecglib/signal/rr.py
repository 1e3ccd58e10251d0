"""Unbroken runs of beats, and Petrėnas's detector of atrial fibrillation."""

from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from scipy import signal as dsp

from ecglib.old_names import moved_from

LONGEST_INTERVAL = 3.0  # seconds: a longer time without a beat is more often lost signal than an RR interval
MIRRORED_INTERVALS = 200  # added at each end before smoothing: four time constants at the default alpha


def unbroken_runs(beats: np.ndarray, fs: float, fewest: int) -> list[slice]:
    """The stretches of beats that have no gap of over 3 s inside.

    Parameters
    ----------
    beats
        Ascending sample indices, shape (beats,).
    fs
        Sampling rate in Hz.
    fewest
        A stretch with fewer beats is left out.

    Returns
    -------
    One slice of `beats` for each stretch.
    """
    after_a_gap = np.flatnonzero(np.diff(beats) > LONGEST_INTERVAL * fs) + 1
    edges = [0, *after_a_gap, len(beats)]
    return [slice(start, end) for start, end in zip(edges, edges[1:]) if end - start >= fewest]


def moved_apart(beats: np.ndarray, fs: float, breaks: np.ndarray) -> np.ndarray:
    """The beats with a long gap before each one that `breaks` marks, so that no run goes on across it.

    Parameters
    ----------
    beats
        Ascending sample indices, shape (beats,).
    fs
        Sampling rate in Hz.
    breaks
        One bool for each beat.

    Returns
    -------
    New sample indices, shape (beats,).
    """
    gap = round(2 * LONGEST_INTERVAL * fs)
    return beats + np.cumsum(breaks) * gap


def follows_a_gap(signal: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """For each beat, whether samples are missing since the one before.

    Parameters
    ----------
    signal
        The ECG, with NaN for a missing sample, shape (samples,).
    beats
        Ascending sample indices, shape (beats,).

    Returns
    -------
    One bool for each beat.
    """
    missing = np.flatnonzero(~np.isfinite(signal))
    missing_so_far = np.searchsorted(missing, beats)
    return np.diff(missing_so_far, prepend=0) > 0


def petrenas_score(
    rr: np.ndarray, window: int = 8, gamma: float = 0.03, alpha: float = 0.02, delta: float = 2e-4
) -> np.ndarray:
    """Irregularity at each interval, after Petrėnas, Marozas and Sörnmo (2015); above 0.725 means AF.

    It is the share of pairs of nearby intervals that differ, divided by the mean interval.

    Parameters
    ----------
    rr
        RR intervals in seconds, shape (intervals,).
    window
        How many intervals are compared with each other.
    gamma
        Two intervals differ if they are more than so many seconds apart.
    alpha
        The share of the way that the smoothing moves towards each new value, forwards and then backwards.
    delta
        Where a median filter changes the window's sum by less (as a share, squared), the rhythm is regular or
        bigeminal, and that small change is the score.

    Returns
    -------
    The score, shape (intervals,).
    """

    def smooth(values: np.ndarray) -> np.ndarray:
        mirrored = min(len(rr) - 1, MIRRORED_INTERVALS)
        return dsp.filtfilt([alpha], [1, alpha - 1], values, padtype="even", padlen=mirrored)

    def windows(values: np.ndarray) -> np.ndarray:
        return sliding_window_view(np.pad(values, (window - 1, 0), mode="reflect"), window)

    raw = windows(rr)
    filtered = windows(ndimage.median_filter(rr, 3, mode="nearest"))  # without single early beats
    pairs = combinations(range(window), 2)
    differing = np.mean([np.abs(filtered[:, i] - filtered[:, j]) > gamma for i, j in pairs], axis=0)
    irregularity = smooth(differing) / smooth(rr)
    bigeminy_guard = smooth((filtered.sum(axis=1) / raw.sum(axis=1) - 1) ** 2)
    return np.where(bigeminy_guard >= delta, irregularity, bigeminy_guard)


__getattr__ = moved_from(__name__)
