"""Writing a recording's report and beats, without ever replacing a file that is something else."""

import hashlib
import os
import re
import tempfile
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from ecglib.data.cache import replacing
from ecglib.report.findings import Findings
from ecglib.report.page import Evidence, render

_SUFFIXES = {"html": ".html", "csv": ".beats.csv", "wfdb": ".beats"}
_LONGEST_STEM, _MOST_STEM_BYTES = 80, 200  # a file's whole name may have 255 bytes
_LONGEST_MARK = 300  # bytes


def write_outputs(
    findings: Findings,
    source: Path,
    out: Path,
    evidence: Mapping[str, Evidence],
    beat_formats: Collection[str] = (),
    inputs: Collection[Path] = (),
    title: str | None = None,
) -> dict[str, Path]:
    """Write a recording's report, and perhaps its beats.

    Only what an earlier run wrote on the very same recording is replaced, and only if nobody has changed it since.
    Its beats files are then written anew too, so that they fit the report. Otherwise the name gets a number.

    Parameters
    ----------
    findings
        What `analyze` returned.
    source
        The recording's file, after which the new files are named.
    out
        The folder for them.
    evidence
        What `detector_evidence` returned.
    beat_formats
        "csv" or "wfdb", both or neither.
    inputs
        Files that must not be replaced in any case.
    title
        The page's heading. By default, the name of `source`.

    Returns
    -------
    The paths by format: "html", and those of the beats.
    """
    digest = hashlib.sha256(bytes(source.resolve()))
    digest.update(np.ascontiguousarray(findings.recording.signal[::7]).data)
    recording = f"ecglib report {digest.hexdigest()[:16]}"
    page = render(findings, title or source.name.encode(errors="replace").decode(), evidence)
    contents = {"html": page.partition("\n")[2].encode()}  # without the first line, which is to describe the rest

    paths = _free_paths(source, out, recording, inputs)
    paths = {kind: path for kind, path in paths.items() if kind in ("html", *beat_formats) or path.exists()}
    with ExitStack() as stack:  # no file takes its place until all are written
        temporary = {kind: stack.enter_context(replacing(path)) for kind, path in paths.items()}
        for kind in list(paths)[1:]:
            (_write_csv if kind == "csv" else _write_wfdb)(findings, temporary[kind])
            contents[kind] = temporary[kind].read_bytes()
        checksums = " ".join(_checksum(kind, content) for kind, content in contents.items())
        temporary["html"].write_bytes(f"<!DOCTYPE html><!-- {recording} {checksums} -->\n".encode() + contents["html"])
    return paths


def _free_paths(source: Path, out: Path, recording: str, inputs: Collection[Path]) -> dict[str, Path]:
    """The first name under which each kind of file is absent, or is ours to replace."""
    stem = re.sub(r"[^\w-]+", "_", source.stem)[:_LONGEST_STEM].strip("-") or "ecg"
    stem = stem.encode()[:_MOST_STEM_BYTES].decode(errors="ignore")
    protected = {os.path.realpath(path) for path in inputs}
    for number in count(1):
        name = stem if number == 1 else f"{stem}-{number}"
        paths = {kind: out / f"{name}{suffix}" for kind, suffix in _SUFFIXES.items()}
        taken = {kind: path for kind, path in paths.items() if os.path.lexists(path)}
        if not taken or (_are_ours(taken, recording) and protected.isdisjoint(map(os.path.realpath, taken.values()))):
            break
    return paths


def _are_ours(paths: Mapping[str, Path], recording: str) -> bool:
    """Whether the page's first line names this recording, and has the checksum that each file has now."""
    if "html" not in paths or not all(path.is_file() and not path.is_symlink() for path in paths.values()):
        return False
    try:
        with paths["html"].open("rb") as file:
            mark = file.readline(_LONGEST_MARK).decode(errors="replace")
            if not re.fullmatch(rf"<!DOCTYPE html><!-- {recording}( \w+:\w+)+ -->\n", mark):
                return False
            contents = {kind: file.read() if kind == "html" else path.read_bytes() for kind, path in paths.items()}
    except PermissionError:
        return False
    return all(_checksum(kind, content) in mark for kind, content in contents.items())


def _checksum(kind: str, content: bytes) -> str:
    return f"{kind}:{hashlib.sha256(content).hexdigest()[:16]}"


def _write_csv(findings: Findings, path: Path) -> None:
    columns = {"sample": findings.beats, "seconds": findings.times, "type": findings.kinds}
    table = pd.DataFrame(columns | {"af": findings.af.astype(int), "rr_seconds": findings.rr})
    table.to_csv(path, index=False, float_format="%.4f", lineterminator="\n")


def _write_wfdb(findings: Findings, path: Path) -> None:
    import wfdb

    if not len(findings.beats):
        path.write_bytes(b"\0\0")  # just the end mark, which wfdb reads but will not write
        return
    with tempfile.TemporaryDirectory() as folder:
        fs = round(findings.recording.fs, 6)
        wfdb.wrann("record", "beats", findings.beats, findings.kinds.tolist(), fs=fs, write_dir=folder)
        path.write_bytes((Path(folder) / "record.beats").read_bytes())
