"""Excel workbooks. Each sheet is written out as text, and read as any other table."""

import warnings
import zipfile
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ecglib.readers.channels import Channel, ReadError, is_ecg
from ecglib.readers.choice import chosen_lead
from ecglib.readers.header import stated_rate
from ecglib.readers.lead import GivenRate, Lead
from ecglib.readers.sizes import MOST_IN_MEMORY, require_unpacked_within
from ecglib.readers.table import MOST_COLUMNS
from ecglib.readers.text import read_text

_MOST_ROWS = 1_048_576  # Excel's own limit
_NOTES = 100  # a sheet of fewer rows holds notes and no signal


def read_workbook(path: Path, lead: str | int | None, has_rate: GivenRate) -> Lead:
    """One lead of an .xlsx file, from whichever sheet holds the ECG. A sheet's name may be a person's: none is told."""
    with zipfile.ZipFile(path) as archive:
        require_unpacked_within(sum(member.file_size for member in archive.infolist()), MOST_IN_MEMORY)
    sheets = _sheets(path)
    largest = max(sheets, key=lambda number: sum(map(len, sheets[number][1])))
    notes = [number for number, (_, lines) in sheets.items() if len(lines) < _NOTES and number != largest]
    noted_rate = stated_rate([line for number in notes for line in sheets[number][1]])

    leads, errors = {}, {}
    with TemporaryDirectory() as folder:
        table = Path(folder, "sheet.txt")
        for number, (_, lines) in sheets.items():
            if number in notes:
                continue
            rate = [f"Sampling rate: {noted_rate}\n"] if noted_rate and not stated_rate(lines[:_NOTES]) else []
            table.write_text("".join(rate + lines), "utf-8")
            try:
                leads[number] = read_text(table, lead, has_rate)
            except ReadError as error:
                errors[number] = error
    if not leads:
        raise errors[largest]
    if len(leads) == 1:
        return leads.popitem()[1]

    numbers = list(leads)
    channels = [Channel(_describing(number, leads[number].name, sheets[number][0])) for number in numbers]
    found = chosen_lead(channels, None, lambda at: replace(leads[numbers[at]], name=channels[at].name), has_rate)
    number = numbers[[channel.name for channel in channels].index(found.name)]
    return leads[number].noting(f"{len(leads)} of its sheets hold signals, and sheet {number} is read")


def _describing(number: int, column: str, sheet: str) -> str:
    return f"sheet {number}: {'ECG' if is_ecg(sheet) and not is_ecg(column) else column}"


def _sheets(path: Path) -> dict[int, tuple[str, list[str]]]:
    """Each sheet's name and its rows as lines with tabs, by its number from 1."""
    import openpyxl  # most files are no workbook, and need not wait for it

    sheets = {}
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions that openpyxl does not know
        for number, sheet in enumerate(openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets, 1):
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = islice(sheet.iter_rows(values_only=True), _MOST_ROWS)
            lines = ("\t".join(map(_as_text, _without_padding(row))).rstrip("\t") for row in rows)
            sheets[number] = sheet.title, [f"{line}\n" for line in lines if line]
    return sheets


def _without_padding(row: tuple[Any, ...]) -> tuple[Any, ...]:
    """One formatted but empty cell in the last column makes a row 16,384 cells long."""
    if len(row) <= MOST_COLUMNS:
        return row
    filled, end = len(row) - row.count(None), MOST_COLUMNS
    while end < len(row) and end - row[:end].count(None) < filled:
        end *= 2
    return row[:end]


def _as_text(cell: Any) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if cell is None else " ".join(str(cell).split())
