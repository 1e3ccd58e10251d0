"""Features of RR intervals, and Petrėnas's detector of atrial fibrillation. Intervals are in seconds."""

from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, stats
from scipy import signal as dsp

LONGEST_INTERVAL = 3.0


def unbroken_runs(beats: np.ndarray, fs: float, fewest: int) -> list[slice]:
    """The stretches of at least `fewest` beats that have no gap of over 3 s inside."""
    edges = [0, *(np.flatnonzero(np.diff(beats) > LONGEST_INTERVAL * fs) + 1), len(beats)]
    return [slice(start, end) for start, end in zip(edges, edges[1:]) if end - start >= fewest]


def moved_apart(beats: np.ndarray, fs: float, breaks: np.ndarray) -> np.ndarray:
    """The beats with a long gap before each one that `breaks` marks, so that no run goes on across it."""
    return beats + np.cumsum(breaks) * round(2 * LONGEST_INTERVAL * fs)


def follows_a_gap(signal: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """For each beat, whether samples are missing since the one before."""
    return np.diff(np.searchsorted(np.flatnonzero(~np.isfinite(signal)), beats), prepend=0) > 0


def rr_features(rr: np.ndarray) -> dict[str, float]:
    """Polcer's seven features of one episode.

    Returns
    -------
    CV
        Standard deviation over mean.
    RMSSD
        Root mean square of the differences between neighbours.
    TPR
        Share of the intervals that are longer than both neighbours, or shorter than both.
    NaDev
        Mean absolute deviation over mean.
    SD1, S2
        Spread of the distance from the Poincaré plot's diagonal, and spread along it.
    SE
        Shannon entropy, from 0 to 1, of a 16-bin histogram without the 8 longest and 8 shortest
        intervals. NaN for 16 intervals or fewer.
    """
    rr = np.asarray(rr, dtype=float)
    if len(rr) < 3:
        raise ValueError(f"the features need at least 3 RR intervals, not {len(rr)}")
    steps = np.diff(rr)
    return {
        "CV": rr.std(ddof=1) / rr.mean(),
        "RMSSD": np.sqrt(np.mean(steps**2)),
        "TPR": np.sum(steps[:-1] * steps[1:] < 0) / len(rr),
        "NaDev": np.abs(rr - rr.mean()).mean() / rr.mean(),
        "SD1": np.std(np.abs(steps) / np.sqrt(2), ddof=1),
        "S2": np.std((rr[1:] + rr[:-1]) / np.sqrt(2), ddof=1),
        "SE": stats.entropy(np.histogram(np.sort(rr)[8:-8], 16)[0], base=16) if len(rr) > 16 else np.nan,
    }


def petrenas_score(
    rr: np.ndarray, window: int = 8, gamma: float = 0.03, alpha: float = 0.02, delta: float = 2e-4
) -> np.ndarray:
    """Irregularity at each interval, after Petrėnas, Marozas and Sörnmo (2015); above 0.725 means AF.

    It is the share of pairs in a `window` of intervals that differ by more than `gamma` seconds, divided by
    the mean interval. Where a median filter hardly changes the window's sum (by under `delta`), the rhythm
    is regular or bigeminal, and that small change is the score. `alpha` smooths, forwards and backwards.
    """

    def smooth(values: np.ndarray) -> np.ndarray:
        return dsp.filtfilt([alpha], [1, alpha - 1], values, padtype="even", padlen=min(len(rr) - 1, 200))

    def windows(values: np.ndarray) -> np.ndarray:
        return sliding_window_view(np.pad(values, (window - 1, 0), mode="reflect"), window)

    filtered, raw = windows(ndimage.median_filter(rr, 3, mode="nearest")), windows(rr)
    pairs = list(combinations(range(window), 2))
    differing = np.mean([np.abs(filtered[:, i] - filtered[:, j]) > gamma for i, j in pairs], axis=0)
    bigeminy_guard = smooth((filtered.sum(axis=1) / raw.sum(axis=1) - 1) ** 2)
    return np.where(bigeminy_guard >= delta, smooth(differing) / smooth(rr), bigeminy_guard)
