"""What a text table means: which columns are time and ECG, and what its header says of rate, unit and lead."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ecglib.data.files.channels import Channel, ReadError, choose, from_title, is_ecg, lead_of, millivolts
from ecglib.data.files.columns import Lead, from_columns, from_matrix
from ecglib.data.files.table import NO_SEPARATOR, WHITESPACE, Table, read_table, split, to_numbers
from ecglib.data.files.times import seconds_in

_NUMBER = r"(?<![\d.])(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)"
_HERTZ = r"k?hz|her[tzc]|гц|герц|赫|ヘルツ|헤르츠|هرتز|sps|samples/s"
_RATE_KEY = r"sampl\w*[ _-]*(?:rate|freq)\w*|(?<![a-z])(?:fs|sfreq|srate)(?![a-z])|abtast\w*|messrate"
_FILTER = r"filt|notch|pass|mains|band|line|cut"
_PERSONAL = r"name|patient|subject|birth|born|dob|geburt|nom\b|jm.no"
# OpenSignals: supply voltage over gain, in mV.
_SPANS = {"bitalino": 3.3 / 1.1, "biosignalsplux": 3.0 / 1.019}


def read_text(path: Path, lead: str | int | None, has_rate: bool) -> Lead:
    """One lead of a text file."""
    table = read_table(path)
    stated = _stated_rate(table.preamble)
    if table.head.shape[1] > max(64, len(table.head)):  # each lead is a row
        return _from_rows(table, lead, stated, has_rate)
    if device := _opensignals(table, lead):
        return device
    titles = _titles(table)
    channels = [titles.get(column, Channel("")) for column in table.columns]
    channels = [replace(one, unit="s") if table.is_clock(at) else one for at, one in zip(table.columns, channels)]
    first = [table.first_values(column) for column in table.columns]
    found = from_columns(
        channels, first, lambda chosen: table.load([table.columns[at] for at in chosen]), lead, stated, has_rate
    )
    is_ecg_logger = {"time", "ecg", "hr", "rr"} <= {title.name.lower() for title in titles.values()}  # a Polar app
    return replace(found, unit=found.unit or _stated_unit(table.preamble) or "mV" * is_ecg_logger)


def _from_rows(table: Table, lead: str | int | None, stated: float | None, has_rate: bool) -> Lead:
    cells, channels = table.head.T, None
    if 0 not in table.columns:
        cells, channels = cells.iloc[1:], [from_title(title) for title in cells.iloc[0]]
    cells = cells[(cells != "").any(axis=1)]
    matrix = np.column_stack([to_numbers(cells[row].astype(str)) for row in cells])
    found = from_matrix(matrix, channels, lead, stated, has_rate)
    return replace(found, unit=found.unit or _stated_unit(table.preamble))


def _titles(table: Table) -> dict[int, Channel]:
    """The columns' titles, from the one or two lines above the data."""
    rows = _title_rows(table)
    units = [cell.strip("()[]") for cell in rows.pop()] if len(rows) == 2 and _is_units_row(*rows) else []
    titles = rows[-1] if rows else []
    if len(table.columns) == 1 and (name := _stated_lead(table.preamble)):
        unit = from_title(titles[0]).unit if len(titles) == 1 else ""
        return {table.columns[0]: Channel(name, unit if millivolts(unit) else "")}
    if len(table.columns) == 1 and not (titles and _is_safe_title(titles[0], table)):
        return {}
    if len(titles) == 2 and re.search(_PERSONAL, titles[0], re.I) and 0 in table.columns:
        return {}
    solid = [column for column in table.columns if (table.head[column] != "").mean() > 0.9]
    if table.separator == "," and len(titles) > 1 and len(solid) == 2 * len(titles):
        raise ReadError("its commas separate both columns and decimals: save it with semicolons or decimal points")
    whole = [column for column in solid if table.head[column].str.fullmatch(r"-?\d+").all()]
    from_a_watch = _stated_lead(table.preamble) and _stated_unit(table.preamble)
    if from_a_watch and len(whole) > 1 and not table.head[whole[0]].astype(int).is_monotonic_increasing:
        raise ReadError("its samples were split at their decimal commas: use the file as the watch exported it")
    if len(titles) == table.head.shape[1] - 1 and len(titles) == max(solid, default=0):
        titles = ["", *titles]  # R writes no title above its row numbers
    if len(titles) <= max(solid, default=0):
        return {}
    channels = dict(enumerate(map(from_title, titles)))
    return channels | {at: replace(channels[at], unit=unit) for at, unit in enumerate(units) if _is_unit(unit)}


def _title_rows(table: Table) -> list[list[str]]:
    """The cells of the last two lines above the data."""
    lines = [line.strip(" \r\n") for line in table.preamble if re.search(r"\w", line)]
    while (
        len(lines) > 1
        and re.search(r"(^|[,;\t|])[-\d]\d*[.,]?\d*$", lines[-1])
        and re.search(r"\d.*[,;\t|]", lines[-1])
    ):
        lines.pop()  # a damaged first row is no title
    lines = [re.sub(r"^[#%]+ *(Labels:= *)?(?=[^,;\t])", "", line) for line in lines[-2:]]
    if table.separator != WHITESPACE:
        return [split(line, table.separator) for line in lines]
    phrases = [re.findall(r"(?:(?:Lead|Elapsed) )?[^\s'\"]+(?: [(\[][^)\]]*[)\]])?", line) for line in lines]
    return [row if len(row) == table.head.shape[1] else split(line, WHITESPACE) for row, line in zip(phrases, lines)]


def _is_units_row(above: list[str], row: list[str]) -> bool:
    short = all(_is_unit(cell) or len(cell.strip("()[]")) <= 4 or ":" in cell for cell in row)
    names_above = any(map(is_ecg, above)) and not any(map(is_ecg, row))
    return len(above) == len(row) and (short and any(map(_is_unit, row)) or (names_above and short))


def _is_safe_title(title: str, table: Table) -> bool:
    """Above a lone column, a line may as well be a person's name, which must not become the lead's."""
    channel = from_title(title)
    lone = table.separator == NO_SEPARATOR or table.head.shape[1] == 1
    known = len(channel.name.split()) == 1 and (is_ecg(channel.name) or _is_unit(channel.unit))
    return not lone or bool(
        known or re.fullmatch(r"rr\W*\w*|hr|ibi|heart.?rate|(e[ck]g|lead) \w{1,3}", channel.name, re.I)
    )


def _is_unit(cell: str) -> bool:
    return bool(millivolts(cell.strip("()[]")) or seconds_in(cell.strip("()[]")))


def _values(preamble: list[str]) -> list[str]:
    """What follows the key in lines such as "Unit,µV"."""
    pairs = (re.split(r"\s*(?::=|[,;:=\t|])\s*", line.strip(" \t\r\n,;|"), maxsplit=1) for line in preamble)
    return [pair[1].strip("\"' ") for pair in pairs if len(pair) == 2 and not re.search(_PERSONAL, pair[0], re.I)]


def _stated_unit(preamble: list[str]) -> str:
    words = _values(preamble) + re.findall(r"(?:\bin |[(\[]|\bunits?\W+)([muµμ]V)\b", " ".join(preamble))
    return next((word for word in reversed(words) if millivolts(word)), "")


def _stated_lead(preamble: list[str]) -> str:
    """A watch writes "Lead,Lead I", in the user's language."""
    for line in reversed(preamble):
        key, value = re.match(r"\W*(\w+)", line), "".join(_values([line]))
        if key and lead_of(value) and (key[1].lower() in value.lower() or key[1].lower() == "lead"):
            return value
    return ""


def _stated_rate(preamble: list[str]) -> float | None:
    lines = [line for line in preamble if not re.search(_PERSONAL, line, re.I) or re.search(_RATE_KEY, line, re.I)]
    unfiltered = [line for line in lines if not re.search(_FILTER, line, re.I)]
    searches = (
        (lines, rf"(?:{_RATE_KEY})[^\d]{{0,20}}{_NUMBER}\s*(k?)"),
        (unfiltered, rf"(?<!-){_NUMBER}\s*(?=(k?))(?:{_HERTZ})"),
        # A watch in any other language: a key, then about 512 and a word, in a header that also gives µV.
        (lines if _stated_unit(preamble) else [], r"^[^\d]+[,;\t]\"?(5[01]\d(?:[.,]\d+)?)\s*()[^\d\s,;\"]"),
    )
    for where, pattern in searches:
        found = [match for line in where if (match := re.search(pattern, line, re.I))]
        rates = {float(match[1].replace(",", ".")) * (1000 if _in_thousands(match) else 1) for match in found}
        if len(rates) == 1:
            return rates.pop()
    pattern = rf"sampl\w*[ _-]*(?:interval|period)[^\d]{{0,9}}{_NUMBER}\s*(\w+)"
    match = re.search(pattern, "".join(lines), re.I)
    interval = match and float(match[1].replace(",", ".")) * (seconds_in(match[2]) or 0)
    return 1 / interval if interval else None


def _in_thousands(match: re.Match[str]) -> bool:
    return bool(match[2] or re.fullmatch(r"\d[.,]\d{3}", match[1]))  # "1 kHz" or "1,000 Hz"


def _opensignals(table: Table, lead: str | int | None) -> Lead | None:
    """OpenSignals describes its columns in a line of JSON, and writes raw counts."""
    line = next((line for line in table.preamble if '"sampling rate"' in line and '"column"' in line), None)
    if line is None:
        return None
    rows, offset = [], 0
    for device in sorted(json.loads(line[line.index("{") : line.rindex("}") + 1]).values(), key=_position):
        span = next((span for name, span in _SPANS.items() if name in device["device"]), None)
        for index, (label, sensor) in enumerate(zip(device["label"], device["sensor"])):
            column = len(device["column"]) - len(device["label"]) + index
            bits = device["resolution"][column if len(device["resolution"]) == len(device["column"]) else index]
            rows.append(
                (offset + column, label, sensor, span if is_ecg(sensor) else None, bits, device["sampling rate"])
            )
        offset += len(device["column"])
    about = pd.DataFrame(rows, columns=["column", "label", "sensor", "span", "bits", "rate"])
    by_label = [label.casefold() for label in about["label"]]
    lead = by_label.index(str(lead).casefold()) if str(lead).casefold() in by_label else lead
    own = about.iloc[choose([Channel(sensor) for sensor in about["sensor"]], lead)]
    counts = table.load([own["column"]])[:, 0]
    if pd.isna(own["span"]):
        return Lead(counts, float(own["rate"]), own["sensor"], "")
    return Lead((counts / 2.0 ** own["bits"] - 0.5) * own["span"], float(own["rate"]), own["sensor"], "mV")


def _position(device: dict[str, int]) -> int:
    return device.get("position", 0)
