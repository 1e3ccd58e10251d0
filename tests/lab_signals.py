"""Made-up signals of a teaching lab, 16 s at 250 Hz, for the tests of the readers."""

import warnings

import numpy as np
import pytest

import ecglib

FS = 250
TIMES = np.arange(16 * FS) / FS
_PHASE = TIMES % 0.8
_HISS = np.random.default_rng(0).normal(size=(4, len(TIMES)))


def _wave(height, centre, width):
    return height * np.exp(-0.5 * ((_PHASE - centre) / width) ** 2)


ECG = np.round(_wave(0.12, 0.14, 0.03) + _wave(1.2, 0.3, 0.011) + _wave(0.3, 0.56, 0.05) - 0.1 + 0.008 * _HISS[0], 3)
COUNTS = np.round(500 + 200 * ECG).astype(int)
BREATH = np.round(np.sin(1.5 * TIMES) + 0.01 * _HISS[1], 3)
PULSE = np.round(_wave(2, 0.3, 0.06) + _wave(0.8, 0.55, 0.08) + 0.003 * _HISS[2], 3)
BATTERY = np.round(3900 + 3 * _HISS[3])
TRIGGER = np.round(5 * (_PHASE < 0.02) + 0.01 * _HISS[1], 3)
HALF = len(TIMES) // 2
IN_TWO_BLOCKS = np.r_[ECG[:HALF], np.nan, ECG[HALF:]]


def rows(*columns, separator=","):
    return [separator.join(map(str, cells)) for cells in zip(*columns)]


def read_quietly(path, **options):
    """Read a file, and check that its notes are the very warnings that it gave."""
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always", UserWarning)
        recording = ecglib.read(path, **options)
    told = [str(warning.message) for warning in given if warning.category is UserWarning]
    assert told == [f"{path}: {note}" for note in recording.notes]
    return recording


def write_and_read(folder, *parts, **options):
    """Read a text file that holds these lines, or lists of lines."""
    lines = [line for part in parts for line in ([part] if isinstance(part, str) else part)]
    (folder / "lab.txt").write_text("\n".join(lines) + "\n", "utf-8")
    return read_quietly(folder / "lab.txt", **options)


def assert_is(recording, signal=ECG, lead=None, calibrated=True, fs=FS, tolerance=1e-9):
    np.testing.assert_allclose(recording.signal, signal, atol=tolerance)
    assert recording.fs == pytest.approx(fs, rel=1e-3)
    assert (recording.lead, recording.calibrated) == (lead or recording.lead, calibrated)
