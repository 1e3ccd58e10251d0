"""Random changes to a run of beats, which teach a model what it must not be fooled by. Times are in seconds."""

import numpy as np


def with_breathing(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Let the rate swing with the breath by up to a fifth, as it does in young, healthy people."""
    breaths = np.cumsum(np.diff(times) / rng.uniform(3, 10) * rng.lognormal(0, 0.25, len(times) - 1))
    depth = rng.uniform(0, 0.2) * (1 + 0.4 * np.sin(breaths * rng.uniform(0.3, 1)))
    return times[0] + np.r_[0, np.cumsum(np.diff(times) * (1 + depth * np.sin(2 * np.pi * breaths)))]


def with_early_beats(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Make up to 40 % of the beats early, each followed by a full or a partial pause."""
    intervals = np.diff(times)
    early = np.flatnonzero(rng.random(len(intervals) - 1) < rng.uniform(0.02, 0.4))
    coupling = rng.uniform(0.5, 0.85) + rng.normal(0, rng.uniform(0, 0.08), len(early))
    gained = intervals[early] * (1 - np.clip(coupling, 0.4, 0.95))
    intervals[early] -= gained
    intervals[early + 1] += gained * rng.choice([1, rng.uniform(0.2, 1)])
    return times[0] + np.r_[0, np.cumsum(intervals)]


def with_detector_errors(times: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Miss some beats and invent others. Returns the new times, and for each the beat that it stems from."""
    kept = np.flatnonzero(rng.random(len(times)) > rng.uniform(0, 0.06))
    after = np.flatnonzero((rng.random(len(times) - 1) < rng.uniform(0, 0.06)) & (np.diff(times) > 0.5))
    invented = times[after] + rng.uniform(0.2, np.diff(times)[after] - 0.2)
    order = np.argsort(np.r_[times[kept], invented])
    return np.r_[times[kept], invented][order], np.r_[kept, after][order]
