"""The audit, step by step."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecglib.evaluation.audit import sentences, tables
from ecglib.evaluation.audit.duplicates import find_duplicates
from ecglib.evaluation.audit.findings import Audit
from ecglib.evaluation.audit.inputs import _checked_subgroups, checked_examples, require_classifier
from ecglib.evaluation.audit.protocols import _all_answers, make_folds


def audit(
    model: Any,
    x: Any,
    y: Any,
    patients: ArrayLike,
    sources: ArrayLike | None = None,
    folds: Any = None,
    subgroups: Any = None,
) -> Audit:
    """Score a classifier with a random split and an inter-patient one, and look for what flatters it.

    By default the model is fitted 20 times, and once more for each source. The fits run side by side through joblib:
    as a surrounding `joblib.parallel_config` says, or else as `ECGLIB_SCHEDULER` and `ECGLIB_JOBS` do.

    Parameters
    ----------
    model
        Any scikit-learn classifier or pipeline. Each fold gets a clone, so it is left as it is. If it has
        `predict_proba` or `decision_function`, the scores include `macro_auroc`.
    x
        What the model takes, with one row for each example: a list, an array or a data frame.
    y
        Each example's class, as names, whole numbers or bools. Multi-label: a 0/1 matrix or data frame with a column
        for each label, or a list of labels for each example; a model that refuses a matrix is fitted label by label.
        Every class needs two patients or more.
    patients
        The id of each example's patient. All rows are matched by position, and not by a data frame's index.
    sources
        Each example's database, hospital or recorder, if there are several.
    folds
        An official split, in place of our ten inter-patient folds. Either each example's fold, which is tested in turn
        (-1 never is, and of "train" and "test" only the second); or `(train, test)` as row numbers or masks, or a list
        of such pairs; or a scikit-learn splitter, or a number of folds. Only the rows that it tests are scored.
    subgroups
        A table with a column for each way of grouping the examples, such as sex and age band, or one such column.

    Returns
    -------
    Audit
        Its `results` has the scores. It shows itself as a chart and a few sentences, also when it is printed.

    Raises
    ------
    ValueError
        For unequal lengths, missing labels or ids, one patient, a class of one patient, `folds` with a patient on both
        sides, or a model that is no classifier.

    References
    ----------
    de Chazal, O'Dwyer and Reilly, IEEE Transactions on Biomedical Engineering 51(7), 2004, for the inter-patient split.

    Examples
    --------
    Here the label is only a fact about the person, whom the nearest neighbour recognises:

    >>> import joblib, numpy as np, ecglib
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> rng = np.random.default_rng(0)
    >>> patients = np.repeat(np.arange(40), 10)
    >>> x = rng.normal(size=(40, 6))[patients] + rng.normal(scale=0.1, size=(400, 6))
    >>> with joblib.parallel_config(n_jobs=1):
    ...     found = ecglib.audit(KNeighborsClassifier(1), x, patients % 2 == 0, patients)
    >>> accuracy = found.results.query("metric == 'accuracy'").set_index("protocol")["value"]
    >>> print(accuracy["random_split"], accuracy["patients_apart"] < 0.7)
    1.0 True
    """
    require_classifier(model)
    examples = checked_examples(x, y, patients, sources)
    groups = None if subgroups is None else _checked_subgroups(subgroups, len(examples.y))
    splits = make_folds(examples, folds)
    of_all_rows, y_score = _all_answers(model, examples, splits)
    by_source = splits.get("sources_apart")

    rows = np.sort(np.concatenate([test for _, test in splits["patients_apart"]]))
    tested, guesses = examples._part(rows), of_all_rows.iloc[rows]
    y_score = {name: score[rows] for name, score in y_score.items()}
    return Audit(
        results=tables.results_table(tested, guesses, y_score),
        drop=tables.drop_table(tested, guesses, y_score),
        gain=tables.gain_table(tested, guesses, y_score),
        classes=tables.class_table(examples),
        duplicates=find_duplicates(examples),
        worst_patients=tables.patient_table(tested, guesses),
        sources=tables.source_table(examples, of_all_rows, by_source) if by_source else None,
        one_source_classes=tables.one_source_classes(examples),
        guesses=guesses,
        unchecked=sentences.unchecked(examples, has_sources_apart=bool(by_source)),
        subgroups=None if groups is None else tables._subgroup_table(tested, guesses, y_score, groups.iloc[rows]),
    )
