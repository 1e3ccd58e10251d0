"""WFDB and EDF, the formats made for recordings."""

import os
import re
import shutil
import warnings
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ecglib.data import challenge_format
from ecglib.readers.channels import Channel, ReadError, choose, require_within_limit
from ecglib.readers.choice import chosen_lead
from ecglib.readers.formats import FIRST_BYTES, _pointer
from ecglib.readers.grid import require_believable_gaps
from ecglib.readers.lead import GivenRate, Lead

_BYTES = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4, "212": 1.5, "310": 4 / 3, "311": 4 / 3}
_DEFAULT_GAIN = 200  # counts per mV, which wfdb assumes of an uncalibrated signal
_DEFAULT_RATE = 250  # Hz, which the format assumes of a header that gives none
_SIGNAL_SUFFIXES = ("", ".dat", ".mat", ".DAT", ".MAT")
_EDF_HEADER = 256  # bytes for the file, and as many again for each signal


def read_wfdb(header_path: Path, lead: str | int | None, has_rate: GivenRate = False) -> Lead:
    """One lead of the record that this header describes."""
    _require_no_pointer(header_path, "header")
    text = _header_text(header_path)
    first = _fields(text)[0]
    rate = _stated_rate(first)
    if rate is None and not has_rate:
        raise ReadError("its header's sampling rate is not a positive number: correct it, or pass --fs (fs=)")
    found = _read_described(header_path, text, rate or _DEFAULT_RATE, lead, has_rate)
    return found if rate else replace(found, fs=None)


def _stated_rate(first: list[str]) -> float | None:
    """The rate on a header's first line; None if it is no rate. wfdb would silently take its default for that."""
    field = re.split(r"[/(]", first[2])[0] if len(first) > 2 else str(_DEFAULT_RATE)
    is_number = re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", field)
    return (float(field) or None) if is_number else None


def _read_described(header_path: Path, text: str, rate: float, lead: str | int | None, has_rate: GivenRate) -> Lead:
    matlab = header_path.with_suffix(".mat")
    if matlab.exists() and challenge_format.describes(text):
        _require_no_pointer(matlab, "signal file")
        about = challenge_format.read_header(header_path)
        index = choose([Channel(name, "mV") for name in about.leads], lead)
        return Lead(challenge_format.read_signals(matlab, about)[index], about.fs, about.leads[index], "mV")
    first, *signals = _fields(text)
    if "/" in first[0]:  # its segments have headers of their own
        parts = [header_path.with_name(f"{name}.hea") for name, *_ in signals if name != "~"]
        described = [fields for part in parts for fields in _fields(_header_text(part))[1:] if fields[0] != "~"]
        return _read_record(header_path.absolute().with_suffix(""), lead, has_rate, {}, described)
    # wfdb refuses old dates, a length of 0 and names that are not plain, and reads "µV" as "V". It gets a tidied copy.
    aliases = {name: f"{number}.dat" for number, name in enumerate(dict.fromkeys(fields[0] for fields in signals))}
    originals = {alias: _signal_file(header_path, name) for name, alias in aliases.items()}
    length = [] if first[3:4] == ["0"] else first[3:4]
    lines = [["record", first[1], f"{rate:.12f}", *length], *([aliases[name], *rest] for name, *rest in signals)]
    with TemporaryDirectory() as folder:
        tidied = re.sub("/[µμ]V", "/uV", "".join(f"{' '.join(line)}\n" for line in lines))
        Path(folder, "record.hea").write_text(tidied, "utf-8")
        return _read_record(Path(folder, "record"), lead, has_rate, originals, signals)


def _signal_file(header_path: Path, name: str) -> Path:
    """The file that a header names. Its writer may have left out the suffix, or not have minded the letter case."""
    spellings = (name, name.lower(), name.upper())
    paths = [header_path.parent / f"{one}{suffix}" for one in spellings for suffix in _SIGNAL_SUFFIXES]
    return next(filter(os.path.isfile, paths), paths[0])


def _require_no_pointer(path: Path, role: str) -> None:
    with path.open("rb") as file:
        if pointer := _pointer(file.read(FIRST_BYTES)):
            raise ReadError(f"its {role} {path.name} is {pointer}")


def _header_text(path: Path) -> str:
    content = path.read_bytes()
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _fields(text: str) -> list[list[str]]:
    return [line.split() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]


def _has_gain(fields: list[str]) -> bool:
    """Whether a signal's line calibrates it. A gain of 0, or none, says that it does not."""
    return len(fields) > 2 and not re.fullmatch(r"[-+]?[0.]+([(/].*)?", fields[2])


def _read_record(
    stem: Path, lead: str | int | None, has_rate: GivenRate, originals: dict[str, Path], signals: list[list[str]]
) -> Lead:
    import wfdb  # most files are not WFDB, and need not wait for it

    header = wfdb.rdheader(str(stem), rd_segments=True)
    require_within_limit(header.sig_len or 0, header.fs)
    names = [name or f"signal {index}" for index, name in enumerate(header.sig_name or [])]
    units = getattr(header, "units", None) or [""] * len(names)

    def read_channel(index: int) -> Lead:
        if originals:
            _require_whole(header, index, originals[header.file_name[index]])
            for alias in {header.file_name[index], header.file_name[index if header.sig_len else 0]}:
                _link(stem.with_name(alias), originals[alias])
        else:
            _require_believable_segments(header, names[index])
        record = wfdb.rdrecord(str(stem), channels=[index], smooth_frames=False)
        values, fs = record.e_p_signal[0], record.fs * record.samps_per_frame[0]
        own = [signals[index]] if originals else [line for line in signals if " ".join(line[8:]) == names[index]]
        if all(map(_has_gain, own)):
            return Lead(values, fs, names[index], record.units[0])
        return Lead(values * _DEFAULT_GAIN, fs, names[index], "")

    return chosen_lead([Channel(name, unit) for name, unit in zip(names, units)], lead, read_channel, has_rate)


def _require_believable_segments(header: Any, name: str) -> None:
    """A segment that is empty, or lacks this lead, is a gap."""
    segments = list(zip(getattr(header, "segments", []), getattr(header, "seg_len", [])))
    is_named = any(one is not None and name in (one.sig_name or []) for one, _ in segments)
    missing = sum(length for one, length in segments if one is None or (is_named and name not in (one.sig_name or [])))
    require_believable_gaps(missing, sum(length for _, length in segments) - missing)


def _link(alias: Path, original: Path) -> None:
    if alias.exists():
        return
    try:
        alias.symlink_to(original.absolute())
    except OSError:  # as on Windows
        shutil.copyfile(original, alias)


def _require_whole(header: Any, index: int, path: Path) -> None:
    if not path.is_file():
        raise ReadError(f"its signal file {path.name} is missing: keep it in the same folder as the header")
    _require_no_pointer(path, "signal file")
    sharing = [
        count for file, count in zip(header.file_name, header.samps_per_frame) if file == header.file_name[index]
    ]
    promised = int((header.sig_len or 0) * sum(sharing) * _BYTES.get(header.fmt[index], 0))
    if (size := path.stat().st_size) < promised:
        raise ReadError(
            f"its signal file {path.name} is cut off: it has {size:,} bytes, and the header promises {promised:,}"
        )


def read_edf(path: Path, lead: str | int | None, has_rate: GivenRate = False) -> Lead:
    """One lead of an EDF, EDF+ or BDF file."""
    import edfio

    with path.open("rb") as file:
        start = file.read(_EDF_HEADER).replace(b"\0", b" ")
        is_bdf, promised, count = start.startswith(b"\xffBIOSEMI"), start[236:244].strip(), start[252:].strip()
        if len(start) < _EDF_HEADER or not re.fullmatch(rb"-?\d+", promised) or not count.isdigit():
            raise ReadError("it is not an EDF file, or is cut off inside its header")
        header = start + file.read(_EDF_HEADER * int(count)).replace(b"\0", b" ")
        file.seek(0)
        # Some recorders pad the header with zero bytes in place of spaces, which edfio refuses.
        source = path if file.read(len(header)) == header else header + file.read()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # edfio mends the count of records; we check it below
        edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(source, header_encoding="latin-1")
    if edf.num_data_records < int(promised):
        raise ReadError(
            f"it is cut off: its header promises {int(promised):,} records, and it has {edf.num_data_records:,}"
        )
    channels = [Channel(one.label.strip(), one.physical_dimension.strip()) for one in edf.signals]
    broken = [index for index, one in enumerate(edf.signals) if not _has_scale(one)]

    def read_channel(index: int) -> Lead:
        signal, channel = edf.signals[index], channels[index]
        require_within_limit(edf.num_data_records * signal.samples_per_data_record, signal.sampling_frequency)
        values = signal.digital.astype(float) if index in broken else signal.data
        if edf.reserved.startswith(("EDF+D", "BDF+D")):
            values = _with_gaps(values.reshape(edf.num_data_records, -1), _onsets(edf) * signal.sampling_frequency)
        return Lead(values, signal.sampling_frequency, channel.name, "" if index in broken else channel.unit)

    return chosen_lead(channels, lead, read_channel, has_rate, broken)


def _has_scale(signal: Any) -> bool:
    try:
        return signal.physical_min != signal.physical_max and signal.digital_min != signal.digital_max
    except ValueError:
        return False


def _onsets(edf: Any) -> np.ndarray:
    """When each record starts, in seconds. edfio has no public way to ask."""
    notes = edf._timekeeping_signal.digital.reshape(edf.num_data_records, -1)
    return np.array([float(note.tobytes().split(b"\x14")[0]) for note in notes])


def _with_gaps(records: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    starts = np.round(onsets - onsets[0])
    if (np.diff(starts) < records.shape[1] - 1).any():
        raise ReadError("its records overlap in time, so its clock is damaged")
    require_believable_gaps(starts[-1] + records.shape[1] - records.size, records.size)
    values = np.full(int(starts[-1]) + records.shape[1], np.nan)
    for start, record in zip(starts.astype(int), records):
        values[start : start + len(record)] = record
    return values
