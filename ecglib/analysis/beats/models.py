"""How the four models behind `classify_beats` reach one label. `detectors/classify_beats` chose the numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ecglib.analysis.beats._prematurity import could_be_ectopic
from ecglib.analysis.beats.inputs import MARGIN, Description, tree_inputs
from ecglib.models.dilated import DilatedNetwork

CLASSES = np.array(["N", "S", "V", "F"])  # the trees' classes; the beat network has an output for each but N
_N, _S = 0, 1

_WORTH_ASKING = 0.02  # the trees are slow, so they see only beats with this probability of being ectopic
TIMING_SHARE = 0.4  # of the vote between N and S, since the timing network knows more patients than the others
NORMAL_WEIGHT = 0.6  # N's probability counts for less, since F1 peaks at a threshold under one half
_LEAST = 1e-4  # keeps logits finite

# A pacemaker is there or not. Once a share of the beats is likely paced, weaker signs suffice for the others.
_LIKELY_PACED, _SHARE_PACED = 0.7, 0.15
_PACED_WITH_PACEMAKER, _PACED_WITHOUT = 0.15, 0.97


@dataclass(frozen=True)
class BeatModels:
    """The fitted models.

    Attributes
    ----------
    timing
        The network that `describe_beats` asks about S beats and AF.
    network
        Reads `Description.inputs` of a beat and its neighbours, and gives logits for S, V and F.
    trees
        A LightGBM booster from `tree_inputs` to the probabilities of the `CLASSES`.
    pacing
        A LightGBM booster from `Description.pacing` to the probability that a kind of beat is paced.
    """

    timing: DilatedNetwork
    network: DilatedNetwork
    trees: Any
    pacing: Any


def opinions(described: Description, models: BeatModels) -> tuple[np.ndarray, np.ndarray]:
    """Ask the beat network about every beat, and the trees about those that may be ectopic.

    Parameters
    ----------
    described
        What `describe_beats` gave.
    models
        The fitted models.

    Returns
    -------
    by_network, by_trees
        Probabilities of the `CLASSES`, each of shape (beats, 4). Where the trees were not asked, the two agree.
    """
    logits = models.network(np.pad(described.inputs, ((MARGIN, MARGIN), (0, 0))))[MARGIN:-MARGIN]
    ectopic = special.expit(logits)
    normal = np.maximum(1 - ectopic.sum(axis=1), 0)
    by_network = np.column_stack([normal, ectopic])
    by_trees = by_network.copy()
    doubtful = np.flatnonzero(np.maximum(1 - normal, special.expit(described.early)) > _WORTH_ASKING)
    if len(doubtful):
        by_trees[doubtful] = models.trees.predict(tree_inputs(described.inputs, doubtful), num_threads=1)
    return by_network, by_trees


def verdicts(
    probabilities: np.ndarray,
    early: np.ndarray,
    timing_share: float = TIMING_SHARE,
    normal_weight: float = NORMAL_WEIGHT,
) -> np.ndarray:
    """Name each beat, once the timing network has had its say between N and S.

    Parameters
    ----------
    probabilities
        Of the `CLASSES`, of shape (beats, 4).
    early
        `Description.early`.
    timing_share
        The timing network's share of that vote, from 0 to 1.
    normal_weight
        What N's probability is multiplied by before the likeliest class is taken.

    Returns
    -------
    One of the `CLASSES` for each beat.
    """
    normal, supraventricular = probabilities[:, _N] + _LEAST, probabilities[:, _S] + _LEAST
    logit = (1 - timing_share) * np.log(supraventricular / normal) + timing_share * early
    votes = probabilities.copy()
    votes[:, _S] = (normal + supraventricular) * special.expit(logit)
    votes[:, _N] = (normal + supraventricular) * special.expit(-logit) * normal_weight
    return CLASSES[votes.argmax(axis=1)]


def without_s_in_af(kinds: np.ndarray, in_af: np.ndarray) -> np.ndarray:
    """Rename the S beats in AF to N. Fibrillating atria keep no rhythm against which a beat could be early.

    Parameters
    ----------
    kinds
        One of the `CLASSES` for each beat.
    in_af
        `Description.in_af`.

    Returns
    -------
    One of the `CLASSES` for each beat.
    """
    return np.where(in_af & (kinds == "S"), "N", kinds)


def without_s_in_sinus_rhythm(kinds: np.ndarray, described: Description) -> np.ndarray:
    """Relabel as N each S beat that neither is premature, nor lies in a fast run that began with a premature beat.

    Parameters
    ----------
    kinds
        One of the `CLASSES` for each beat of a recording.
    described
        What `describe_beats` gave for it.

    Returns
    -------
    One of the `CLASSES` for each beat.
    """
    if described.intervals is None or not np.any(kinds == "S"):
        return kinds
    possible = could_be_ectopic(described.intervals)
    return np.where((kinds == "S") & ~possible, "N", kinds)


def paced_beats(described: Description, pacing: Any) -> np.ndarray:
    """Say which beats a pacemaker made.

    Parameters
    ----------
    described
        What `describe_beats` gave.
    pacing
        `BeatModels.pacing`.

    Returns
    -------
    One bool for each beat. A beat that is the only one of its kind is never paced.
    """
    probability = np.zeros(len(described.early))
    if described.kinds:
        for members, of_kind in zip(described.kinds, pacing.predict(described.pacing, num_threads=1)):
            probability[members] = of_kind
    has_pacemaker = np.mean(probability > _LIKELY_PACED) >= _SHARE_PACED
    return probability > (_PACED_WITH_PACEMAKER if has_pacemaker else _PACED_WITHOUT)
