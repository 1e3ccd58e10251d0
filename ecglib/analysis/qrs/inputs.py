"""What the networks that read the signal see of it, and what the beat finders should answer."""

import numpy as np
from scipy import ndimage

from ecglib.signal.filters import resample_in_blocks

RATE = 100  # Hz at which the networks work, to within 2 %
BLOCK = 48  # samples at that rate which are resampled, scaled and looked at again together
SAMPLES_PER_SCORE = 2

_CUTOFF_HZ = 38  # below both mains frequencies, and above nearly all of a QRS
_OFFSET_STEP = 997  # every so many samples give the offset; a prime, so as not to keep step with hum
_DRIFT_SAMPLES = 45  # the mean over 0.45 s is taken for drift
_BLOCKS_WITH_A_BEAT = 5  # 2.4 s hold a beat at any rate above 25 a minute
_BLOCKS_COMPARED = 21  # 10 s
_LARGEST = 4  # times the template beat; anything larger is cut off
_FLOAT32_ERROR = 1e-5  # of the signal's level, after filtering
_NEGLIGIBLE = 1e-4  # of a nearby peak
_TINY = 1e-30  # keeps a line of zeros from being divided by zero
_BUMP_SECONDS = 0.05  # the wanted answer falls to 1/e this far from a beat


def qrs_inputs(signal: np.ndarray, fs: float) -> np.ndarray:
    """What the networks see: the signal without drift or hum, with its nearby beats of size 1.

    Parameters
    ----------
    signal
        One lead without missing samples, in any unit.
    fs
        Sampling rate in Hz.

    Returns
    -------
    The signal at about 100 Hz, filled up to a whole number of blocks of 48 samples.
    """
    return scaled_to_beats(slowed(signal, fs))


def qrs_targets(beats: np.ndarray, fs: float, length: int) -> np.ndarray:
    """What a beat finder should answer: a flat-topped bump at each beat.

    Parameters
    ----------
    beats
        Sample indices in the original signal.
    fs
        Its sampling rate in Hz.
    length
        The length of its `qrs_inputs`.

    Returns
    -------
    Values from 0 to 1, of shape (`length` / 2,).
    """
    seconds = np.arange(0, length, SAMPLES_PER_SCORE) * block_length(fs) / BLOCK / fs
    to_nearest_beat = np.abs(seconds[:, None] - beats / fs).min(axis=1, initial=1)
    fourth_power = np.square(np.square(to_nearest_beat / _BUMP_SECONDS))
    return np.exp(-fourth_power.clip(max=50)).astype(np.float32)  # smaller numbers would slow float32 down


def block_length(fs: float) -> int:
    """The length of a block before resampling.

    Parameters
    ----------
    fs
        Sampling rate in Hz.

    Returns
    -------
    How many samples at that rate make one block.
    """
    return round(BLOCK * fs / RATE)


def slowed(signal: np.ndarray, fs: float) -> np.ndarray:
    """The signal at about 100 Hz, as float32."""
    # The offset goes before the rounding to float32, which would lose small waves on a large offset.
    offset = np.median(signal[::_OFFSET_STEP])
    centred = np.empty(len(signal), np.float32)
    np.subtract(signal, offset, out=centred, casting="same_kind")
    return resample_in_blocks(centred, fs, block_length(fs), BLOCK, _CUTOFF_HZ)


def scaled_to_beats(slow: np.ndarray) -> np.ndarray:
    """A `slowed` signal without drift, divided by the size of the nearby beats."""
    waves = ndimage.uniform_filter1d(slow, _DRIFT_SAMPLES, mode="nearest")
    np.subtract(slow, waves, out=waves)
    block_peaks = np.maximum.reduceat(np.abs(waves), np.arange(0, len(waves), BLOCK))
    peaks = ndimage.maximum_filter1d(block_peaks, _BLOCKS_WITH_A_BEAT, mode="nearest")
    # The median ignores a spike or a pause, but follows a change of gain.
    usual = ndimage.median_filter(peaks, _BLOCKS_COMPARED, mode="mirror")

    # Amid a flat line the "template beat" is a rounding error, which must not be blown up.
    rounding_error = _FLOAT32_ERROR * np.abs(slow[::BLOCK]) + _TINY
    amid_flat_line = usual < np.maximum(rounding_error, _NEGLIGIBLE * peaks)
    size = np.where(amid_flat_line, np.maximum(peaks, 100 * rounding_error), usual)

    blocks = waves.reshape(-1, BLOCK)
    blocks /= size[:, None]
    return np.clip(waves, -_LARGEST, _LARGEST, out=waves)
