"""The caller's own split, from the forms in which databases and scikit-learn give one."""

from numbers import Integral
from typing import Any

import numpy as np

from ecglib.evaluation.audit.inputs import Examples, _column, _require_sequence
from ecglib.evaluation.splits import patient_folds, require_apart

_NEVER_TESTED = -1  # as in scikit-learn's PredefinedSplit
_TRAINING, _TEST = ("train", "training"), ("test", "testing")
_Folds = list[tuple[np.ndarray, np.ndarray]]


def _checked_folds(folds: Any, examples: Examples, seed: int) -> _Folds:
    """The training and test rows of each fold, or a `ValueError` if they are no inter-patient split."""
    count = len(examples.y)
    pairs = [(_as_rows(train, count), _as_rows(test, count)) for train, test in _pairs(folds, examples, seed)]
    if not pairs or not all(len(train) and len(test) for train, test in pairs):
        raise ValueError("folds must give some training rows and some test rows in each fold")
    tested = np.concatenate([test for _, test in pairs])
    if len(np.unique(tested)) < len(tested):
        raise ValueError("folds tests some rows more than once: each row may be in one test set at most")
    for train, test in pairs:
        try:
            require_apart(examples.patients[train].tolist(), examples.patients[test].tolist())
        except ValueError as error:
            raise ValueError(f"folds is no inter-patient split: {error}. Leave them out of one side") from None
    return pairs


def _pairs(folds: Any, examples: Examples, seed: int) -> list[Any]:
    if isinstance(folds, Integral):
        if int(folds) < 2:
            raise ValueError(f"folds={folds} is too few: give at least 2")
        made = patient_folds(examples._strata(int(folds)), examples.patients, int(folds), seed)
        return [(train, test) for train, test in made if len(test)]
    if hasattr(folds, "get_n_splits"):
        return list(folds.split(examples.x, examples._strata(2), examples.patients))
    _require_sequence(folds, "folds")
    if hasattr(folds, "shape"):
        return _from_names(folds, len(examples.y))
    given = list(folds)
    if _is_pair(given):
        return [given]
    if all(_is_pair(one) for one in given):
        return given
    return _from_names(given, len(examples.y))


def _is_pair(given: Any) -> bool:
    if not isinstance(given, list | tuple) or len(given) != 2:
        return False
    return all(not np.isscalar(rows) and rows is not None and all(map(np.isscalar, rows)) for rows in given)


def _from_names(folds: Any, count: int) -> _Folds:
    names = _column(folds, "folds")
    if len(names) != count:
        raise ValueError(f"folds must name a fold for each of the {count} examples, but has {len(names)}")
    if names.dtype.kind == "U":
        words = np.char.lower(names)
        if np.isin(words, _TEST).any() and np.isin(words, _TRAINING).any():
            return [(np.isin(words, _TRAINING), np.isin(words, _TEST))]
    return [(names != name, names == name) for name in np.unique(names).tolist() if name != _NEVER_TESTED]


def _as_rows(given: Any, count: int) -> np.ndarray:
    rows = np.asarray(given)
    if rows.dtype == bool and rows.shape == (count,):
        return np.flatnonzero(rows)
    if rows.size and (rows.ndim != 1 or rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= count):
        raise ValueError(f"each side of a fold in folds must be row numbers from 0 to {count - 1}, or {count} bools")
    return rows.astype(int)
