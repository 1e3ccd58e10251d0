"""`ecglib.load`: a real database in one call. It is here because its default records are the course's."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from pathlib import Path, PurePosixPath

from ecglib.course.profiles import _ptbxl_path, _whole_database, record_sets
from ecglib.course.sources import FoundDatabase
from ecglib.data.catalogue import _RECORD_COUNTS, Selection, entry
from ecglib.data.download import DataError, DataUnavailable, Downloader
from ecglib.data.labelled import LabelledDatabase
from ecglib.data.locate import FEW, Found, locate_all
from ecglib.data.recording import Recording

_LARGE_SIGNALS = ("afdb", "ltafdb", "butqdb")  # 27 to 190 MB a record, so each is fetched when it is first read
_PTBXL_RATES = {"hr": 500, "lr": 100}  # Hz, by the end of a record's name
_NOT_REPRESENTATIVE = {  # the default subsets, by database and rate
    ("ptb-xl", 500): "all were picked for an abnormality, so any sensitivity or specificity from them misleads",
    ("ptb-xl", 100): "they are the ids under 1400, with more normal ECGs than the rest and few of its devices",
    ("challenge-2020", 500): "they were picked by class, and each keeps only that one of its diagnoses",
}


def load(
    name: str, records: Iterable[str | int] | str | int | None = None, fs: float | None = None
) -> LabelledDatabase:
    """Open a public database, after downloading what this computer lacks of it. It is never simulated.

    Parameters
    ----------
    name
        Its name in the catalogue, such as "mitdb", "ptb-xl" or "chapman". An unknown name gets the list of them.
    records
        "all" for the whole database, or the names of the records wanted, such as `["100", "101"]`, or one name.
        PTB-XL's also go by their `ecg_id`. By default, a large database gives the subset that the course first used,
        whatever the profile, with a warning if that subset is not representative.
    fs
        100 for PTB-XL's low-rate copy, in place of 500 Hz. Nothing is resampled, so any other database has one rate.

    Returns
    -------
    LabelledDatabase
        With `records`, `patients`, `table`, `signals()`, `fs` and `credit`, and for each record `read`, `beats` and
        `labels`.

    Raises
    ------
    ValueError
        If there is no such database or rate, or `records` holds something that is no name.
    DataError
        If files are missing and cannot be downloaded.

    References
    ----------
    Goldberger et al., "PhysioBank, PhysioToolkit, and PhysioNet", Circulation 101(23), 2000. A database's `credit`
    names its own paper.

    Examples
    --------
    `ecglib.load("ptb-xl", records="all", fs=100)` fetches the 520 MB of the PTB-XL benchmark. To need no network, this
    example first lays out two simulated records as if they were a copy of your own:

    >>> import os, shutil, tempfile
    >>> from unittest import mock
    >>> import ecglib
    >>> from ecglib.data.catalogue import Selection
    >>> from ecglib.data.simulator import simulate
    >>> with tempfile.TemporaryDirectory() as copy, mock.patch.dict(os.environ, ECGLIB_DATA=copy):
    ...     os.makedirs(folder := f"{copy}/ptb-xl/1.0.3")
    ...     for file in simulate(Selection("ptb-xl", ("00001_lr", "00002_lr"), fs=100)).values():
    ...         _ = shutil.copy(file, folder)
    ...     ptbxl = ecglib.load("ptb-xl", records=[1, 2], fs=100)
    ...     x, table = ptbxl.signals(), ptbxl.table
    >>> ptbxl
    <ptb-xl: 2 of 21,799 records at 100 Hz>
    >>> x.shape  # records, samples, leads
    (2, 1000, 12)
    >>> table[["NORM", "MI", "STTC", "CD", "HYP"]].shape  # the multi-label targets
    (2, 5)
    """
    name = "ecg-arrhythmia" if str(name).casefold() == "chapman" else name
    _require_rate(name, fs)
    reference, full = (_selections(name, profile) for profile in ("reference", "full"))
    usual = next(one for one in reference + full if fs in (None, one.fs or entry(name).fs))
    is_whole = isinstance(records, str) and records == "all"
    if records is None:
        selection = usual
    else:
        selection = _whole_database(name, fs) if is_whole else _chosen(name, _as_names(records), reference + full, fs)
    selection = replace(selection, signals=name not in _LARGE_SIGNALS)
    database = _FetchingDatabase(_find(selection, may_skip=FEW if records is None or is_whole else 0))
    if not is_whole:  # a pin is a single class, so it would not go with the other records' diagnoses
        pinned = {PurePosixPath(path).name: label for path, label in zip(usual.records, usual.labels)}
        database.pinned_labels = {record: pinned[record] for record in database.records if record in pinned}
    if records is None and (bias := _NOT_REPRESENTATIVE.get((name, round(database.fs)))):
        amount = f"{len(database.records):,} of {_RECORD_COUNTS[name]:,} records"
        warnings.warn(
            f'this subset of {name}, {amount}, is not representative: {bias}. records="all" gives the whole database',
            stacklevel=2,
        )
    return database


class _FetchingDatabase(FoundDatabase):
    """A database that gets a record's large signal when it is first asked for."""

    def __init__(self, found: Found) -> None:
        super().__init__(found)
        self._usual_paths = dict(zip(self.records, found.selection.records))

    def read(self, record: str, lead: int | str | None = None) -> Recording:
        """Read one lead of a record.

        Parameters
        ----------
        record
            The record's name, such as one of `records`.
        lead
            A channel number from 0, or a name in any letter case. By default channel 0, with a warning if the record
            has MLII in another channel.

        Returns
        -------
        A `Recording`, whose `signal` of shape (samples,) is in mV, or in raw counts for ctu-motion.
        """
        recording = super().read(record, 0 if lead is None else lead)
        if lead is None and recording.lead != "MLII" and "MLII" in self.leads(record):
            warnings.warn(
                f"channel 0 of {self.name} record {record} is {recording.lead}, where most records have MLII. "
                'Pass lead="MLII" for that, as `ecglib.read` would choose, or lead=0 to keep this one',
                stacklevel=2,
            )
        return recording

    def path(self, file: str) -> Path:
        """Where a file, such as `100.hea`, lies on this computer."""
        record, suffix = PurePosixPath(file).stem, PurePosixPath(file).suffix
        if file not in self._files and record in self._usual_paths and suffix in (".hea", ".dat"):
            self._files |= _find(Selection(self.name, (self._usual_paths[record],)), may_skip=0).files
        if file not in self._files:
            raise DataError(f"{file} is not among the files of {self.name} that were loaded: see its `records`")
        return self._files[file]


def _require_rate(database: str, fs: float | None) -> None:
    rates = list(_PTBXL_RATES.values()) if database == "ptb-xl" else [entry(database).fs]
    if fs is not None and fs not in rates:
        raise ValueError(
            f"{database} is published at {' and '.join(f'{rate:g}' for rate in rates)} Hz, not at fs={fs!r}: "
            "load it as it is, and use `ecglib.signal.filters.resample`"
        )


def _selections(database: str, profile: str) -> list[Selection]:
    """The course's records of a database, with those that go by its own name first."""
    sets = record_sets(profile)
    keys = sorted(sets, key=lambda key: key != database)
    return [sets[key] for key in keys if sets[key].database == database]


def _as_names(records: Iterable[str | int] | str | int) -> list[str]:
    given = list(records) if isinstance(records, Iterable) and not isinstance(records, str) else [records]
    if not given:
        raise ValueError("records is empty: name some, or leave it out for the course's own")
    for record in given:
        if not isinstance(record, str | Integral) or not re.fullmatch(r"[\w-]+", str(record), re.ASCII):
            raise ValueError(f"{record!r} is no name of a record: give it without a folder or a suffix, as in '100'")
    return list(dict.fromkeys(map(str, given)))


def _chosen(database: str, names: list[str], known: list[Selection], fs: float | None) -> Selection:
    """These records. One that the course does not use is found by its name in the server's list of files."""
    if database == "ptb-xl":
        return _chosen_of_ptbxl(names, fs)
    paths = {PurePosixPath(path).name: path for selection in known for path in selection.records}
    return Selection(database, tuple(paths.get(name, name) for name in names))


def _chosen_of_ptbxl(names: list[str], fs: float | None) -> Selection:
    parts = [re.fullmatch(r"(\d+)(?:_(hr|lr))?", name) for name in names]
    endings = {part[2] for part in parts if part and part[2]}
    endings |= {ending for ending, rate in _PTBXL_RATES.items() if rate == fs}
    if not all(parts) or len(endings) > 1:
        raise ValueError(
            "ptb-xl's records must be ids such as 8, or all be named like '00008_hr' (fs=500), or all like "
            "'00008_lr' (fs=100)"
        )
    ending = endings.pop() if endings else "hr"
    paths = dict.fromkeys(_ptbxl_path(int(part[1]), ending) for part in parts if part)
    return Selection("ptb-xl", tuple(paths), fs=_PTBXL_RATES[ending])


def _find(selection: Selection, may_skip: float) -> Found:
    try:
        with Downloader() as downloader:
            return locate_all([selection], downloader, may_skip)[0]
    except DataUnavailable as error:
        lack = str(error).partition(". Run `ecglib fetch")[0]  # that command knows only the notebooks' records
        folder = f"{selection.database}/{entry(selection.database).version}/"
        raise DataUnavailable(
            f"{lack}. Check the records' names; then load them where there is a network, or point ECGLIB_DATA at a "
            f"folder that holds {folder}."
        ) from error
