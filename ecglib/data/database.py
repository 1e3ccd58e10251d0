"""Reading records, beats and rhythms from a database in PhysioNet's WFDB format."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd
import wfdb

from ecglib.data import challenge_format
from ecglib.data._plain_wfdb import read_plain
from ecglib.data.cache import _only_to_save_time, cache_folder, replacing, sha256
from ecglib.data.catalogue import _RECORD_COUNTS, AFDB_WITHOUT_SIGNAL, Selection, annotators, entry, patient_id
from ecglib.data.download import DataError
from ecglib.data.recording import Recording
from ecglib.signal.units import millivolts

TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# Annotation symbols by their AAMI EC57 class, as de Chazal, O'Dwyer and Reilly (2004) map them: the escape beats
# `e` and `j` are in N, where some papers have them in S.
_AAMI_SYMBOLS = {"N": "NLRBej", "S": "AaJSn", "V": "VEr", "F": "F", "Q": "/fQ?"}
AAMI_CLASS = {symbol: name for name, symbols in _AAMI_SYMBOLS.items() for symbol in symbols}
_CHALLENGE_2011_GAIN = 200  # counts in a millivolt, in its text files
_FLUTTER_WAVE = "!"  # its annotation symbol


@dataclass(frozen=True)
class Beats:
    """A record's annotated beats.

    Attributes
    ----------
    samples
        Ascending sample indices, of shape (beats,).
    symbols
        Each beat's annotation symbol, such as N, L or V.
    rhythms
        The rhythm that each belongs to, such as AFIB; empty before the first rhythm mark.
    fs
        Sampling rate in Hz.
    """

    samples: np.ndarray
    symbols: np.ndarray
    rhythms: np.ndarray
    fs: float

    @property
    def classes(self) -> np.ndarray:
        """Each beat's AAMI class: N, S, V, F or Q. As de Chazal has it, `e` and `j` are N. Flutter waves are V."""
        return pd.Series(self.symbols).map(AAMI_CLASS).fillna("V").to_numpy("U1")


class Database:
    """Some records of one database, read from the files given by name.

    Parameters
    ----------
    selection
        Which database, and which of its records.
    files
        Where each file lies, by its name, as `locate` gives them.
    simulated
        Whether the simulator wrote the files.
    """

    def __init__(self, selection: Selection, files: dict[str, Path], simulated: bool = False) -> None:
        self.name = selection.database
        self.fs = selection.fs or entry(self.name).fs
        self.records = [PurePosixPath(record).name for record in selection.records]
        self.pinned_labels = dict(zip(self.records, selection.labels))
        self.simulated = simulated
        self._files = files

    def __repr__(self) -> str:
        count, whole = len(self.records), _RECORD_COUNTS.get(self.name, 0)
        amount = f"{count:,} of {whole:,}" if count < whole and not self.simulated else f"{count:,}"
        return f"<{'simulated ' * self.simulated}{self.name}: {amount} records at {self.fs:g} Hz>"

    def patient(self, record: str) -> str:
        """Tell whose a record is.

        Parameters
        ----------
        record
            The record's name, such as one of `records`.

        Returns
        -------
        The id of the person, which is the same in every database.
        """
        return patient_id(self.name, record)

    def path(self, file: str) -> Path:
        """Find a file.

        Parameters
        ----------
        file
            Its name, such as `100.hea`.

        Returns
        -------
        Where it lies on this computer.
        """
        if file not in self._files:
            raise DataError(f"{file} is not among the files of {self.name} that this profile uses")
        return self._files[file]

    def leads(self, record: str) -> list[str]:
        """List a record's leads.

        Parameters
        ----------
        record
            The record's name, such as one of `records`.

        Returns
        -------
        Their names, in the order of the channels.
        """
        if self._text_file(record):
            return ["ECG"] if self.name == "ctu-motion" else list(TWELVE_LEADS)
        if self.name == "afdb" and record in AFDB_WITHOUT_SIGNAL:
            raise DataError(f"afdb record {record} has no signal, only annotations")
        if self.name == "ptb-xl":
            return self._read_record(record)[1]
        with self._reading(f"{record}.hea") as stem:
            if entry(self.name).signal_suffix == "mat":
                return challenge_format.read_header(Path(f"{stem}.hea")).leads
            return list(wfdb.rdheader(stem).sig_name)

    def read(self, record: str, lead: int | str = 0) -> Recording:
        """Read one lead of a record.

        Parameters
        ----------
        record
            The record's name, such as one of `records`.
        lead
            A channel number from 0, or a name in any letter case.

        Returns
        -------
        A `Recording`, whose `signal` of shape (samples,) is in mV, or in raw counts for ctu-motion.
        """
        leads = self.leads(record)
        channel = self._channel(record, leads, lead)
        if file := self._text_file(record):
            with self._reading(file):
                separator, gain = (";", 1) if self.name == "ctu-motion" else (",", _CHALLENGE_2011_GAIN)
                counts = np.loadtxt(self.path(file), delimiter=separator, usecols=channel + 1)
            return Recording(counts / gain, self.fs, leads[channel], calibrated=gain != 1)
        if self.name == "ptb-xl" or entry(self.name).signal_suffix == "mat":  # short, so all leads cost no more
            signals, _, fs = self._read_record(record)
            return Recording(signals[channel].copy(), fs, leads[channel])
        with self._reading(f"{record}.dat") as stem:
            content = wfdb.rdrecord(stem, channels=[channel])
        scale = millivolts(content.units[0]) or 1.0  # BUT QDB is in microvolts
        return Recording(scale * content.p_signal[:, 0], float(content.fs), leads[channel])

    def read_leads(self, record: str) -> np.ndarray:
        """Read all the leads of a record, which is faster than one by one.

        Parameters
        ----------
        record
            The record's name, such as one of `records`.

        Returns
        -------
        Shape (leads, samples), in the order of `leads`, and in the unit that `read` gives.
        """
        return self._read_record(record)[0]

    def annotations(self, record: str, annotator: str = "atr") -> pd.DataFrame:
        """Read an annotation file.

        Parameters
        ----------
        record
            The record's name, such as one of `records`.
        annotator
            The file's suffix.

        Returns
        -------
        One row for each mark: its `sample` index, `symbol`, `subtype` and `note`.
        """
        file = f"{record}.{annotator}"
        # wfdb takes most of a second to parse a day of beats, so keep what it found.
        parsed = cache_folder("marks", f"{sha256(self.path(file))}.npz")
        with suppress(OSError, ValueError, EOFError, BadZipFile), np.load(parsed) as columns:
            return pd.DataFrame(dict(columns))
        with self._reading(file) as stem:
            columns = _parse(stem, annotator)
        with _only_to_save_time(), replacing(parsed) as temporary:
            np.savez_compressed(temporary, **columns)
        return pd.DataFrame(columns)

    def episodes(self, record: str) -> pd.DataFrame:
        """Read a record's rhythms.

        Parameters
        ----------
        record
            The record's name, such as one of `records`.

        Returns
        -------
        One row for each stretch of one `rhythm`, with its `start` and `end` in samples. The last ends just after the
        last mark.
        """
        changes = self._rhythm_changes(record)
        end = max(self.annotations(record, kind)["sample"].max() for kind in annotators(self.name, record))
        changes["end"] = changes["start"].shift(-1, fill_value=end + 1)
        return changes

    def beats(self, record: str, flutter_waves: bool = False) -> Beats:
        """Read the annotated beats.

        Parameters
        ----------
        record
            The record's name, such as one of `records`.
        flutter_waves
            Count the waves of ventricular flutter (`!`) as beats.

        Returns
        -------
        Their `samples`, `symbols`, `classes` and `rhythms`, each of shape (beats,).
        """
        if not annotators(self.name, record):
            raise DataError(f"{self.name} has no beat annotations")
        marks = self.annotations(record, annotators(self.name, record)[0])
        beat_symbols = [*AAMI_CLASS, _FLUTTER_WAVE] if flutter_waves else list(AAMI_CLASS)
        marks = marks[marks["symbol"].isin(beat_symbols)].drop_duplicates("sample")
        samples = marks["sample"].to_numpy()
        changes = self._rhythm_changes(record)
        names = np.array(["", *changes["rhythm"]])  # no name before the first rhythm mark
        rhythms = names[np.searchsorted(changes["start"], samples, side="right")]
        return Beats(samples, marks["symbol"].to_numpy("U1"), rhythms, self.fs)

    def flutter_spans(self, record: str) -> list[tuple[int, int]]:
        """Find the ventricular flutter, which has waves but no beats.

        Parameters
        ----------
        record
            The record's name, such as one of `records`.

        Returns
        -------
        The first and last sample of each stretch.
        """
        if "atr" not in annotators(self.name, record):
            return []
        marks = self.annotations(record)
        starts = marks["sample"][marks["symbol"] == "["].tolist()
        ends = marks["sample"][marks["symbol"] == "]"].tolist()
        return list(zip(starts, [*ends, np.iinfo(int).max]))  # the last may never end

    def fingerprint(self) -> str:
        """Hash all the files, wherever they lie.

        Returns
        -------
        One SHA-256 in hexadecimal.
        """
        lines = [f"{sha256(path)} {name}\n" for name, path in sorted(self._files.items())]
        return hashlib.sha256("".join(lines).encode()).hexdigest()

    def _channel(self, record: str, leads: list[str], lead: int | str) -> int:
        """The position of a lead among a record's `leads`. PTB-XL writes AVR where the others write aVR."""
        names = [str(name).casefold() for name in leads]
        if isinstance(lead, str) and lead.casefold() in names:
            return leads.index(lead) if lead in leads else names.index(lead.casefold())
        if isinstance(lead, str) or lead not in range(len(leads)):
            raise DataError(f"{self.name} record {record} has no lead {lead!r}, only {', '.join(leads)}")
        return lead

    def _read_record(self, record: str) -> tuple[np.ndarray, list[str], float]:
        """All the leads, of shape (leads, samples); their names; and the rate in Hz."""
        suffix = entry(self.name).signal_suffix
        if self._text_file(record) or (self.name == "afdb" and record in AFDB_WITHOUT_SIGNAL):
            leads = self.leads(record)
            return np.array([self.read(record, lead).signal for lead in leads]), leads, self.fs
        with self._reading(f"{record}.{suffix}") as stem:
            if suffix == "mat":
                header = challenge_format.read_header(Path(f"{stem}.hea"))
                return challenge_format.read_signals(Path(f"{stem}.mat"), header), header.leads, header.fs
            if plain := read_plain(Path(f"{stem}.hea")):
                return plain
            content = wfdb.rdrecord(stem)
        scales = [millivolts(unit) or 1.0 for unit in content.units]
        return (content.p_signal * scales).T, list(content.sig_name), float(content.fs)

    def _text_file(self, record: str) -> str | None:
        return next((file for file in (f"{record}.txt", f"{record}.csv") if file in self._files), None)

    def _rhythm_changes(self, record: str) -> pd.DataFrame:
        if "atr" not in annotators(self.name, record):
            return pd.DataFrame({"rhythm": [], "start": []})
        marks = self.annotations(record)
        marks = marks[marks["symbol"] == "+"]
        marks = marks[marks["note"].str.startswith("(")]
        return pd.DataFrame({"rhythm": marks["note"].str[1:], "start": marks["sample"]}).reset_index(drop=True)

    @contextmanager
    def _reading(self, file: str) -> Iterator[str]:
        path = self.path(file)
        try:
            yield str(path.with_suffix(""))
        except (ValueError, IndexError, TypeError, KeyError) as error:  # how wfdb meets a damaged file
            raise DataError(f"{path} is damaged or is not a WFDB file ({error}): get a new copy") from error


def _parse(stem: str, annotator: str) -> dict[str, Any]:
    content = Path(f"{stem}.{annotator}").read_bytes()
    if not content.endswith(b"\0\0"):  # wfdb would read a cut-off file as a short record
        raise ValueError("the end mark is missing")
    marks = wfdb.rdann(stem, annotator)
    notes = np.array([note.strip("\0 ") for note in marks.aux_note], dtype=str)
    symbols = np.array(marks.symbol, dtype="U1")
    return {"sample": marks.sample, "symbol": symbols, "subtype": marks.subtype, "note": notes}
