"""The recipe that fits Vencel's methods without a person's grades."""

import numpy as np
import pytest

from ecglib.studies import vencel
from ecglib.studies.vencel import methods, zero_shot


def test_ds2_always_tests_and_the_rest_of_mitdb_never_does():
    assert {zero_shot.role(f"mitdb/{record}") for record in ("100", "232", "234")} == {"test"}
    assert "test" not in {zero_shot.role(f"mitdb/{record}") for record in range(300, 400)}
    others = [zero_shot.role(f"other/{number}") for number in range(2000)]
    assert [others.count(role) / 2000 for role in ("validation", "test")] == pytest.approx([0.1, 0.2], abs=0.03)


def test_the_best_thresholds_give_back_grades_that_came_from_thresholds():
    index = np.append(np.linspace(0, 40, 401), -np.inf)
    grades = methods.by_limits(index, (10, 25))
    assert zero_shot.best_thresholds(index, grades) == pytest.approx((10, 25))


def test_rule_b_is_right_between_the_best_windows_and_the_rest():
    accuracy = zero_shot.rule_b_accuracy(np.array([3, 8, 20, 25]), np.repeat([[3], [2], [1], [1]], 10, axis=1))
    assert (accuracy[0], accuracy[8], accuracy[19.5], accuracy[20]) == (0.5, 1, 1, 0.75)


def test_the_inputs_of_an_inverted_lead_are_the_negated_inputs(sinus):
    windows = vencel.in_windows(sinus[:5000])
    np.testing.assert_allclose(vencel.lstm_inputs(-windows)[0], -vencel.lstm_inputs(windows)[0], atol=1e-4)


def test_half_of_the_wave_examples_are_inverted(real):
    qtdb = real("qtdb")
    (upright, waves, _), (mixed, same_waves, _) = (
        zero_shot.wave_examples(qtdb, ["sel103"], 10, seed=0, inverted=share) for share in (0, 0.5)
    )
    np.testing.assert_array_equal(waves, same_waves)
    np.testing.assert_array_equal(np.abs(upright), np.abs(mixed))
    assert 5 <= np.sum((upright == -mixed).all(axis=(1, 2))) <= 15


@pytest.mark.parametrize("method", ["snr_ls", "snr_mb", "msqi"])
def test_an_offset_changes_no_index(sinus, method):
    signal = sinus[:2500].astype(float)
    index, on_offset = (methods.quality_index(signal + offset, method) for offset in (0, 1e5))
    np.testing.assert_allclose(on_offset, index, atol=1e-3)
