"""Tables in which several signals share one column of values, and a label in each row says whose the value is."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ecglib.readers.channels import _ECG, _RATES, ReadError, choose, from_title, is_ecg, lead_of

_MOST_LABELS = 32
_NEARLY_ALL = 0.9  # of the rows have a label; a column of remarks is mostly empty
_FEWEST_INSERTED = 3  # lone rows; a label that comes only so is another signal's, in whatever language
_SENSORS = rf"{_RATES}|pulse|acc(el\w*)?|gyro\w*|ppg|pleth|spo2|resp(iration)?|temp(erature)?|batt\w*|e[eom]g"
_MARKS_A_SAMPLE = r"peak|qrs|beat|off|mark|event|^.?$"


@dataclass(frozen=True)
class _RowLabels:
    """The `column` of labels, the `chosen` one, and those of `inserted` rows. `dropped` gathers what is met."""

    column: int
    chosen: str
    inserted: frozenset[str]
    is_the_lead: bool  # the user asked for this label, and not for a column
    dropped: set[str] = field(default_factory=set)

    def keeps(self, cells: pd.DataFrame) -> np.ndarray:
        """For each row, whether it belongs to the chosen signal."""
        labels = cells[self.column].fillna("")
        foreign = [label for label in labels.unique() if self._is_foreign(label.strip(" \t\r'\""))]
        self.dropped.update(label.strip() for label in foreign)
        return ~labels.isin(foreign).to_numpy()

    def _is_foreign(self, label: str) -> bool:
        """A phase of an experiment, or a remark on a sample, is no other signal."""
        if label == self.chosen:
            return False
        if _names_an_ecg(label):
            differs_in_a_number = re.sub(r"\d", "", label) == re.sub(r"\d", "", self.chosen)
            return differs_in_a_number or lead_of(label) not in (None, lead_of(self.chosen))
        return _names_a_sensor(label) or (label in self.inserted and not re.search(_MARKS_A_SAMPLE, label, re.I))


def _row_labels(head: pd.DataFrame, numeric: Collection[int], lead: str | int | None) -> _RowLabels | None:
    """The labels of a table's rows, judged by the first ones; None if no column names signals."""
    for column in (column for column in head if column not in numeric):
        labels = head[column][head[column] != ""]
        counts = labels.value_counts()
        if len(labels) < _NEARLY_ALL * len(head) or len(counts) > _MOST_LABELS:
            continue
        names = [name for name in counts.index if _names_an_ecg(name)]
        inserted = frozenset[str]()
        if names:
            lone = labels[(labels != labels.shift()) & (labels != labels.shift(-1))].value_counts()
            inserted = frozenset(name for name, count in lone.items() if count == counts[name] >= _FEWEST_INSERTED)
        elif any(map(_names_a_sensor, counts.index)):  # the ECG's rows may be called "raw" or "sample"
            names = [name for name in counts.index[:1] if not _names_a_sensor(name)]
        channels = [from_title(name) for name in names]
        if isinstance(lead, str) and not lead.isdecimal():
            with suppress(ReadError):
                return _RowLabels(column, names[choose(channels, lead)], inserted, True)
        with suppress(ReadError):
            return _RowLabels(column, names[choose(channels, None)], inserted, False)
    return None


def _names_an_ecg(label: str) -> bool:
    """Of "II", "Lead II" and "Stage II", the last does not."""
    name = from_title(label).name
    return is_ecg(name) and (bool(re.search(_ECG, name, re.I)) or name.isalnum())


def _names_a_sensor(label: str) -> bool:
    return bool(re.search(rf"(?<![a-z])({_SENSORS})(?![a-z])", label, re.I))
