"""Records as the PhysioNet challenges and Chapman store them: a MATLAB file beside a header that wfdb may refuse.

Releases differ: `#Dx:` or `# Dx:`, a first line that starts with the file's name, lines that have run together.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from statistics import mode

import numpy as np
from scipy import io

_MISPRINTED_GAINS = {4880.0: 1000.0}  # in some Georgia headers


@dataclass(frozen=True)
class Header:
    """What the course needs of a header."""

    fs: float
    gain: float  # counts per mV
    leads: list[str]
    diagnoses: list[str]


def describes(text: str) -> bool:
    """Whether this is such a header: with diagnoses, and one gain in mV for all leads. Any other is plain WFDB."""
    gains = set(re.findall(r"\.mat \S+ (\S+/\S+)", text.lower()))
    one_gain = len(gains) == 1 and re.fullmatch(r"[\d.]+(\(0\))?/mv", gains.pop())
    return bool(one_gain and re.search(r"^#\s*Dx:", text, re.MULTILINE))


def read_header(path: Path) -> Header:
    """Parse a header, or raise a `ValueError`."""
    text = path.read_text("utf-8-sig", errors="replace")
    lines = [line.split() for line in text.splitlines() if line.strip() and not line.startswith("#")]
    leads = [line[-1] for line in lines if any("/mv" in word.lower() for word in line)]
    if not leads or len(leads) != int(lines[0][1]):
        raise ValueError("it does not describe each of its signals")
    gain = mode(float(gain) for gain in re.findall(r"\.mat \S+ ([\d.]+)(?:\(0\))?/mV", text, re.IGNORECASE))
    codes = re.search(r"^#\s*Dx:(.*)", text, re.MULTILINE)
    diagnoses = codes[1].replace(",", " ").split() if codes else []
    return Header(float(lines[0][2]), _MISPRINTED_GAINS.get(gain, gain), leads, diagnoses)


def read_signals(path: Path, header: Header) -> np.ndarray:
    """The leads in mV, one to a row, or a `ValueError`."""
    try:
        counts = io.loadmat(path)["val"]
    except (io.matlab.MatReadError, OSError) as error:
        raise ValueError(str(error)) from error
    if len(counts) != len(header.leads):
        raise ValueError(f"it holds {len(counts)} signals where its header lists {len(header.leads)}")
    return np.where(counts == -32768, np.nan, counts / header.gain)  # WFDB's mark for a missing sample
