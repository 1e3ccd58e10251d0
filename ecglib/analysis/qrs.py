"""Finding the QRS complexes in one lead. Notebook 00 fits the weights.

A small network scores the whole signal, and a larger one takes a second look wherever the first is unsure.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.signal import find_peaks

from ecglib.analysis.shipped import shipped_network
from ecglib.models.dilated import DilatedNetwork
from ecglib.signal.checks import as_rate, as_signal
from ecglib.signal.filters import blank_flat_lines, bridge_gaps, resample_in_blocks

_RATE = 100  # Hz at which the networks work, to within 2 %
BLOCK = 48  # samples at that rate which are resampled, scaled and looked at again together
_CHUNK, _MARGIN = 800, 24  # in blocks; working on a few minutes at a time keeps memory flat
_SAMPLES_PER_SCORE = 2
_REFRACTORY = 0.2  # seconds
_THRESHOLD = -0.85  # all scores are logits: this is a probability of 0.3
_UNSURE = (-2.5, 1.5)


def detect_qrs(signal: ArrayLike, fs: float) -> np.ndarray:
    """Find the heartbeats in one ECG lead.

    Parameters
    ----------
    signal
        One lead, in any unit and of either polarity. NaN marks missing samples.
    fs
        Sampling rate in Hz, at least 50. It need not be whole.

    Returns
    -------
    Ascending sample indices, each on the main deflection of a QRS complex. A flat, missing or empty
    signal has none.
    """
    return find_beats(as_signal(signal), as_rate(fs), shipped_network("qrs_small"), shipped_network("qrs_large"))


def find_beats(signal: np.ndarray, fs: float, small: DilatedNetwork, large: DilatedNetwork) -> np.ndarray:
    """The beats that these two networks find."""
    step = block_length(fs)
    found = [np.empty(0, np.int64)]
    for start in range(0, len(signal), _CHUNK * step):
        first = max(0, start - _MARGIN * step)
        piece = blank_flat_lines(signal[first : start + (_CHUNK + _MARGIN) * step], fs)
        slow = _slowed(bridge_gaps(piece), fs)
        peaks = _peaks(_logits(_scaled(slow), small, large), _THRESHOLD) * _SAMPLES_PER_SCORE
        position = peaks * step // BLOCK
        peaks = peaks[(position >= start - first) & (position < min(start - first + _CHUNK * step, len(piece)))]
        found.append(first + _main_deflections(piece, slow, peaks, step / BLOCK))
    return np.concatenate(found)


def beat_logits(
    signal: np.ndarray, fs: float, small: DilatedNetwork, large: DilatedNetwork
) -> tuple[np.ndarray, float]:
    """The log-odds of a beat, about 50 times a second, and that rate exactly."""
    return _logits(qrs_inputs(signal, fs), small, large), fs * BLOCK / block_length(fs) / _SAMPLES_PER_SCORE


def qrs_inputs(signal: np.ndarray, fs: float) -> np.ndarray:
    """What the networks see: the signal at about 100 Hz, without drift or hum, its nearby beats of size 1."""
    return _scaled(_slowed(signal, fs))


def qrs_targets(beats: np.ndarray, fs: float, length: int) -> np.ndarray:
    """What a network should answer for `length` samples of `qrs_inputs`: a bump at each beat."""
    seconds = np.arange(0, length, _SAMPLES_PER_SCORE) * block_length(fs) / BLOCK / fs
    distance = np.abs(seconds[:, None] - beats / fs).min(axis=1, initial=1)
    return np.exp(-np.square(np.square(distance / 0.05)).clip(max=50)).astype(np.float32)


def block_length(fs: float) -> int:
    """How many samples at the rate `fs` make one block."""
    return round(BLOCK * fs / _RATE)


def _slowed(signal: np.ndarray, fs: float) -> np.ndarray:
    # Take the offset away before rounding to float32.
    centred = np.subtract(signal, np.median(signal[::997]), out=np.empty(len(signal), np.float32), casting="same_kind")
    return resample_in_blocks(centred, fs, block_length(fs), BLOCK, cutoff=38)


def _scaled(slow: np.ndarray) -> np.ndarray:
    waves = (slow - ndimage.uniform_filter1d(slow, 45, mode="nearest")).reshape(-1, BLOCK)
    # Any 2.4 s hold a beat. The median of their peaks ignores a spike or a pause, but follows a change of gain.
    peaks = ndimage.maximum_filter1d(np.abs(waves).max(axis=1), 5, mode="nearest")
    usual = ndimage.median_filter(peaks, 21, mode="mirror")
    rounding_error = 1e-5 * np.abs(slow[::BLOCK]) + 1e-30
    amid_flat_line = usual < np.maximum(rounding_error, 1e-4 * peaks)
    waves /= np.where(amid_flat_line, np.maximum(peaks, 100 * rounding_error), usual)[:, None]
    return np.clip(waves, -4, 4, out=waves).ravel()


def _logits(scaled: np.ndarray, small: DilatedNetwork, large: DilatedNetwork) -> np.ndarray:
    blocks = scaled.reshape(-1, BLOCK)
    logits = small(scaled[:, None]).reshape(len(blocks), -1)
    peaks = _peaks(logits.ravel(), _UNSURE[0])
    unsure = np.zeros(len(blocks), bool)
    unsure[peaks[logits.flat[peaks] < _UNSURE[1]] // logits.shape[1]] = True
    if unsure.any():
        # The doubtful stretches are joined end to end; each brings enough context to hide the joints.
        replaced, context = ndimage.maximum_filter1d(unsure, 3), ndimage.maximum_filter1d(unsure, 11)
        logits[replaced] = large(blocks[context].reshape(-1, 1)).reshape(-1, logits.shape[1])[replaced[context]]
    return logits.ravel()


def _peaks(logits: np.ndarray, height: float) -> np.ndarray:
    # The floor hides the ripple below `height`, and the border lets a beat lie at the very edge.
    floored = np.maximum(np.concatenate(([height], logits, [height])), height)
    return find_peaks(floored, distance=_REFRACTORY * _RATE / _SAMPLES_PER_SCORE)[0] - 1


def _main_deflections(signal: np.ndarray, slow: np.ndarray, rough: np.ndarray, ratio: float) -> np.ndarray:
    """Move beats from `slow` to the tips of their largest waves in `signal`, which has `ratio` times its rate.

    The wave is chosen in `slow`, where hum cannot mislead. Beats on flat or missing signal are dropped.
    """
    rows, near = np.arange(len(rough)), np.arange(-5, 6)
    level = np.sort(slow.take(rough[:, None] + np.arange(-12, 13, 2), mode="clip"), axis=1)[:, 6:7]
    height = slow.take(rough[:, None] + near, mode="clip") - level
    # Of two waves of like size, prefer the one that the network pointed at.
    best = (np.abs(height) * (1 - near**2 / 50)).argmax(axis=1)
    reach = max(1, round(0.6 * ratio))
    tips = np.round((rough + near[best]) * ratio).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
    upright = signal.take(tips, mode="clip") * np.copysign(1, height[rows, best])[:, None]
    upright[~np.isfinite(upright)] = -np.inf
    beats = tips[rows, upright.argmax(axis=1)].clip(0, len(signal) - 1)
    around = signal.take(beats[:, None] + np.round(np.array([-8, -4, 4, 8]) * ratio).astype(int), mode="clip")
    return beats[np.isfinite(signal[beats]) & (around != signal[beats, None]).any(axis=1)]
