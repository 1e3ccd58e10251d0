"""Which wave each sample belongs to. `notebooks/detectors/delineate.ipynb` fits the weights."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ecglib.analysis.af import af_probability
from ecglib.analysis.chunks import chunked_logits
from ecglib.analysis.qrs import detect_qrs
from ecglib.analysis.shipped import shipped_network
from ecglib.models.dilated import DilatedNetwork
from ecglib.signal.checks import as_rate, as_signal
from ecglib.signal.runs import runs_of
from ecglib.studies.vencel.wave_rules import QRS, P, T

# These were chosen on validation patients.
_SHORTEST_SECONDS = {P: 0.04, QRS: 0.03, T: 0.06}  # a shorter run of labels is no wave
_LONGEST_BREAK_SECONDS = 0.06  # two runs that are closer than this are one wave
_AF_PENALTY = 2  # logits taken from P where AF is certain
_FEWEST_BEATS = 5  # to suspect AF
_SMOOTHING = (0.2, 0.6, 0.2)  # over three answers, which are 20 ms apart


def delineate(signal: ArrayLike, fs: float) -> np.ndarray:
    """Label the P waves, QRS complexes and T waves.

    Parameters
    ----------
    signal
        One lead, in any unit and of either polarity. NaN marks missing samples.
    fs
        Sampling rate in Hz, at least 50.

    Returns
    -------
    For each sample 1 (P), 2 (QRS), 3 (T), or 0 for none, as in missing or flat signal. In noise the labels mean
    nothing: trust them where `grade_quality` gives 1.

    References
    ----------
    The network is our own. It learns from the cardiologist's annotations in [1]_.

    .. [1] P. Laguna, R. G. Mark, A. Goldberg and G. B. Moody, "A database for evaluation of algorithms for measurement
       of QT and other waveform intervals in the ECG", Computers in Cardiology 24, 673-676, 1997.

    Examples
    --------
    Synthetic P, R and T waves, 0.35, 0.5 and 0.75 s into each second:

    >>> import ecglib
    >>> lags = np.arange(2000)[:, None] / 200 % 1 - [0.35, 0.5, 0.75]
    >>> signal = np.exp(-((lags / [0.03, 0.015, 0.06]) ** 2)) @ [0.12, 1, 0.3]
    >>> ecglib.delineate(signal, fs=200)[[1020, 1070, 1100, 1150]].tolist()
    [0, 1, 2, 3]
    """
    return label_waves(as_signal(signal), as_rate(fs), shipped_network("waves"))


def label_waves(signal: np.ndarray, fs: float, network: DilatedNetwork) -> np.ndarray:
    """Label the waves with a network of your own.

    Parameters
    ----------
    signal
        One lead of floats, in any unit.
    fs
        Sampling rate in Hz.
    network
        From `wave_inputs` to four logits: none, P, QRS and T.

    Returns
    -------
    For each sample 0 (none), 1 (P), 2 (QRS) or 3 (T).
    """
    waves, missing = np.zeros(len(signal), np.int8), np.zeros(len(signal), bool)
    beats = detect_qrs(signal, fs)
    in_af = af_probability(beats, fs, shipped_network("af"), fewest=_FEWEST_BEATS)
    for chunk, unknown, logits, positions in chunked_logits(signal, fs, network):
        if len(beats):
            # The network sees only a few beats. Where many look like AF, a P wave needs stronger evidence.
            logits[:, P] -= _AF_PENALTY * np.interp(positions, beats, in_af)
        waves[chunk] = _most_likely(ndimage.convolve1d(logits, _SMOOTHING, axis=0), positions, chunk)
        missing[chunk] = unknown
    for wave in _SHORTEST_SECONDS:
        _join_broken(waves, wave, fs)
        _drop_short(waves, wave, fs)
    waves[missing] = 0
    return waves


def _most_likely(logits: np.ndarray, positions: np.ndarray, chunk: slice) -> np.ndarray:
    """The wave with the highest logit at each sample of `chunk`, with straight lines between the `positions`."""
    winner = logits.argmax(axis=1)
    edges = np.append(np.ceil(positions), chunk.stop).astype(int).clip(chunk.start, chunk.stop)
    lengths = np.diff(edges)
    waves = np.repeat(winner.astype(np.int8), lengths)

    # A wave that wins at two neighbouring positions wins between them too, so only the changes need a closer look.
    changes = np.append(winner[:-1] != winner[1:], False)
    open_samples = np.flatnonzero(np.repeat(changes, lengths))
    between = [np.interp(chunk.start + open_samples, positions, column) for column in logits.T]
    waves[open_samples] = np.argmax(between, axis=0)
    return waves


def _join_broken(waves: np.ndarray, wave: int, fs: float) -> None:
    runs = runs_of(waves == wave)
    starts, ends = runs[:-1, 1], runs[1:, 0]  # of the breaks between them
    short = ends - starts < _LONGEST_BREAK_SECONDS * fs
    for start, end in zip(starts[short], ends[short]):
        waves[start:end] = np.where(waves[start:end] == QRS, QRS, wave)


def _drop_short(waves: np.ndarray, wave: int, fs: float) -> None:
    starts, ends = runs_of(waves == wave).T
    short = ends - starts < _SHORTEST_SECONDS[wave] * fs
    for start, end in zip(starts[short], ends[short]):
        waves[start:end] = 0
