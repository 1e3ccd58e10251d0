"""`--check` on runs that record their spread over seeds."""

import numpy as np
import pandas as pd
import pytest

from ecglib.course.compare import report_check
from ecglib.course.lesson import Lesson
from ecglib.course.results import read_claims
from ecglib.evaluation import in_words
from ecglib.evaluation.verdicts import OWN_DATA, Score, checked, verdict


def result(value, seed_sd=None):
    row = {"value": value, "low": value - 0.15, "high": value + 0.15, "patients": 20}
    return pd.DataFrame([row | ({} if seed_sd is None else {"seed_sd": seed_sd, "seeds": 3})], ["accuracy"])


@pytest.fixture
def passes(monkeypatch, tmp_path):
    """Whether a run with these changes passes against one without."""

    def run(
        folder,
        network=0.447,
        baseline=0.6,
        loss=0.5,
        weights=900,
        forced=None,
        agreed=0.9,
        single=60.5,
        rule=70.5,
        gene=2.5,
    ):
        monkeypatch.setenv("ECGLIB_OUT", str(tmp_path / folder))
        lesson = Lesson("mine", databases=[])
        trained = result(network, seed_sd=0.01)
        lesson.record("headline", "patients_apart", trained, [])
        lesson.record("headline", "baseline", result(baseline), [])
        by_seed = [pd.DataFrame({"loss": [loss + noise], "weights": [weights]}, ["CNN"]) for noise in (-0.02, 0, 0.02)]
        assert lesson.table("table_losses", by_seed).loss.item() == pytest.approx(loss)
        lesson.record("trees", "improved", result(agreed, seed_sd=0), [])
        mixed = pd.DataFrame({"fit": [80.5, 75.5], "of one seed": [single, rule]}, ["CNN", "a rule"])
        lesson.table("table_mixed", mixed, seed_sd=pd.DataFrame({"fit": [1.0]}, ["CNN"]))
        lesson.table("table_ga_winners", pd.DataFrame({"gene": [gene]}))
        lesson.table("table_scores", trained)
        lesson.table("table_text", pd.DataFrame({"accuracy": [in_words(trained)]}), seed_sd=1.0)
        lesson.claim("Near", "1", "64 %", in_words(trained), verdict(Score(0.64), trained, OWN_DATA))
        lesson.claim("Far", "2", "99 %", "", forced or verdict(Score(0.99), trained, OWN_DATA))
        lesson.finish()
        return tmp_path / folder / "figures" / "mine"

    committed = run("committed")
    assert read_claims(committed)[["verdict", "evidence"]].to_numpy().tolist() == [
        ["inconclusive", OWN_DATA],
        ["does not hold here", OWN_DATA],
    ]
    return lambda **changes: report_check(run("new", **changes), committed)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, True),
        ({"network": 0.47, "loss": 0.55}, True),
        ({"network": 0.58}, False),  # though it lies inside the interval over patients
        ({"loss": 0.6}, False),
        ({"baseline": 0.6001}, False),  # nothing was trained
        ({"weights": 901}, False),
        ({"agreed": 0.91}, True),  # its seeds agreed by chance
        ({"agreed": 0.94}, False),
        ({"single": 63.5}, True),  # it borrows its row's spread
        ({"single": 65.5}, False),
        ({"rule": 70.6}, False),  # nothing in its row was trained
        ({"gene": 40.5}, True),
    ],
)
def test_a_number_may_move_only_as_far_as_seeds_move_it(passes, changes, expected):
    assert passes(**changes) == expected


def test_a_verdict_may_flip_at_its_bound_and_the_check_says_so(passes, capsys):
    assert passes(network=0.43)
    first = capsys.readouterr().out.partition("\nmine\n")[2].splitlines()[0]
    assert "'inconclusive' committed, 'does not hold here' now, as its bound lies within the noise" in first


def test_any_other_change_of_verdict_fails_and_comes_first(passes, capsys):
    assert not passes(forced=checked(True, OWN_DATA), baseline=0.7)
    first = capsys.readouterr().out.partition("\nmine\n")[2].splitlines()[0]
    assert first.split()[:3] == ["different", "claims.csv:", "'Far',"]


def test_tables_of_different_shapes_are_not_averaged():
    with pytest.raises(ValueError, match="same rows and columns"):
        Lesson("mine", databases=[]).table("table", [pd.DataFrame(np.ones((2, 2))), pd.DataFrame(np.ones((3, 2)))])
