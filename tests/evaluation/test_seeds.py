"""Scores from several seeds. `benchmarks/interval_coverage.py` measures the intervals' coverage at more sizes."""

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from ecglib.evaluation import gain, in_words, paired_difference, scores

RANDOM = np.random.default_rng(0)
TRUTH = RANDOM.integers(0, 3, 3000)
PATIENTS = np.arange(3000) // 10


def predictions(*accuracies):
    random = np.random.default_rng(1)
    return np.array([np.where(random.random(len(TRUTH)) < share, TRUTH, (TRUTH + 1) % 3) for share in accuracies])


def test_the_value_is_the_mean_over_seeds():
    y_pred = predictions(0.6, 0.7, 0.9)
    each = [metrics.f1_score(TRUTH, one, average="macro") for one in y_pred]
    found = scores(TRUTH, y_pred, PATIENTS).loc["macro_f1"]
    assert found[["value", "seed_sd", "seeds"]].tolist() == pytest.approx([np.mean(each), np.std(each, ddof=1), 3])


def test_seeds_that_agree_add_nothing_to_the_interval():
    (y_pred,) = predictions(0.8)
    alone = scores(TRUTH, y_pred, PATIENTS)
    pd.testing.assert_frame_equal(scores(TRUTH, [y_pred] * 3, PATIENTS)[alone.columns], alone)


@pytest.mark.parametrize("rival", [(0.8,), (0.8, 0.8), (0.8, 0.8, 0.8)])
def test_seeds_that_disagree_widen_it(rival):
    rival = predictions(*rival).squeeze()
    found = paired_difference(TRUTH, predictions(0.744, 0.8, 0.867), rival, PATIENTS).loc["accuracy"]
    assert found.low < -0.035 and found.high > 0.04 and found.seed_sd == pytest.approx(0.06, abs=0.015)


def test_the_interval_covers_a_known_accuracy():
    random, covered = np.random.default_rng(0), []
    patients = np.repeat(np.arange(40), 10)
    for _ in range(150):
        chance = 0.7 + random.uniform(-0.2, 0.2, 40)[patients] + random.uniform(-0.08, 0.08, (5, 1))
        found = scores(np.ones(400, bool), random.random(chance.shape) < chance, patients).loc["accuracy"]
        covered.append(found.low <= 0.7 <= found.high)
    assert 0.89 <= np.mean(covered) < 1


@pytest.mark.parametrize("shape", [(3000,), (3000, 3), (3, 3000)])
def test_probabilities_are_refused_by_name(shape):
    with pytest.raises(ValueError, match="guess holds probabilities.*probability_scores"):
        scores(TRUTH, RANDOM.random(shape), PATIENTS)


def test_arguments_the_wrong_way_round_are_refused_but_fractional_classes_are_not():
    with pytest.raises(ValueError, match="truth holds probabilities"):
        scores(RANDOM.random(3000), TRUTH, PATIENTS)
    assert scores(TRUTH / 2, TRUTH / 2, PATIENTS).value.accuracy == 1


def test_a_result_in_words():
    found = pd.DataFrame({"value": [0.038, 0.7], "low": [-0.011, 0.6], "high": [0.091, 0.8]}, ["accuracy", "kappa"])
    assert in_words(found, sign="+") == "+3.8 (-1.1 to 9.1)" and in_words(found, "kappa") == "0.70 (0.60 to 0.80)"
    assert in_words(gain(TRUTH, TRUTH, (TRUTH + 1) % 3, PATIENTS, "macro_f1")) == "100.0 (100.0 to 100.0)"


def test_a_share_can_be_written_as_it_is():
    auroc = pd.Series({"value": 0.9341, "low": 0.9262, "high": 0.9418}, name="macro_auroc")
    assert in_words(auroc, decimals=3) == "0.934 (0.926 to 0.942)"
