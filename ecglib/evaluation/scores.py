"""Scores with 95 % intervals.

One patient's beats are not independent, so the intervals come from resampling whole patients. Every score
is a function of a confusion matrix, so a resample is a weighted sum of the patients' own matrices.

A network's score also varies with its seed. Given the predictions of several seeds, each resample draws seeds as well
as patients: the multi-bootstrap of Sellam et al., "The MultiBERTs", ICLR 2022.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

_RESAMPLES = 2000  # so that 50 lie beyond each end of an interval
_LOW, _HIGH = 0.025, 0.975  # the quantiles that bound 95 %
_MOST_FRACTIONAL_CLASSES = 20  # more distinct fractions than this are measurements, and no labels
_Measures = dict[str, np.ndarray]


def confusion(truth: ArrayLike, guess: ArrayLike) -> pd.DataFrame:
    """Count how often each class was taken for each.

    Parameters
    ----------
    truth, guess
        The true and the predicted class of each example, of shape (examples,): names, numbers or bools.

    Returns
    -------
    Counts with the true class in the rows and the predicted class in the columns.
    """
    (matrices,), classes = _matrices(truth, [guess], np.zeros(np.shape(truth)))
    return pd.DataFrame(matrices[0].sum(axis=0), pd.Index(classes, name="true"), pd.Index(classes, name="guessed"))


def scores(
    truth: ArrayLike,
    guess: ArrayLike,
    patients: ArrayLike,
    mean_over: Sequence[Any] = (),
    class_mix: Mapping[Any, float] | None = None,
) -> pd.DataFrame:
    """Score a classifier, with 95 % intervals from resampling patients.

    Parameters
    ----------
    truth
        The true class of each example, of shape (examples,): names, numbers or bools.
    guess
        The predicted classes, of shape (examples,), or (seeds, examples) for a model trained with several seeds.
    patients
        The id of each example's patient, of shape (examples,).
    mean_over
        The classes that count in the means. By default, all that are present.
    class_mix
        Score as if the true classes had these counts or shares, such as those of another study's test set. Accuracy,
        precision and F1 depend on the mix. The sensitivities do not.

    Returns
    -------
    One row per score, with its `value` (a share, not a percentage), the `low` and `high` end of its interval, and the
    number of `patients`. The rows are accuracy, balanced_accuracy (the mean sensitivity), macro_f1 and kappa, then
    sensitivity, specificity, precision and f1: plainly for bool labels, and otherwise for each class, as in `f1_V`. A
    score without a denominator is NaN. With seeds, `value` is their mean, the interval resamples them too, and there
    are two more columns: `seed_sd`, the standard deviation over seeds, and the number of `seeds`.

    Examples
    --------
    >>> found = scores(["N", "V", "N", "V"], [["N", "V", "N", "V"], ["N", "N", "N", "V"]], patients=[1, 1, 2, 2])
    >>> found.loc["accuracy", ["value", "low", "high", "seeds"]].tolist()
    [0.875, 0.5, 1.0, 2.0]
    """
    (matrices,), classes = _matrices(truth, [guess], patients)
    reweighted = _reweighting(class_mix, matrices, classes)
    by_seed = _resampled(matrices, lambda pooled: _measures(reweighted(pooled), classes, mean_over))
    table = _with_intervals(_over_drawn_seeds(by_seed), len(matrices))
    return table.assign(seed_sd=_seed_sd(by_seed), seeds=len(by_seed)) if np.ndim(guess) == 2 else table


def paired_difference(
    truth: ArrayLike,
    first: ArrayLike,
    second: ArrayLike,
    patients: ArrayLike,
    class_mix: Mapping[Any, float] | None = None,
) -> pd.DataFrame:
    """Compare two classifiers on the same resampled patients.

    Parameters
    ----------
    truth
        The true class of each example, of shape (examples,).
    first, second
        The two classifiers' predictions, each of shape (examples,) or (seeds, examples). If both have equally many
        seeds, they are paired in their order.
    patients
        The id of each example's patient, of shape (examples,).
    class_mix
        As for `scores`.

    Returns
    -------
    The `scores` of `first` minus those of `second`, with the interval of that difference.
    """
    both, classes = _matrices(truth, [first, second], patients)
    reweighted = _reweighting(class_mix, both[0], classes)
    one, other = (_resampled(matrices, lambda pooled: _measures(reweighted(pooled), classes)) for matrices in both)
    if len(one) == len(other):
        by_seed = [ours - theirs for ours, theirs in zip(one, other)]
        resampled, seed_sd = _over_drawn_seeds(by_seed), _seed_sd(by_seed)
    else:
        resampled = _over_drawn_seeds(one) - _over_drawn_seeds(other, stream=2)
        seed_sd = np.hypot(_seed_sd(one).fillna(0), _seed_sd(other).fillna(0))
    table = _with_intervals(resampled, len(both[0]))
    seeds = [len(side) for side, given in ((one, first), (other, second)) if np.ndim(given) == 2]
    return table.assign(seed_sd=seed_sd, seeds=min(seeds)) if seeds else table


def gain(
    y_true: ArrayLike, y_pred: ArrayLike, rival: ArrayLike, patients: ArrayLike, metric: str = "accuracy"
) -> pd.DataFrame:
    """How much better a classifier is than its rival, by one metric.

    Parameters
    ----------
    y_true, y_pred, rival, patients
        As for `paired_difference`: the true classes, both classifiers' predictions, and each example's patient.
    metric
        A row of `scores`.

    Returns
    -------
    That one row of the `paired_difference`, as a table.
    """
    return paired_difference(y_true, y_pred, rival, patients).loc[[metric]]


def in_words(result: pd.DataFrame | pd.Series, metric: str | None = None, sign: str = "", decimals: int = 0) -> str:
    """Write a score or a difference with its interval: in per cent, or for kappa as it is.

    Parameters
    ----------
    result
        What `scores`, `paired_difference` or `gain` gives, or one row of it.
    metric
        The row to write. By default, the first.
    sign
        "+" marks a positive value, as suits a difference.
    decimals
        If given, write the share as it is, with so many decimals, as is usual for an AUROC.

    Returns
    -------
    Such as "+3.8 (-1.1 to 9.1)".
    """
    row = result if isinstance(result, pd.Series) else result.loc[metric or result.index[0]]
    scale, digits = (1, decimals or 2) if decimals or row.name == "kappa" else (100, 1)
    value, low, high = (scale * row[column] for column in ("value", "low", "high"))
    return f"{value:{sign}.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def detection_scores(counts: pd.DataFrame) -> pd.DataFrame:
    """Score a detector, with 95 % intervals from resampling patients.

    Parameters
    ----------
    counts
        Rows of `patient`, `hit`, `missed` and `false`, such as one `detection_counts` for each record.

    Returns
    -------
    Sensitivity, precision and f1, laid out as in `scores`.
    """

    def measures(pooled: np.ndarray) -> _Measures:
        return _detection_measures(*pooled.T)

    by_patient = counts.groupby("patient")[["hit", "missed", "false"]].sum()
    (resampled,) = _resampled(by_patient.to_numpy()[:, None], measures)
    return _with_intervals(resampled, len(by_patient))


def _matrices(truth: ArrayLike, guesses: list[ArrayLike], patients: ArrayLike) -> tuple[list[np.ndarray], list[Any]]:
    """For each classifier, counts by patient, seed, true class and predicted class; and the classes."""
    y_true, patients = np.asarray(truth), np.asarray(patients)
    predictions = [np.asarray(guess) for guess in guesses]
    _require_classes(y_true, predictions, patients)
    joined = np.concatenate([y_true, *map(np.ravel, predictions)])
    if joined.dtype == bool:
        codes, classes = joined.astype(int), np.array([False, True])
    else:
        codes, classes = pd.factorize(joined, sort=True)
    true, *predicted = codes.reshape(-1, len(y_true))
    person, people = pd.factorize(patients, sort=True)
    shape = (len(people), len(classes), len(classes))
    matrices = []
    for one_seed in predicted:
        cells = np.ravel_multi_index((person, true, one_seed), shape)  # one number for each cell of the matrices
        counts = np.bincount(cells, minlength=np.prod(shape))
        matrices.append(counts.reshape(shape))
    last_seeds = np.cumsum([len(np.atleast_2d(y_pred)) for y_pred in predictions])
    return np.split(np.stack(matrices, axis=1), last_seeds[:-1], axis=1), classes.tolist()


def _require_classes(y_true: np.ndarray, predictions: list[np.ndarray], patients: np.ndarray) -> None:
    labels = [y_true, *predictions]
    if any(pd.isna(values).any() for values in (*labels, patients)):
        raise ValueError("truth, guess and patients must have no missing values")
    for name, values in [("truth", y_true), *(("guess", y_pred) for y_pred in predictions)]:
        fractions = _fractions_in(values)
        if len(fractions) > _MOST_FRACTIONAL_CLASSES or (len(fractions) and not len(_fractions_in(y_true))):
            raise ValueError(
                f"{name} holds probabilities or other scores, such as {fractions[0]:.3g}, and not classes: apply a "
                "threshold or argmax first, or use ecglib.evaluation.probability_scores"
            )
    fit = [y_pred.shape[-1:] == y_true.shape and y_pred.ndim <= 2 and y_pred.size for y_pred in predictions]
    if y_true.ndim != 1 or patients.shape != y_true.shape or not all(fit):
        raise ValueError(
            "truth, guess and patients must be 1-D, equally long and not empty, or guess of shape (seeds, examples), "
            f"but are {[values.shape for values in (*labels, patients)]}"
        )
    if len({values.dtype.kind in "biuf" for values in labels}) > 1:
        raise ValueError("truth and guess must both be class names or both be numbers")


def _reweighting(
    class_mix: Mapping[Any, float] | None, matrices: np.ndarray, classes: list[Any]
) -> Callable[[np.ndarray], np.ndarray]:
    """A function that scales the rows of confusion matrices to the mix. Every resample then has just that mix."""
    if class_mix is None:
        return lambda pooled: pooled
    present = [label for label, count in zip(classes, matrices.sum(axis=(0, 1, 3))) if count]
    if set(present) != set(class_mix.keys()) or not all(class_mix[label] > 0 for label in present):
        raise ValueError(
            f"class_mix needs a positive count for just the true classes {present}, but is {dict(class_mix)}"
        )
    wanted = np.array([[class_mix.get(label, 0)] for label in classes])
    return lambda pooled: wanted * pooled / np.maximum(pooled.sum(axis=2, keepdims=True), 1)


def _fractions_in(values: np.ndarray) -> np.ndarray:
    return np.unique(values[values != np.round(values)]) if values.dtype.kind == "f" else np.empty(0)


def _detection_measures(hit: np.ndarray, missed: np.ndarray, false: np.ndarray) -> _Measures:
    return {
        "sensitivity": hit / (hit + missed),
        "precision": hit / (hit + false),
        "f1": 2 * hit / (2 * hit + missed + false),
    }


def _measures(matrices: np.ndarray, classes: list[Any], mean_over: Sequence[Any] = ()) -> _Measures:
    """Each score of each confusion matrix, from counts of shape (resamples, true class, predicted class)."""
    hit = np.diagonal(matrices, axis1=1, axis2=2)
    true = matrices.sum(axis=2)
    predicted = matrices.sum(axis=1)
    total = matrices.sum(axis=(1, 2))
    missed, false = true - hit, predicted - hit
    per_class = _detection_measures(hit, missed, false)
    per_class["specificity"] = 1 - false / (total[:, None] - true)
    accuracy = hit.sum(axis=1) / total
    chance = (true * predicted).sum(axis=1) / total**2  # the accuracy of random predictions with the same shares
    counted = np.isin(classes, mean_over or classes)
    measures = {
        "accuracy": accuracy,
        "balanced_accuracy": np.nanmean(per_class["sensitivity"][:, counted], axis=1),
        "macro_f1": np.nanmean(per_class["f1"][:, counted], axis=1),
        "kappa": (accuracy - chance) / (1 - chance),
    }
    for name in ("sensitivity", "specificity", "precision", "f1"):
        if isinstance(classes[0], bool):
            measures[name] = per_class[name][:, 1]
        else:
            measures |= {f"{name}_{label}": per_class[name][:, index] for index, label in enumerate(classes)}
    return measures


def _draws(count: int, stream: int) -> np.ndarray:
    """How often each of `count` things is in each resample, drawn with replacement. The first row is the sample."""
    drawn = np.random.default_rng(stream).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    return np.vstack([np.ones(count), drawn])


def _resampled(counts: np.ndarray, measure: Callable[[np.ndarray], _Measures]) -> list[pd.DataFrame]:
    """For each seed, the scores of the patients as they are and of each resample, from counts by patient and seed."""
    pooled = np.tensordot(_draws(len(counts), stream=0), counts, axes=1)
    # A resample may lack a class; its scores are then NaN, and the quantiles skip them.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return [pd.DataFrame(measure(pooled[:, seed])) for seed in range(counts.shape[1])]


def _over_drawn_seeds(by_seed: list[pd.DataFrame], stream: int = 1) -> pd.DataFrame:
    """Each resample's mean over its own draw of the seeds. A seed whose score is undefined there is left out."""
    if len(by_seed) == 1:
        return by_seed[0]
    values = np.stack(by_seed)  # (seeds, resamples, metrics)
    weights = _draws(len(by_seed), stream).T[:, :, None] * ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        means = np.nansum(weights * values, axis=0) / weights.sum(axis=0)
    return pd.DataFrame(means, columns=by_seed[0].columns)


def _seed_sd(by_seed: list[pd.DataFrame]) -> pd.Series:
    return pd.DataFrame([table.iloc[0] for table in by_seed]).std()


def _with_intervals(table: pd.DataFrame, patients: int) -> pd.DataFrame:
    """The first row of `table` as the value, and the middle 95 % of the other rows as its interval."""
    resampled = table.iloc[1:] if patients > 1 else table.iloc[:0]  # one patient says nothing about the spread
    low, high = resampled.quantile(_LOW), resampled.quantile(_HIGH)
    return pd.DataFrame({"value": table.iloc[0], "low": low, "high": high, "patients": patients})
