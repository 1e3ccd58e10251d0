"""The rule for verdicts, at each of its bounds."""

import numpy as np
import pandas as pd
import pytest

from ecglib.evaluation import verdicts
from ecglib.evaluation.verdicts import OWN_DATA, Alike, Beats, Level, NoDifference, Score, stand_in, verdict

HOLDS, FAILS, OPEN = "holds", "does not hold here", "inconclusive"
ONLY = "holds only with the study's split"


@pytest.mark.parametrize(
    ("claim", "interval", "expected"),
    [
        (Score(0.995), (0.976, 1), HOLDS),  # the margin is at least 2 points,
        (Score(0.995), (0.974, 1), OPEN),
        (Score(0.995), (0.9, 0.974), FAILS),
        (Score(0.97), (0.941, 1), HOLDS),  # the published error in between,
        (Score(0.97), (0.9, 0.939), FAILS),
        (Score(0.7), (0.651, 0.66), HOLDS),  # and at most 5
        (Score(0.7), (0.6, 0.649), FAILS),
        (Score(0.7), (np.nan, np.nan), OPEN),
        (Level(8), (9, 9.9), HOLDS),
        (Level(8), (9, 10.1), OPEN),
        (Level(8), (10.1, 11), FAILS),
        (Level(20, higher_is_better=True), (15.1, 16), HOLDS),
        (Level(20, higher_is_better=True), (10, 14.9), FAILS),
        (Level(-20), (-16, -15.1), HOLDS),
        (Beats(0.1), (0.01, 0.049), FAILS),  # above zero, but under half of the gain
        (Beats(0.1), (0.01, 0.051), HOLDS),
        (Beats(0.1), (-0.01, 0.051), OPEN),
        (Beats(), (-0.012, 0.013), FAILS),
        (Beats(), (-0.012, 0.021), OPEN),
        (Alike(), (-0.019, 0.019), HOLDS),
        (Alike(), (-0.03, 0.01), OPEN),
        (Alike(), (-0.05, -0.021), FAILS),
        (NoDifference(), (0.41, 0.59), HOLDS),
        (NoDifference(), (0.55, 0.7), OPEN),
        (NoDifference(), (0.2, 0.39), FAILS),
    ],
)
def test_each_kind_of_claim(claim, interval, expected):
    assert verdict(claim, interval, OWN_DATA) == expected


@pytest.mark.parametrize(
    ("own_split", "inter_patient", "fall", "expected"),
    [
        ((0.9, 0.95), (0.6, 0.8), None, ONLY),
        ((0.9, 0.95), (0.7, 0.9), (0.051, 0.2), ONLY),
        ((0.9, 0.95), (0.7, 0.9), (0.049, 0.2), HOLDS),
        ((0.8, 0.95), (0.6, 0.8), (0.1, 0.2), OPEN),
        ((0.7, 0.8), (0.6, 0.7), None, FAILS),
    ],
)
def test_new_patients_matter_only_to_a_claim_that_holds(own_split, inter_patient, fall, expected):
    assert verdict(Score(0.9), own_split, OWN_DATA, inter_patient, fall) == expected


@pytest.mark.parametrize(("last", "expected"), [((0.01, 0.1), HOLDS), ((-0.1, 0.1), OPEN), ((-0.1, 0), FAILS)])
def test_the_best_must_beat_every_rival(last, expected):
    assert verdict(Beats(), [(0.05, 0.1), last], OWN_DATA) == expected
    assert verdict([Beats(0.3), Beats()], [(0.05, 0.1), last], OWN_DATA) == FAILS


def test_a_small_stand_in_decides_no_score():
    assert (stand_in(100, 300), stand_in(99, 300)) == ("stand-in", "small stand-in")
    small = stand_in(141, 7775)
    assert verdict(Score(0.9), (0.4, 0.5), small) == verdict(Score(0.9), (0.95, 1), small) == OPEN
    assert verdict(Beats(), (0.1, 0.2), small) == HOLDS
    assert verdict(Beats(), (0.1, 0.2), small, depends_on_size=True) == OPEN


@pytest.mark.parametrize(("seeds", "expected"), [(2, "not testable here"), (3, HOLDS)])
def test_a_network_needs_three_seeds(seeds, expected):
    row = pd.Series({"low": 0.01, "high": 0.2, "seed_sd": 0.005, "seeds": seeds})
    found = verdict(Beats(), row, OWN_DATA)
    assert (found, found.evidence) == (expected, OWN_DATA)
    assert found.within_noise == ((OPEN,) if seeds == 3 else ())


def test_arithmetic_is_simply_checked():
    assert (verdicts.checked(True), verdicts.checked(False)) == (HOLDS, FAILS)
    assert (verdicts.checked(True).evidence, verdicts.not_testable().evidence) == ("arithmetic", "")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Score(99.1), "share of 1"),
        (lambda: verdict(Beats(), 0.1, OWN_DATA), "needs an interval"),
        (lambda: verdict(Beats(), (0.2, 0.1), OWN_DATA), "needs an interval"),
        (lambda: verdict(Beats(), pd.DataFrame({"low": [0, 0], "high": [1, 1]}), OWN_DATA), "one row"),
        (lambda: verdict(Beats(), (0, 1), "mitdb"), "no evidence 'mitdb'"),
    ],
)
def test_a_mistaken_call_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
