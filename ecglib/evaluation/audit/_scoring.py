"""Scoring several protocols on the same resampled patients, for single- and multi-label targets alike."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.stats import rankdata
from sklearn.metrics import roc_auc_score

from ecglib.evaluation.audit.inputs import Examples
from ecglib.evaluation.scores import _draws, _matrices, _measures, _with_intervals

_KEPT = ("accuracy", "balanced_accuracy", "macro_f1", "sensitivity", "specificity")  # shares that always exist
_RANK_BINS = 1000  # a resample takes scores in one bin as ties, which moves its AUROC by far less than its interval
_Scores = Mapping[str, np.ndarray]  # by protocol: probabilities or decision values, of shape (examples, classes)


def _resampled(
    examples: Examples, guesses: pd.DataFrame, y_score: _Scores | None, protocols: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """For each protocol, a column for each metric: the sample's own in the first row, and then each resample's."""
    person, people = pd.factorize(examples.patients, sort=True)
    weights = np.asfortranarray(_draws(len(people), stream=0))  # or each sparse product would copy it
    measure = _single_label if examples.labels is None else _multi_label
    tables = {}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a resample may lack a class
        for name in protocols:
            metrics = measure(examples, np.asarray(guesses[name], examples.y.dtype), person, weights)
            if y_score:
                metrics |= _aurocs(examples, y_score[name], person, weights)
            tables[name] = pd.DataFrame(metrics)
    return tables


def _summary(resampled: pd.DataFrame, examples: Examples) -> pd.DataFrame:
    table = _with_intervals(resampled, len(np.unique(examples.patients)))
    return table[["value", "low", "high"]].rename_axis("metric")


def _single_label(
    examples: Examples, y_pred: np.ndarray, person: np.ndarray, weights: np.ndarray
) -> dict[str, np.ndarray]:
    (counts,), classes = _matrices(examples.y, [y_pred], person)
    measures = _measures(np.tensordot(weights, counts[:, 0], axes=1), classes)
    return {name: values for name, values in measures.items() if name.startswith(_KEPT)}


def _multi_label(
    examples: Examples, y_pred: np.ndarray, person: np.ndarray, weights: np.ndarray
) -> dict[str, np.ndarray]:
    """Each label is scored as a task of its own. An example counts towards the accuracy if all its labels are right."""
    by_label = {}
    for label, true, predicted in zip(examples._classes, examples.y.T, y_pred.T):
        matrices = _pooled(weights, person, 2 * true + predicted, 4).reshape(-1, 2, 2)
        by_label[label] = _measures(matrices, [False, True])
    wrong, right = _pooled(weights, person, (y_pred == examples.y).all(axis=1), 2).T
    measures = {
        "accuracy": right / (wrong + right),
        "balanced_accuracy": np.nanmean([one["balanced_accuracy"] for one in by_label.values()], axis=0),
        "macro_f1": np.nanmean([one["f1"] for one in by_label.values()], axis=0),
    }
    for name in ("sensitivity", "specificity"):
        measures |= {f"{name}_{label}": one[name] for label, one in by_label.items()}
    return measures


def _aurocs(examples: Examples, y_score: np.ndarray, person: np.ndarray, weights: np.ndarray) -> dict[str, np.ndarray]:
    """Each class against the rest, and their mean. Two classes have one AUROC between them."""
    is_binary = examples.labels is None and len(examples._classes) == 2
    columns = list(zip(examples._classes, examples._has_class.T, y_score.T))[is_binary:]
    by_class = {f"auroc_{name}": _auroc(y_true, score, person, weights) for name, y_true, score in columns}
    return {"macro_auroc": np.nanmean(list(by_class.values()), axis=0)} | ({} if is_binary else by_class)


def _auroc(y_true: np.ndarray, score: np.ndarray, person: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The resamples are scored from histograms of the ranks, since sorted sums over 100,000 rows take a minute."""
    if y_true.all() or not y_true.any():
        return np.full(len(weights), np.nan)
    ranks = rankdata(score, "dense") - 1
    bins = min(_RANK_BINS, ranks.max() + 1)
    cells = bins * y_true + ranks * bins // (ranks.max() + 1)
    negatives, positives = np.hsplit(_pooled(weights, person, cells, 2 * bins), 2)
    below = negatives.cumsum(axis=1) - negatives / 2  # a tie counts half
    auroc = (positives * below).sum(axis=1) / (positives.sum(axis=1) * negatives.sum(axis=1))
    return np.clip(auroc - auroc[0] + roc_auc_score(y_true, ranks), 0, 1)


def _pooled(weights: np.ndarray, person: np.ndarray, cells: np.ndarray, count: int) -> np.ndarray:
    """How many of each resample's examples lie in each of `count` cells."""
    by_patient = sparse.csr_array((np.ones(len(cells)), (person, cells.astype(int))), (weights.shape[1], count))
    return weights @ by_patient
