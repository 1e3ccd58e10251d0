"""The ways of splitting, and each example's prediction under each of them."""

import warnings
from contextlib import suppress
from typing import Any

import joblib
import numpy as np
import pandas as pd
from joblib.parallel import LokyBackend, get_active_backend
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ecglib.evaluation.audit._folds import _checked_folds
from ecglib.evaluation.audit.inputs import Examples, take
from ecglib.evaluation.splits import patient_folds
from ecglib.parallel import in_parallel

FOLDS = 10  # as in the lessons; fewer if there are fewer patients
SEED = 0
Folds = list[tuple[np.ndarray, np.ndarray]]
_BASELINE_ROWS = 10_000  # that each of the baseline's fits learns from, at most, so that it takes seconds
_BASELINE_ROWS_OF_A_CLASS = 20  # but of a rare class it gets this many, if there are as many
_Answer = tuple[np.ndarray, np.ndarray | None]  # predictions, and scores of shape (examples, classes) if there are any


def make_folds(examples: Examples, folds: Any = None) -> dict[str, Folds]:
    """The training and test rows of each fold, for each way of splitting that the data allows."""
    patients = examples.patients
    if folds is None:
        strata = examples._strata(FOLDS)
        count = min(FOLDS, len(np.unique(patients)), pd.Series(strata).value_counts().max())
        apart = [(train, test) for train, test in patient_folds(strata, patients, count, SEED) if len(test)]
        used = np.arange(len(patients))
    else:
        apart = _checked_folds(folds, examples, SEED)
        used = np.unique(np.concatenate([rows for fold in apart for rows in fold]))
        held_out = len(used) - np.mean([len(train) for train, _ in apart])
        count = np.clip(round(len(used) / held_out), 2, FOLDS)  # so that both splits train on about as many rows
    made = {"random_split": _at_random(examples._strata(count), used, count), "patients_apart": apart}
    if examples.sources is not None:
        by_source = []
        for source in np.unique(examples.sources):
            test = np.flatnonzero(examples.sources == source)
            train = np.flatnonzero(~np.isin(patients, patients[test]))  # a patient may be in several sources
            by_source.append((train, test))
        if all(len(train) for train, _ in by_source):
            made["sources_apart"] = by_source
    return made


def all_guesses(model: Any, examples: Examples, folds: dict[str, Folds]) -> pd.DataFrame:
    """A row for each example, and a column for each protocol, or if multi-label for each protocol and label."""
    return _all_answers(model, examples, folds)[0]


def one_fold(model: Any, x: Any, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Fit a fresh copy of the model to the training rows, and predict the test rows."""
    return _answer(model, x, y, train, test)[0]


def _at_random(strata: np.ndarray, rows: np.ndarray, count: int) -> Folds:
    count = min(count, pd.Series(strata[rows]).value_counts().max())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        places = StratifiedKFold(count, shuffle=True, random_state=SEED).split(rows, strata[rows])
        return [(rows[train], rows[test]) for train, test in places]


def _all_answers(model: Any, examples: Examples, folds: dict[str, Folds]) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """`all_guesses`, and each protocol's scores, or no scores at all if the model gives none."""
    y = examples.y
    cases = [(model, examples.x, y, train, test) for split in folds.values() for train, test in split]
    fitted = iter(_side_by_side(cases))
    answers = {name: _joined(examples, split, [next(fitted) for _ in split]) for name, split in folds.items()}
    prevalence = np.tile(examples._has_class.mean(axis=0), (len(y), 1))
    constant = _likeliest(examples, prevalence), prevalence
    answers["baseline"] = constant if examples.numbers is None else _baseline(examples, folds["patients_apart"])
    answers["constant"] = constant
    answers["patient_only"] = _from_group_alone(examples, examples.patients, folds["random_split"])
    if examples.sources is not None:
        answers["source_only"] = _from_group_alone(examples, examples.sources, folds["patients_apart"])

    y_score = {name: score for name, (_, score) in answers.items() if score is not None}
    if examples.labels is None:
        guesses = pd.DataFrame({name: y_pred for name, (y_pred, _) in answers.items()})
    else:
        tables = {name: pd.DataFrame(y_pred, columns=examples.labels) for name, (y_pred, _) in answers.items()}
        guesses = pd.concat(tables, axis=1)
    return guesses, y_score if len(y_score) == len(answers) else {}


def _answer(model: Any, x: Any, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> _Answer:
    if y.ndim == 2:
        return _multi_label_answer(model, x, y, train, test)
    classes, learnt = np.unique(y), np.unique(y[train])
    if len(learnt) == 1:  # most models refuse one class, and none could answer otherwise
        certain = np.where(classes == learnt[0], np.inf, -np.inf)
        return np.full(len(test), learnt[0]), np.tile(certain, (len(test), 1))
    fresh = clone(model)
    fresh.fit(take(x, train), y[train])
    y_pred = np.asarray(fresh.predict(take(x, test))).ravel()
    if len(y_pred) != len(test) or not set(y_pred.tolist()) <= set(classes.tolist()):
        raise ValueError("the model's predict must give one of y's classes for each example, and not probabilities")
    score = _scores_of(fresh, take(x, test))
    if score is not None and len(learnt) == 2 and score.size == len(test):  # the second class's alone
        score = np.column_stack([-score, score])
    order = np.asarray(getattr(fresh, "classes_", learnt)).tolist()
    if score is None or score.shape != (len(test), len(learnt)) or set(order) != set(learnt.tolist()):
        return y_pred, None
    return y_pred, pd.DataFrame(score, columns=order).reindex(columns=classes.tolist(), fill_value=-np.inf).to_numpy()


def _multi_label_answer(model: Any, x: Any, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> _Answer:
    fresh = clone(model)
    try:
        fresh.fit(take(x, train), y[train])
    except ValueError:  # it takes one label at a time. Any other fault will be raised again by the first label
        answers = [_answer(model, x, column, train, test) for column in y.T]
        scores = [score[:, -1] for _, score in answers if score is not None]
        y_pred = np.column_stack([y_pred for y_pred, _ in answers])
        return y_pred, np.column_stack(scores) if len(scores) == len(answers) else None
    given = fresh.predict(take(x, test))
    y_pred = given.toarray() if hasattr(given, "toarray") else np.asarray(given)
    if y_pred.shape != y[test].shape or not np.isin(y_pred, (0, 1)).all():
        raise ValueError("the model's predict must give a 0 or 1 for each example and label, and not probabilities")
    score = _scores_of(fresh, take(x, test))
    return y_pred, score if score is not None and score.shape == y_pred.shape else None


def _scores_of(fitted: Any, x: Any) -> np.ndarray | None:
    """A model's probabilities, or else its decision function, or None if it has neither."""
    for method in ("predict_proba", "decision_function"):
        with suppress(AttributeError, NotImplementedError):
            given = getattr(fitted, method)(x)
            if isinstance(given, list) and np.ndim(given[0]) == 2:  # an array for each label, as a forest gives them
                classes = getattr(fitted, "classes_", [(0, 1)] * len(given))
                given = np.column_stack([one @ (np.asarray(own) == 1) for one, own in zip(given, classes)])
            score = np.asarray(given, float)
            return None if np.isnan(score).any() else score
    return None


def _side_by_side(cases: list[tuple[Any, ...]]) -> list[_Answer]:
    backend, jobs = get_active_backend()
    if isinstance(backend, LokyBackend) and jobs is None:  # the caller has made no choice with `parallel_config`
        return in_parallel(_answer, cases)
    return joblib.Parallel()(joblib.delayed(_answer)(*case) for case in cases)


def _joined(examples: Examples, folds: Folds, answers: list[_Answer]) -> _Answer:
    """The folds' answers in the order of the examples. A row that no fold tests is never scored."""
    y_pred, y_score = np.zeros_like(examples.y), np.zeros((len(examples.y), len(examples._classes)))
    for (_, test), (predicted, score) in zip(folds, answers):
        y_pred[test] = predicted
        y_score[test] = np.nan if score is None else score
    return y_pred, None if np.isnan(y_score).any() else y_score


def _baseline(examples: Examples, folds: Folds) -> _Answer:
    plain = make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), LogisticRegression(max_iter=300))
    strata = examples._strata(FOLDS)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        answers = [_answer(plain, examples.numbers, examples.y, _thinned(train, strata), test) for train, test in folds]
    return _joined(examples, folds, answers)


def _thinned(rows: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """About `_BASELINE_ROWS` of the rows, with the classes in the same shares, but a rare one kept."""
    if len(rows) <= _BASELINE_ROWS:
        return rows
    shuffled = pd.Series(strata[rows], rows).sample(frac=1, random_state=SEED)
    by_class = shuffled.groupby(shuffled)
    wanted = np.maximum(by_class.transform("size") * _BASELINE_ROWS / len(rows), _BASELINE_ROWS_OF_A_CLASS)
    return np.sort(shuffled.index[by_class.cumcount() < wanted])


def _from_group_alone(examples: Examples, groups: np.ndarray, folds: Folds) -> _Answer:
    """Predict without x: from the training labels of the example's group, or from all of them if the group is new."""
    has_class, group = pd.DataFrame(examples._has_class), pd.factorize(groups)[0]
    answers: list[_Answer] = []
    for train, test in folds:
        shares = has_class.iloc[train].groupby(group[train]).mean().reindex(group[test])
        y_pred = _likeliest(examples, shares.fillna(has_class.iloc[train].mean()).to_numpy())
        answers.append((y_pred, shares.fillna(has_class.mean()).to_numpy()))  # new groups tie, in whichever fold
    return _joined(examples, folds, answers)


def _likeliest(examples: Examples, shares: np.ndarray) -> np.ndarray:
    if examples.labels is None:
        return np.array(examples._classes, examples.y.dtype)[shares.argmax(axis=1)]
    return (shares > 0.5).astype(int)
