"""Scores for probabilities, against scikit-learn and against answers worked out by hand."""

import doctest

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from ecglib.evaluation import probabilities, probability_difference, probability_scores

LABELS = ["MI", "CD", "HYP"]


@pytest.fixture
def cohort():
    rng = np.random.default_rng(0)
    y_true = rng.random((300, 3)) < [0.4, 0.2, 0.1]
    y_prob = 1 / (1 + np.exp(-(2 * y_true - 1 + rng.normal(size=y_true.shape))))
    return y_true, y_prob, np.arange(300)


def test_the_example_runs():
    failed, tried = doctest.testmod(probabilities)
    assert tried and not failed


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 5), st.integers(0, 3)), max_size=30))
def test_a_resample_is_scored_as_scikit_learn_would_ties_and_all(rows):
    truth, score, times = map(np.array, zip((True, 2, 1), (False, 2, 1), *rows))
    ours = probabilities._Ranking(truth, score / 5).of_resamples(times[None].astype(float))[0]
    resample = truth.repeat(times), score.repeat(times) / 5
    scorers = metrics.roc_auc_score, metrics.average_precision_score, metrics.brier_score_loss
    assert ours == pytest.approx([scorer(*resample) for scorer in scorers])


def test_multi_label_scores_take_their_names_from_a_data_frame(cohort):
    y_true, y_prob, patients = cohort
    shuffled = pd.DataFrame(y_prob, columns=LABELS)[LABELS[::-1]]
    scored = probability_scores(pd.DataFrame(y_true, columns=LABELS), shuffled, patients)
    assert scored.value.macro_auroc == pytest.approx(metrics.roc_auc_score(y_true, y_prob))
    assert scored.value.macro_average_precision == pytest.approx(metrics.average_precision_score(y_true, y_prob))
    assert scored.value.brier_CD == pytest.approx(metrics.brier_score_loss(y_true[:, 1], y_prob[:, 1]))
    assert (scored.low < scored.value).all() and (scored.value < scored.high).all()


def test_each_class_is_scored_against_the_rest():
    y_prob = [[0.8, 0.1, 0.1], [0.1, 0.3, 0.6], [0.1, 0.4, 0.5], [0.6, 0.2, 0.2]]
    scored = probability_scores(["a", "b", "c", "a"], y_prob, range(4)).value
    assert scored[["auroc_a", "auroc_b", "auroc_c"]].tolist() == pytest.approx([1, 2 / 3, 2 / 3])


def test_a_binary_task_may_come_in_any_of_its_usual_shapes(cohort):
    y_true, y_prob, patients = cohort[0][:, 0], cohort[1][:, 0], cohort[2]
    plain = probability_scores(y_true, y_prob, patients)
    for truth in (y_true, y_true.astype(int)):
        for shaped in (y_prob[:, None], np.c_[1 - y_prob, y_prob], [y_prob]):
            pd.testing.assert_frame_equal(probability_scores(truth, shaped, patients), plain)


def test_copies_of_a_patients_record_do_not_narrow_the_interval(cohort):
    once = probability_scores(*cohort)
    pd.testing.assert_frame_equal(probability_scores(*(part.repeat(4, axis=0) for part in cohort)), once)


def test_the_interval_is_as_wide_as_hanley_and_mcneil_predict():
    y_true = np.arange(400) < 200
    auroc = probability_scores(y_true, np.random.default_rng(0).random(400), range(400)).loc["auroc"]
    assert auroc.high - auroc.low == pytest.approx(2 * 1.96 * np.sqrt(401 / (12 * 200 * 200)), rel=0.1)


def test_seeds_that_disagree_widen_the_interval(cohort):
    y_true, good, patients = cohort
    poor = np.random.default_rng(1).random(good.shape)
    each = [probability_scores(y_true, one, patients).loc["macro_auroc"] for one in (good, poor)]
    both = probability_scores(y_true, [good, poor], patients).loc["macro_auroc"]
    assert both.value == pytest.approx((each[0].value + each[1].value) / 2)
    assert both.low < each[1].high and both.high > each[0].low


def test_a_difference_is_paired(cohort):
    y_true, y_prob, patients = cohort
    difference = probability_difference(y_true, y_prob, y_prob**2, patients)
    assert difference.loc["macro_auroc", ["value", "low", "high"]].tolist() == pytest.approx([0, 0, 0])
    assert probability_difference(y_true, y_prob, [1 - y_prob] * 2, patients).low.macro_auroc > 0.7


def test_what_cannot_be_scored_is_nan():
    scored = probability_scores([[1, 0], [0, 0], [1, 0]], [[3, 0.1], [-2, 0.1], [1, 0.1]], range(3)).value
    assert scored.macro_auroc == 1 and np.isnan(scored[["auroc_1", "brier_0"]]).all()


@pytest.mark.parametrize(
    ("y_true", "y_prob", "message"),
    [
        ([0, 1, 1], [0.1, 0.2], "shape"),
        ([0, 1], [0.1, 0.2], "a row for each example"),
        ([0.1, 0.7, 0.2], [0, 1, 0], "wrong way round"),
        ([0, 1, 1], [0.1, np.nan, 0.3], "missing"),
        (["a", "b", "a"], ["a", "b", "b"], "must hold numbers"),
        (["a", "b", "a"], [0.1, 0.2, 0.3], "as bools"),
        ([["MI"], ["MI", "CD"], []], np.eye(3), "MultiLabelBinarizer"),
    ],
)
def test_bad_input_is_named(y_true, y_prob, message):
    with pytest.raises(ValueError, match=message):
        probability_scores(y_true, y_prob, range(3))
