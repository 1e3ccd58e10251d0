"""Text exports that describe their channels in a way of their own: OpenSignals, BIOPAC and LabChart."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from ecglib.readers.channels import Channel, ReadError, from_title, is_ecg
from ecglib.readers.choice import chosen_lead
from ecglib.readers.lead import GivenRate, Lead
from ecglib.readers.table import NO_SEPARATOR, WHITESPACE, Table, open_text, split, to_numbers

# OpenSignals: supply voltage over gain, in mV, from the sensors' data sheets.
_SPANS = {"bitalino": 3.3 / 1.1, "biosignalsplux": 3.0 / 1.019}
_FEWEST_SAMPLES = 100  # a row of smaller numbers is no row of sample counts
_LABCHART_FIELD = re.compile(r"\W?[A-Z][A-Za-z]+=")


def opensignals(table: Table, lead: str | int | None, has_rate: GivenRate) -> Lead | None:
    """OpenSignals describes its columns in a line of JSON, and writes raw counts. None for another kind of file."""
    line = next((line for line in table.preamble if '"sampling rate"' in line and '"column"' in line), None)
    if line is None:
        return None
    devices = json.loads(line[line.index("{") : line.rindex("}") + 1]).values()
    channels, sources, offset = [], [], 0
    for device in sorted(devices, key=lambda device: device.get("position", 0)):
        for index, (label, sensor) in enumerate(zip(device["label"], device["sensor"])):
            column = len(device["column"]) - len(device["label"]) + index
            bits = device["resolution"][column if len(device["resolution"]) == len(device["column"]) else index]
            # A plain socket's sensor is "RAW" or "CUSTOM".
            name = label if re.match("raw|custom", sensor, re.I) else sensor
            channels.append(Channel(name, alias=label if name == sensor else sensor))
            sources.append((offset + column, bits, device))
        offset += len(device["column"])

    def read_channel(index: int) -> Lead:
        (column, bits, device), name = sources[index], channels[index].name
        values, rate = table._loaded([column])[0], float(device["sampling rate"])
        span = next((span for kind, span in _SPANS.items() if kind in device["device"]), None)
        if not is_ecg(name):
            return Lead(values, rate, name, "")
        if device.get("convertedValues"):
            return Lead(values, rate, name, "mV")
        return Lead((values / 2.0**bits - 0.5) * span, rate, name, "mV") if span else Lead(values, rate, name, "")

    return chosen_lead(channels, lead, read_channel, has_rate)


def biopac(table: Table) -> tuple[Table, list[Channel]] | None:
    """AcqKnowledge gives a line to each channel's name and to its unit. None for another kind of file.

    The table comes back without its row of sample counts, and without its times, which are rounded to six digits.
    """
    lines = [line.strip(' \t\r\n,;"') for line in table.preamble]
    counted = [re.fullmatch(r"(\d{1,3}) channels?", line) for line in lines]
    at = next((at for at, match in enumerate(counted) if match), None)
    if at is None or not any("/sample" in line for line in lines[:at]):
        return None
    count = int(lines[at].split()[0])
    pairs = (lines[at + 1 :] + [""] * 2 * count)[: 2 * count]
    below = [split(line, table.separator) for line in table.preamble[at + 1 :]]
    sockets = next((row for row in reversed(below) if any(re.fullmatch(r"(?i)CH\d+", cell) for cell in row)), [])
    columns = [at for at, cell in enumerate(sockets) if cell.upper().startswith("CH")] or table.columns[-count:]
    if len(columns) != count:
        raise ReadError(f"its header describes {count} channels, but it has {len(columns)} columns of samples")
    described = {
        column: Channel(from_title(name).name, unit, sockets[column] if sockets else "")
        for column, name, unit in zip(columns, pairs[::2], pairs[1::2])
        if column in table.columns
    }
    first_row = to_numbers(table.head.iloc[0][list(described)].str.replace(r",(?=\d{3}$)", "", regex=True))
    are_counts = ((first_row % 1 == 0) & (first_row >= _FEWEST_SAMPLES)).all()
    if sockets and are_counts and not re.search(r"\d", re.sub(r"(?i)CH\d+", "", table.preamble[-1])):
        table = replace(table, preamble=[*table.preamble, ""], head=table.head.iloc[1:])
    return replace(table, columns=list(described)), list(described.values())


def is_labchart(table: Table) -> bool:
    """Whether the header is LabChart's."""
    return any(re.match(r"\W?(ChannelTitle|Interval)=\W?[\t,;]", line) for line in table.preamble)


def labchart_blocks(table: Table, folder: Path) -> Iterator[Path]:
    """Write each block to a file of its own, since each has its own header, and may have another rate or range."""
    with open_text(table.path, table.encoding) as file:
        filled = (line for line in file if line.strip())
        number = 0
        for is_header, lines in groupby(filled, lambda line: bool(_LABCHART_FIELD.match(line))):
            number += is_header
            if number:
                with (folder / f"{number}.txt").open("a", encoding="utf-8") as block:
                    block.writelines(lines)
            if number and not is_header:
                yield folder / f"{number}.txt"


def labchart_titles(table: Table) -> dict[int, Channel]:
    """The channel that each column of one block is. A column of dates or times may come before them."""
    separator = "\t" if table.separator in (NO_SEPARATOR, WHITESPACE) else table.separator
    fields = {key: cells for key, *cells in (split(line, separator) for line in table.preamble)}
    ranges = [cell.partition(" ")[2] for cell in fields.get("Range=", [])]
    names = [name for name in fields.get("ChannelTitle=", []) if name] or [""] * len(ranges)
    row = "\t".join(table.head.iloc[0]).partition("#")[0].rstrip("\t").split("\t")  # without any comment
    before = max(0, len(row) - len(names))
    titles = {before - 1: Channel("Time", "s")}
    padding = [""] * len(names)
    for at, (name, own, of_range) in enumerate(zip(names, fields.get("UnitName=", []) + padding, ranges + padding)):
        titles[before + at] = Channel(name, of_range if own in ("", "*") else own)
    return titles
