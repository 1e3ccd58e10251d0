"""A database whose patients, labels and credit are asked for in one way, wherever its makers keep them."""

import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ecglib.data import catalogue
from ecglib.data._record_table import age_and_sex, ptbxl_columns
from ecglib.data.database import Database
from ecglib.data.diagnoses import labels_in_tables, person_and_diagnoses
from ecglib.data.download import DataError
from ecglib.data.graded import BUTQDB_STARTS, acceptable_records, graded_spans
from ecglib.signal.runs import runs_of

_DIAGNOSED = ("ecg-arrhythmia", "ptb-xl", "challenge-2017", "challenge-2020")
_WITH_AGE_AND_SEX = ("mitdb", "ecg-arrhythmia", "challenge-2020")  # in their headers
_UNREADABLE = -1  # the subtype of a WFDB noise mark from which on no lead can be read
_Stretch = tuple[str | int, int, int]


class LabelledDatabase(Database):
    """A `Database` with `patients`, `table`, `labels`, `signals` and `credit`, as a lesson and `ecglib.load` give."""

    @property
    def credit(self) -> str:
        """What the database is, its licence, and whom to cite."""
        return "Simulated records: no real heart is behind them" if self.simulated else catalogue.credit(self.name)

    @property
    def patients(self) -> list[str]:
        """The patient of each of `records`, in their order. An id repeats if a person has several records."""
        return [self.patient(record) for record in self.records]

    @property
    def table(self) -> pd.DataFrame:
        """What is known of each of `records`, with a row for each, in their order and under their names.

        Always `patient`. Where the database has them: `age` in years, `sex` ("male" or "female"), a short record's
        `diagnoses` as `labels` names them, and Challenge 2011's `acceptable`. PTB-XL writes an age over 89 as 300, and
        adds `device`, the official `fold` (1 to 10), the bools `NORM`, `MI`, `STTC`, `CD` and `HYP`, and the codes of
        its finer `statements`.
        """
        table = pd.DataFrame({"patient": self.patients}, pd.Index(self.records, name="record"))
        if self.name == "ptb-xl":
            table = table.assign(**ptbxl_columns(self))
        if self.name in _WITH_AGE_AND_SEX:
            table = table.assign(**pd.DataFrame([age_and_sex(self, record) for record in self.records], table.index))
        if self.name in _DIAGNOSED:
            table["diagnoses"] = [tuple(self._diagnoses(record)) for record in self.records]
        if self.name == "challenge-2011":
            table["acceptable"] = table.index.map(acceptable_records(self))
        return table

    def signals(self, leads: Sequence[int | str] | int | str | None = None) -> np.ndarray:
        """Read all of `records` into one array. They must be equally long.

        Parameters
        ----------
        leads
            The leads to keep, as channel numbers or as names in any letter case. By default all, as they are stored.

        Returns
        -------
        A float32 array of shape (records, samples, leads), as Keras takes it: time is axis 1. It is in mV, or in raw
        counts for ctu-motion. A missing sample is NaN.

        Raises
        ------
        ValueError
            If the records differ in length, in rate or in their number of leads.
        """
        wanted = [leads] if isinstance(leads, int | str) else leads
        array = np.empty((0, 0, 0), np.float32)
        layouts = []
        orders: dict[str, str] = {}  # the first record with each order of leads
        for row, record in enumerate(self.records):
            signals, names, fs = self._read_record(record)
            if wanted is not None:
                channels = [self._channel(record, names, lead) for lead in wanted]
                signals, names = signals[channels], [names[channel] for channel in channels]
            layouts.append(f"{len(signals)} leads of {signals.shape[1]:,} samples at {fs:g} Hz")
            if layouts[row] != layouts[0]:
                raise ValueError(
                    f"{self.name}'s records are not equally long and alike, so they make no array: {self.records[0]} "
                    f"has {layouts[0]}, and {record} has {layouts[row]}. Read them one by one with `read_leads`"
                )
            if row == 0:
                array = np.empty((len(self.records), *signals.T.shape), np.float32)
            array[row] = signals.T
            orders.setdefault(", ".join(map(str, names)).upper(), record)
        if len(orders) > 1:
            examples = " and ".join(f"{record} has {order}" for order, record in list(orders.items())[:2])
            warnings.warn(f"{self.name}'s leads differ between records: {examples}. Name the `leads`", stacklevel=2)
        return array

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
        if self.name == "ptb-xl" and record in self._tables:
            record = self._tables[record][0]
        return super().patient(record)

    def labels(self, record: str) -> pd.DataFrame:
        """Read what the database's makers say of each stretch of a record.

        Parameters
        ----------
        record
            The record's name, such as one of `records`.

        Returns
        -------
        One row for each stretch: its `label`, its `start`, and its `end`, which is the first sample after it. A long
        record has rhythms, such as "AFIB"; cudb has "VF", "other" and "unreadable"; a graded record has 1, 2 or 3. A
        short record has a row for each diagnosis, which spans all of it. There are no rows if it has none of these.
        """
        table = pd.DataFrame(self._stretches(record), columns=["label", "start", "end"])
        return table.astype({"start": int, "end": int})

    @cached_property
    def _tables(self) -> dict[str, tuple[str, set[str]]]:
        return labels_in_tables(self)

    def _length(self, record: str) -> int:
        return len(self.read(record, 0).signal)

    def _diagnoses(self, record: str) -> list[str]:
        try:
            return sorted(person_and_diagnoses(self, record, self._tables)[1])
        except (ValueError, IndexError) as error:
            raise DataError(
                f"the header of {self.name} record {record} is damaged ({error}): get a new copy"
            ) from error

    def _stretches(self, record: str) -> list[_Stretch]:
        if self.name in _DIAGNOSED:
            length = self._length(record)
            return [(diagnosis, 0, length) for diagnosis in self._diagnoses(record)]
        if self.name == "challenge-2011":
            accepted, length = acceptable_records(self).get(record), self._length(record)
            return [] if accepted is None else [("acceptable" if accepted else "unacceptable", 0, length)]
        if self.name in ("ctu-motion", "butqdb"):
            first = BUTQDB_STARTS.get(record, 0)
            spans = graded_spans(self, record).itertuples(index=False)
            return [(grade, max(start, first), end) for start, end, grade in spans if grade > 0 and end > first]
        if self.name == "cudb":
            return self._fibrillation(record)
        if "atr" not in catalogue.annotators(self.name, record):
            return []
        episodes = self.episodes(record)
        if self.name == "vfdb":  # it marks no beats, so its last mark is where the last rhythm starts
            episodes["end"] = episodes["start"].shift(-1, fill_value=self._length(record))
        return list(episodes.itertuples(index=False, name=None))

    def _fibrillation(self, record: str) -> list[_Stretch]:
        """cudb brackets its flutter and fibrillation, and names next to no other rhythm."""
        names = np.full(self._length(record), "other", "U10")
        for start, end in self.flutter_spans(record):
            names[start:end] = "VF"
        noise = self.annotations(record).query("symbol == '~'")
        for start, end, subtype in zip(noise["sample"], [*noise["sample"][1:], len(names)], noise["subtype"]):
            if subtype == _UNREADABLE:
                names[start:end] = "unreadable"
        stretches: list[_Stretch] = []
        for name in ("other", "VF", "unreadable"):
            stretches += [(name, start, end) for start, end in runs_of(names == name)]
        return sorted(stretches, key=lambda stretch: stretch[1])
