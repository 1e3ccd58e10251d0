"""One rule that judges every claim of every study. Its margins were fixed before any run.

Say what kind of claim it is (`Score`, `Level`, `Beats`, `Alike` or `NoDifference`), and give `verdict` our 95 %
interval. Scores, gains and margins are shares of 1, as `scores` gives them: a point is 0.01.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

HOLDS = "holds"
ONLY_WITH_ITS_SPLIT = "holds only with the study's split"
DOES_NOT_HOLD = "does not hold here"
NOT_TESTABLE = "not testable here"
INCONCLUSIVE = "inconclusive"
VERDICTS = (HOLDS, ONLY_WITH_ITS_SPLIT, DOES_NOT_HOLD, NOT_TESTABLE, INCONCLUSIVE)

OWN_DATA, STAND_IN, SMALL_STAND_IN, ARITHMETIC = "the study's data", "stand-in", "small stand-in", "arithmetic"
EVIDENCE = (OWN_DATA, STAND_IN, SMALL_STAND_IN, ARITHMETIC)

_SMALLEST_MARGIN, _LARGEST_MARGIN = 0.02, 0.05  # below a published score
_LEVEL_MARGIN = 0.25  # of the published error, time or level
_SMALLEST_GAIN = 0.02  # that counts as a difference
_CHANCE_AUROC = (0.4, 0.6)
_LARGEST_FALL = 0.05  # from the study's split to new patients
_FEWEST_SEEDS = 3
_STAND_IN_FACTOR = 3  # a stand-in has at least a third of the study's patients
# How far a re-run may move a number, in standard deviations over seeds. For the difference of two means of three
# seeds that is 4.9 standard errors, where Student's t with two degrees of freedom leaves 4 % outside.
_RERUN_SDS = 4


@dataclass(frozen=True)
class Score:
    """The claim of a score. Its margin is the published error, but at least 2 points and at most 5.

    Attributes
    ----------
    published
        The study's score, such as 0.991.
    """

    published: float

    def __post_init__(self) -> None:
        if not -1 <= self.published <= 1:
            raise ValueError(f"a score is a share of 1, such as 0.991, and not {self.published}")

    def _judge(self, low: float, high: float) -> str:
        bound = self.published - np.clip(1 - self.published, _SMALLEST_MARGIN, _LARGEST_MARGIN)
        return _decide(is_rejected=high < bound, is_confirmed=low > bound)


@dataclass(frozen=True)
class Level:
    """The claim of an error, a time or a level in dB. Ours may be a quarter worse.

    Attributes
    ----------
    published
        The study's figure, in the unit of ours.
    higher_is_better
        True for a signal-to-noise ratio, and False for an error or a time.
    """

    published: float
    higher_is_better: bool = False

    def _judge(self, low: float, high: float) -> str:
        margin = _LEVEL_MARGIN * abs(self.published)
        if self.higher_is_better:
            return _decide(is_rejected=high < self.published - margin, is_confirmed=low > self.published - margin)
        return _decide(is_rejected=low > self.published + margin, is_confirmed=high < self.published + margin)


@dataclass(frozen=True)
class Beats:
    """The claim that A beats B, judged on A minus B. It fails below half the published gain, and else holds above 0.

    Attributes
    ----------
    published_gain
        A minus B in the study. Where none is published, the claim fails below 2 points.
    """

    published_gain: float | None = None

    def _judge(self, low: float, high: float) -> str:
        least = _SMALLEST_GAIN if self.published_gain is None else self.published_gain / 2
        return _decide(is_rejected=high < least, is_confirmed=low > 0)


@dataclass(frozen=True)
class Alike:
    """The claim that A and B are alike, judged on A minus B: within 2 points."""

    def _judge(self, low: float, high: float) -> str:
        return _within(low, high, -_SMALLEST_GAIN, _SMALLEST_GAIN)


@dataclass(frozen=True)
class NoDifference:
    """The claim that a feature does not differ between two classes, judged on its AUROC: within 0.4 to 0.6."""

    def _judge(self, low: float, high: float) -> str:
        return _within(low, high, *_CHANCE_AUROC)


_Claim = Score | Level | Beats | Alike | NoDifference


class Verdict(str):
    """One of `VERDICTS`, which remembers what it rests on.

    Attributes
    ----------
    evidence
        One of `EVIDENCE`, or empty if there was no experiment.
    seed_sd
        The largest standard deviation over seeds among its results, or None if nothing was trained.
    within_noise
        The other verdicts that a re-run could give, since a bound lies within the noise of training.
    is_in_points
        Whether its results are shares of 1, which a sentence gives in per cent.
    """

    evidence: str = ""
    seed_sd: float | None = None
    within_noise: tuple[str, ...] = ()
    is_in_points: bool = True


class _Interval(NamedTuple):
    low: float
    high: float
    seed_sd: float = np.nan
    seeds: float = np.nan

    def moved(self, direction: float) -> "_Interval":
        step = direction * _RERUN_SDS * np.nan_to_num(self.seed_sd)
        return self._replace(low=self.low + step, high=self.high + step)


def verdict(
    claim: _Claim | Sequence[_Claim],
    ours: Any,
    evidence: str,
    inter_patient: Any = None,
    fall: Any = None,
    depends_on_size: bool = False,
) -> Verdict:
    """Judge a claim.

    Parameters
    ----------
    claim
        Its kind, such as `Score(0.991)`. For "the best of five", give `ours` as a list with a gain over each rival,
        and here one `Beats` for all or a list with one for each.
    ours
        Our result with the study's own split: one row of `scores` or `paired_difference`, or a tuple (low, high).
    evidence
        `OWN_DATA`, or what `stand_in` gives.
    inter_patient
        The same result on new patients, if the study's split was another.
    fall
        The paired difference between the study's split and the inter-patient one.
    depends_on_size
        Whether the claim depends on the amount of data, as every score does. A small stand-in cannot decide it.

    Returns
    -------
    One of `VERDICTS`. A result with fewer than three seeds is `not testable here`.

    Examples
    --------
    >>> print(verdict(Score(0.991), (0.98, 0.999), OWN_DATA, inter_patient=(0.80, 0.92)))
    holds only with the study's split
    >>> print(verdict(Beats(), (-0.011, 0.091), stand_in(25, studys_patients=40)))
    inconclusive
    """
    _require_evidence(evidence)
    own, on_new, falls = _intervals(ours), _intervals(inter_patient), _intervals(fall)
    claims = list(claim) if isinstance(claim, Sequence) else [claim] * len(own)
    if not own or len(claims) != len(own) or len(on_new) not in (0, len(own)):
        raise ValueError("give one result for each claim, and as many inter-patient results or none")
    everything = [*own, *on_new, *falls]
    if any(interval.seeds < _FEWEST_SEEDS for interval in everything):
        return _verdict(NOT_TESTABLE, evidence)
    is_undecidable = evidence == SMALL_STAND_IN and (depends_on_size or isinstance(claims[0], Score))

    def judge(own_moves: float = 0, new_moves: float = 0, fall_moves: float = 0) -> str:
        if is_undecidable:
            return INCONCLUSIVE
        with_its_split = _against_all(claims, [interval.moved(own_moves) for interval in own])
        with_new_patients = _against_all(claims, [interval.moved(new_moves) for interval in on_new])
        falls_far = any(interval.moved(fall_moves).low > _LARGEST_FALL for interval in falls)
        if with_its_split == HOLDS and (with_new_patients == DOES_NOT_HOLD or falls_far):
            return ONLY_WITH_ITS_SPLIT
        return with_its_split

    found = _verdict(judge(), evidence)
    spreads = [interval.seed_sd for interval in everything if not np.isnan(interval.seed_sd)]
    if spreads:
        possible = {judge(*moves) for moves in product(np.linspace(-1, 1, 9), (-1, 0, 1), (-1, 0, 1))}
        found.within_noise = tuple(other for other in VERDICTS if other in possible and other != found)
        found.seed_sd, found.is_in_points = max(spreads), not isinstance(claims[0], Level)
    return found


def checked(is_true: bool, evidence: str = ARITHMETIC) -> Verdict:
    """Judge a claim that needs no interval: a count, a piece of arithmetic, or a test repeated on patients.

    Parameters
    ----------
    is_true
        Whether it came out as the study says.
    evidence
        One of `EVIDENCE`.

    Returns
    -------
    `holds` or `does not hold here`.
    """
    _require_evidence(evidence)
    return _verdict(HOLDS if is_true else DOES_NOT_HOLD, evidence)


def stand_in(patients: int, studys_patients: int) -> str:
    """Name the evidence from data that is not the study's own.

    Parameters
    ----------
    patients, studys_patients
        How many patients we have in all, and how many the study had.

    Returns
    -------
    `stand-in` from a third of the study's number up, and else `small stand-in`.
    """
    return STAND_IN if _STAND_IN_FACTOR * patients >= studys_patients else SMALL_STAND_IN


def not_testable(evidence: str = "") -> Verdict:
    """The verdict on a claim that no experiment of ours addresses, or that one of our caps could decide.

    Parameters
    ----------
    evidence
        One of `EVIDENCE`, if there was a capped experiment.

    Returns
    -------
    `not testable here`. Say beside it what would test the claim.
    """
    if evidence:
        _require_evidence(evidence)
    return _verdict(NOT_TESTABLE, evidence)


def _verdict(text: str, evidence: str) -> Verdict:
    found = Verdict(text)
    found.evidence = evidence
    return found


def _require_evidence(evidence: str) -> None:
    if evidence not in EVIDENCE:
        raise ValueError(f"there is no evidence {evidence!r}; choose from: {'; '.join(EVIDENCE)}")


def _decide(is_rejected: bool, is_confirmed: bool) -> str:
    return DOES_NOT_HOLD if is_rejected else HOLDS if is_confirmed else INCONCLUSIVE


def _within(low: float, high: float, least: float, most: float) -> str:
    return _decide(is_rejected=high < least or low > most, is_confirmed=least < low and high < most)


def _against_all(claims: list[_Claim], intervals: list[_Interval]) -> str:
    each = [claim._judge(interval.low, interval.high) for claim, interval in zip(claims, intervals)]
    return _decide(is_rejected=DOES_NOT_HOLD in each, is_confirmed=set(each) == {HOLDS})


def _intervals(results: Any) -> list[_Interval]:
    if results is None:
        return []
    if isinstance(results, list) and not all(map(np.isscalar, results)):
        return [interval for result in results for interval in _intervals(result)]
    if isinstance(results, pd.DataFrame):
        if len(results) != 1:
            raise ValueError(f'a verdict takes one row of scores, and not {len(results)}: pick it, as in .loc["f1"]')
        results = results.iloc[0]
    if isinstance(results, pd.Series):
        interval = _Interval(*(float(results.get(name, np.nan)) for name in _Interval._fields))
        is_interval = "low" in results and "high" in results
    else:
        is_interval = np.shape(results) == (2,)
        interval = _Interval(*results) if is_interval else _Interval(np.nan, np.nan)
    if not is_interval or interval.low > interval.high:
        raise ValueError("a verdict needs an interval: a row with `low` and `high`, or a tuple (low, high)")
    return [interval]
