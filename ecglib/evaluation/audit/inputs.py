"""Checking what the audit is given, and putting lists, arrays and data frames into one form."""

from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, clone, is_regressor

_MOST_CELLS = 50_000_000  # of a sparse matrix that is made dense for the checks: 400 MB
_NAMED_IN_ERROR = 5  # classes, at most
_MOST_GROUPS = 50  # in a column of subgroups; more are measurements or ids


@dataclass(frozen=True)
class Examples:
    """The audit's data, with one row of each part for each example."""

    x: Any  # as the model gets it
    y: np.ndarray  # a class for each example; or if multi-label, 0s and 1s of shape (examples, labels)
    patients: np.ndarray
    sources: np.ndarray | None
    numbers: np.ndarray | None  # x as a flat table of floats, or None if it holds anything else
    labels: list[Any] | None = None  # the names of y's columns, if it is multi-label
    _all_classes: list[Any] | None = None  # those of the whole data, where these examples are a part of it

    @property
    def _classes(self) -> list[Any]:
        return self.labels or self._all_classes or np.unique(self.y).tolist()

    @property
    def _has_class(self) -> np.ndarray:
        """Bools of shape (examples, classes)."""
        return self.y[:, None] == self._classes if self.labels is None else self.y.astype(bool)

    def _strata(self, least: int) -> np.ndarray:
        """What to spread evenly over folds: the class, or the set of labels, with sets rarer than `least` as one."""
        if self.labels is None:
            return self.y
        _, sets, counts = np.unique(self.y, axis=0, return_inverse=True, return_counts=True)
        return np.where(counts[sets.ravel()] < max(least, 2), -1, sets.ravel())

    def _part(self, rows: np.ndarray) -> "Examples":
        """Some rows, for scoring, which needs no x."""
        sources = None if self.sources is None else self.sources[rows]
        kept = {"y": self.y[rows], "patients": self.patients[rows], "sources": sources, "_all_classes": self._classes}
        return replace(self, x=None, numbers=None, **kept)  # type: ignore[arg-type]


def require_classifier(model: Any) -> None:
    """Raise a `ValueError` unless `model` is a classifier that scikit-learn can clone."""
    if isinstance(model, type):
        raise ValueError(f"model is a class: give an instance of it, as in {model.__name__}()")
    if not all(hasattr(model, method) for method in ("fit", "predict", "get_params")):
        raise ValueError(
            "model must be a scikit-learn classifier or pipeline, with fit, predict and get_params, but is a "
            f"{type(model).__name__}. Lesson 08 shows how to wrap a Keras network"
        )
    if isinstance(model, BaseEstimator) and is_regressor(model):
        raise ValueError(f"model must be a classifier, but {type(model).__name__} is a regressor")
    try:
        clone(model)
    except (RuntimeError, AttributeError) as error:
        raise ValueError(
            "model cannot be cloned: its __init__ must keep each argument as it is, by its name"
        ) from error


def checked_examples(x: Any, y: Any, patients: Any, sources: Any = None) -> Examples:
    """The data in one form, or a `ValueError` that says what is wrong with it. Rows are matched by position."""
    x = _rows(x)
    targets, labels = _targets(y)
    columns = {"y": targets, "patients": _column(patients, "patients")}
    if sources is not None:
        columns["sources"] = _column(sources, "sources")
    lengths = {"x": x.shape[0]} | {name: len(values) for name, values in columns.items()}
    if len(set(lengths.values())) > 1:
        told = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(f"the lengths differ, where each needs one row for each example: {told}")
    if not x.shape[0]:
        raise ValueError("there are no examples: x, y and patients are empty")
    _require_classes(targets, labels, columns["patients"])
    return Examples(x, targets, columns["patients"], columns.get("sources"), _as_numbers(x), labels)


def take(x: Any, rows: np.ndarray) -> Any:
    """Some rows of an array, a sparse matrix or a data frame, by position."""
    return x.iloc[rows] if isinstance(x, pd.DataFrame) else x[rows]


def _require_sequence(values: Any, name: str) -> None:
    if not isinstance(values, Iterable) or isinstance(values, str | bytes | Mapping | Set):
        raise ValueError(f"{name} must be a list, an array or a data frame, but is a {type(values).__name__}")


def _rows(x: Any) -> Any:
    if sparse.issparse(x):
        return x.tocsr()
    if isinstance(x, pd.DataFrame):
        return x  # a pipeline may pick its columns by name
    _require_sequence(x, "x")
    if not isinstance(x, np.ndarray) or x.dtype == object:
        rows = list(x)
        try:
            x = np.array(rows)
        except ValueError:  # signals of different lengths, for a pipeline that makes its own features
            return pd.Series(rows, dtype=object).to_numpy()
        if x.dtype.kind in "US":  # or numbers that stand beside text would become text too
            x = np.array(rows, dtype=object)
    is_one_feature = x.ndim == 1 and x.dtype.kind in "biuf"
    return x[:, None] if is_one_feature else x


def _targets(y: Any) -> tuple[np.ndarray, list[Any] | None]:
    """Each example's class and None; or if y is multi-label, a matrix of 0s and 1s and the names of its columns."""
    y = y.toarray() if sparse.issparse(y) else y
    _require_sequence(y, "y")
    if getattr(y, "ndim", 1) == 2 and y.shape[1] > 1:
        return _label_matrix(y)
    rows = list(np.asarray(y) if hasattr(y, "shape") else y)
    if not any(map(_is_list, rows)):
        return _column(rows, "y"), None
    if any(pd.isna(row) for row in rows if not _is_list(row)):
        raise ValueError("y has missing labels: give an empty list for an example that has none")
    lists = [list(row) if _is_list(row) else [row] for row in rows]
    names = [label for own in lists for label in own]
    if any(map(_is_list, names)):
        raise ValueError("y must hold a class or a list of labels for each example, but holds lists of lists")
    lengths = set(map(len, lists))
    if lengths == {1}:
        return _column(names, "y"), None
    are_numbers = all(isinstance(name, Real | np.bool_) for name in names)
    are_labels = are_numbers and all(float(name).is_integer() for name in names) and not set(names) <= {0, 1}
    if are_numbers and len(lengths) == 1 and not are_labels and not isinstance(rows[0], Set):
        return _label_matrix(lists)
    labels, columns = np.unique(_column(names, "y"), return_inverse=True)
    matrix = np.zeros((len(lists), len(labels)), int)
    matrix[np.repeat(np.arange(len(lists)), list(map(len, lists))), columns] = 1
    if len(labels) < 2:
        raise ValueError(f"y's lists name fewer than two labels, {labels.tolist()}: for one label, give bools")
    return matrix, labels.tolist()


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | Set) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _label_matrix(y: Any) -> tuple[np.ndarray, list[Any]]:
    table = pd.DataFrame(y)
    if table.isna().any(axis=None):
        raise ValueError(f"y has missing labels, the first in row {table.isna().any(axis=1).to_numpy().argmax()}")
    if not set(table.to_numpy().ravel().tolist()) <= {0, 1} or table.columns.has_duplicates:
        raise ValueError(
            f"y has the shape {table.shape}, so it must hold only 0s and 1s, in one column for each label. Otherwise "
            "give one value for each example, or a list of labels for each"
        )
    return table.to_numpy(int), table.columns.tolist()


def _checked_subgroups(subgroups: Any, count: int) -> pd.DataFrame:
    """A categorical column for each way of grouping the examples. A missing value becomes the group "unknown"."""
    if isinstance(subgroups, Mapping):
        columns = dict(subgroups)
    else:
        _require_sequence(subgroups, "subgroups")
        is_one = isinstance(subgroups, pd.Categorical)
        table = pd.DataFrame(subgroups if hasattr(subgroups, "shape") and not is_one else pd.Series(subgroups))
        columns = {"group": table[0]} if list(table) == [0] else dict(table.items())
    if not columns:
        raise ValueError("subgroups has no columns")
    checked = {}
    for name, values in columns.items():
        _require_sequence(values, f"the column {name!r} of subgroups")
        groups = pd.Categorical(values).remove_unused_categories()
        if len(groups) != count:
            raise ValueError(f"subgroups needs a row for each of the {count} examples, but has {len(groups)}")
        if len(groups.categories) > _MOST_GROUPS:
            raise ValueError(
                f"the column {name!r} of subgroups has {len(groups.categories)} values: make a few bands of them, "
                "as `pandas.cut` does"
            )
        if groups.isna().any():
            groups = groups.set_categories(list(dict.fromkeys([*groups.categories, "unknown"]))).fillna("unknown")
        checked[name] = groups
    return pd.DataFrame(checked)


def _column(values: Any, name: str) -> np.ndarray:
    _require_sequence(values, name)
    column = np.array(values if hasattr(values, "shape") else list(values), dtype=object)
    if column.ndim == 2 and column.shape[1] == 1:
        column = column[:, 0]
    if column.ndim != 1:
        raise ValueError(f"{name} must have one value for each example, but has the shape {column.shape}")
    blank = np.array([isinstance(value, str) and not value.strip() for value in column], bool)
    missing = np.flatnonzero(pd.isna(column) | blank)
    if len(missing):
        what = "labels" if name == "y" else "ids"
        raise ValueError(f"{name} has missing {what}: {len(missing)} of {len(column)}, the first in row {missing[0]}")
    plain = pd.Series(column).infer_objects().to_numpy()
    return plain if plain.dtype.kind in "biuf" else np.array([str(value) for value in column])


def _require_classes(y: np.ndarray, labels: list[Any] | None, patients: np.ndarray) -> None:
    if len(np.unique(patients)) == 1:
        raise ValueError("all the examples are from one patient: testing on new patients takes at least two")
    for label, column in zip(labels or [], y.T):
        for value, verb in ((1, "have"), (0, "lack")):
            if len(np.unique(patients[column == value])) < 2:
                raise ValueError(
                    f"fewer than two patients {verb} the label {label!r}, so it cannot be both learnt and tested on a "
                    "new patient: add patients, or leave it out"
                )
    if labels:
        return
    if y.dtype.kind == "f" and not np.all(np.isfinite(y) & (y == np.round(y))):
        raise ValueError("y must hold classes, but holds continuous numbers")
    patients_of = pd.Series(patients).groupby(y).nunique()
    if len(patients_of) == 1:
        raise ValueError(f"y has only one class, {y[0].item()!r}: there is nothing to tell apart")
    if lonely := patients_of.index[patients_of == 1].tolist():
        named = ", ".join(map(repr, lonely[:_NAMED_IN_ERROR]))
        subject = f"the class {named} comes" if len(lonely) == 1 else f"{len(lonely)} classes ({named}) each come"
        raise ValueError(
            f"{subject} from only one patient, so it cannot be both learnt and tested on a new patient: "
            "add patients, merge it with another class, or leave it out"
        )


def _as_numbers(x: Any) -> np.ndarray | None:
    if sparse.issparse(x):
        if np.prod(x.shape) > _MOST_CELLS:
            return None
        x = x.toarray()
    with suppress(ValueError, TypeError):
        numbers = x.to_numpy(float, na_value=np.nan) if isinstance(x, pd.DataFrame) else np.asarray(x, float)
        numbers = numbers.reshape(len(numbers), -1)
        return np.where(np.isfinite(numbers), numbers, np.nan)
    return None
