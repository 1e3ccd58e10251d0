"""Each beat's waveform at 100 Hz, and the comparisons that the checks around the networks share."""

import numpy as np

from ecglib.signal.beat_features import _fine_waves, energy

RATE = 100  # Hz, so that a sample is 10 ms
R_PEAK = 33  # the column of the beat's own sample
QRS = slice(R_PEAK - 10, R_PEAK + 11)  # room for a wide complex
_TINY = 1e-30


def waveforms(signal: np.ndarray, fs: float, beats: np.ndarray) -> np.ndarray:
    """Shape (beats, 81): from 330 ms before each beat, without drift or hum, in units of the median QRS height."""
    rows = _fine_waves(signal, fs, beats)[:, ::2]
    return rows / np.float32(max(np.median(np.ptp(rows[:, QRS], axis=1)), _TINY))


def qrs_slopes(rows: np.ndarray) -> np.ndarray:
    """The slopes of each QRS over 20 ms. Motion and T waves are slow, and hardly change them."""
    qrs = rows[..., QRS]
    return qrs[..., 2:] - qrs[..., :-2]


def similarity(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Row by row, like a correlation, but 1 only if the two are also of one size. Twice the size gives 0.8."""
    return 2 * np.sum(first * second, axis=-1) / (energy(first) + energy(second) + _TINY)
