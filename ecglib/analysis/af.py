"""Atrial fibrillation, beat by beat, from timing alone. `notebooks/detectors/detect_af.ipynb` fits the weights.

One network, the finder, marks episodes. In a short recording deep breathing can fool it, so there a second network,
the checker, which has met many healthy hearts, must agree with each episode.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, special

from ecglib.analysis.shipped import shipped_network
from ecglib.models.dilated import DilatedNetwork
from ecglib.signal.checks import as_beats, as_rate
from ecglib.signal.rr import unbroken_runs
from ecglib.signal.runs import runs_of

FEWEST_BEATS = 12  # in fewer, chance alone can make any rhythm look irregular
PIECE = 192  # beats that the finder is trained on at a time
THRESHOLD = 0.2  # on the flat top of sensitivity plus specificity, for ltafdb's validation patients
STRIP = 64  # beats that the checker is trained on at a time
CHECKER_THRESHOLD = 0.6  # it leaves about 99 % of Challenge 2017's normal validation strips alone
LONGEST_CHECKED = 1000  # beats in a run, about a quarter of an hour: in longer ones checking loses more than it gains

_SMOOTHING_BEATS = 15  # probabilities are averaged over this many, so that labels do not flicker
_MEDIAN_BEATS = 15  # the local median spans this many, so that a few early beats do not move it
_MAGNIFICATION = 10  # with it arcsinh is straight up to differences of about a tenth, and flattens beyond
_PACE_GAIN, _PACE_OFFSET = 2, 0.5  # these put 77 beats a minute at 0, and 47 and 127 at about 1 and -1


def detect_af(beats: ArrayLike, fs: float) -> np.ndarray:
    """Say for each beat whether it lies in atrial fibrillation.

    Parameters
    ----------
    beats
        Ascending sample indices of the beats.
    fs
        Sampling rate in Hz.

    Returns
    -------
    One bool per beat. More than 3 s without a beat is a gap, not an RR interval: the beats on either side
    are judged apart, and a run of fewer than 12 beats is all False. Atrial flutter is not fibrillation.

    References
    ----------
    The networks are our own: dilated convolutions [1]_ over the RR intervals. Their baseline is the detector of [2]_.

    .. [1] F. Yu and V. Koltun, "Multi-scale context aggregation by dilated convolutions", ICLR, 2016.
    .. [2] A. Petrėnas, V. Marozas and L. Sörnmo, "Low-complexity detection of atrial fibrillation in continuous
       long-term monitoring", Computers in Biology and Medicine 65, 184-191, 2015.

    Examples
    --------
    Synthetic beats at 250 Hz, first with equal intervals and then with random ones:

    >>> import ecglib
    >>> intervals = np.random.default_rng(0).integers(100, 250, 60)
    >>> bool(ecglib.detect_af(np.arange(60) * 200, fs=250).any())
    False
    >>> bool(ecglib.detect_af(np.cumsum(intervals), fs=250).all())
    True
    """
    return label_af(as_beats(beats), as_rate(fs), shipped_network("af"), shipped_network("af_checker"))


def label_af(beats: np.ndarray, fs: float, finder: DilatedNetwork, checker: DilatedNetwork) -> np.ndarray:
    """Do as `detect_af` does, with the given networks.

    Parameters
    ----------
    beats
        Ascending sample indices, of shape (beats,).
    fs
        Sampling rate in Hz.
    finder, checker
        Networks that were fitted to `rhythm_inputs`, of `PIECE` and of `STRIP` beats.

    Returns
    -------
    One bool for each beat.
    """
    return checked_probability(beats, fs, finder, checker) > CHECKER_THRESHOLD


def checked_probability(beats: np.ndarray, fs: float, finder: DilatedNetwork, checker: DilatedNetwork) -> np.ndarray:
    """The checker's predicted probability for each of the finder's episodes.

    Parameters
    ----------
    beats, fs, finder, checker
        As for `label_af`.

    Returns
    -------
    A number for each beat: 0 outside the episodes, and inside one the checker's mean probability, from 0 to 1. In a
    run of over `LONGEST_CHECKED` beats the checker is not asked, and every episode gets 1.
    """
    found = af_probability(beats, fs, finder) > THRESHOLD
    probability = found.astype(float)
    for run in unbroken_runs(beats, fs, FEWEST_BEATS):
        times = beats[run] / fs
        if len(times) > LONGEST_CHECKED or not found[run].any():
            continue
        rows = rhythm_inputs(times)[: max(STRIP, len(times))]
        checked = special.expit(checker(rows)[:, 0])
        for start, end in runs_of(found[run]):
            probability[run.start + start : run.start + end] = checked[start:end].mean()
    return probability


def af_probability(beats: np.ndarray, fs: float, network: DilatedNetwork, fewest: int = FEWEST_BEATS) -> np.ndarray:
    """One network's predicted probability that each beat lies in AF.

    Parameters
    ----------
    beats
        Ascending sample indices, of shape (beats,).
    fs
        Sampling rate in Hz.
    network
        A network that was fitted to `rhythm_inputs`.
    fewest
        A run of fewer beats than this, between gaps of over 3 s, is not judged.

    Returns
    -------
    A number from 0 to 1 for each beat; 0 where it was not judged.
    """
    probability = np.zeros(len(beats))
    for run in unbroken_runs(beats, fs, fewest):
        times = beats[run] / fs
        logits = network(rhythm_inputs(times))[: len(times), 0]
        probability[run] = ndimage.uniform_filter1d(special.expit(logits), _SMOOTHING_BEATS)
    return probability


def rhythm_inputs(times: np.ndarray) -> np.ndarray:
    """Describe the interval before each beat, as the timing networks see it.

    Parameters
    ----------
    times
        Ascending times in seconds of at least two beats, of shape (beats,).

    Returns
    -------
    Shape (beats, 4), filled up to `PIECE` rows with zeros. The columns are the interval against the local median,
    its change from the last interval, the local median itself, and a 1 that tells a beat from the filling.
    """
    intervals = np.log(np.diff(times))
    intervals = np.concatenate([intervals[:1], intervals])  # the first beat borrows the second's
    usual = ndimage.median_filter(intervals, _MEDIAN_BEATS, mode="reflect")
    change = np.diff(intervals, prepend=intervals[0])
    # arcsinh magnifies the small differences that set fibrillation apart from a regular rhythm.
    columns = [
        np.arcsinh(_MAGNIFICATION * (intervals - usual)),
        np.arcsinh(_MAGNIFICATION * change),
        _PACE_GAIN * usual + _PACE_OFFSET,
        np.ones(len(times)),
    ]
    rows = np.column_stack(columns).astype(np.float32)
    filling = max(0, PIECE - len(times))
    return np.pad(rows, ((0, filling), (0, 0)))
