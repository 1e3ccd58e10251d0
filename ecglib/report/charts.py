"""The page's charts as coordinates: the timeline, the Poincaré plot and the average beat.

Lengths are in the units of each picture's `viewBox` in `page.html`, where y runs downwards.
"""

from typing import Any

import numpy as np

from ecglib.report.findings import AFTER_BEAT, BEFORE_BEAT, Findings, average_beat
from ecglib.signal.runs import runs_of

_POINTS = 600  # across one picture: about as many as a screen can show

_TIMELINE_WIDTH = 1000
_RATE_BOTTOM, _RATE_HEIGHT = 98, 96
_RATE_BINS = 400  # a long recording's rate is averaged in so many
_RATE_TICK = 10  # beats a minute; the axis ends on multiples of this
_RATE_WITHOUT_BEATS = (40, 120)  # beats a minute

_POINCARE_SIDE = 200
_POINCARE_DOTS = 4000  # at most; more would only add to the page's size
_POINCARE_TICK = 100  # ms; the axes end on multiples of this
_POINCARE_OUTLIERS = 0.001  # the share of the intervals that may lie beyond each end of an axis

_BEAT_WIDTH, _BEAT_BOTTOM, _BEAT_HEIGHT = 320, 190, 165
_QRS_REACH = 0.1  # seconds from the beat, within which the middle of its own QRS lies


def svg_path(x: np.ndarray, y: np.ndarray) -> str:
    """An SVG path that breaks at NaN. Of too many points it keeps each group's highest and lowest."""
    group_size = len(y) // _POINTS
    if group_size > 2:
        groups = np.arange(-(-len(y) // group_size) * group_size).clip(max=len(y) - 1).reshape(-1, group_size)
        extremes = np.column_stack([y[groups].argmin(axis=1), y[groups].argmax(axis=1)])
        kept = np.take_along_axis(groups, np.sort(extremes), axis=1).ravel()
        x, y = x[kept], y[kept]
    path = ""
    for start, end in runs_of(np.isfinite(y)):
        tenths = np.round(10 * np.column_stack([x[start:end], y[start:end]]))
        steps = np.diff(tenths, axis=0, prepend=0).ravel() / 10 + 0  # steps take fewer digits than places
        # The first step has no length, which makes a lone point show.
        path += "M{:g} {:g}l0 0 ".format(*steps[:2]) + " ".join(f"{step:g}" for step in steps[2:].tolist())
    return path.replace(" 0.", " .").replace(" -0.", "-.").replace(" -", "-")


def timeline(findings: Findings) -> dict[str, Any]:
    """Heart rate, AF, pauses and quality over the whole recording."""
    x, rate = _heart_rate(findings)
    low, high = _RATE_WITHOUT_BEATS
    if np.isfinite(rate).any():
        low, high = _axis(np.nanmin(rate), np.nanmax(rate), _RATE_TICK)
    y = _RATE_BOTTOM - _RATE_HEIGHT * (rate - low) / (high - low)

    parts = np.array_split(findings.grades, np.clip(len(findings.grades), 1, _POINTS))
    commonest = np.array([np.bincount(part, minlength=1).argmax() for part in parts])
    grades = {grade: (runs_of(commonest == grade) * _TIMELINE_WIDTH / len(parts)).round(1) for grade in (1, 2, 3)}
    return {
        "rate": svg_path(x, y),
        "low": low,
        "high": high,
        "grades": grades,
        "af": _on_timeline(findings.af_episodes(), findings.seconds),
        "pauses": _on_timeline(findings.pauses, findings.seconds),
    }


def _heart_rate(findings: Findings) -> tuple[np.ndarray, np.ndarray]:
    """Places on the timeline, and the beats a minute at each: beat by beat if there are few, and else in bins."""
    x = findings.times * _TIMELINE_WIDTH / findings.seconds
    if len(x) <= _POINTS:
        return x, 60 / findings.rr
    known = np.isfinite(findings.rr)
    counts, edges = np.histogram(x[known], _RATE_BINS, (0, _TIMELINE_WIDTH))
    seconds, _ = np.histogram(x[known], edges, weights=findings.rr[known])
    middles = (edges[:-1] + edges[1:]) / 2
    return middles, 60 * counts / np.where(counts, seconds, np.nan)


def _on_timeline(spans: np.ndarray, seconds: float) -> np.ndarray:
    """Spans in seconds as spans on the timeline, each at least 1 wide so that it shows."""
    covered = np.zeros(_TIMELINE_WIDTH, bool)
    for start, end in (spans * _TIMELINE_WIDTH / seconds).astype(int):
        covered[start : end + 1] = True
    return runs_of(covered)


def _axis(lowest: float, highest: float, tick: int) -> tuple[int, int]:
    """The multiples of `tick` that enclose the values."""
    return int(lowest // tick) * tick, int(highest // tick + 1) * tick


def poincare(findings: Findings) -> dict[str, Any] | None:
    """Each interval against the one before, or None if there are too few."""
    pairs_ms = 1000 * np.column_stack([findings.rr[:-1], findings.rr[1:]])
    pairs_ms = pairs_ms[np.isfinite(pairs_ms).all(axis=1)]
    if len(pairs_ms) < 2:
        return None
    lowest, highest = np.quantile(pairs_ms, [_POINCARE_OUTLIERS, 1 - _POINCARE_OUTLIERS])
    low, high = _axis(lowest, highest, _POINCARE_TICK)
    shown = pairs_ms[:: len(pairs_ms) // _POINCARE_DOTS + 1]
    shown = shown[((shown >= low) & (shown <= high)).all(axis=1)]
    x, up = (_POINCARE_SIDE * (shown - low) / (high - low)).T
    return {"low": low, "high": high, "points": np.column_stack([x, _POINCARE_SIDE - up]).round(1)}


def average(findings: Findings) -> dict[str, Any] | None:
    """The average beat with its waves, or None if there are too few normal beats."""
    found = average_beat(findings)
    if found is None:
        return None
    beat, waves, count = found
    fs = findings.recording.fs
    per_sample = _BEAT_WIDTH / (BEFORE_BEAT + AFTER_BEAT) / fs
    height = np.ptp(beat)
    y = _BEAT_BOTTOM - _BEAT_HEIGHT * (beat - beat.min()) / (height or 1)
    return {
        "path": svg_path(np.arange(len(beat)) * per_sample, y),
        "waves": {name: (span * per_sample).round(1) for name, span in _own_waves(waves, fs).items()},
        "count": count,
        "height": height,
    }


def _own_waves(waves: np.ndarray, fs: float) -> dict[str, np.ndarray]:
    """The span in samples of each of the beat's waves. A fast rhythm brings its neighbours' into the picture too."""
    peak = BEFORE_BEAT * fs
    p, qrs, t = runs_of(waves == 1), runs_of(waves == 2), runs_of(waves == 3)
    in_place = {
        "P": p[p[:, 1] <= peak],
        "QRS": qrs[np.abs(qrs.mean(axis=1) - peak) < _QRS_REACH * fs],
        "T": t[t[:, 0] >= peak],
    }
    return {name: runs[np.diff(runs).argmax()] for name, runs in in_place.items() if len(runs)}
