"""`ecglib analyze`: a summary and a report for each of a user's files."""

import json
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from ecglib.readers.channels import ReadError
from ecglib.readers.read import read
from ecglib.readers.sizes import _TOO_LARGE, _is_out_of_memory
from ecglib.report.detection import STEPS, analyze
from ecglib.report.evidence import detector_evidence
from ecglib.report.findings import Findings
from ecglib.report.moments import left_out, longest
from ecglib.report.outputs import write_outputs
from ecglib.report.page import RHYTHMS, clock


def analyze_files(
    files: Sequence[Path], fs: float | None, lead: str | None, out: Path, beat_formats: Sequence[str], as_json: bool
) -> int:
    """Analyse each file, write its report, and print its summary.

    Parameters
    ----------
    files
        The recordings. One that fails gets a line on standard error, and stops no other.
    fs, lead
        The sampling rate in Hz and the lead, as `ecglib.read` takes them.
    out
        The folder for the reports.
    beat_formats
        "csv" or "wfdb", both or neither: how to write the beats.
    as_json
        Print one JSON object for each file, in place of the summary.

    Returns
    -------
    The number of files that failed.
    """
    evidence = detector_evidence()
    failures = 0
    for number, file in enumerate(files, 1):
        try:
            with _progress_bar(f"file {number} of {len(files)}") as bar:
                findings, doubts = _read_and_analyze(file, fs, lead, bar)
                paths = write_outputs(findings, file, out, evidence, beat_formats, files)
        except Exception as error:
            if not isinstance(error, ValueError | OSError) and not _is_out_of_memory(error):
                raise
            _say(f"ecglib: {_cause(file, error)}", sys.stderr)
            failures += 1
            continue
        for doubt in doubts:
            _say(f"ecglib: warning: {doubt}", sys.stderr)
        if as_json:
            print(json.dumps({"file": str(file), **findings.summary(), "report": str(paths["html"])}), flush=True)
            continue
        for line in _summary_lines(file, findings):
            _say(line, sys.stdout)
        for path in paths.values():
            _say(f"  wrote {path}", sys.stdout)
    if not as_json and failures < len(files):
        print("This is not a medical device.")
    return failures


def _progress_bar(title: str) -> tqdm:
    """A bar with one step for reading and one for each of the `STEPS`. It shows only in a terminal."""
    layout = title + ": {desc} {bar:20} {elapsed}"
    return tqdm(desc="reading", total=len(STEPS) + 1, leave=False, bar_format=layout, mininterval=0, disable=None)


def _read_and_analyze(file: Path, fs: float | None, lead: str | None, bar: tqdm) -> tuple[Findings, list[str]]:
    """The findings, and the reader's doubts about the file."""

    def announce(step: str) -> None:
        bar.set_description_str(step)
        bar.update()

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the notes say the same
        recording = read(file, fs, lead)
    return analyze(recording, announce), [f"{file}: {note}" for note in recording.notes]


def _cause(file: Path, error: Exception) -> str:
    """Why a file failed, with its name in front."""
    cause = _TOO_LARGE if _is_out_of_memory(error) and not isinstance(error, ReadError) else str(error)
    return cause if cause.startswith(str(file)) else f"{file}: {cause}"


def _summary_lines(file: Path, findings: Findings) -> Iterator[str]:
    figures = findings.summary()
    about = f"{file}: lead {figures['lead']}, {clock(figures['seconds'])} at {figures['fs']:g} Hz"
    yield about if figures["calibrated"] else f"{about}, amplitude uncalibrated"
    if not figures["usable"]:
        yield "  no usable signal: it is all noise, flat or missing, or has no ordinary beats; look at the report"
        return

    counts = f"  {figures['usable']:.0%} usable, {figures['beats']:,} beats"
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in figures["beat_types"].items() if count)
    yield f"{counts} ({kinds})" if kinds else counts
    if figures["heart_rate"]:
        burden = figures["af_burden"]
        af = "too few clean beats in a row to judge AF" if burden is None else f"{burden:.0%} of the time in AF"
        yield f"  heart rate {figures['heart_rate']:.0f} a minute, {af}"
    for first, after in longest(findings._v_runs(), 1):
        runs = "1 run of V beats:" if figures["v_runs"] == 1 else f"{figures['v_runs']} runs of V beats, the longest"
        yield f"  {runs} {after - first} in a row, from {clock(findings.times[int(first)])}"
    for start, end in longest(findings.pauses, 1):
        count = figures["pauses"]
        pauses = "1 pause" if count == 1 else f"{count} pauses, the longest"
        yield f"  {pauses} of {end - start:.1f} s without a beat, from {clock(start)}"
    if figures["rhythm"]:
        yield f"  rhythm of the best strip: {RHYTHMS[figures['rhythm']]}"
    for start, end in longest(left_out(findings), 1):
        yield f"  longest stretch left out: {clock(start)} to {clock(end)}; look at it, since it need not be noise"


def _say(line: str, stream: TextIO) -> None:
    """Print one line, without the control characters that a file or its name may hold."""
    plain = "".join(character if character.isprintable() else "?" for character in line)
    encoding = stream.encoding or "utf-8"
    print(plain.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
