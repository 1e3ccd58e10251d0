"""The filters that the studies use, and changes of sampling rate.

A function with an `axis` takes several leads at once, and `axis` says which of the array's axes is time.
"""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from scipy import signal as dsp

from ecglib.signal.runs import runs_of

_GLIMPSES = 8  # so many fall into the shortest flat line, and at least 6 steps between them are then zero
_LARGEST_DENOMINATOR = 10_000  # of the ratio of two rates; the filter's length grows with it
_KERNEL_REACH_SECONDS = 0.1
_HIGHEST_CUTOFF = 0.45  # of the sampling rate: a little under the half that it can hold
_HUM_PERIOD_SECONDS = 0.02
_MOST_LEADS = 16  # 12 standard leads and a few more; no filter has a use for so few samples
_SHORTEST_STRIP = 100  # samples, in a batch of (records, samples, leads)


def bridge_gaps(signal: np.ndarray) -> np.ndarray:
    """Draw a straight line across missing samples, since one NaN would spread through any filter.

    Parameters
    ----------
    signal
        One lead, of shape (samples,), with NaN for missing samples.

    Returns
    -------
    The signal without gaps: the very same array if it had none, and zeros if it had no samples at all.
    """
    known = np.isfinite(signal)
    if known.all():
        return signal
    if not known.any():
        return np.zeros_like(signal)
    return np.interp(np.arange(len(signal)), np.flatnonzero(known), signal[known])


def blank_flat_lines(signal: np.ndarray, fs: float, seconds: float = 3) -> np.ndarray:
    """Mark as missing each stretch that holds one value for `seconds`, as recorders write when a lead is off.

    Parameters
    ----------
    signal
        One lead, of shape (samples,), in any unit.
    fs
        Sampling rate in Hz.
    seconds
        The shortest stretch that counts as flat.

    Returns
    -------
    The signal with NaN in those stretches.
    """
    glimpses = signal[:: int(seconds * fs / _GLIMPSES)]
    unchanged = glimpses[1:] == glimpses[:-1]
    if not ndimage.minimum_filter1d(unchanged, _GLIMPSES - 2, mode="constant").any():
        return signal  # the usual case, told without reading every sample
    blanked = signal.astype(np.result_type(signal, np.nan))
    repeats = runs_of(signal[1:] == signal[:-1])  # n repeats are n + 1 equal samples
    for start, last in repeats[repeats[:, 1] - repeats[:, 0] + 1 >= seconds * fs]:
        blanked[start : last + 1] = np.nan
    return blanked


def median_baseline(
    signal: np.ndarray, fs: float, seconds: tuple[float, float] = (0.2, 0.6), axis: int = -1
) -> np.ndarray:
    """Estimate the baseline with two median filters in a row: one erases QRS and P, the next erases T.

    Parameters
    ----------
    signal
        Shape (samples,) or (leads, samples), in any unit.
    fs
        Sampling rate in Hz.
    seconds
        The two filters' widths; the defaults are de Chazal's (2004).
    axis
        The axis of time: 0 for (samples, leads), and 1 for (records, samples, leads).

    Returns
    -------
    The baseline, of the same shape and unit. Subtract it from the signal.
    """
    _require_time_along(axis, signal)
    for width in seconds:
        odd_size = round(width * fs) // 2 * 2 + 1
        signal = np.apply_along_axis(ndimage.median_filter, axis, signal, size=odd_size, mode="reflect")
    return signal


def band_pass(signal: np.ndarray, fs: float, low: float, high: float, order: int = 2, axis: int = -1) -> np.ndarray:
    """Keep `low` to `high` Hz with a Butterworth filter, run both ways so that no wave is delayed.

    Parameters
    ----------
    signal
        Shape (samples,) or (leads, samples), in any unit.
    fs
        Sampling rate in Hz.
    low, high
        The cut-offs in Hz.
    order
        How steeply the filter falls off; running it both ways doubles that.
    axis
        The axis of time: 0 for (samples, leads), and 1 for (records, samples, leads).

    Returns
    -------
    The filtered signal, of the same shape and unit.
    """
    _require_time_along(axis, signal)
    sections = dsp.butter(order, [low, high], "bandpass", fs=fs, output="sos")
    return dsp.sosfiltfilt(sections, signal, axis, padlen=min(signal.shape[axis] - 1, round(fs)))


def notch(signal: np.ndarray, fs: float, mains: float = 50.0, width: float = 2.0, axis: int = -1) -> np.ndarray:
    """Remove a band `width` Hz wide around the mains frequency.

    Parameters
    ----------
    signal
        Shape (samples,) or (leads, samples), in any unit.
    fs
        Sampling rate in Hz.
    mains
        The frequency of the hum in Hz.
    width
        The width of the band in Hz.
    axis
        The axis of time: 0 for (samples, leads), and 1 for (records, samples, leads).

    Returns
    -------
    The filtered signal, of the same shape and unit.
    """
    _require_time_along(axis, signal)
    return dsp.filtfilt(*dsp.iirnotch(mains, mains / width, fs), signal, axis)


def adaptive_mains_filter(
    signal: np.ndarray, fs: float, mains: float = 50.0, seconds: float = 0.3, axis: int = -1
) -> np.ndarray:
    """Subtract a sine whose size and phase follow the hum by least mean squares (Widrow 1975).

    With a sine and a cosine as its reference, the sample-by-sample update equals the fixed filter below
    exactly.

    Parameters
    ----------
    signal
        Shape (samples,) or (leads, samples), in any unit.
    fs
        Sampling rate in Hz.
    mains
        The frequency of the hum in Hz.
    seconds
        The time constant with which it catches up with a change in the hum.
    axis
        The axis of time: 0 for (samples, leads), and 1 for (records, samples, leads).

    Returns
    -------
    The filtered signal, of the same shape and unit.
    """
    _require_time_along(axis, signal)
    step = 1 / (seconds * fs)
    cosine = np.cos(2 * np.pi * mains / fs)
    return dsp.lfilter([1, -2 * cosine, 1], [1, -2 * (1 - step) * cosine, 1 - 2 * step], signal, axis)


def resample(signal: np.ndarray, fs: float, new_fs: float, axis: int = 0) -> np.ndarray:
    """Change the sampling rate, filtering out what the lower of the two rates cannot hold.

    Parameters
    ----------
    signal
        Shape (samples,) or (samples, leads), in any unit and with any offset, as in a recorder's raw counts.
    fs, new_fs
        The old and the new sampling rate in Hz.
    axis
        The axis of time: -1 for (leads, samples), and 1 for (records, samples, leads).

    Returns
    -------
    The signal at the new rate, in the same unit.

    Examples
    --------
    >>> resample(np.ones((12, 5000)), 500, 100, axis=-1).shape
    (12, 1000)
    """
    _require_time_along(axis, signal)
    ratio = Fraction(new_fs / fs).limit_denominator(_LARGEST_DENOMINATOR)
    if ratio == 1 or not np.size(signal):
        return np.array(signal)
    # The filter would turn a constant offset into a ripple of a thousandth of its size, so the offset goes around it.
    offset = np.nan_to_num(np.median(signal, axis, keepdims=True))
    return dsp.resample_poly(signal - offset, ratio.numerator, ratio.denominator, axis, padtype="edge") + offset


def _require_time_along(axis: int, signal: np.ndarray) -> None:
    """Refuse an array that is plainly the other way round, since filtering across leads gives no error of its own."""
    shape = np.shape(signal)
    if not -len(shape) <= axis < len(shape):
        raise ValueError(f"a signal of shape {shape} has no axis {axis}")
    is_batch = len(shape) == 3 and shape[2] <= _MOST_LEADS and shape[1] >= _SHORTEST_STRIP  # as Keras takes it
    likely = 1 if is_batch else int(np.argmax(shape))
    if (is_batch and axis % 3 != 1) or shape[axis] <= _MOST_LEADS < shape[likely]:
        raise ValueError(
            f"axis={axis} of a signal of shape {shape} seems to hold leads or records, and not time: pass axis={likely}"
        )


def resample_in_blocks(signal: np.ndarray, fs: float, step: int, outputs: int, cutoff: float) -> np.ndarray:
    """Turn every `step` samples into `outputs` samples, low-passed at `cutoff` Hz, as float32.

    The work is one matrix product, several times faster than `resample`. The last block is filled up.

    Parameters
    ----------
    signal
        One lead, of shape (samples,), in any unit.
    fs
        Sampling rate in Hz.
    step, outputs
        Samples in one block, before and after.
    cutoff
        In Hz.

    Returns
    -------
    `outputs` samples for each block.
    """
    kernel, reach = _block_kernel(fs, step, outputs, cutoff)
    # Going on at the mean of 20 ms, a period of mains hum, makes no step where the last sample alone would.
    padding = (reach, reach + -len(signal) % step)
    padded = np.pad(np.asarray(signal, np.float32), padding, "mean", stat_length=round(_HUM_PERIOD_SECONDS * fs))
    blocks = np.ascontiguousarray(sliding_window_view(padded, len(kernel))[::step])
    return (blocks @ kernel).ravel()


@lru_cache(maxsize=256)
def _block_kernel(fs: float, step: int, outputs: int, cutoff: float) -> tuple[np.ndarray, int]:
    reach = round(_KERNEL_REACH_SECONDS * fs)
    lag = np.arange(-reach, step + reach)[:, None] - np.arange(outputs) * step / outputs
    hann = np.cos(np.pi / 2 * np.clip(lag / reach, -1, 1)) ** 2
    kernel = np.sinc(2 * min(cutoff / fs, _HIGHEST_CUTOFF) * lag) * hann
    return (kernel / kernel.sum(axis=0)).astype(np.float32), reach
