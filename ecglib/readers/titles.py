"""The names and units of a table's columns, from the rows above them. A person's name must never become one."""

import re
from dataclasses import replace

from ecglib.readers.channels import Channel, ReadError, from_title, is_ecg, is_other, is_personal, millivolts
from ecglib.readers.header import stated_lead, stated_unit
from ecglib.readers.table import NO_SEPARATOR, WHITESPACE, Table, split
from ecglib.readers.times import is_time, seconds_in

_MOST_ROWS = 4  # of titles, as in Shimmer's device, name, "CAL" and unit
_LONGEST_ROW = 20_000  # characters
_SHORT = 4  # characters; a cell this short may be a unit or an abbreviation
_NO_UNIT = r"no[ _]?units?|n/?a|none|ticks|a\.?u\.?|counts?|local|[\w^°()*]{1,6}/[\w^()*]{1,8}|.*:.*"
_DATE_OR_AGE = r"\d{1,4}[-./] ?\w{1,3}[-./] ?\d{2,4}|\b(19|20)\d\d\b|^\d\d$"


def column_titles(table: Table) -> dict[int, Channel]:
    """The channel that each column is, by its position; nothing if the table has no titles."""
    rows = _title_rows(table)
    units = [_bare(cell) for cell in rows.pop()] if len(rows) >= 2 and _is_units_row(rows) else []
    titles = _names_row(rows) if units else rows[-1] if rows else []
    if len(table.columns) == 1 and (name := stated_lead(table.preamble)):
        unit = from_title(titles[0]).unit if len(titles) == 1 else ""
        return {table.columns[0]: Channel(name, unit if millivolts(unit) else "")}
    if len(table.columns) == 1 and not (titles and _is_safe_title(titles[0], table)):
        return {table.columns[0]: Channel("", units[0])} if len(units) == 1 else {}
    if titles and _is_about_a_person(titles) and 0 in table.columns:
        return {at: Channel("", unit) for at, unit in enumerate(units)}
    solid = [column for column in table.columns if (table.head[column] != "").mean() > 0.9]
    _require_whole_numbers(table, titles, solid)
    if len(titles) == table.head.shape[1] - 1 and len(titles) == max(solid, default=0):
        titles = ["", *titles]  # R writes no title above its row numbers
    if len(titles) <= max(solid, default=0):
        return {}
    channels = dict(enumerate(map(from_title, titles)))
    for at, unit in enumerate(units[: len(titles)]):
        if _is_unit(unit) or not channels[at].unit:
            channels[at] = replace(channels[at], unit=unit)
    return channels


def _require_whole_numbers(table: Table, titles: list[str], solid: list[int]) -> None:
    """Refuse a table whose numbers fall apart at their decimal commas."""
    if table.separator == "," and len(titles) > 1 and len(solid) == 2 * len(titles):
        raise ReadError("its commas separate both columns and decimals: save it with semicolons or decimal points")
    whole = [column for column in solid if table.head[column].str.fullmatch(r"-?[0-9]{1,18}").all()]
    from_a_watch = stated_lead(table.preamble) and stated_unit(table.preamble)
    if from_a_watch and len(whole) > 1 and not table.head[whole[0]].astype(int).is_monotonic_increasing:
        raise ReadError("its samples were split at their decimal commas: use the file as the watch exported it")


def _title_rows(table: Table) -> list[list[str]]:
    """The cells of the last lines above the data."""
    lines = [line[:_LONGEST_ROW].strip(" \r\n") for line in table.preamble if re.search(r"\w", line)]
    while len(lines) > 1 and _is_a_damaged_row(lines[-1]):
        lines.pop()
    lines = [re.sub(r"^[#%]+ *(Labels:= *)?(?=[^,;\t])", "", line) for line in lines[-_MOST_ROWS:]]
    if table.separator != WHITESPACE:
        return [split(line, table.separator) for line in lines]
    phrases = [re.findall(r"(?:(?:Lead|Elapsed) )?[^\s'\"]+(?: [(\[][^)\]]{0,40}[)\]])?", line) for line in lines]
    return [row if len(row) == table.head.shape[1] else split(line, WHITESPACE) for row, line in zip(phrases, lines)]


def _is_a_damaged_row(line: str) -> bool:
    if re.match(r"[-\d/. T]{1,30}[.:]\d+[,;\t|]|[-\d/. T]{1,30}:\d\d:", line):  # it starts with a time
        return True
    *before, last = re.split(r"[,;\t|]", line)
    starts_with_titles = len(before) > 1 and not re.search(r"\d", before[0] + before[1])
    return bool(re.fullmatch(r"[-\d][\d.]*", last) and re.search(r"\d", "".join(before)) and not starts_with_titles)


def _is_units_row(rows: list[list[str]]) -> bool:
    above, row = (_trimmed(one) for one in rows[-2:])
    if len(row) > len(above) or (len(row) < len(above) and len(rows[-1]) != len(rows[-2])):
        return False
    fitting = [_is_unit(cell) or len(_bare(cell)) <= _SHORT or bool(re.fullmatch(_NO_UNIT, cell, re.I)) for cell in row]
    names_above = any(map(is_ecg, above)) and not any(map(is_ecg, row))
    has_a_voltage = any(millivolts(_bare(cell)) for cell in row)
    if all(fitting):
        return (any(map(_is_unit, row)) and not any(map(is_ecg, row))) or names_above
    return has_a_voltage and not any(map(is_ecg, row)) and (names_above or row[0] == "Sequence" or _known(above) > 1)


def _names_row(rows: list[list[str]]) -> list[str]:
    """Of the rows above the units, the one with the names: the last, unless it has only tags or abbreviations."""
    best = rows[-1]
    for row in reversed(rows[:-1]):
        abbreviated = all(len(cell) < _SHORT for cell in best)
        if len(row) == len(best) and (_known(row) > _known(best) or (abbreviated and _known(row) == _known(best) > 0)):
            best = row
    return best


def _known(titles: list[str]) -> int:
    """How many of these titles say what their column is."""
    return sum(is_ecg(title) or is_other(title) or is_time(from_title(title)) for title in titles)


def _is_about_a_person(titles: list[str]) -> bool:
    """A line such as "Name,Jane Doe" or "Jane Doe,1970-01-01" may stand right above a table without titles."""
    if len(titles) == 2 and is_personal(titles[0]):
        return not is_ecg(titles[1]) or len(titles[1].split()) > 1
    return any(is_personal(title) or re.search(_DATE_OR_AGE, title) for title in titles) and not _known(titles)


def _is_safe_title(title: str, table: Table) -> bool:
    """Above a lone column, a line may as well be a person's name, which must not become the lead's."""
    channel = from_title(title)
    lone = table.separator == NO_SEPARATOR or table.head.shape[1] == 1
    known = len(channel.name.split()) == 1 and (is_ecg(channel.name) or _is_unit(channel.unit))
    return not lone or bool(
        known or re.fullmatch(r"rr\W*\w*|hr|ibi|bpm|heart.?rate|(e[ck]g|lead) \w{1,3}", channel.name, re.I)
    )


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _bare(cell: str) -> str:
    return cell.strip("()[]*")


def _is_unit(cell: str) -> bool:
    return bool(millivolts(_bare(cell)) or seconds_in(_bare(cell)))
