"""Reading one lead from any file that a user brings."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ecglib.data.recording import Recording
from ecglib.readers import acq, arrays, dicom, records, text, workbook
from ecglib.readers.channels import ReadError, millivolts, require_within_limit
from ecglib.readers.doubts import doubts_about, series_of
from ecglib.readers.formats import FIRST_BYTES, format_of
from ecglib.readers.lead import GivenRate, Lead
from ecglib.readers.sizes import _TOO_LARGE, MOST_BYTES, _is_out_of_memory
from ecglib.signal.checks import HIGHEST_RATE, LOWEST_RATE, as_rate

_READERS: dict[str, Callable[[Path, str | int | None, GivenRate], Lead]] = {
    "WFDB": records.read_wfdb,
    "EDF": records.read_edf,
    "MATLAB": arrays.read_matlab,
    "NumPy": arrays.read_numpy,
    "Excel": workbook.read_workbook,
    "BIOPAC": acq.read_acq,
    "DICOM": dicom.read_dicom,
    "text": text.read_text,
}
_SAME_RATE = 0.01  # the share by which the user's rate may differ from the file's without a word


def read(path: str | os.PathLike[str], fs: float | None = None, lead: str | int | None = None) -> Recording:
    """Read one ECG lead from a text, Excel, WFDB, EDF, BIOPAC, DICOM, MATLAB or NumPy file.

    Parameters
    ----------
    path
        The file. A WFDB record may be given by its header, its signal file, or its name alone.
    fs
        The sampling rate in Hz, for a file that does not tell it. It overrides the file's own, with a warning.
    lead
        A name in any letter case, or a position from 0 among the signals. By default lead II, or the first
        channel that is named as an ECG, or else the one that looks most like one.

    Returns
    -------
    The lead in mV, or in the file's own numbers if it gives no unit. Dropouts are NaN. What the reader had to
    decide, and what it doubts, is in its `notes`, and each note is also given as a warning.

    Raises
    ------
    ValueError
        With one line that names the cause, if the file is damaged, ambiguous or no ECG.
    FileNotFoundError
        If there is no such file.

    Notes
    -----
    A channel looks like an ECG if it has sharp spikes of one shape, which unlike footsteps never rest. If no name
    decides and none of several channels does, the file is refused with their names. One named "heart rate" or "pulse"
    is taken only if it holds such spikes. Positions do not count columns of times or counters.

    A time column may hold seconds, ms, µs, ns, Unix time, clock times or date-times. Times that count 0, 1, 2 without
    a unit could be rows or milliseconds, so they need `fs`. A title such as "ECG (250 Hz)" states the rate, unless the
    number is 150 or less, which may be a filter's. A stated rate beats time stamps that come in bursts; if steady
    times contradict it, the file is refused.

    Where a column labels each row "ECG", "Heart Rate" and so on, only the ECG's rows are read, and `lead` may name a
    label. A lead may also be one long row under a header.

    Examples
    --------
    >>> import pathlib, tempfile, ecglib
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "strap.csv")
    ...     _ = path.write_text("Sampling rate: 250 Hz\\nECG (uV)\\n-20\\n130\\n980\\n-210\\n")
    ...     ecg = ecglib.read(path)
    >>> ecg.lead, ecg.fs, ecg.signal.round(2).tolist()
    ('ECG', 250.0, [-0.02, 0.13, 0.98, -0.21])
    """
    path, fs = Path(path), None if fs is None else as_rate(fs)
    try:
        with np.errstate(all="ignore"):  # a damaged file's numbers may overflow
            recording = _recording(_read_lead(path, lead, fs or False), fs)
    except ReadError as error:
        raise ReadError(f"{path}: {error}") from None
    except MemoryError:
        raise ReadError(f"{path}: {_TOO_LARGE}") from None
    for note in recording.notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return recording


def _read_lead(path: Path, lead: str | int | None, has_rate: GivenRate) -> Lead:
    header = _wfdb_header(path)
    has_header = os.path.isfile(header)  # unlike Path.is_file, it says no to a name that is too long for the system
    if path.is_dir() and not has_header:
        raise ReadError("it is a folder: name the files in it")
    if not path.is_file() and not has_header:
        if path.exists():
            raise ReadError("it is not an ordinary file")
        raise FileNotFoundError(f"{path}: there is no such file")
    with (path if path.is_file() else header).open("rb") as file:
        start, size = file.read(FIRST_BYTES), file.seek(0, os.SEEK_END)
    if not size:
        raise ReadError("it is empty")
    if size > MOST_BYTES:
        raise ReadError(f"it is past the size limit of {MOST_BYTES >> 30} GiB")
    kind = "WFDB" if has_header else format_of(path, start)
    try:
        return _READERS[kind](header if kind == "WFDB" else path, lead, has_rate)
    except (ReadError, MemoryError, PermissionError):
        raise
    except FileNotFoundError as error:
        raise ReadError(f"its signal file {Path(error.filename or '').name} is missing") from error
    except Exception as error:  # the parsers raise all sorts, and their messages may quote a person's name
        if _is_out_of_memory(error):
            raise MemoryError from error
        raise ReadError(f"it is damaged, cut off, or not a valid {kind} file ({type(error).__name__})") from error


def _wfdb_header(path: Path) -> Path:
    """Where the header would be, if `path` were a WFDB record or one of its files."""
    if path.is_file():
        if path.suffix.lower() == ".hea":
            return path
        for header in filter(os.path.isfile, (path.with_suffix(".hea"), path.with_suffix(".HEA"))):
            if path.suffix.lower() in (".dat", ".mat") or os.fsencode(path.name) in header.read_bytes().split():
                return header
    return Path(f"{path}.hea")


def _recording(lead: Lead, fs: float | None) -> Recording:
    scale = millivolts(lead.unit)
    signal = lead.values * (scale or 1.0)
    signal[np.isinf(signal)] = np.nan
    if len(signal) - np.count_nonzero(np.isnan(signal)) < 2:
        raise ReadError("it holds no samples")
    rate = fs or _own_rate(lead)
    require_within_limit(len(signal), rate)
    notes = list(lead.notes)
    if fs and lead.fs and abs(fs / lead.fs - 1) > _SAME_RATE:
        notes.append(f"it gives {lead.fs:g} Hz, but is read at {fs:g} Hz as asked")
    notes += doubts_about(signal, rate, lead.name)
    return Recording(signal, rate, lead.name, calibrated=scale is not None, notes=tuple(notes))


def _own_rate(lead: Lead) -> float:
    if lead.fs and LOWEST_RATE <= lead.fs <= HIGHEST_RATE:
        return float(lead.fs)
    series = None if millivolts(lead.unit) else series_of(lead.values)
    if lead.fs is None:
        guess = f"; but its numbers could be {series}, which are no ECG signal" if series else ""
        raise ReadError(f"it does not tell its sampling rate: pass it in Hz with --fs (fs=){guess}")
    cause = f"its sampling rate of {lead.fs:.4g} Hz is not an ECG's ({LOWEST_RATE:g} to {HIGHEST_RATE:,.0f} Hz)"
    if 0 < lead.fs < LOWEST_RATE:
        cause += f": it looks like a series of {series or 'RR intervals or heart rates'}, so export the ECG itself"
    raise ReadError(f"{cause}. If the rate is wrong, pass --fs (fs=)")
