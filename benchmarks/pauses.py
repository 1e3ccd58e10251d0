"""Score the rule for pauses, and write the table into docs/models/pauses.md. Needs `ECGLIB_DATA`, with cudb.

`python benchmarks/pauses.py design` only prints the design half. Use that while you change the rule.
"""

import re
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pause_cases import HALVES, Case, cases

import ecglib
from ecglib.analysis.pauses import find_pauses
from ecglib.report.detection import analyze
from ecglib.report.moments import left_out

PAGE = Path(__file__).parents[1] / "docs" / "models" / "pauses.md"
OVERLAP = 1.5  # seconds, half the shortest pause; a span that shares more with a pause has one


@dataclass
class Tally:
    """How many spans there were, how many had a pause shown, and how many true ones were left out instead."""

    spans: int = 0
    shown: int = 0
    left_out: int = 0

    def cell(self, is_pause: bool) -> str:
        """The counts as the table gives them."""
        if not self.spans:
            return ""
        return f"{self.shown} of {self.spans}" + (f" (+{self.left_out})" if is_pause else "")


def overlaps(found: np.ndarray, span: tuple[float, float]) -> bool:
    """Whether any of the stretches found, in seconds, lies in the span."""
    shared = np.minimum(found[:, 1], span[1]) - np.maximum(found[:, 0], span[0])
    return bool((shared > OVERLAP).any())


def count(case: Case, tally: Tally) -> None:
    """Add one recording's spans to the tally."""
    pauses = find_pauses(case.signal, case.fs, ecglib.detect_qrs(case.signal, case.fs)) / case.fs
    without = [span for span in case.spans if not overlaps(pauses, span)]
    tally.spans += len(case.spans)
    tally.shown += len(case.spans) - len(without)
    if case.is_pause and without:
        stretches = left_out(analyze(ecglib.Recording(case.signal, case.fs, "ECG")))
        tally.left_out += sum(overlaps(stretches, span) for span in without)


def tables(halves: tuple[str, ...]) -> str:
    """One Markdown table for the true pauses, and one for the false."""
    tallies: dict[tuple[bool, str], dict[str, Tally]] = defaultdict(lambda: {half: Tally() for half in halves})
    for half in halves:
        for case in cases(half):
            count(case, tallies[case.is_pause, case.kind][half])
    lines = []
    for is_pause, title in ((True, "pauses that were shown"), (False, "false pauses that were shown")):
        lines += ["", f"| {title} | {' | '.join(halves)} |", "|---" * (1 + len(halves)) + "|"]
        for (truth, kind), by_half in tallies.items():
            if truth == is_pause:
                lines.append(f"| {kind} | {' | '.join(tally.cell(truth) for tally in by_half.values())} |")
    return "\n".join(lines)


if __name__ == "__main__":
    design_only = sys.argv[1:] == ["design"]
    text = tables(HALVES[:1] if design_only else HALVES)
    print(text)
    if not design_only:
        block = re.compile(r"(?<=<!-- pause scores -->\n).*(?=<!-- end of pause scores -->)", re.DOTALL)
        PAGE.write_text(block.sub(f"{text}\n\n", PAGE.read_text("utf-8")), "utf-8")
