"""The type of each beat. The notebook `detectors/classify_beats` fits the weights.

Call `classify_beats`. `name_beats` does the same with models that you have fitted yourself, as that notebook does.
`label_beats` is an older, weaker classifier, kept only for the notebooks of the first release.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ecglib.analysis.beats.inputs import FEWEST_BEATS, describe_beats, timing_inputs
from ecglib.analysis.beats.models import (
    BeatModels,
    opinions,
    paced_beats,
    verdicts,
    without_s_in_af,
    without_s_in_sinus_rhythm,
)
from ecglib.analysis.shipped import shipped_network, shipped_trees
from ecglib.models.dilated import DilatedNetwork
from ecglib.old_names import moved_from
from ecglib.signal.beat_features import cut_beats
from ecglib.signal.checks import as_beats, as_rate, as_signal
from ecglib.signal.rr import unbroken_runs

_HALF_QRS = 0.06  # seconds
_LEAST_KNOWN = 0.75  # of a QRS's samples; with fewer its shape is unknown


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
    ectopic), "F" (fusion of N and V), or "Q": paced in the ventricles, or with nothing to judge by, since the QRS
    is missing or flat or there are fewer than 3 beats. Beats are compared with the patient's template beat, so a
    strip of ectopic beats alone may pass as normal. In AF no beat is called S, and elsewhere an S beat, or a run of
    them, starts with a premature beat.

    See Also
    --------
    name_beats : The same with models that you have fitted yourself.

    References
    ----------
    The models are our own. The classes and the inter-patient test follow [1]_.

    .. [1] P. de Chazal, M. O'Dwyer and R. B. Reilly, "Automatic classification of heartbeats using ECG morphology and
       heartbeat interval features", IEEE Transactions on Biomedical Engineering 51(7), 1196-1206, 2004.

    Examples
    --------
    A synthetic lead at 250 Hz, whose sixth beat is premature, wide and inverted:

    >>> import ecglib
    >>> beats = np.arange(1, 12) * 200
    >>> beats[5] -= 70
    >>> lags = np.arange(2400)[:, None] - beats
    >>> widths, heights = np.where(np.arange(11) == 5, [[12], [-1.5]], [[4], [1]])
    >>> signal = np.exp(-((lags / widths) ** 2)) @ heights
    >>> "".join(ecglib.classify_beats(signal, 250, beats))
    'NNNNNVNNNNN'
    """
    signal = as_signal(signal)
    fs, beats = as_rate(fs), as_beats(beats, len(signal))
    models = BeatModels(
        timing=shipped_network("beat_timing"),
        network=shipped_network("beat_context"),
        trees=shipped_trees("beat_trees"),
        pacing=shipped_trees("beat_pacing"),
    )
    return name_beats(signal, fs, beats, models)


def name_beats(signal: np.ndarray, fs: float, beats: np.ndarray, models: BeatModels) -> np.ndarray:
    """`classify_beats` with models of your own, and without checks of the input.

    Parameters
    ----------
    signal, fs, beats
        As for `classify_beats`.
    models
        The fitted models.

    Returns
    -------
    One letter for each beat.
    """
    if len(beats) < FEWEST_BEATS:
        return np.full(len(beats), "Q")
    legible = _legible(signal, fs, beats)
    described = describe_beats(signal, fs, beats, models.timing)
    by_network, by_trees = opinions(described, models)
    kinds = verdicts((by_network + by_trees) / 2, described.early)
    kinds = without_s_in_af(kinds, described.in_af)
    kinds = without_s_in_sinus_rhythm(kinds, described)
    kinds[paced_beats(described, models.pacing)] = "Q"
    kinds[~legible] = "Q"
    return kinds


def supraventricular_probability(
    beats: np.ndarray, fs: float, ventricular: np.ndarray, network: DilatedNetwork
) -> np.ndarray:
    """Say how likely each beat is an S beat, from the timing alone.

    Parameters
    ----------
    beats
        Ascending sample indices, of shape (beats,).
    fs
        Sampling rate in Hz.
    ventricular
        One bool for each beat.
    network
        Reads `timing_inputs`. Its first output is the logit of S.

    Returns
    -------
    A probability for each beat: 0 in a run of fewer than 3 beats between gaps.
    """
    probability = np.zeros(len(beats))
    for run in unbroken_runs(beats, fs, FEWEST_BEATS):
        logits = network(timing_inputs(beats[run] / fs, ventricular[run]))
        probability[run] = special.expit(logits[: run.stop - run.start, 0])
    return probability


def _legible(signal: np.ndarray, fs: float, beats: np.ndarray) -> np.ndarray:
    """Which beats have a QRS that is neither missing nor flat."""
    qrs = cut_beats(signal, beats, round(_HALF_QRS * fs), round(_HALF_QRS * fs))
    known = np.isfinite(qrs)
    highest = qrs.max(axis=1, where=known, initial=-np.inf)
    lowest = qrs.min(axis=1, where=known, initial=np.inf)
    return (highest > lowest) & (known.mean(axis=1) > _LEAST_KNOWN)


__getattr__ = moved_from(__name__)
