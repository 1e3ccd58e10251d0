"""Noise at a known signal-to-noise ratio."""

import numpy as np

from ecglib.signal.filters import median_baseline


def signal_power(clean: np.ndarray, fs: float) -> float:
    """Mean power of an ECG once its baseline is removed."""
    return float(np.mean((clean - median_baseline(clean, fs)) ** 2))


def add_noise(clean: np.ndarray, noise: np.ndarray, snr: float, fs: float) -> np.ndarray:
    """Add `noise`, repeated to length and with its mean removed, so that the mean powers differ by `snr` dB."""
    noise = np.resize(noise, len(clean))
    noise = noise - noise.mean()
    if not noise.any():
        raise ValueError("the noise is a flat line, so no gain gives it that signal-to-noise ratio")
    return clean + noise * np.sqrt(signal_power(clean, fs) / np.mean(noise**2) / 10 ** (snr / 10))
