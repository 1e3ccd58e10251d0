import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn import metrics
from statsmodels.stats.inter_rater import cohens_kappa
from statsmodels.stats.proportion import proportion_confint

from ecglib import evaluation as ev


def guessed(classes, count=600, seed=0):
    rng = np.random.default_rng(seed)
    truth = rng.choice(classes, count, p=rng.dirichlet(np.full(len(classes), 5)))
    return truth, np.where(rng.random(count) < 0.7, truth, rng.choice(classes, count)), rng.integers(20, size=count)


@pytest.mark.parametrize("seed", range(3))
def test_scores_agree_with_scikit_learn_and_statsmodels(seed):
    truth, guess, patients = guessed(list("NSV"), seed=seed)
    value = ev.scores(truth, guess, patients).value
    assert value.accuracy == pytest.approx(metrics.accuracy_score(truth, guess))
    assert value.balanced_accuracy == pytest.approx(metrics.balanced_accuracy_score(truth, guess))
    assert value.macro_f1 == pytest.approx(metrics.f1_score(truth, guess, average="macro"))
    assert value.kappa == pytest.approx(cohens_kappa(metrics.confusion_matrix(truth, guess)).kappa)
    assert np.array_equal(ev.confusion(truth, guess), metrics.confusion_matrix(truth, guess))
    for label, precision, recall, f1, _ in zip("NSV", *metrics.precision_recall_fscore_support(truth, guess)):
        ours = value[[f"precision_{label}", f"sensitivity_{label}", f"f1_{label}"]]
        assert ours.tolist() == pytest.approx([precision, recall, f1])
        assert value[f"specificity_{label}"] == pytest.approx(metrics.recall_score(truth != label, guess != label))


def test_true_is_the_positive_class():
    value = ev.scores([True, True, True, False, False], [True, True, False, True, False], [1, 1, 2, 2, 3]).value
    assert value[["sensitivity", "specificity", "precision"]].tolist() == pytest.approx([2 / 3, 1 / 2, 2 / 3])


def test_a_score_without_a_denominator_is_nan():
    value = ev.scores([False] * 4, [False] * 4, [1, 1, 2, 2]).value
    assert np.isnan(value.sensitivity) and value.specificity == 1


def test_with_one_example_each_the_interval_is_the_binomial_one():
    truth, guess, _ = guessed([False, True], 1000)
    accuracy = ev.scores(truth, guess, np.arange(1000)).loc["accuracy"]
    assert [accuracy.low, accuracy.high] == pytest.approx(proportion_confint(np.sum(truth == guess), 1000), abs=0.003)


def test_copies_of_a_patients_examples_do_not_narrow_the_interval():
    columns = guessed([False, True])
    pd.testing.assert_frame_equal(ev.scores(*columns), ev.scores(*(np.tile(column, 10) for column in columns)))


def test_one_patient_gives_no_interval():
    assert ev.scores([True, False], [True, True], [1, 1])[["low", "high"]].isna().all(axis=None)


def test_a_paired_difference_cancels_what_both_models_share():
    truth, patients = np.ones(1000, bool), np.repeat(np.arange(10), 100)
    rank = np.tile(np.arange(100), 10)
    gain = ev.paired_difference(truth, rank < 10 * patients + 2, rank < 10 * patients, patients).loc["accuracy"]
    assert [gain.value, gain.low, gain.high] == pytest.approx([0.02] * 3)


@pytest.mark.parametrize(
    ("truth", "guess", "message"),
    [([1, 0], [1], "equally long"), (["N", "V"], [0, 1], "class names"), ([1, 0], [1, np.nan], "missing")],
)
def test_unfit_labels_are_refused(truth, guess, message):
    with pytest.raises(ValueError, match=message):
        ev.scores(truth, guess, [1, 2])


@given(st.integers(0, 1000), st.integers(2, 10))
def test_folds_keep_patients_apart_and_test_everything_once(seed, count):
    labels, _, patients = guessed(list("NSV"), 200, seed)
    folds = ev.patient_folds(labels, patients, count, seed)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(200))
    assert all(set(patients[train]).isdisjoint(patients[test]) for train, test in folds)


def test_overlap_and_too_few_patients_are_refused():
    with pytest.raises(ValueError, match="both training and test: mitdb/201"):
        ev.require_apart(["mitdb/101", "mitdb/201"], ["mitdb/201"])
    with pytest.raises(ValueError, match="both training and test: a"):
        ev.require_apart({"a", "b"}, {"a", "c"})
    with pytest.raises(ValueError, match="at least 3 patients"):
        ev.patient_folds([0, 1, 0, 1], list("aabb"), 3)


def test_detections_are_paired_one_to_one_within_150_ms():
    true, found = np.array([1000, 2000, 3000, 4000]), np.array([900, 1005, 2150, 3151])
    assert ev.match_beats(true, found, 1000).tolist() == [1, 2, -1, -1]
    counts = ev.detection_counts(true, found, 1000)
    assert counts == {"hit": 2, "missed": 2, "false": 2}
    assert ev.detection_counts(true, found, 1000, leave_out=[(3000, 3500)]) == {"hit": 2, "missed": 1, "false": 1}
    table = pd.DataFrame([{"patient": 1, **counts}, {"patient": 2, "hit": 6, "missed": 0, "false": 6}])
    assert ev.detection_scores(table).value.tolist() == pytest.approx([0.8, 0.5, 16 / 26])


@given(*[st.lists(st.integers(0, 2000), min_size=1, max_size=20, unique=True).map(np.sort)] * 2)
def test_pairing_finds_as_many_pairs_as_a_graph_algorithm(true, found):
    close = sparse.csr_array(np.abs(true[:, None] - found) <= 150)
    most = np.sum(sparse.csgraph.maximum_bipartite_matching(close) >= 0)
    assert ev.detection_counts(true, found, 1000)["hit"] == most


@pytest.mark.parametrize(
    ("seed", "tested"),
    [
        (0, [[1, 3, 4, 10], [0, 6, 7, 13], [2, 5, 8, 15], [9, 11, 12, 14]]),
        (1, [[0, 3, 6, 9], [10, 12, 13, 15], [4, 5, 7, 14], [1, 2, 8, 11]]),
    ],
)
def test_the_folds_are_the_same_on_every_version_of_scikit_learn(seed, tested):
    patients = np.repeat(np.arange(16), 5)
    labels = patients % 4  # four patients a class, so each fold must get one of each
    assert [sorted(set(patients[test])) for _, test in ev.patient_folds(labels, patients, 4, seed)] == tested


def test_a_class_mix_agrees_with_scikit_learns_sample_weights():
    rng = np.random.default_rng(0)
    y_true = rng.choice(list("ABC"), 600, p=[0.7, 0.2, 0.1])
    y_pred, rival = (np.where(rng.random(600) < right, y_true, rng.choice(list("ABC"), 600)) for right in (0.7, 0.3))
    patients, mix = np.arange(600) // 3, {"A": 1, "B": 1, "C": 8}
    weights = [mix[label] / np.sum(y_true == label) for label in y_true]
    f1, rivals = (metrics.f1_score(y_true, one, average="macro", sample_weight=weights) for one in (y_pred, rival))

    found, plain = ev.scores(y_true, y_pred, patients, class_mix=mix), ev.scores(y_true, y_pred, patients)
    assert found.value.macro_f1 == pytest.approx(f1) and found.value.precision_C > plain.value.precision_C + 0.3
    assert found.value.accuracy == pytest.approx(metrics.accuracy_score(y_true, y_pred, sample_weight=weights))
    assert found.loc["sensitivity_C"].tolist() == pytest.approx(plain.loc["sensitivity_C"].tolist())
    difference = ev.paired_difference(y_true, y_pred, rival, patients, class_mix=mix)
    assert difference.value.macro_f1 == pytest.approx(f1 - rivals)


@pytest.mark.parametrize("mix", [{"A": 1}, {"A": 1, "B": 0}, {"A": 1, "B": 1, "C": 1}])
def test_a_class_mix_must_name_the_true_classes(mix):
    with pytest.raises(ValueError, match="class_mix needs a positive count"):
        ev.scores(list("AB"), list("AC"), [1, 2], class_mix=mix)
