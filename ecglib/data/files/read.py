"""Reading one lead from any file that a user brings."""

import os
import warnings
import zipfile
from pathlib import Path

import numpy as np

from ecglib.data.files import arrays, records
from ecglib.data.files.channels import ReadError, millivolts, require_within_limit
from ecglib.data.files.columns import Lead
from ecglib.data.files.text import read_text
from ecglib.data.recording import Recording
from ecglib.signal.checks import LOWEST_RATE, as_rate

_MOST_BYTES = 100 * 2**30
_FOREIGN = {
    b"%PDF": "a PDF, which holds a picture and not the samples: export the ECG as CSV",
    b"PK\x03\x04": "a ZIP archive or a spreadsheet: unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or document: save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip: unpack it first",
    b"\x89PNG": "a picture, not the samples",
    b"\xff\xd8\xff": "a picture, not the samples",
    b"\x89HDF": "an HDF5 file: export the ECG as text or EDF",
}


def read(path: str | os.PathLike[str], fs: float | None = None, lead: str | int | None = None) -> Recording:
    """Read one ECG lead from a WFDB, EDF, MATLAB, NumPy or text file.

    Parameters
    ----------
    path
        The file. A WFDB record may be given by its header, its signal file, or its name alone.
    fs
        The sampling rate in Hz, for a file that does not tell it. It overrides the file's own, with a warning.
    lead
        A name in any letter case, or a position from 0 among the signals. By default lead II, or the first ECG.

    Returns
    -------
    The lead in mV, or in the file's own numbers if it gives no unit. Dropouts are NaN.

    Raises
    ------
    ValueError
        With one line that names the cause, if the file is damaged, ambiguous or no ECG.
    FileNotFoundError
        If there is no such file.
    """
    path, fs = Path(path), None if fs is None else as_rate(fs)
    try:
        return _recording(_read_lead(path, lead, fs is not None), fs, path)
    except ReadError as error:
        raise ReadError(f"{path}: {error}") from None
    except MemoryError:
        raise ReadError(f"{path}: it is too large for this computer's memory") from None


def _read_lead(path: Path, lead: str | int | None, has_rate: bool) -> Lead:
    header = _wfdb_header(path)
    if path.is_dir() and not header.is_file():
        raise ReadError("it is a folder: name the files in it")
    if not path.is_file() and not header.is_file():
        if path.exists():
            raise ReadError("it is not an ordinary file")
        raise FileNotFoundError(f"{path}: there is no such file")
    with (path if path.is_file() else header).open("rb") as file:
        start, size = file.read(256), file.seek(0, os.SEEK_END)
    if not size:
        raise ReadError("it is empty")
    if size > _MOST_BYTES:
        raise ReadError(f"it is past the size limit of {_MOST_BYTES >> 30} GiB")
    kind = "WFDB" if header.is_file() else _kind(path, start)
    try:
        if kind == "WFDB":
            return records.read_wfdb(header, lead)
        if kind == "EDF":
            return records.read_edf(path, lead)
        return {"MATLAB": arrays.read_matlab, "NumPy": arrays.read_numpy, "text": read_text}[kind](path, lead, has_rate)
    except (ReadError, MemoryError, PermissionError):
        raise
    except FileNotFoundError as error:
        raise ReadError(f"its signal file {Path(error.filename or '').name} is missing") from error
    except Exception as error:  # the parsers raise all sorts, and their messages may quote a person's name
        raise ReadError(f"it is damaged, cut off, or not a valid {kind} file ({type(error).__name__})") from error


def _wfdb_header(path: Path) -> Path:
    """Where the header would be, if `path` were a WFDB record or one of its files."""
    if path.is_file():
        if path.suffix.lower() == ".hea":
            return path
        for header in filter(Path.is_file, (path.with_suffix(".hea"), path.with_suffix(".HEA"))):
            if path.suffix.lower() in (".dat", ".mat") or os.fsencode(path.name) in header.read_bytes().split():
                return header
    return Path(f"{path}.hea")


def _kind(path: Path, start: bytes) -> str:
    suffix = path.suffix.lower()
    if start.startswith(b"\x93NUMPY") or (suffix == ".npz" and zipfile.is_zipfile(path)):
        return "NumPy"
    if foreign := next((what for magic, what in _FOREIGN.items() if start.startswith(magic)), None):
        raise ReadError(f"it is cut off: not a whole {suffix} file" if suffix == ".npz" else f"it is {foreign}")
    looks_like_edf = start.startswith((b"0       ", b"\xffBIOSEMI")) and b"\n" not in start
    if looks_like_edf or suffix in (".edf", ".bdf"):
        return "EDF"
    if suffix == ".dat" and b"\0" in start:
        raise ReadError(f"its WFDB header {path.stem}.hea is missing: keep it in the same folder")
    return "MATLAB" if start.startswith(b"MATLAB") else {".mat": "MATLAB", ".npy": "NumPy"}.get(suffix, "text")


def _recording(lead: Lead, fs: float | None, path: Path) -> Recording:
    known = np.isfinite(lead.values)
    if known.sum() < 2:
        raise ReadError("it holds no samples")
    if fs is None and lead.fs is None:
        raise ReadError("it does not tell its sampling rate: pass it in Hz with --fs (fs=)")
    if fs and lead.fs and abs(fs / lead.fs - 1) > 0.01:
        warnings.warn(f"{path} gives {lead.fs:g} Hz, but is read at {fs:g} Hz as asked", stacklevel=3)
    try:
        rate = as_rate(fs or lead.fs)
    except ValueError:
        raise ReadError(
            f"its sampling rate of {lead.fs:.4g} Hz is not an ECG's ({LOWEST_RATE:g} Hz or more): are these RR "
            "intervals or heart rates? If the rate is wrong, pass --fs (fs=)"
        ) from None
    require_within_limit(len(lead.values), rate)
    scale = millivolts(lead.unit)
    signal = lead.values * (scale or 1.0)
    signal[~known] = np.nan
    return Recording(signal, rate, lead.name, calibrated=scale is not None)
