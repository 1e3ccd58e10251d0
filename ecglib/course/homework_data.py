"""What the homework's masters share when they make their data."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

_DRAWS = 100
_BEFORE, _AFTER = 30, 50  # samples at 100 Hz on each side of a QRS's centre


def fair_draw(
    patients: np.ndarray, share: float, rng: np.random.Generator, describe: Callable[[np.ndarray], ArrayLike]
) -> np.ndarray:
    """Draw patients to hide, who are about as hard as all the patients together.

    Of a hundred random draws it keeps the most typical, so that fixed thresholds ask the same of every class.

    Parameters
    ----------
    patients
        The patient of each row.
    share
        Of the patients, how many to hide.
    rng
        The source of the draws.
    describe
        Takes a bool for each row, and returns a few numbers about those rows, such as a simple method's score.

    Returns
    -------
    A bool for each row: whether its patient is hidden.
    """
    names, number_of_row = np.unique(patients, return_inverse=True)
    draws = [(rng.permutation(len(names)) < share * len(names))[number_of_row] for _ in range(_DRAWS)]
    departures = np.array([describe(draw) for draw in draws]) - np.array(describe(np.ones(len(patients), bool)))
    usual = np.nanstd(departures, axis=0) + np.finfo(float).eps
    return draws[np.nanargmin(np.sum((departures / usual) ** 2, axis=1))]


def aligned_beats(record: np.ndarray) -> np.ndarray:
    """Cut a record into beats, where its leads together are steepest, as lesson 09 does.

    Parameters
    ----------
    record
        Of shape (samples, leads), at 100 Hz.

    Returns
    -------
    Shape (beats, 80, leads), with each QRS centred on sample 30.
    """
    steepness = uniform_filter1d(np.abs(np.gradient(record, axis=0)).sum(axis=1), 9)
    peaks, _ = find_peaks(steepness, height=0.5 * np.percentile(steepness, 98), distance=30)
    peaks = peaks[(peaks >= _BEFORE) & (peaks <= len(record) - _AFTER)]
    return record[peaks[:, None] + np.arange(-_BEFORE, _AFTER)]
