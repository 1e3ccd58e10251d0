"""Scores for predicted probabilities, with 95 % intervals from resampling patients, and seeds if there are several.

A score's value is scikit-learn's. Calling it on each of 2,000 resamples would take minutes, so the resamples are scored
from running sums over examples that are sorted once. A test holds the two against each other.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglib.evaluation.scores import _HIGH, _LOW, _RESAMPLES

_METRICS = ("auroc", "average_precision", "brier")
_CELLS_AT_ONCE = 500_000  # resamples times examples, so that memory does not grow with the test set


def probability_scores(
    y_true: ArrayLike, y_prob: ArrayLike, patients: ArrayLike, classes: Sequence[Any] | None = None
) -> pd.DataFrame:
    """Score predicted probabilities by AUROC, average precision and the Brier score, with 95 % intervals.

    Parameters
    ----------
    y_true
        Binary: a bool, 0 or 1 for each example. Multi-class: each example's class. Multi-label: a 0/1 matrix or data
        frame of shape (examples, labels).
    y_prob
        Of shape (examples,) if binary, and otherwise (examples, classes). For several seeds, a list of these, or an
        array with the seeds as its first axis: the score is then the mean of the seeds' scores, not their ensemble's.
        Any score that rises with the probability will do, such as a logit, but has no Brier score.
    patients
        The id of each example's patient, of shape (examples,).
    classes
        The names of the columns of `y_prob`. By default a data frame's own, or the sorted classes, or 0, 1, 2...

    Returns
    -------
    One row per score, with its `value`, the `low` and `high` end of its interval, and the number of `patients`. Each
    draw resamples patients and seeds together. If binary, the rows are auroc, average_precision and brier. Otherwise
    they are macro_auroc, macro_average_precision and macro_brier, the means over the classes, and then each class
    against the rest, as in `auroc_MI`. A class with no positive or no negative example has an AUROC and an average
    precision of NaN, and is left out of their means.

    References
    ----------
    Hanley and McNeil, Radiology 143(1), 1982, for AUROC. Brier, Monthly Weather Review 78(1), 1950. Sellam et al., "The
    MultiBERTs", ICLR 2022, for resampling seeds and examples together.

    Examples
    --------
    >>> scored = probability_scores([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8], patients=["a", "b", "c", "d"])
    >>> scored["value"].round(3).to_dict()
    {'auroc': 0.75, 'average_precision': 0.833, 'brier': 0.158}
    """
    return _table(_draws(y_true, y_prob, patients, classes, stream=1), patients)


def probability_difference(
    y_true: ArrayLike, first: ArrayLike, second: ArrayLike, patients: ArrayLike, classes: Sequence[Any] | None = None
) -> pd.DataFrame:
    """Compare two models' predicted probabilities on the same resampled patients.

    Parameters
    ----------
    y_true, patients, classes
        As for `probability_scores`.
    first, second
        Each model's `y_prob`. They may have different numbers of seeds, which are resampled independently.

    Returns
    -------
    The `probability_scores` of `first` minus those of `second`, with the paired interval of that difference. A lower
    Brier score is the better one.
    """
    one, other = _draws(y_true, first, patients, classes, stream=1), _draws(y_true, second, patients, classes, stream=2)
    return _table(one - other, patients)


def _table(draws: pd.DataFrame, patients: ArrayLike) -> pd.DataFrame:
    count = len(pd.unique(np.asarray(patients)))
    resampled = draws.iloc[1:] if count > 1 else draws.iloc[:0]  # one patient says nothing about the spread
    low, high = resampled.quantile(_LOW), resampled.quantile(_HIGH)
    return pd.DataFrame({"value": draws.iloc[0], "low": low, "high": high, "patients": count})


def _draws(
    y_true: ArrayLike, y_prob: ArrayLike, patients: ArrayLike, classes: Sequence[Any] | None, stream: int
) -> pd.DataFrame:
    """A column for each score: the sample's own in the first row, and then each resample's."""
    truth, by_seed, names = _checked(y_true, y_prob, patients, classes)
    person, people = pd.factorize(np.asarray(patients), sort=True)
    seeds, labels = len(by_seed), truth.shape[1]
    scored = np.empty((1 + _RESAMPLES, seeds, labels, len(_METRICS)))
    rankings = {
        (seed, label): _Ranking(truth[:, label], by_seed[seed, :, label]) for seed, label in np.ndindex(seeds, labels)
    }
    for (seed, label), ranking in rankings.items():
        scored[0, seed, label] = ranking.of_the_sample()

    rng, step = np.random.default_rng(0), max(1, _CELLS_AT_ONCE // len(person))
    for start in range(1, len(scored), step):
        drawn = rng.integers(len(people), size=(min(step, len(scored) - start), len(people)))
        weights = np.array([np.bincount(row, minlength=len(people)) for row in drawn], float)[:, person]
        for (seed, label), ranking in rankings.items():
            scored[start : start + step, seed, label] = ranking.of_resamples(weights)

    drawn_seeds = np.random.default_rng(stream).integers(seeds, size=(len(scored), seeds))
    drawn_seeds[0] = np.arange(seeds)
    scored = scored[np.arange(len(scored))[:, None], drawn_seeds].mean(axis=1)
    if names is None:
        return pd.DataFrame(scored[:, 0], columns=_METRICS)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a mean of NaNs alone
        columns = {f"macro_{metric}": values for metric, values in zip(_METRICS, np.nanmean(scored, axis=1).T)}
    for index, metric in enumerate(_METRICS):
        columns |= {f"{metric}_{name}": scored[:, label, index] for label, name in enumerate(names)}
    return pd.DataFrame(columns)


class _Ranking:
    """One label's examples in the order of one model's scores, the highest first."""

    def __init__(self, truth: np.ndarray, score: np.ndarray) -> None:
        self.truth, self.score = truth, score
        is_probability = score.min() >= 0 and score.max() <= 1
        self.squared_error = (score - truth) ** 2 if is_probability else np.full(len(score), np.nan)
        order = np.argsort(-score)
        self.positives, self.negatives = order[truth[order]], order[~truth[order]]
        of_positives, of_negatives = -score[self.positives], -score[self.negatives]  # negated, so that they ascend
        # For each positive example, how many examples score higher, or at least as high.
        self.negatives_above = np.searchsorted(of_negatives, of_positives, "left")
        self.negatives_from = np.searchsorted(of_negatives, of_positives, "right")
        self.positives_from = np.searchsorted(of_positives, of_positives, "right")

    def of_the_sample(self) -> tuple[float, float, float]:
        from sklearn import metrics  # slow to import

        brier = self.squared_error.mean()
        if not len(self.positives) or not len(self.negatives):
            return np.nan, np.nan, brier
        given = self.truth, self.score
        return metrics.roc_auc_score(*given), metrics.average_precision_score(*given), brier

    def of_resamples(self, weights: np.ndarray) -> np.ndarray:
        """The scores, of shape (resamples, metrics), from how often each resample holds each example."""
        positive = weights[:, self.positives]
        true, false = _running_sums(positive), _running_sums(weights[:, self.negatives])
        positives, negatives = true[:, -1], false[:, -1]
        true_from, false_from = true[:, self.positives_from], false[:, self.negatives_from]
        wrong_pairs = (positive * (false[:, self.negatives_above] + false_from)).sum(axis=1) / 2  # a tie is half wrong
        precision = true_from / np.maximum(true_from + false_from, 1)
        with np.errstate(invalid="ignore"):  # a resample may lack a class; its scores are NaN, which quantiles skip
            auroc = 1 - wrong_pairs / (positives * negatives)
            average_precision = np.where(negatives > 0, (positive * precision).sum(axis=1) / positives, np.nan)
        return np.column_stack([auroc, average_precision, weights @ self.squared_error / (positives + negatives)])


def _running_sums(weights: np.ndarray) -> np.ndarray:
    """Column k holds the sum of the first k weights."""
    sums = np.zeros((len(weights), weights.shape[1] + 1))
    np.cumsum(weights, axis=1, out=sums[:, 1:])
    return sums


def _checked(
    y_true: ArrayLike, y_prob: ArrayLike, patients: ArrayLike, classes: Sequence[Any] | None
) -> tuple[np.ndarray, np.ndarray, list[Any] | None]:
    """Bools of shape (examples, labels), scores of shape (seeds, examples, labels), and the names unless binary."""
    if isinstance(y_true, pd.DataFrame) and isinstance(y_prob, pd.DataFrame) and set(y_true) == set(y_prob):
        y_prob = y_prob[y_true.columns]
    try:
        truth, scores = np.asarray(y_true), np.asarray(y_prob, float)
    except (ValueError, TypeError) as error:
        raise ValueError(
            "y_prob must hold numbers, and y_true a class or a row of 0s and 1s for each example. For predicted "
            "classes use `scores`, and for lists of labels scikit-learn's `MultiLabelBinarizer`"
        ) from error
    patients = np.asarray(patients)
    if patients.ndim != 1 or truth.ndim not in (1, 2) or len(truth) != len(patients) or not truth.size:
        raise ValueError(f"y_true and patients need a row for each example, but are {truth.shape} and {patients.shape}")
    if pd.isna(truth).any() or pd.isna(patients).any() or not np.isfinite(scores).all():
        raise ValueError("y_true, y_prob and patients must have no missing or infinite values")

    is_zero_or_one = set(truth.ravel().tolist()) <= {0, 1}
    columns = getattr(y_true if truth.ndim == 2 else y_prob, "columns", None)
    given = columns if classes is None else classes
    names = None if given is None else list(given)
    if truth.ndim == 2:
        if not is_zero_or_one:
            raise ValueError("a multi-label y_true must hold only 0 and 1: are y_true and y_prob the wrong way round?")
        names = names or list(range(truth.shape[1]))
    elif is_zero_or_one and scores.ndim in (1, 2) and scores.shape[-1] == len(truth):
        return truth.astype(bool)[:, None], scores.reshape(-1, len(truth), 1), None
    elif is_zero_or_one and classes is None and scores.shape[-2:] in ((len(truth), 1), (len(truth), 2)):
        truth, scores, names = truth[:, None], scores[..., -1:], None  # from `predict_proba`, or one sigmoid output
    else:
        if truth.dtype.kind == "f" and (truth != truth.round()).any():
            raise ValueError("y_true must hold classes: are y_true and y_prob the wrong way round?")
        names = names or np.unique(truth).tolist()
        if unknown := set(truth.tolist()).difference(names):
            raise ValueError(f"y_true has the class {unknown.pop()!r}, which is not among the classes {names}")
        truth = np.column_stack([truth == name for name in names])
    if scores.ndim not in (2, 3) or scores.shape[-2:] != truth.shape or len(names or [1]) != truth.shape[1]:
        raise ValueError(
            f"y_prob must have the shape {truth.shape}, with a column for each of the classes {names}, and seeds in "
            f"front if there are several, but has {scores.shape}. For one class against the rest, give y_true as bools"
        )
    return truth.astype(bool), scores.reshape(-1, *truth.shape), names
