"""Filling out a rare class with synthetic beats that must pass a gate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

MOST_EXCESS = 8  # from Barišić (2022, section 5.4), for beats of 260 samples between 0 and 1
_DRAWS = 50  # our choice: he gives no settings for RANSAC
_LEAST_RANGE = 1e-9  # keeps a flat line from dividing by zero


@dataclass(frozen=True)
class TopUp:
    """The accepted beats, the share of all candidates that passed, and how many beats are still missing."""

    beats: np.ndarray
    acceptance: float
    short: int


def top_up(propose: Callable[[int], tuple[np.ndarray, np.ndarray]], wanted: int, rounds: int) -> TopUp:
    """Gather synthetic beats until there are enough.

    Parameters
    ----------
    propose
        Takes the number of the round, from 0. Returns candidates of shape (beats, samples), and a bool for each that
        tells whether it passed.
    wanted
        How many beats to gather.
    rounds
        How often `propose` may be called.

    Returns
    -------
    The accepted `beats`, the share of all candidates that passed (`acceptance`), and how many are still missing
    (`short`).
    """
    accepted, verdicts = [], []
    for index in range(rounds):
        candidates, passed = propose(index)
        accepted.append(candidates[passed])
        verdicts.append(passed)
        if sum(map(len, accepted)) >= wanted:
            break
    beats = np.concatenate(accepted)[:wanted]
    return TopUp(beats, float(np.concatenate(verdicts).mean()), wanted - len(beats))


def ransac_envelope(beats: np.ndarray, widen: float = 0.1, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Find the band in which real beats lie.

    RANSAC with a constant as its model: of 50 values drawn at a position, the one with the most others within one
    median absolute deviation wins, and those others are the inliers. That is scikit-learn's reach for RANSAC. A band
    that held nearly all the beats of many patients would be so wide that it refused nothing.

    Parameters
    ----------
    beats
        Real beats of one class, of shape (beats, samples).
    widen
        The band grows by this share of its width.
    seed
        Fixes the draws.

    Returns
    -------
    The band's low and high edge, each of shape (samples,), in the beats' unit.
    """
    reach = np.median(np.abs(beats - np.median(beats, axis=0)), axis=0)
    candidates = beats[np.random.default_rng(seed).integers(len(beats), size=_DRAWS)]
    support = np.array([(np.abs(beats - candidate) <= reach).sum(axis=0) for candidate in candidates])
    winners = candidates[support.argmax(axis=0), np.arange(beats.shape[1])]
    inliers = np.abs(beats - winners) <= reach
    low = beats.min(axis=0, where=inliers, initial=np.inf)
    high = beats.max(axis=0, where=inliers, initial=-np.inf)
    margin = widen * (high - low) / 2
    return low - margin, high + margin


def excess(beats: np.ndarray, envelope: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Measure how far each beat strays outside an envelope.

    Parameters
    ----------
    beats
        Of shape (beats, samples).
    envelope
        What `ransac_envelope` returned.

    Returns
    -------
    The distances summed over each beat's samples, of shape (beats,), in the beats' unit.
    """
    return np.abs(beats - np.clip(beats, *envelope)).sum(axis=1)


def passes(beats: np.ndarray, envelope: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Barišić's filter for synthetic beats.

    Each beat is first scaled from 0 to 1, as the real ones were. A QRS is so brief that a flat line at the right height
    could otherwise miss it, and still stay within the limit.

    Parameters
    ----------
    beats
        Of shape (beats, 260).
    envelope
        What `ransac_envelope` returned for real beats that run from 0 to 1.

    Returns
    -------
    For each beat, whether its `excess` is at most 8.
    """
    ranges = np.ptp(beats, axis=1, keepdims=True) + _LEAST_RANGE
    scaled = (beats - beats.min(axis=1, keepdims=True)) / ranges
    return excess(scaled, envelope) <= MOST_EXCESS
