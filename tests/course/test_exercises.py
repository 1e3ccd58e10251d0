"""What `check` accepts, and what it says of the rest."""

import numpy as np
import pandas as pd
import pytest

from ecglib.course.exercises import Between, NotYet, check, check_each

SIGNALS = {"a flat line": (np.zeros(4),), "a ramp": (np.arange(4.0),)}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("af", "AF"),
        (" Sinus ", "sinus"),
        (("AF", "Bigeminy"), ["af", "bigeminy"]),
        (np.array(["n", "v"]), ["N", "V"]),
        (pd.Series(["n", "v"]), np.array(["N", "V"])),
        (["Higher", 3.0], ["higher", 3]),
        ({"Lead": "ii"}, {"lead": "II"}),
        ({"af", "Flutter"}, {"AF", "flutter"}),
        (np.array([[1, 2]]), [[1, 2]]),
        ([np.float32(0.95), 2], [Between(0.9), 2]),
    ],
)
def test_a_right_answer_is_accepted(given, expected, capsys):
    check(lambda: given, expected, "Think.")
    assert capsys.readouterr().out == "Correct.\n"


@pytest.mark.parametrize(
    ("given", "expected", "message"),
    [
        ("ab", ["a", "b"], "gives ab"),
        ("3", 3, "gives 3"),
        ([[1], [2]], [1, 2], r"shape \(2, 1\) where the shape should be \(2,\)"),
        ([1, 2, 9], np.array([1, 2, 3]), r"1 of 3 values wrong, the first at index \[2\]"),
        (0.5, Between(0.9, name="F1"), "gives 0.5, where F1 must be at least 0.9"),
        (np.nan, Between(0.9), "gives nan"),
        ({"loss": 3}, {"loss": Between(high=1, name="the loss")}, "the loss must be at most 1"),
    ],
)
def test_a_wrong_answer_is_described(given, expected, message):
    with pytest.raises(NotYet, match=message):
        check(lambda: given, expected, "Think.")


@pytest.mark.parametrize("expected", [np.ptp, {"a flat line": 0, "a ramp": 3}])
def test_the_input_that_fails_is_named_with_its_own_hint(expected, capsys):
    hints = {"a flat line": "No change.", "a ramp": "Top minus bottom."}
    with pytest.raises(NotYet, match="^Not yet: on a ramp, your answer gives 1.5. Hint: Top minus bottom.$"):
        check(np.mean, expected, hints, inputs=SIGNALS)
    with pytest.raises(NotYet, match="on a flat line, your answer raised IndexError"):
        check(lambda signal: signal[9], expected, hints, inputs=SIGNALS)
    check(lambda signal: signal.max() - signal.min(), expected, hints, inputs=SIGNALS)
    assert capsys.readouterr().out == "Correct.\n"


def test_each_question_has_its_own_right_answer_and_hint():
    with pytest.raises(NotYet, match="^Not yet: on a fall, your answer gives -3. Hint: Drop the sign.$"):
        check_each(lambda step: step, {"a rise": (2, 2, "Leave it."), "a fall": (-3, 3, "Drop the sign.")})


def test_an_answer_cannot_change_what_it_is_compared_with():
    def erase(signal):
        signal[:] = 0
        return signal

    with pytest.raises(NotYet, match="on a ramp"):
        check(erase, lambda signal: signal, "Think.", inputs=SIGNALS)
    assert SIGNALS["a ramp"][0][3] == 3
