"""The audit's tables, from the examples and the predictions."""

from typing import Any

import numpy as np
import pandas as pd

from ecglib.evaluation.audit._scoring import _resampled, _Scores, _summary
from ecglib.evaluation.audit.inputs import Examples
from ecglib.evaluation.audit.protocols import Folds

_NEARLY_ALL, _HALF = 0.95, 0.5


def results_table(examples: Examples, guesses: pd.DataFrame, y_score: _Scores | None = None) -> pd.DataFrame:
    """Each protocol's scores, with their intervals."""
    resampled = _resampled(examples, guesses, y_score, guesses.columns.unique(0))
    tables = {name: _summary(table, examples) for name, table in resampled.items()}
    return pd.concat(tables, names=["protocol"]).reset_index()


def drop_table(examples: Examples, guesses: pd.DataFrame, y_score: _Scores | None = None) -> pd.DataFrame:
    """The random split's scores minus the inter-patient ones, on the same resampled patients."""
    first, second = _resampled(examples, guesses, y_score, ["random_split", "patients_apart"]).values()
    return _summary(_minus(first, second), examples)


def gain_table(examples: Examples, guesses: pd.DataFrame, y_score: _Scores | None = None) -> pd.DataFrame:
    """The model's scores minus the baseline's, on the same folds and the same resampled patients."""
    first, second = _resampled(examples, guesses, y_score, ["patients_apart", "baseline"]).values()
    return _summary(_minus(first, second), examples)


def class_table(examples: Examples) -> pd.DataFrame:
    """Each class's examples and patients, and the share of its examples that its largest patient gives."""
    has_class = pd.DataFrame(examples._has_class, columns=pd.Index(examples._classes, name="class"))
    counts = has_class.groupby(examples.patients).sum()
    total = counts.sum()
    return pd.DataFrame({"examples": total, "patients": (counts > 0).sum(), "largest_patient": counts.max() / total})


def patient_table(examples: Examples, guesses: pd.DataFrame) -> pd.DataFrame:
    """How each patient fares as a new patient, the worst first."""
    differs = np.asarray(guesses["patients_apart"] != examples.y).reshape(len(examples.y), -1)
    wrong = pd.Series(differs.any(axis=1)).groupby(examples.patients)
    table = pd.DataFrame({"examples": wrong.size(), "mistakes": wrong.sum(), "accuracy": 1 - wrong.mean()})
    return table.rename_axis("patient").sort_values(["accuracy", "mistakes"], ascending=[True, False])


def source_table(examples: Examples, guesses: pd.DataFrame, folds: Folds) -> pd.DataFrame:
    """How each source fares when it is left out of training, and its classes that training then lacked."""
    rows, has_class = {}, examples._has_class
    for train, test in folds:
        assert examples.sources is not None
        scored = _scores_in(test, "sources_apart", examples, guesses, {})
        is_unseen = has_class[test].any(axis=0) & ~has_class[train].any(axis=0)
        rows[examples.sources[test[0]].item()] = {
            "examples": len(test),
            "patients": len(np.unique(examples.patients[test])),
            "accuracy": scored.loc["accuracy", "value"],
            "low": scored.loc["accuracy", "low"],
            "high": scored.loc["accuracy", "high"],
            "macro_f1": scored.loc["macro_f1", "value"],
            "unseen_classes": [examples._classes[column] for column in np.flatnonzero(is_unseen)],
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("source")


def one_source_classes(examples: Examples) -> dict[Any, Any]:
    """The source of each class that has only one, or nearly so where the other classes mostly come from elsewhere."""
    if examples.sources is None or len(np.unique(examples.sources)) == 1:
        return {}
    found = {}
    for label, has_it in zip(examples._classes, examples._has_class.T):
        shares = pd.Series(examples.sources[has_it]).value_counts(normalize=True)
        source = shares.index.tolist()[0]
        of_the_others = np.mean(examples.sources[~has_it] == source)
        if len(shares) == 1 or (shares.iloc[0] >= _NEARLY_ALL and of_the_others <= _HALF):
            found[label] = source
    return found


def _subgroup_table(
    examples: Examples, guesses: pd.DataFrame, y_score: _Scores, subgroups: pd.DataFrame
) -> pd.DataFrame:
    """The model's inter-patient scores in each group of each column."""
    tables = []
    for name, groups in subgroups.items():
        for code in np.unique(groups.cat.codes):
            rows = np.flatnonzero(groups.cat.codes == code)
            about = {"subgroup": name, "group": groups.cat.categories[code], "examples": len(rows)}
            about["patients"] = len(np.unique(examples.patients[rows]))
            scored = _scores_in(rows, "patients_apart", examples, guesses, y_score).reset_index()
            tables += [about | row for row in scored.to_dict("records")]
    return pd.DataFrame(tables)


def _scores_in(
    rows: np.ndarray, protocol: str, examples: Examples, guesses: pd.DataFrame, y_score: _Scores
) -> pd.DataFrame:
    part = examples._part(rows)
    part_of_scores = {name: score[rows] for name, score in y_score.items()}
    return _summary(_resampled(part, guesses.iloc[rows], part_of_scores, [protocol])[protocol], part)


def _minus(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return first - second.reindex(columns=first.columns)  # subtracting alone might sort the metrics
