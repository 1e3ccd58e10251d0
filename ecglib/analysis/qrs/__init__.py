"""Finding the QRS complexes in one lead. `notebooks/detectors/detect_qrs.ipynb` fits the weights.

A tiny network scores the whole signal. Wherever it is unsure a small one looks again, and where that is unsure too, a
large one. A short recording can afford more: the large network reads all of it at three speeds.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.signal import find_peaks

from ecglib.analysis.qrs.inputs import BLOCK, RATE, SAMPLES_PER_SCORE, block_length, qrs_inputs, scaled_to_beats, slowed
from ecglib.analysis.qrs.marks import place_marks
from ecglib.analysis.shipped import shipped_network
from ecglib.models.dilated import DilatedNetwork
from ecglib.old_names import moved_from
from ecglib.signal.checks import as_rate, as_signal
from ecglib.signal.filters import blank_flat_lines, bridge_gaps

_CHUNK = 4000  # blocks, or 32 minutes; working on so many at a time keeps memory flat
_MARGIN = 24  # blocks on each side of a chunk: all that the scaling and the networks can see
_REFRACTORY_SECONDS = 0.2  # the ventricles cannot beat again sooner (Pan and Tompkins, 1985)

# Scores are logits. These thresholds were chosen on training patients.
_THRESHOLD = -0.85  # a probability of 0.3
_TINY_UNSURE = (-3.5, 2.0)  # a peak between these gets a second look,
_SMALL_UNSURE = (-2.5, 1.5)  # and a peak between these a third
_REPLACED_BLOCKS = 3  # around an unsure peak, the next network's scores count
_CONTEXT_BLOCKS = 11  # and it reads so many, so that the joints between stretches do not show

# Test-time augmentation, chosen on noisy strips of svdb: noise seldom looks like a beat at all three speeds.
_SHORT_SECONDS = 120
_OTHER_SPEEDS = (0.8, 1.25)

_Stage = tuple[DilatedNetwork, tuple[float, float]]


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
    Ascending sample indices, each on the main deflection of a QRS complex. Beats of one shape all have it on the
    same wave, even where R and S are alike in size. A flat, missing or empty signal has none.

    References
    ----------
    The networks are our own. They are stacks of dilated convolutions [1]_, and keep the refractory period of [2]_.

    .. [1] F. Yu and V. Koltun, "Multi-scale context aggregation by dilated convolutions", ICLR, 2016.
    .. [2] J. Pan and W. J. Tompkins, "A real-time QRS detection algorithm", IEEE Transactions on Biomedical
       Engineering 32(3), 230-236, 1985.

    Examples
    --------
    A synthetic lead of 5 s at 250 Hz, with an R wave in the middle of each second:

    >>> import numpy as np
    >>> import ecglib
    >>> time = np.arange(1250) / 250
    >>> signal = np.exp(-(((time % 1 - 0.5) / 0.015) ** 2))
    >>> ecglib.detect_qrs(signal, fs=250) / 250
    array([0.5, 1.5, 2.5, 3.5, 4.5])
    """
    small, large, tiny = (shipped_network(f"qrs_{name}") for name in ("small", "large", "tiny"))
    return find_beats(as_signal(signal), as_rate(fs), small, large, tiny)


def find_beats(
    signal: np.ndarray, fs: float, small: DilatedNetwork, large: DilatedNetwork, tiny: DilatedNetwork | None = None
) -> np.ndarray:
    """Find the beats with networks of your own.

    Parameters
    ----------
    signal
        One lead of floats, in any unit.
    fs
        Sampling rate in Hz.
    small, large, tiny
        Networks from `qrs_inputs` to `qrs_targets`. Without `tiny`, the small one reads the whole signal.
        A signal of up to two minutes is read by `large` alone.

    Returns
    -------
    Ascending sample indices.
    """
    stages = [(small, _SMALL_UNSURE)] if tiny is None else [(tiny, _TINY_UNSURE), (small, _SMALL_UNSURE)]
    step = block_length(fs)
    found = [np.empty(0, np.int64)]
    for start in range(0, len(signal), _CHUNK * step):
        end = min(start + _CHUNK * step, len(signal))
        first = max(0, start - _MARGIN * step)
        piece = blank_flat_lines(signal[first : end + _MARGIN * step], fs)
        whole = bridge_gaps(piece)
        slow = slowed(whole, fs)
        if len(signal) <= _SHORT_SECONDS * fs:
            logits = _mean_over_speeds(whole, fs, large)
        else:
            logits = _logits(scaled_to_beats(slow), stages, large)
        rough = _peaks(logits, _THRESHOLD) * SAMPLES_PER_SCORE
        position = first + rough * step // BLOCK
        in_chunk = (position >= start) & (position < end)
        found.append(first + place_marks(piece, slow, rough[in_chunk], step / BLOCK))
    return np.concatenate(found)


def beat_logits(
    signal: np.ndarray, fs: float, small: DilatedNetwork, large: DilatedNetwork
) -> tuple[np.ndarray, float]:
    """The networks' logit of a beat at each moment.

    Parameters
    ----------
    signal
        One lead without missing samples, in any unit.
    fs
        Sampling rate in Hz.
    small, large
        As for `find_beats`.

    Returns
    -------
    The log-odds of a beat, about 50 times a second, and that rate exactly, in Hz.
    """
    logits = _logits(qrs_inputs(signal, fs), [(small, _SMALL_UNSURE)], large)
    return logits, fs * BLOCK / block_length(fs) / SAMPLES_PER_SCORE


def _logits(scaled: np.ndarray, stages: Sequence[_Stage], last: DilatedNetwork) -> np.ndarray:
    """The first stage's scores, with those of the later ones wherever it is unsure."""
    if not stages:
        return last(scaled[:, None]).ravel()
    network, (lowest, highest) = stages[0]
    logits = network(scaled[:, None]).ravel()
    peaks = _peaks(logits, lowest)
    doubtful = peaks[logits[peaks] < highest]
    if not len(doubtful):
        return logits

    blocks = scaled.reshape(-1, BLOCK)
    unsure = np.zeros(len(blocks), bool)
    unsure[doubtful * SAMPLES_PER_SCORE // BLOCK] = True
    replaced = ndimage.maximum_filter1d(unsure, _REPLACED_BLOCKS)
    context = ndimage.maximum_filter1d(unsure, _CONTEXT_BLOCKS)

    # The doubtful stretches are joined end to end, and read as one signal.
    second_look = _logits(blocks[context].ravel(), stages[1:], last).reshape(context.sum(), -1)
    by_block = logits.reshape(len(blocks), -1)
    by_block[replaced] = second_look[replaced[context]]
    return by_block.ravel()


def _mean_over_speeds(signal: np.ndarray, fs: float, network: DilatedNetwork) -> np.ndarray:
    """The network's mean logits for the signal as it is, slowed down and sped up."""
    logits = network(qrs_inputs(signal, fs)[:, None]).ravel()
    moments = np.arange(len(logits)) * block_length(fs)
    for speed in _OTHER_SPEEDS:
        other = network(qrs_inputs(signal, speed * fs)[:, None]).ravel()
        logits += np.interp(moments, np.arange(len(other)) * block_length(speed * fs), other)
    return logits / (1 + len(_OTHER_SPEEDS))


def _peaks(logits: np.ndarray, height: float) -> np.ndarray:
    """The peaks above `height`, of which the highest wins wherever two are too close."""
    floored = np.full(len(logits) + 2, height, logits.dtype)  # the border lets a beat lie at the very edge
    np.maximum(logits, height, out=floored[1:-1])  # and the floor hides the ripple
    return find_peaks(floored, distance=_REFRACTORY_SECONDS * RATE / SAMPLES_PER_SCORE)[0] - 1


__getattr__ = moved_from(__name__)
