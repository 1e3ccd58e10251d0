"""The filters that the studies use, and changes of sampling rate."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from scipy import signal as dsp


def bridge_gaps(signal: np.ndarray) -> np.ndarray:
    """Draw a straight line across missing samples, since one NaN would spread through any filter."""
    known = np.isfinite(signal)
    if known.all():
        return signal
    if not known.any():
        return np.zeros_like(signal)
    return np.interp(np.arange(len(signal)), np.flatnonzero(known), signal[known])


def blank_flat_lines(signal: np.ndarray, fs: float, seconds: float = 3) -> np.ndarray:
    """Mark as missing each stretch that holds one value for `seconds`, as recorders write when a lead is off."""
    glimpses = signal[:: int(seconds * fs / 8)]
    if not ndimage.minimum_filter1d(glimpses[1:] == glimpses[:-1], 6, mode="constant").any():
        return signal  # the usual case, told without reading every sample
    lengths = np.diff(np.flatnonzero(np.r_[True, signal[1:] != signal[:-1], True]))
    return np.where(np.repeat(lengths >= seconds * fs, lengths), np.nan, signal)


def median_baseline(signal: np.ndarray, fs: float, seconds: tuple[float, float] = (0.2, 0.6)) -> np.ndarray:
    """Estimate the baseline with two median filters in a row: one erases QRS and P, the next erases T."""
    for width in seconds:
        signal = ndimage.median_filter(signal, size=round(width * fs) | 1, mode="reflect")
    return signal


def band_pass(signal: np.ndarray, fs: float, low: float, high: float, order: int = 2) -> np.ndarray:
    """Keep `low` to `high` Hz with a Butterworth filter, run both ways so that no wave is delayed."""
    sections = dsp.butter(order, [low, high], "bandpass", fs=fs, output="sos")
    return dsp.sosfiltfilt(sections, signal, padlen=min(signal.shape[-1] - 1, round(fs)))


def notch(signal: np.ndarray, fs: float, mains: float = 50.0, width: float = 2.0) -> np.ndarray:
    """Remove a band `width` Hz wide around the mains frequency."""
    return dsp.filtfilt(*dsp.iirnotch(mains, mains / width, fs), signal)


def adaptive_mains_filter(signal: np.ndarray, fs: float, mains: float = 50.0, seconds: float = 0.3) -> np.ndarray:
    """Subtract a sine whose size and phase follow the hum by least mean squares (Widrow 1975).

    With a sine and a cosine as its reference, the sample-by-sample update equals the fixed filter below
    exactly. `seconds` is the time constant with which it catches up with a change in the hum.
    """
    step = 1 / (seconds * fs)
    cosine = np.cos(2 * np.pi * mains / fs)
    return dsp.lfilter([1, -2 * cosine, 1], [1, -2 * (1 - step) * cosine, 1 - 2 * step], signal)


def resample(signal: np.ndarray, fs: float, new_fs: float) -> np.ndarray:
    """Change the sampling rate, filtering out what the lower of the two rates cannot hold."""
    ratio = Fraction(new_fs / fs).limit_denominator(10_000)
    return dsp.resample_poly(signal, ratio.numerator, ratio.denominator, padtype="edge")


def resample_in_blocks(signal: np.ndarray, fs: float, step: int, outputs: int, cutoff: float) -> np.ndarray:
    """Turn every `step` samples into `outputs` samples, low-passed at `cutoff` Hz, as float32.

    The work is one matrix product, several times faster than `resample`. The last block is filled up.
    """
    kernel, reach = _block_kernel(fs, step, outputs, cutoff)
    # Going on at the mean of 20 ms, a period of mains hum, makes no step where the last sample alone would.
    padding = (reach, reach + -len(signal) % step)
    padded = np.pad(np.asarray(signal, np.float32), padding, "mean", stat_length=round(0.02 * fs))
    blocks = np.ascontiguousarray(sliding_window_view(padded, len(kernel))[::step])
    return (blocks @ kernel).ravel()


@lru_cache(maxsize=256)
def _block_kernel(fs: float, step: int, outputs: int, cutoff: float) -> tuple[np.ndarray, int]:
    reach = round(0.1 * fs)
    lag = np.arange(-reach, step + reach)[:, None] - np.arange(outputs) * step / outputs
    hann = np.cos(np.pi / 2 * np.clip(lag / reach, -1, 1)) ** 2
    kernel = np.sinc(2 * min(cutoff / fs, 0.45) * lag) * hann
    return (kernel / kernel.sum(axis=0)).astype(np.float32), reach
