"""The five methods of Vencel's thesis. Each takes a signal at 250 Hz, and gives a value for each sample."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import ndimage

from ecglib.analysis.shipped import WEIGHTS
from ecglib.models import vencel
from ecglib.models.vencel import RATE
from ecglib.signal import wave_rules, wiener
from ecglib.signal.filters import resample
from ecglib.signal.time_frequency import MODULATION_RATE, modulation_index

_CHUNK, _MARGIN = 600 * RATE, 10 * RATE
_MSQI_SECONDS = 5


def lstm_waves(signal: np.ndarray, lstm: Any) -> tuple[np.ndarray, np.ndarray]:
    """The indirect method's wave labels, and the SNR that its rule B tests."""
    waves, snr = [], []
    for start in range(0, len(signal), _CHUNK):
        inputs, decibels = vencel.lstm_inputs(vencel.in_windows(signal[start : start + _CHUNK]))
        waves.append(vencel.most_likely(lstm, inputs).ravel())
        snr.append(decibels.astype(np.float32).repeat(vencel.WINDOW))
    return np.concatenate(waves)[: len(signal)], np.concatenate(snr)[: len(signal)]


def indirect(signal: np.ndarray, lstm: Any, snr_limit: float) -> np.ndarray:
    """Grades from rules about the waves that the LSTM finds."""
    verdicts = wave_rules.apply_rules(signal, *lstm_waves(signal, lstm), RATE, snr_limit)
    return np.array(list(wave_rules.VERDICTS.values()), np.int8)[verdicts]


def direct(signal: np.ndarray, tcn: Any) -> np.ndarray:
    """Grades from the TCN, each replaced by the commonest within about two beats."""
    classes = vencel.most_likely(tcn, vencel.tcn_inputs(vencel.in_windows(signal))).ravel()[: len(signal)]
    shares = [ndimage.uniform_filter1d(classes == index, 400, output=np.float32) for index in range(3)]
    return np.argmax(shares, axis=0) + 1


def quality_index(signal: np.ndarray, method: str) -> np.ndarray:
    """The index of "snr_ls", "snr_mb" or "msqi"; higher is better."""
    if method == "msqi":
        return _msqi(signal)
    estimate = {"snr_ls": wiener.snr_ls, "snr_mb": wiener.snr_mb}[method]
    parts = []
    for start in range(0, len(signal), _CHUNK):
        lead_in = min(start, _MARGIN)
        piece = resample(signal[start - lead_in : start + _CHUNK + _MARGIN], RATE, wiener.RATE)
        parts.append(estimate(piece)[:: wiener.RATE // RATE][lead_in : lead_in + _CHUNK])
    return np.concatenate(parts)


def by_limits(index: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """Grade 3 below the first limit, 1 above the second, and 2 between them."""
    return np.where(index < limits[0], 3, np.where(index > limits[1], 1, 2))


def study_method(name: str, limits: dict[str, Any], network: Callable[[str], Any]) -> Callable[..., np.ndarray]:
    """The method of this name, as a function from a signal to each sample's grade."""
    if name == "indirect":
        return lambda signal: indirect(signal, network("lstm"), limits[name])
    if name == "direct":
        return lambda signal: direct(signal, network("tcn"))
    return lambda signal: by_limits(quality_index(signal, name), limits[name])


def shipped_method(name: str) -> Callable[..., np.ndarray]:
    """The method of this name, with the weights and limits that notebook 05 fitted."""
    return study_method(name, json.loads((WEIGHTS / "quality_limits.json").read_text()), _shipped_network)


@cache
def _shipped_network(name: str) -> Any:
    return vencel.load_network(WEIGHTS / f"quality_{name}.npz")


def _msqi(signal: np.ndarray) -> np.ndarray:
    length = _MSQI_SECONDS * MODULATION_RATE
    fast = resample(signal - np.median(signal), RATE, MODULATION_RATE)
    fast = np.pad(fast, (0, max(0, length - len(fast))), "symmetric")
    starts = np.arange(0, len(fast), length).clip(max=len(fast) - length)  # the last window reaches back
    windows = (fast[start : start + length] for start in starts)
    index = [modulation_index(window - window.mean()) for window in windows]
    return np.repeat(index, _MSQI_SECONDS * RATE)[: len(signal)]
