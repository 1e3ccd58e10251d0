"""One self-contained HTML page about a recording. This module gathers what it shows; `page.html` lays that out."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ecglib import __version__
from ecglib.report import charts, moments
from ecglib.report.findings import Findings
from ecglib.report.paper import PAPER_SECONDS, SQUARE_MILLIVOLTS, paper, paper_scale

RHYTHMS = {
    "normal": "normal",
    "af": "atrial fibrillation",
    "flutter": "atrial flutter",
    "other": "other (slow, fast, or with early beats, a block or a pause)",
    "noisy": "too noisy to name",
}
_WHOLE_UP_TO = 120  # seconds; a recording no longer than this is shown whole
_LISTED = 10  # AF episodes, pauses, and runs of V beats
_ROUGH_UNDER = 60  # seconds of NN intervals
_LEFT_OUT_SHOWN = 5  # stretches


@dataclass(frozen=True)
class Evidence:
    """Where a detector is explained, and how well it scored there. The page quotes only `accuracy`."""

    notebook: str
    link: str
    accuracy: str


def render(findings: Findings, title: str, evidence: Mapping[str, Evidence], mark: str = "") -> str:
    """Make the page.

    Parameters
    ----------
    findings
        What `analyze` returned.
    title
        The recording's name.
    evidence
        Each detector's measured accuracy, by its name.
    mark
        Goes into the first line, to know the page again.

    Returns
    -------
    HTML that needs no other file and links to none.
    """
    scale = paper_scale(findings)
    shown_whole = findings.seconds <= _WHOLE_UP_TO
    stretches = moments.left_out(findings)
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.filters["clock"] = clock
    templates.filters["papers"] = lambda row: [
        paper(findings, start, scale, (row[0], row[-1] + PAPER_SECONDS)) for start in row
    ]
    return templates.get_template("page.html").render(
        title=title,
        mark=mark,
        version=__version__,
        evidence=evidence,
        figures=findings.summary(),
        rhythm=RHYTHMS.get(findings.rhythm or ""),
        rhythm_span=findings.rhythm_span,
        rhythm_strip=[] if shown_whole else moments._rhythm_strip(findings),
        episodes=[_episode(findings, start, end) for start, end in moments.longest(findings.af_episodes(), _LISTED)],
        v_runs=[_v_run(findings, first, after) for first, after in moments.longest(findings._v_runs(), _LISTED)],
        hrv_is_rough=np.nansum(findings.nn_intervals()) / 1000 < _ROUGH_UNDER,
        pauses=[_pause(findings, start, end) for start, end in moments.longest(findings.pauses, _LISTED)],
        left_out_count=len(stretches),
        left_out=[
            {"start": start, "end": end, "strips": moments.left_out_strips(findings, start, end)}
            for start, end in moments.longest(stretches, _LEFT_OUT_SHOWN)
        ],
        shown_whole=shown_whole,
        strips={"": moments.whole_strip(findings)} if shown_whole else moments.notable_strips(findings),
        square=SQUARE_MILLIVOLTS / scale,
        timeline=charts.timeline(findings),
        poincare=charts.poincare(findings),
        average=charts.average(findings),
    )


def clock(seconds: float) -> str:
    """Seconds as m:ss or h:mm:ss."""
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def _episode(findings: Findings, start: float, end: float) -> dict[str, Any]:
    first_in_af = findings.times[np.searchsorted(findings.times, start) + 1]  # a pause may come before it
    return {"start": start, "end": end, "strips": moments._stretch_strips(findings, first_in_af, end)}


def _v_run(findings: Findings, first: float, after: float) -> dict[str, Any]:
    times = findings.times[int(first) : int(after)]
    return {
        "start": times[0],
        "beats": len(times),
        "rate": 60 / np.diff(times).mean(),
        "strips": moments._stretch_strips(findings, times[0], times[-1]),
    }


def _pause(findings: Findings, start: float, end: float) -> dict[str, Any]:
    """A pause as the page tells it. One that lacks a beat at either end may have lasted longer."""
    between_beats = np.isin([start, end], findings.times).all()
    return {
        "start": start,
        "length": f"{end - start:.1f} s" if between_beats else f"{end - start:.1f} s or more",
        "strips": moments.pause_strips(findings, start, end),
    }
