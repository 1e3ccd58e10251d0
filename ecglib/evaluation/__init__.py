"""Honest scoring: splits by patient, scores, and intervals from resampling patients."""

from ecglib.evaluation.detection import detection_counts, match_beats
from ecglib.evaluation.scores import confusion, detection_scores, paired_difference, scores
from ecglib.evaluation.splits import patient_folds, require_apart, spread_sample

__all__ = [
    "confusion",
    "detection_counts",
    "detection_scores",
    "match_beats",
    "paired_difference",
    "patient_folds",
    "require_apart",
    "scores",
    "spread_sample",
]
