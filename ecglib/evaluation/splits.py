"""Splits that keep every patient on one side."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.model_selection import StratifiedGroupKFold


def require_apart(train_patients: Iterable[Any], test_patients: Iterable[Any]) -> None:
    """Raise a `ValueError` if any patient is on both sides."""
    shared = sorted(set(train_patients) & set(test_patients))
    if shared:
        raise ValueError(f"{len(shared)} patients are in both training and test: {', '.join(map(str, shared[:5]))}")


def spread_sample(labels: ArrayLike, patients: ArrayLike, per_class: int, seed: int = 0) -> np.ndarray:
    """Ascending indices of up to `per_class` examples of each class, drawn from its patients in turn."""
    table = pd.DataFrame({"label": np.asarray(labels), "patient": np.asarray(patients)}).sample(
        frac=1, random_state=seed
    )
    turn = table.groupby(["label", "patient"]).cumcount().sort_values(kind="stable")
    return np.sort(table.loc[turn.index].groupby("label").head(per_class).index)


def patient_folds(
    labels: ArrayLike, patients: ArrayLike, folds: int = 10, seed: int = 0
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Training and test indices for each fold, with the classes spread as evenly as whole patients allow.

    The list can be passed to scikit-learn as `cv`.
    """
    labels, patients = np.asarray(labels), np.asarray(patients)
    if (count := len(np.unique(patients))) < folds:
        raise ValueError(f"{folds} folds need at least {folds} patients, but there are {count}")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")  # a rare class is no fault here
        splits = list(StratifiedGroupKFold(folds, shuffle=True, random_state=seed).split(labels, labels, patients))
    for train, test in splits:
        require_apart(patients[train], patients[test])
    return splits
