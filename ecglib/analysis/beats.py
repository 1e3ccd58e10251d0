"""The type of each beat. Notebook 04 fits the weights.

Shape decides whether a beat is ventricular. Among the rest, timing alone decides whether it is supraventricular.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ecglib.analysis.af import rhythm_inputs
from ecglib.analysis.shipped import shipped_network, shipped_trees
from ecglib.models.dilated import DilatedNetwork
from ecglib.signal.beat_features import beat_features, cut_beats
from ecglib.signal.checks import as_beats, as_rate, as_signal
from ecglib.signal.rr import follows_a_gap, moved_apart, unbroken_runs

SHAPES = np.array(["N", "V", "F"])  # the trees' classes; S beats have the shape of N
_FEWEST_BEATS = 3
_S_THRESHOLD = 0.25


def classify_beats(signal: ArrayLike, fs: float, beats: ArrayLike) -> np.ndarray:
    """Give each beat its class in the AAMI standard.

    Parameters
    ----------
    signal
        One lead, in any unit and of either polarity. NaN marks missing samples.
    fs
        Sampling rate in Hz, at least 50.
    beats
        Ascending sample indices, such as `detect_qrs` gives.

    Returns
    -------
    One letter per beat: "N" (normal, or bundle branch block), "S" (supraventricular ectopic), "V" (ventricular
    ectopic), "F" (fusion of N and V), or "Q" where there is nothing to judge by: the QRS is missing or flat, or
    there are fewer than 3 beats. Beats are compared with the patient's usual beat, so paced beats are not
    recognised as such, and a strip of ventricular beats alone may pass as normal.
    """
    signal = as_signal(signal)
    trees, timing = shipped_trees("beat_shape"), shipped_network("beat_timing")
    return label_beats(signal, as_rate(fs), as_beats(beats, len(signal)), trees, timing)


def label_beats(signal: np.ndarray, fs: float, beats: np.ndarray, trees: Any, timing: DilatedNetwork) -> np.ndarray:
    """The classes that a LightGBM booster for shape and a network for timing give."""
    kinds = np.full(len(beats), "Q")
    if len(beats) < _FEWEST_BEATS:
        return kinds
    qrs = cut_beats(signal, beats, round(0.06 * fs), round(0.06 * fs))
    known = np.isfinite(qrs)
    varies = qrs.max(axis=1, where=known, initial=-np.inf) > qrs.min(axis=1, where=known, initial=np.inf)
    legible = varies & (known.mean(axis=1) > 0.75)
    features = np.column_stack(list(beat_features(signal, fs, beats).values()))
    kinds[legible] = SHAPES[trees.predict(features).argmax(axis=1)][legible]
    apart = moved_apart(beats, fs, follows_a_gap(signal, beats))
    early = supraventricular_probability(apart, fs, np.isin(kinds, ["V", "F"]), timing) > _S_THRESHOLD
    kinds[early & (kinds == "N")] = "S"
    return kinds


def supraventricular_probability(
    beats: np.ndarray, fs: float, ventricular: np.ndarray, network: DilatedNetwork
) -> np.ndarray:
    """How likely each beat is an S beat, from the timing and from which beats are `ventricular`."""
    probability = np.zeros(len(beats))
    for run in unbroken_runs(beats, fs, _FEWEST_BEATS):
        logits = network(timing_inputs(beats[run] / fs, ventricular[run]))
        probability[run] = special.expit(logits[: run.stop - run.start, 0])
    return probability


def timing_inputs(times: np.ndarray, ventricular: np.ndarray) -> np.ndarray:
    """`rhythm_inputs` with a column for the ventricular beats, whose pauses would make their neighbours look early."""
    rhythm = rhythm_inputs(times)
    return np.column_stack([rhythm, np.pad(ventricular, (0, len(rhythm) - len(times)))])
