"""A grade for each second of signal. `notebooks/detectors/grade_quality.ipynb` fits the weights."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ecglib.analysis.chunks import chunked_logits
from ecglib.analysis.shipped import WEIGHTS, _noted, shipped_network
from ecglib.models.dilated import DilatedNetwork
from ecglib.old_names import moved_from
from ecglib.signal.checks import as_rate, as_signal
from ecglib.signal.clearance import RANGES
from ecglib.signal.filters import blank_flat_lines, bridge_gaps, notch, resample
from ecglib.studies.vencel import RATE, load_network
from ecglib.studies.vencel.methods import study_method

METHODS = ("indirect", "direct", "snr_ls", "snr_mb", "msqi")
# In dB. Grade 1 starts at the second threshold, which is Smital's (2020). The first is for the SNR alone.
LIMITS = (6, 18)
# In dB; below either, a second gets grade 3. Both were chosen on the notebook's validation patients.
LEAST_OVER_NOISE = 12  # the QRS is four times the noise; below this, `detect_qrs` errs ever more often
LEAST_OVER_MOTION = 22  # the lowest whole number that rejects 90 % of the seconds in electrode motion at -6 dB
_MAINS_HZ = (50, 60)
_HARMLESS_HUM_HZ = (36, 45)  # hum that a low rate folds to here gets past the network's filter, yet hides no beat
_NOTCH_WIDTH = 4  # Hz; wide enough for a board whose clock is a little off
_MOST_MISSING = 0.1  # of a second; a longer gap could hide a whole QRS complex
_FLAT_SECONDS = 2  # no live signal holds one value for so long
_ROUNDING = 1e-6  # seconds, so that a rounding error in the rate costs no last second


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

    References
    ----------
    The default network is our own, and the grades are those of [1]_. `ecglib.studies.vencel` has the other methods.

    .. [1] L. Smital et al., "Real-time quality assessment of long-term ECG signals recorded by wearables in free-living
       conditions", IEEE Transactions on Biomedical Engineering 67(10), 2721-2734, 2020.

    Examples
    --------
    Ten seconds of synthetic P, R and T waves, of which the seventh is missing:

    >>> import ecglib
    >>> lags = np.arange(2500)[:, None] / 250 % 1 - [0.35, 0.5, 0.75]
    >>> signal = np.exp(-((lags / [0.03, 0.015, 0.06]) ** 2)) @ [0.12, 1, 0.3]
    >>> signal[1500:1750] = np.nan
    >>> np.flatnonzero(ecglib.grade_quality(signal, fs=250) == 3)
    array([6])
    """
    signal, fs = as_signal(signal), as_rate(fs)
    if method not in ("improved", *METHODS):
        raise ValueError(f"there is no method {method!r}; choose from improved, {', '.join(METHODS)}")
    if method == "improved":
        return grades_from_measures(estimate_measures(signal, fs, shipped_network("quality")))
    return grade_seconds(signal, fs, shipped_method(method))


def grade_seconds(signal: np.ndarray, fs: float, method: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Each second's grade by a `method` that grades each sample at 250 Hz.

    Parameters
    ----------
    signal
        One lead, in any unit. NaN marks missing samples. Shape (samples,).
    fs
        Sampling rate in Hz.
    method
        As `methods.study_method` gives it.

    Returns
    -------
    Grades from 1 to 3, of shape (whole seconds,). A missing or flat second gets 3.
    """
    seconds = len(second_edges(len(signal), fs)) - 1
    if not seconds:
        return np.empty(0, int)
    slow = resample(bridge_gaps(signal).astype(float), fs, RATE)
    shortfall = max(0, seconds * RATE - len(slow))
    slow = np.pad(slow, (0, shortfall), "edge")[: seconds * RATE]
    grades = commonest_by_second(method(slow), RATE)
    return np.where(unusable_seconds(signal, fs), 3, grades)


def second_edges(length: int, fs: float) -> np.ndarray:
    """The first sample of each whole second, and the one after the last."""
    seconds = int(length / fs + _ROUNDING)
    return np.round(np.arange(seconds + 1) * fs).astype(int)


def commonest_by_second(grades: np.ndarray, fs: int) -> np.ndarray:
    """Each second's commonest grade.

    Parameters
    ----------
    grades
        From 1 to 3. Shape (samples,).
    fs
        Sampling rate in whole Hz.

    Returns
    -------
    Shape (whole seconds,). A tie goes to the better grade.
    """
    seconds = grades[: len(grades) // fs * fs].reshape(-1, fs)
    counts = [(seconds == grade).sum(axis=1) for grade in (1, 2, 3)]
    return np.argmax(counts, axis=0) + 1


def unusable_seconds(signal: np.ndarray, fs: float) -> np.ndarray:
    """Which seconds are missing or flat.

    Parameters
    ----------
    signal
        One lead, in any unit. NaN marks missing samples. Shape (samples,).
    fs
        Sampling rate in Hz.

    Returns
    -------
    Shape (whole seconds,): true where over a tenth of the second is missing, or lies in a flat line of 2 s or more.
    """
    missing = ~np.isfinite(blank_flat_lines(signal, fs, seconds=_FLAT_SECONDS))
    flat_throughout = (signal == signal[0]).all()  # however short it is
    return _mostly(missing | flat_throughout, fs)


def estimate_measures(signal: np.ndarray, fs: float, network: DilatedNetwork) -> np.ndarray:
    """The network's estimates of each second's `clearances`.

    Parameters
    ----------
    signal
        One lead, in any unit and of either polarity. NaN marks missing samples. Shape (samples,).
    fs
        Sampling rate in Hz.
    network
        A grader, which answers from 0 to 1 for the ends of each of `RANGES`. It may know only the first, the SNR.

    Returns
    -------
    Shape (whole seconds, the network's outputs), in dB; minus infinity where the signal is missing or flat.
    """
    edges = second_edges(len(signal), fs)
    if len(edges) == 1:
        return np.empty((0, len(RANGES)))
    missing = np.zeros(len(signal), bool)
    answers, samples = [], []
    for chunk, unknown, logits, positions in chunked_logits(_without_folded_hum(signal, fs), fs, network):
        missing[chunk] = unknown
        first, end = np.searchsorted(positions, [chunk.start, min(chunk.stop, edges[-1])])
        answers.append(special.expit(logits[first:end]))
        samples.append(positions[first:end])

    bounds = np.searchsorted(np.concatenate(samples), edges)  # each second's first answer
    totals = np.add.reduceat(np.concatenate(answers), bounds[:-1], dtype=float)
    shares = totals / np.diff(bounds)[:, None]
    lowest, highest = np.transpose(list(RANGES.values())[: shares.shape[1]])
    measures = lowest + shares * (highest - lowest)
    measures[_mostly(missing, fs)] = -np.inf
    return measures


def estimate_snr(signal: np.ndarray, fs: float, network: DilatedNetwork) -> np.ndarray:
    """The network's estimate of each second's SNR.

    Parameters
    ----------
    signal, fs, network
        As for `estimate_measures`.

    Returns
    -------
    Shape (whole seconds,), in dB; minus infinity where the signal is missing or flat.
    """
    return estimate_measures(signal, fs, network)[:, 0]


def grades_from_measures(measures: np.ndarray) -> np.ndarray:
    """Grades by the shipped thresholds.

    Parameters
    ----------
    measures
        Shape (seconds, 3), in dB, from `estimate_measures`. With the SNR's column only, that alone decides.

    Returns
    -------
    Shape (seconds,): 3 where the beats do not stand clear of noise and of motion; else 1 or 2, by the SNR.
    """
    if measures.shape[1] == 1:
        return grades_from_snr(measures[:, 0])
    snr, over_noise, over_motion = measures.T
    readable = (over_noise >= LEAST_OVER_NOISE) & (over_motion >= LEAST_OVER_MOTION)
    return np.select([~readable, snr >= LIMITS[1]], [3, 1], default=2)


def grades_from_snr(snr: np.ndarray) -> np.ndarray:
    """Grades by the SNR alone.

    Parameters
    ----------
    snr
        In dB, of any shape.

    Returns
    -------
    In the same shape: 3 below the first of `LIMITS`, 1 from the second on, and 2 between them.
    """
    return 3 - np.digitize(snr, LIMITS)


def _without_folded_hum(signal: np.ndarray, fs: float) -> np.ndarray:
    """At 100 Hz, for one, hum of 60 Hz appears at 40 Hz. At most rates there is nothing to do."""
    lowest, highest = _HARMLESS_HUM_HZ
    for mains in _MAINS_HZ:
        folded = fs - mains
        if lowest <= folded <= highest and (signal != signal[0]).any():
            live = blank_flat_lines(signal, fs, seconds=_FLAT_SECONDS)  # the filter would ring into a flat line
            filtered = notch(bridge_gaps(live), fs, folded, _NOTCH_WIDTH)
            return np.where(np.isfinite(live), filtered, np.nan)
    return signal


def _mostly(missing: np.ndarray, fs: float) -> np.ndarray:
    edges = second_edges(len(missing), fs)
    missing_before_edge = np.searchsorted(np.flatnonzero(missing), edges)
    return np.diff(missing_before_edge) > _MOST_MISSING * fs


def shipped_method(name: str) -> Callable[..., np.ndarray]:
    """`study_method` with the weights and thresholds that `notebooks/detectors/grade_quality.ipynb` fitted."""
    limits = json.loads(_noted(WEIGHTS / "quality_limits.json").read_text())
    return study_method(name, limits, _shipped_network)


@cache
def _shipped_network(name: str) -> Any:
    return load_network(_noted(WEIGHTS / f"quality_{name}.npz"))


__getattr__ = moved_from(__name__)
