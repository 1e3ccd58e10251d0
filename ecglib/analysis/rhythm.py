"""The rhythm of a short strip. Notebook 02 fits the weights.

One set of trees tells normal, other, noisy and "AF or flutter" apart. A second splits the last, and was fitted on one
database alone: all flutter examples come from there, so a single model could have scored by recognising that source.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecglib.analysis.shipped import shipped_trees
from ecglib.analysis.strip_features import strip_features
from ecglib.signal.checks import as_rate, as_signal
from ecglib.signal.filters import blank_flat_lines

GROUPS = np.array(["af", "noisy", "normal", "other"])  # the first trees' classes
_SHORTEST, _LONGEST = 9, 60  # seconds
_SLACK = 1.5  # a "60 s" recording is often a little longer, and a "9 s" one a little shorter
_FLUTTER_THRESHOLD = 0.7


def classify_rhythm(signal: ArrayLike, fs: float) -> str:
    """Name the rhythm of a strip from a watch or a hand-held recorder.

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
    """
    signal, fs = as_signal(signal), as_rate(fs)
    if not _SHORTEST - _SLACK / 3 <= len(signal) / fs <= _LONGEST + _SLACK:
        raise ValueError(
            f"classify_rhythm needs a strip of {_SHORTEST} to {_LONGEST} s, but this lasts {len(signal) / fs:.1f} s: "
            "check fs, or cut a long recording into strips"
        )
    signal = blank_flat_lines(signal, fs)
    features = strip_features(signal, fs) if np.isfinite(signal).mean() >= 0.5 else {}
    if not features:
        return "noisy"
    row = np.array([list(features.values())])
    return str(label_strips(row, shipped_trees("rhythm_group"), shipped_trees("rhythm_flutter"))[0])


def label_strips(features: np.ndarray, group_trees: Any, flutter_trees: Any) -> np.ndarray:
    """The rhythms that two LightGBM boosters give to rows of `strip_features`. A row of NaN is "noisy"."""
    group = GROUPS[group_trees.predict(features, num_threads=1).argmax(axis=1)]
    flutter = (group == "af") & (flutter_trees.predict(features, num_threads=1) > _FLUTTER_THRESHOLD)
    return np.select([np.isnan(features).all(axis=1), flutter], ["noisy", "flutter"], group)
