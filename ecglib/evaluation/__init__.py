"""Honest scoring: splits by patient, scores, and intervals from resampling patients."""

from ecglib.evaluation.detection import detection_counts, match_beats
from ecglib.evaluation.probabilities import probability_difference, probability_scores
from ecglib.evaluation.scores import confusion, detection_scores, gain, in_words, paired_difference, scores
from ecglib.evaluation.splits import patient_folds, require_apart, spread_sample

__all__ = [
    "confusion",
    "detection_counts",
    "detection_scores",
    "gain",
    "in_words",
    "match_beats",
    "paired_difference",
    "patient_folds",
    "probability_difference",
    "probability_scores",
    "require_apart",
    "scores",
    "spread_sample",
]
