"""Splits that keep every patient on one side."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.model_selection import StratifiedGroupKFold

_NAMED_IN_ERROR = 5  # patients, at most


def require_apart(train_patients: Iterable[Any], test_patients: Iterable[Any]) -> None:
    """Raise a `ValueError` if any patient is on both sides.

    Parameters
    ----------
    train_patients, test_patients
        The ids of the patients on each side. An id may repeat.
    """
    shared = sorted(set(train_patients) & set(test_patients))
    if shared:
        examples = ", ".join(str(patient) for patient in shared[:_NAMED_IN_ERROR])
        raise ValueError(f"{len(shared)} patients are in both training and test: {examples}")


def spread_sample(labels: ArrayLike, patients: ArrayLike, per_class: int, seed: int = 0) -> np.ndarray:
    """Draw examples of each class from its patients in turn, so that no patient fills a class.

    Parameters
    ----------
    labels, patients
        Each example's class and patient, of shape (examples,).
    per_class
        How many examples to draw of each class, at most.
    seed
        Fixes the draw.

    Returns
    -------
    Ascending indices of the examples drawn.
    """
    table = pd.DataFrame({"label": np.asarray(labels), "patient": np.asarray(patients)})
    shuffled = table.sample(frac=1, random_state=seed)
    turn = shuffled.groupby(["label", "patient"]).cumcount()  # 0 for a patient's first example of a class, then 1...
    in_turns = shuffled.loc[turn.sort_values(kind="stable").index]
    return np.sort(in_turns.groupby("label").head(per_class).index)


def patient_folds(
    labels: ArrayLike, patients: ArrayLike, folds: int = 10, seed: int = 0
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Split into folds, with the classes spread as evenly as whole patients allow.

    Parameters
    ----------
    labels, patients
        Each example's class and patient, of shape (examples,).
    folds
        How many folds to make.
    seed
        Fixes which patient goes where.

    Returns
    -------
    The training and the test indices of each fold. The list can be passed to scikit-learn as `cv`.
    """
    labels, patients = np.asarray(labels), np.asarray(patients)
    people, person = np.unique(patients, return_inverse=True)
    if len(people) < folds:
        raise ValueError(f"{folds} folds need at least {folds} patients, but there are {len(people)}")
    # We shuffle the patients ourselves: before version 1.8, scikit-learn's `shuffle=True` loses the stratification.
    new_ids = np.argsort(np.random.RandomState(seed).permutation(len(people)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")  # a rare class is no fault here
        splits = list(StratifiedGroupKFold(folds).split(labels, labels, groups=new_ids[person]))
    for train, test in splits:
        require_apart(patients[train], patients[test])
    return splits
