"""Pieces of a recording on ECG paper. Lengths are in the units of the paper's `viewBox` in `page.html`."""

from typing import Any

import numpy as np

from ecglib.report.charts import svg_path
from ecglib.report.findings import Findings
from ecglib.report.usable import UNUSABLE
from ecglib.signal.runs import runs_of

PAPER_SECONDS = 5  # on one piece
SQUARE_MILLIVOLTS = 0.5  # a large square's height on standard paper
_PER_SECOND, _PER_MILLIVOLT = 100, 40  # so a large square is 20 by 20
_HEIGHT, _MIDDLE = 160, 88  # the trace lies a little low, to leave room for the beats' letters
_REACH = 1.8  # paper mV from the middle to the nearer edge
_RANGE_PERCENTILES = (0.3, 99.7)  # the trace is centred between these, which ignore a lone spike

_BEATS_MEASURED = 200  # at most, to find the usual height
_BEFORE_BEAT, _AFTER_BEAT = 0.2, 0.4  # seconds in which a beat's height is measured
_FITS = (0.4, 2.4)  # mV; beats of such a height are drawn at the standard gain
_TALLEST_RESCALED = 2.2  # paper mV; other beats are halved or doubled until they just fit under this
_UNCALIBRATED_HEIGHT = 1.5  # paper mV


def paper_scale(findings: Findings) -> float:
    """Paper millivolts for each unit of the signal: 1 where the usual beat fits, as on a standard chart."""
    height = _usual_height(findings)
    if not height:
        return 1.0
    if not findings.recording.calibrated:
        return _UNCALIBRATED_HEIGHT / height
    if _FITS[0] <= height <= _FITS[1]:
        return 1.0
    doublings = np.floor(np.log2(_TALLEST_RESCALED / height))
    return 2.0**doublings


def _usual_height(findings: Findings) -> float:
    """The median height of the beats, or of the seconds if there are no beats. 0 if all is missing."""
    signal, fs = findings.recording.signal, findings.recording.fs
    places = findings.beats if len(findings.beats) else np.arange(0, len(signal), round(fs))
    heights = []
    for place in places[:: len(places) // _BEATS_MEASURED + 1]:
        piece = signal[max(0, place - round(_BEFORE_BEAT * fs)) : place + round(_AFTER_BEAT * fs)]
        if np.isfinite(piece).any():
            heights.append(np.nanmax(piece) - np.nanmin(piece))
    return float(np.median(heights)) if heights else 0.0


def paper(findings: Findings, start: int, scale: float, row: tuple[int, int] | None = None) -> dict[str, Any]:
    """The piece of paper that begins at the second `start`: its trace, beats, pauses and unusable seconds.

    The papers of a `row`, from one second to another, share a baseline, unless the trace would then leave this one.
    """
    fs, end = findings.recording.fs, start + PAPER_SECONDS
    piece = findings.recording.signal[
        round(start * fs) : round(end * fs) + 1
    ]  # it reaches the next paper's first sample
    first, last = row or (start, end)
    whole_row = findings.recording.signal[round(first * fs) : round(last * fs)]
    whole_row = whole_row[np.isfinite(whole_row)]
    middle = np.mean(np.percentile(whole_row, _RANGE_PERCENTILES)) if len(whole_row) else 0
    if np.isfinite(piece).any() and scale * np.nanmax(np.abs(piece - middle)) > _REACH:
        middle = np.mean(np.nanpercentile(piece, _RANGE_PERCENTILES))
    x = _PER_SECOND * np.arange(len(piece)) / fs
    y = _MIDDLE - _PER_MILLIVOLT * scale * (piece - middle)

    shown = (findings.times >= start) & (findings.times < end)
    beat_places = (_PER_SECOND * (findings.times[shown] - start)).round(1)
    pauses = findings.pauses[(findings.pauses[:, 0] < end) & (findings.pauses[:, 1] > start)]
    pause_places = (_PER_SECOND * (pauses.clip(start, end) - start)).round(1)
    return {
        "start": start,
        "path": svg_path(x, y.clip(1, _HEIGHT - 1)),
        "beats": list(zip(beat_places, findings.kinds[shown], findings.af[shown])),
        "pauses": list(zip(pause_places, pauses[:, 1] - pauses[:, 0])),
        "unusable": _PER_SECOND * runs_of(findings.grades[start:end] == UNUSABLE),
    }
