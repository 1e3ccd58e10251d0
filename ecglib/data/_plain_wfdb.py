"""A short cut for WFDB's plainest layout, 16-bit samples in one file, which is PTB-XL's.

wfdb takes milliseconds to parse any header: minutes, for 21,799 records. Whatever is not plain is left to wfdb.
"""

import re
from pathlib import Path

import numpy as np

_RECORD_LINE = re.compile(r"\S+ (\d+) (\d+) (\d+)")  # name, leads, rate, samples
# File, format, gain(baseline)/unit, five fields that do not change a sample's value, and the lead's name.
_SIGNAL_LINE = re.compile(r"(\S+) 16 ([1-9][\d.]*)\((-?\d+)\)/mV(?: -?\d+){5} (\S+)")
_MISSING = -32768  # WFDB's mark for a missing sample


def read_plain(header: Path) -> tuple[np.ndarray, list[str], float] | None:
    """The signals in mV, of shape (leads, samples), the leads' names and the rate; or None if it is not plain."""
    lines = [line for line in header.read_text("latin-1").splitlines() if line and not line.startswith("#")]
    record = _RECORD_LINE.fullmatch(lines[0]) if lines else None
    described = [match.groups() for line in lines[1:] if (match := _SIGNAL_LINE.fullmatch(line))]
    if record is None or not described or not len(described) == len(lines) - 1 == int(record[1]):
        return None
    files, gains, baselines, leads = zip(*described)
    if set(files) != {f"{header.stem}.dat"}:
        return None
    counts = np.fromfile(header.with_suffix(".dat"), "<i2")
    if len(counts) != len(leads) * int(record[3]):
        return None
    counts = counts.reshape(-1, len(leads))
    signals = (counts - np.array(baselines, float)) / np.array(gains, float)
    signals[counts == _MISSING] = np.nan
    return signals.T, list(leads), float(record[2])
