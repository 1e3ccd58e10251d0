"""The rhythm of a short strip. `notebooks/detectors/classify_rhythm.ipynb` fits the weights.

One set of trees tells normal, other, noisy and "AF or flutter" apart. A second splits the last, and was fitted on one
database alone: all flutter examples come from there, so a single model could have scored by recognising that source.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecglib.analysis.rhythm.features import strip_features
from ecglib.analysis.shipped import shipped_trees
from ecglib.signal.checks import as_rate, as_signal
from ecglib.signal.filters import blank_flat_lines

GROUPS = np.array(["af", "noisy", "normal", "other"])  # the first trees' classes
SHORTEST_SECONDS, LONGEST_SECONDS = 9, 60  # as Challenge 2017's strips last
_SHORT_SLACK, _LONG_SLACK = 0.5, 1.5  # seconds: a "9 s" recording is often a little shorter, and a "60 s" one longer
_LEAST_KNOWN_SHARE = 0.5  # of the samples; with more missing or flat, there is no rhythm to name
_FLUTTER_THRESHOLD = 0.7  # above a half, since the second trees weigh the rare flutter as much as fibrillation


def classify_rhythm(signal: ArrayLike, fs: float) -> str:
    """Name the rhythm of a strip from a watch, a hand-held recorder or a resting ECG.

    Parameters
    ----------
    signal
        9 to 60 seconds of one lead, in any unit and of either polarity. NaN marks missing samples.
    fs
        Sampling rate in Hz, at least 50.

    Returns
    -------
    "normal", "af", "flutter", "other" (slow, fast, or with early beats or a block), or "noisy". A strip is also
    "noisy" if it has under four beats, or is more than half missing or flat.

    References
    ----------
    The features are our own, and the trees are LightGBM's [1]_. The classes, but for flutter, are those of [2]_.

    .. [1] G. Ke et al., "LightGBM: a highly efficient gradient boosting decision tree", NeurIPS, 2017.
    .. [2] G. D. Clifford et al., "AF classification from a short single lead ECG recording: the PhysioNet/Computing in
       Cardiology Challenge 2017", Computing in Cardiology 44, 2017.

    Examples
    --------
    Thirty seconds of synthetic P, R and T waves at 75 beats a minute, and then of hiss alone:

    >>> import ecglib
    >>> lags = np.arange(7500)[:, None] / 250 % 0.8 - [0.15, 0.3, 0.55]
    >>> signal = np.exp(-((lags / [0.03, 0.015, 0.06]) ** 2)) @ [0.12, 1, 0.3]
    >>> hiss = np.random.default_rng(0).normal(0, 0.01, 7500)
    >>> ecglib.classify_rhythm(signal + hiss, fs=250), ecglib.classify_rhythm(hiss, fs=250)
    ('normal', 'noisy')
    """
    signal, fs = as_signal(signal), as_rate(fs)
    seconds = len(signal) / fs
    if not is_a_strip(seconds):
        raise ValueError(
            f"classify_rhythm needs a strip of {SHORTEST_SECONDS} to {LONGEST_SECONDS} s, but this lasts "
            f"{seconds:.1f} s: check fs, or cut a long recording into strips"
        )
    return label_strip(signal, fs, shipped_trees("rhythm_group"), shipped_trees("rhythm_flutter"))


def is_a_strip(seconds: float) -> bool:
    """Whether `classify_rhythm` takes a signal that lasts this many seconds."""
    return SHORTEST_SECONDS - _SHORT_SLACK <= seconds <= LONGEST_SECONDS + _LONG_SLACK


def label_strip(signal: np.ndarray, fs: float, group_trees: Any, flutter_trees: Any) -> str:
    """Name one strip's rhythm with the given trees.

    Parameters
    ----------
    signal
        9 to 60 seconds of one lead, of shape (samples,). NaN marks missing samples.
    fs
        Sampling rate in Hz.
    group_trees, flutter_trees
        LightGBM boosters, as for `label_strips`.

    Returns
    -------
    One of `classify_rhythm`'s five names.
    """
    signal = blank_flat_lines(signal, fs)
    if np.isfinite(signal).mean() < _LEAST_KNOWN_SHARE:
        return "noisy"
    features = strip_features(signal, fs)
    if not features:
        return "noisy"
    row = np.array([list(features.values())])
    return str(label_strips(row, group_trees, flutter_trees)[0])


def label_strips(features: np.ndarray, group_trees: Any, flutter_trees: Any) -> np.ndarray:
    """Name the rhythms of strips that have been measured.

    Parameters
    ----------
    features
        Shape (strips, features): the values of `strip_features`, or a row of NaN where it gave none.
    group_trees
        A LightGBM booster whose classes are `GROUPS`.
    flutter_trees
        One that gives the probability of flutter, as against fibrillation.

    Returns
    -------
    One of `classify_rhythm`'s five names for each strip. A row of NaN is "noisy".
    """
    rhythms = GROUPS[_probabilities(group_trees, features).argmax(axis=1)]
    is_flutter = (rhythms == "af") & (_probabilities(flutter_trees, features) > _FLUTTER_THRESHOLD)
    rhythms = np.where(is_flutter, "flutter", rhythms)
    is_unmeasured = np.isnan(features).all(axis=1)
    return np.where(is_unmeasured, "noisy", rhythms)


def _probabilities(trees: Any, features: np.ndarray) -> np.ndarray:
    # Features are only ever added at the end, so trees that were fitted to fewer read the first ones.
    return trees.predict(features[:, : trees.num_feature()], num_threads=1)
