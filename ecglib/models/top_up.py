"""Filling out a rare class with made-up beats that must pass a gate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class TopUp:
    """The accepted beats, the share of all candidates that passed, and how many beats are still missing."""

    beats: np.ndarray
    acceptance: float
    short: int


def top_up(propose: Callable[[int], tuple[np.ndarray, np.ndarray]], wanted: int, rounds: int) -> TopUp:
    """Gather `wanted` beats in at most `rounds` calls of `propose(round)`, which gives candidates and who passed."""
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
    """The lowest and highest inlier at each sample position, moved apart by the share `widen` of their distance.

    RANSAC with a constant as its model: of 50 values drawn at a position, the one with the most others within
    three robust standard deviations wins, and those others are the inliers.
    """
    reach = 3 * 1.4826 * np.median(np.abs(beats - np.median(beats, axis=0)), axis=0)
    guesses = beats[np.random.default_rng(seed).integers(len(beats), size=50)]
    support = np.array([(np.abs(beats - guess) <= reach).sum(axis=0) for guess in guesses])
    inliers = np.abs(beats - guesses[support.argmax(axis=0), np.arange(beats.shape[1])]) <= reach
    low, high = beats.min(axis=0, where=inliers, initial=np.inf), beats.max(axis=0, where=inliers, initial=-np.inf)
    return low - widen * (high - low) / 2, high + widen * (high - low) / 2


def excess(beats: np.ndarray, envelope: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """How far each beat strays outside the envelope, summed over its samples."""
    return np.abs(beats - np.clip(beats, *envelope)).sum(axis=1)
