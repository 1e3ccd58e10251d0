"""A grade for each second of signal. Notebook 05 fits the weights."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ecglib.analysis.chunks import chunked_logits
from ecglib.analysis.quality_methods import RATE, shipped_method
from ecglib.analysis.shipped import shipped_network
from ecglib.models.dilated import DilatedNetwork
from ecglib.signal.checks import as_rate, as_signal
from ecglib.signal.filters import blank_flat_lines, bridge_gaps, resample

METHODS = ("indirect", "direct", "snr_ls", "snr_mb", "msqi")
SNR_RANGE = (-10, 30)  # dB, for the network's answers 0 and 1
# Grade 3 lies below the first limit in dB and grade 1 above the second, which is Smital's. The first is the lowest
# whole number that rejects 85 % of the validation patients' seconds in electrode motion at -6 dB.
LIMITS = (6, 18)
_MOST_MISSING = 0.1  # of a second


def grade_quality(signal: ArrayLike, fs: float, method: str = "improved") -> np.ndarray:
    """Grade each whole second: 1 is fit for any analysis, 2 for finding the beats only, and 3 for nothing.

    Parameters
    ----------
    signal
        One lead, in any unit and of either polarity. NaN marks missing samples.
    fs
        Sampling rate in Hz, at least 50.
    method
        "improved", or one of the five in Vencel's thesis: "indirect", "direct", "snr_ls", "snr_mb" or "msqi".
        Those are slower, and the first two load TensorFlow.

    Returns
    -------
    One grade for each whole second. By any method, a second gets 3 if over a tenth of it is missing or lies in
    a flat line of 2 s or more.
    """
    signal, fs = as_signal(signal), as_rate(fs)
    if method not in ("improved", *METHODS):
        raise ValueError(f"there is no method {method!r}; choose from improved, {', '.join(METHODS)}")
    if method == "improved":
        return grades_from_snr(estimate_snr(signal, fs, shipped_network("quality")))
    return grade_seconds(signal, fs, shipped_method(method))


def grade_seconds(signal: np.ndarray, fs: float, method: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Each second's grade by a `method` that grades each sample at 250 Hz."""
    seconds = len(second_edges(len(signal), fs)) - 1
    if not seconds:
        return np.empty(0, int)
    slow = resample(bridge_gaps(signal).astype(float), fs, RATE)
    slow = np.pad(slow, (0, max(0, seconds * RATE - len(slow))), "edge")[: seconds * RATE]
    return np.where(unusable_seconds(signal, fs), 3, commonest_by_second(method(slow), RATE))


def second_edges(length: int, fs: float) -> np.ndarray:
    """The first sample of each whole second, and the one after the last."""
    return np.round(np.arange(int(length / fs + 1e-6) + 1) * fs).astype(int)


def commonest_by_second(grades: np.ndarray, fs: int) -> np.ndarray:
    """Each second's commonest grade, from one for each sample."""
    seconds = grades[: len(grades) // fs * fs].reshape(-1, fs)
    return np.argmax([(seconds == grade).sum(axis=1) for grade in (1, 2, 3)], axis=0) + 1


def unusable_seconds(signal: np.ndarray, fs: float) -> np.ndarray:
    """Which seconds are missing or flat."""
    return _mostly(~np.isfinite(blank_flat_lines(signal, fs, seconds=2)) | (signal == signal[0]).all(), fs)


def estimate_snr(signal: np.ndarray, fs: float, network: DilatedNetwork) -> np.ndarray:
    """The network's estimate for each second in dB; minus infinity where the signal is missing or flat."""
    edges, missing = second_edges(len(signal), fs), np.zeros(len(signal), bool)
    totals, counts = np.zeros((2, len(edges)))
    for chunk, unknown, logits, positions in chunked_logits(signal, fs, network):
        missing[chunk] = unknown
        inside = (positions >= chunk.start) & (positions < chunk.stop)
        second = np.searchsorted(edges, positions[inside], "right") - 1
        np.add.at(totals, second, special.expit(logits[inside, 0]))
        np.add.at(counts, second, 1)
    return np.where(_mostly(missing, fs), -np.inf, np.interp(totals[:-1] / counts[:-1], (0, 1), SNR_RANGE))


def grades_from_snr(snr: np.ndarray) -> np.ndarray:
    """Grades by the shipped limits."""
    return 3 - np.digitize(snr, LIMITS)


def _mostly(missing: np.ndarray, fs: float) -> np.ndarray:
    edges = second_edges(len(missing), fs)
    return np.diff(np.searchsorted(np.flatnonzero(missing), edges)) > _MOST_MISSING * fs
