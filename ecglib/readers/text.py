"""Reading one lead from a text file, whichever of the known layouts it has."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ecglib.readers import devices, logs
from ecglib.readers._labelled_rows import _row_labels, _RowLabels
from ecglib.readers._names import _in_a_note
from ecglib.readers.channels import Channel, ReadError, from_title, is_ecg, is_other
from ecglib.readers.columns import from_columns, from_matrix
from ecglib.readers.header import stated_rate, stated_unit
from ecglib.readers.lead import GivenRate, Lead, joined
from ecglib.readers.table import MOST_COLUMNS, Table, first_lines, open_text, read_table, text_encoding, to_numbers
from ecglib.readers.titles import column_titles

_LONG_LINE = 400  # characters; a shorter one holds no signal
_LARGE_FILE, _ROWS_JUDGED = 2**25, 2**19  # bytes; in a larger file the lead is chosen by so many rows
_SIDE_ROWS = 20  # an oscilloscope may write its settings beside so many of the first samples


def read_text(path: Path, lead: str | int | None, has_rate: GivenRate) -> Lead:
    """One lead of a text file."""
    encoding = text_encoding(path)
    head = first_lines(path, encoding)
    with open_text(path, encoding) as file:
        if logs.is_a_log(head):
            return _from_lines(logs.log_as_table(head, file), lead, has_rate)
        if len(head) == 1 and head[0].startswith("[") and (cells := list(logs.signals_in_cells(["", *head]))):
            return _from_lines(cells[0], lead, has_rate)  # a list as Python prints it
        if len(head) > 1 and len(head[0]) < _LONG_LINE < len(head[1]) and (cells := list(logs.signals_in_cells(file))):
            return joined([_from_lines(lines, lead, has_rate) for lines in cells])
    table = read_table(path)
    return _from_labchart(table, lead, has_rate) if devices.is_labchart(table) else _from_table(table, lead, has_rate)


def _from_lines(lines: Iterable[str], lead: str | int | None, has_rate: GivenRate) -> Lead:
    with TemporaryDirectory() as folder:
        path = Path(folder, "table.txt")
        with path.open("w", encoding="utf-8") as file:
            file.writelines(lines)
        return _from_table(read_table(path), lead, has_rate)


def _from_table(table: Table, lead: str | int | None, has_rate: GivenRate) -> Lead:
    if table.head.shape[1] > max(MOST_COLUMNS, len(table.head)):  # each lead is a row
        return _from_rows(table, lead, has_rate)
    if found := devices.opensignals(table, lead, has_rate):
        return found
    if described := devices.biopac(table):
        return _from_channels(*described, lead, has_rate)
    titles = column_titles(table)
    channels = [titles.get(column, Channel("")) for column in table.columns]
    if labels := _row_labels(table.head, table.columns, lead):
        found = _from_labelled_rows(table, labels, channels, lead, has_rate)
    else:
        found = _from_channels(table, channels, lead, has_rate)
    return replace(found, unit=found.unit or _unit_elsewhere(table, titles.values(), found.name))


def _from_labelled_rows(
    table: Table, labels: _RowLabels, channels: Sequence[Channel], lead: str | int | None, has_rate: GivenRate
) -> Lead:
    own = replace(table, head=table.head[labels.keeps(table.head)], _labels=labels)
    found = _from_channels(own, channels, None if labels.is_the_lead else lead, has_rate)
    if not labels.dropped:
        return found
    named = [from_title(label) for label in (labels.chosen, *sorted(labels.dropped))]
    read, others = _in_a_note(named, [0]), _in_a_note(named, range(1, len(named)))
    found = found.noting(f"its rows labelled {read} are read, and those labelled {others} are left out")
    return replace(found, name=named[0].name, unit=named[0].unit or found.unit)


def _from_channels(table: Table, channels: Sequence[Channel], lead: str | int | None, has_rate: GivenRate) -> Lead:
    channels = [replace(one, unit=table.unit_in_cells(at) or one.unit) for at, one in zip(table.columns, channels)]
    first = [table.first_values(column) for column in table.columns]

    def load(chosen: list[int], most_rows: float = np.inf) -> list[np.ndarray]:
        return table._loaded([table.columns[at] for at in chosen], most_rows)

    load_start = partial(load, most_rows=_ROWS_JUDGED) if table.path.stat().st_size > _LARGE_FILE else None
    return from_columns(channels, first, load, lead, stated_rate(_header(table)), has_rate, load_start)


def _header(table: Table) -> list[str]:
    """The lines above the table, and any settings to the left of its first rows."""
    beside = table.head.iloc[:_SIDE_ROWS, : table.columns[0]].to_numpy()
    return table.preamble + [",".join(cells) for cells in beside if len(cells) > 1]


def _unit_elsewhere(table: Table, titles: Iterable[Channel], name: str) -> str:
    """The unit of a column whose title has none: from the header, or from what its program is known to write."""
    if is_other(name) and not is_ecg(name):
        return ""
    if {"time", "ecg", "hr", "rr"} <= {title.name.lower() for title in titles}:  # ECG Logger, a Polar app
        return stated_unit(_header(table)) or "mV"
    if "OpenBCI" in "".join(table.preamble[:1]) and re.match("EXG|column", name):
        return "uV"
    return stated_unit(_header(table))


def _from_rows(table: Table, lead: str | int | None, has_rate: GivenRate) -> Lead:
    cells, channels = table.head.T, None
    if 0 not in table.columns:
        cells, channels = cells.iloc[1:], [from_title(title) for title in cells.iloc[0]]
    cells = cells[(cells != "").any(axis=1)]
    matrix = np.column_stack([to_numbers(cells[row].astype(str)) for row in cells])
    found = from_matrix(matrix, channels, lead, stated_rate(table.preamble), has_rate)
    return replace(found, unit=found.unit or stated_unit(table.preamble))


def _from_labchart(table: Table, lead: str | int | None, has_rate: GivenRate) -> Lead:
    """The lead is chosen in the longest block, and then taken from every block that has it."""

    def read_block(path: Path, wanted: str | int | None) -> Lead:
        block = read_table(path)
        titles = devices.labchart_titles(block)
        return _from_channels(block, [titles.get(column, Channel("")) for column in block.columns], wanted, has_rate)

    with TemporaryDirectory() as folder:
        paths = list(devices.labchart_blocks(table, Path(folder)))
        longest = max(paths, key=lambda path: path.stat().st_size)
        main, blocks = read_block(longest, lead), []
        for path in paths:
            with suppress(ReadError):
                blocks.append(main if path == longest else read_block(path, main.name))
    found = joined(blocks)
    lacking = len(paths) - len(blocks)
    return found.noting(f"{lacking} of its {len(paths)} blocks lack this lead, and are left out") if lacking else found
