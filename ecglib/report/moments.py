"""Which parts of a recording a person should see. A strip is a list of the seconds at which its papers start."""

import math

import numpy as np

from ecglib.report.findings import Findings
from ecglib.report.paper import PAPER_SECONDS
from ecglib.report.usable import UNUSABLE
from ecglib.signal.runs import runs_of

_LEAD_IN = 2  # seconds shown before a long pause
_MARGIN = 1  # seconds shown at least on each side of a stretch
_MOST_PAPERS = 4  # in a strip; a longer stretch gets two strips
_SHORTEST_LEFT_OUT = 2  # seconds; a single second is too short to hide a rhythm
_SLIVER = 0.05  # seconds at a recording's end that are not worth a piece of paper
_RATE_BEATS = 7  # the fastest and the slowest moment are judged over so many intervals
_KINDS = {"V": "ventricular", "S": "supraventricular", "F": "fusion", "Q": "paced or unjudged"}


def longest(spans: np.ndarray, count: int) -> list[list[float]]:
    """The `count` longest of some spans of shape (spans, 2), the longest first."""
    lengths = spans[:, 1] - spans[:, 0]
    return spans[np.argsort(-lengths, kind="stable")[:count]].tolist()


def left_out(findings: Findings) -> np.ndarray:
    """The start and end in seconds of each unusable stretch of 2 s or more, of shape (stretches, 2)."""
    stretches = runs_of(findings.grades == UNUSABLE)
    return stretches[stretches[:, 1] - stretches[:, 0] >= _SHORTEST_LEFT_OUT]


def whole_strip(findings: Findings) -> list[int]:
    """All of the recording."""
    return list(range(0, max(1, math.ceil(findings.seconds - _SLIVER)), PAPER_SECONDS))


def pause_strips(findings: Findings, start: float, end: float) -> list[list[int]]:
    """A pause in the middle of the beats around it. Of a long one, only the start and the end."""
    if whole := _strip_over(findings, start, end):
        return [whole]
    first = max(0, int(start) - _LEAD_IN)
    last = min(end + 1, findings.seconds - _SLIVER)
    papers = list(range(first, math.ceil(last), PAPER_SECONDS))
    if len(papers) <= _MOST_PAPERS + 2:
        return [papers]
    return [papers[:_MOST_PAPERS], papers[-2:]]


def left_out_strips(findings: Findings, start: float, end: float) -> list[list[int]]:
    """A stretch that was left out; of a long one, how it begins and its middle."""
    return _stretch_strips(findings, start, end)


def notable_strips(findings: Findings) -> dict[str, list[int]]:
    """The fastest, slowest and oddest moments of a long recording, by their titles."""
    times = findings.times
    if not len(times):
        return {}
    moments = {}

    # The NaN keeps the last beats from looking fast, as the first beat's NaN does for the first.
    spans = np.convolve(np.append(findings.rr, np.nan), np.ones(_RATE_BEATS), "same")[: len(times)]
    if np.isfinite(spans).any():
        middles = times - findings.rr / 2  # of the intervals
        moments["Fastest"] = middles[np.nanargmin(spans)]
        moments["Slowest"] = middles[np.nanargmax(spans)]
        if not len(findings.pauses):
            moments["Longest interval"] = middles[np.nanargmax(findings.rr)]
    for kind, name in _KINDS.items():
        own = times[findings.kinds == kind]
        if len(own):
            last_on_the_paper = np.searchsorted(own, own + PAPER_SECONDS) - 1
            first = np.argmax(last_on_the_paper - np.arange(len(own)))
            moments[f"Most {name} beats"] = (own[first] + own[last_on_the_paper[first]]) / 2
    return {title: _strip_around(findings, moment) for title, moment in moments.items()}


def _rhythm_strip(findings: Findings) -> list[int]:
    """All of the strip on which the rhythm was judged."""
    start, end = findings.rhythm_span
    return list(range(int(start), math.ceil(end - _SLIVER), PAPER_SECONDS))


def _stretch_strips(findings: Findings, start: float, end: float) -> list[list[int]]:
    """All of a short stretch, or else its start and its middle."""
    if whole := _strip_over(findings, start, end):
        return [whole]
    return [_strip_around(findings, start), _strip_around(findings, (start + end) / 2)]


def _strip_over(findings: Findings, start: float, end: float) -> list[int]:
    """One or two rows of paper with this stretch in their middle. None at all, if it does not fit."""
    papers = 2 * math.ceil((end - start + 2 * _MARGIN) / (2 * PAPER_SECONDS))
    return _strip_around(findings, (start + end) / 2, papers) if papers <= _MOST_PAPERS else []


def _strip_around(findings: Findings, moment: float, papers: int = 2) -> list[int]:
    """Papers with `moment` in their middle, or as near to it as the recording's edges allow."""
    length, end = papers * PAPER_SECONDS, max(1, math.ceil(findings.seconds - _SLIVER))
    start = max(0, min(round(moment - length / 2), end - length))
    return list(range(start, min(start + length, end), PAPER_SECONDS))
