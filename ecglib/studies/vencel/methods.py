"""The five methods of Vencel's thesis. Each takes a signal at 250 Hz, and gives a value for each sample."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import ndimage

from ecglib.signal.filters import resample
from ecglib.studies import vencel
from ecglib.studies.vencel import RATE, wave_rules, wiener
from ecglib.studies.vencel.time_frequency import MODULATION_RATE, modulation_index

_CHUNK = 600 * RATE  # samples; ten minutes at a time keep memory flat
_MARGIN = 10 * RATE  # samples on each side of a chunk, in which the Wiener filter settles
_SMOOTHING = 400  # samples, about two beats, over which the direct method takes the commonest grade
_MSQI_SECONDS = 5  # of signal behind each value: enough beats to show the heart rate's stripes


def lstm_waves(signal: np.ndarray, lstm: Any) -> tuple[np.ndarray, np.ndarray]:
    """The indirect method's wave labels, and the SNR that its rule B tests.

    Parameters
    ----------
    signal
        One lead at 250 Hz, in any unit and without gaps. Shape (samples,).
    lstm
        A trained `vencel.build_lstm` model.

    Returns
    -------
    waves
        Shape (samples,): 0 for none, 1 for P, 2 for QRS and 3 for T.
    snr
        Shape (samples,), in dB; one value holds for each 10 s.
    """
    waves, snr = [], []
    for start in range(0, len(signal), _CHUNK):
        windows = vencel.in_windows(signal[start : start + _CHUNK])
        inputs, decibels = vencel.lstm_inputs(windows)
        waves.append(vencel.most_likely(lstm, inputs).ravel())
        snr.append(decibels.astype(np.float32).repeat(vencel.WINDOW))
    return np.concatenate(waves)[: len(signal)], np.concatenate(snr)[: len(signal)]


def indirect(signal: np.ndarray, lstm: Any, snr_limit: float) -> np.ndarray:
    """Grades from rules about the waves that the LSTM finds.

    Parameters
    ----------
    signal, lstm
        As for `lstm_waves`.
    snr_limit
        The SNR in dB that rule B demands for grade 1.

    Returns
    -------
    Each sample's grade, 1 to 3. Shape (samples,).
    """
    waves, snr = lstm_waves(signal, lstm)
    verdicts = wave_rules.apply_rules(signal, waves, snr, RATE, snr_limit)
    grade_of_verdict = np.array(list(wave_rules.VERDICTS.values()), np.int8)
    return grade_of_verdict[verdicts]


def direct(signal: np.ndarray, tcn: Any) -> np.ndarray:
    """Grades from the TCN, each replaced by the commonest within about two beats.

    Parameters
    ----------
    signal
        One lead at 250 Hz, in any unit and without gaps. Shape (samples,).
    tcn
        A trained `vencel.build_tcn` model.

    Returns
    -------
    Each sample's grade, 1 to 3. Shape (samples,).
    """
    inputs = vencel.tcn_inputs(vencel.in_windows(signal))
    grades = vencel.most_likely(tcn, inputs).ravel()[: len(signal)] + 1
    shares = [ndimage.uniform_filter1d(grades == grade, _SMOOTHING, output=np.float32) for grade in (1, 2, 3)]
    return np.argmax(shares, axis=0) + 1


def quality_index(signal: np.ndarray, method: str) -> np.ndarray:
    """The index behind one of the three older methods; higher is better.

    Parameters
    ----------
    signal
        One lead at 250 Hz, in any unit and without gaps. Shape (samples,).
    method
        "snr_ls", "snr_mb" or "msqi".

    Returns
    -------
    Shape (samples,): in dB for the first two, and a ratio for MS-QI.
    """
    if method == "msqi":
        return _msqi(signal)
    estimate = {"snr_ls": wiener.snr_ls, "snr_mb": wiener.snr_mb}[method]
    parts = []
    for start in range(0, len(signal), _CHUNK):
        lead_in = min(start, _MARGIN)
        piece = signal[start - lead_in : start + _CHUNK + _MARGIN]
        piece = resample(piece, RATE, wiener.RATE)
        snr = estimate(piece)[:: wiener.RATE // RATE]  # back at 250 Hz
        parts.append(snr[lead_in : lead_in + _CHUNK])
    return np.concatenate(parts)


def by_limits(index: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """Turn an index of quality into grades.

    Parameters
    ----------
    index
        Of any shape; higher is better.
    limits
        The lower and the upper limit, in the index's unit.

    Returns
    -------
    In the same shape: 3 below the lower limit, 1 above the upper, and 2 between them.
    """
    lower, upper = limits
    return np.select([index < lower, index > upper], [3, 1], default=2)


def study_method(name: str, limits: dict[str, Any], network: Callable[[str], Any]) -> Callable[..., np.ndarray]:
    """One of the five methods, ready to use.

    Parameters
    ----------
    name
        "indirect", "direct", "snr_ls", "snr_mb" or "msqi".
    limits
        By the method's name: rule B's limit in dB for "indirect", and the pair for `by_limits` for each index.
    network
        Gives the trained model for "lstm" or "tcn". It is called only by a method that needs one.

    Returns
    -------
    A function from a signal at 250 Hz to each sample's grade, both of shape (samples,).
    """
    if name == "indirect":
        return lambda signal: indirect(signal, network("lstm"), limits[name])
    if name == "direct":
        return lambda signal: direct(signal, network("tcn"))
    return lambda signal: by_limits(quality_index(signal, name), limits[name])


def _msqi(signal: np.ndarray) -> np.ndarray:
    length = _MSQI_SECONDS * MODULATION_RATE
    fast = resample(signal, RATE, MODULATION_RATE)
    shortfall = max(0, length - len(fast))
    fast = np.pad(fast, (0, shortfall), "symmetric")
    starts = np.arange(0, len(fast), length).clip(max=len(fast) - length)  # the last window reaches back
    windows = (fast[start : start + length] for start in starts)
    index = [modulation_index(window - window.mean()) for window in windows]
    return np.repeat(index, _MSQI_SECONDS * RATE)[: len(signal)]
