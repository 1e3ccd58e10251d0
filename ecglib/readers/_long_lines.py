"""Lines with very many numbers: each is a whole lead, or else many rows that have lost their line breaks."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ecglib.readers.channels import ReadError

_MANY = 200  # numbers on a line
_NEARLY_ALL = 0.8  # of the characters of the lines with digits
_LETTERS = 0.2  # a line with a larger share of them is a header, however many numbers it holds
_LOOKED_AT = 20_000  # characters of a line
_FEWEST_RUN_TOGETHER, _WIDEST_ROW = 16, 12  # rows on a line, and cells in a row
_TWO_NUMBERS = re.compile(r"-?\d+\.\d+-?\d\d*\.\d+")  # as 72.5 and 0.004 make 72.50.004
_ONE_THING = re.compile(r"-?\d{1,3}(\.\d{3})+|\d{1,4}\.\d\d?\.(\d\d|\d{4})")  # grouped digits, or a date


def _long_lines(numbered: Sequence[str]) -> list[str]:
    """The lines that are leads, if there are fewer of them than of samples, and they hold nearly all the numbers."""
    lines = [line for line in numbered if len(line) > 2 * max(_MANY, len(numbered)) and _is_all_numbers(line)]
    return lines if sum(map(len, lines)) > _NEARLY_ALL * sum(map(len, numbered)) else []


def _is_all_numbers(line: str) -> bool:
    start = line[:_LOOKED_AT]
    return len(re.findall(r"\d+", start)) >= _MANY and sum(map(str.isalpha, start)) < _LETTERS * len(start)


def _require_line_breaks(rows: Sequence[list[str]]) -> None:
    """Refuse a table whose usual line holds many rows."""
    widths = np.array([len(row) for row in rows])
    order = np.argsort(widths)
    usual = order[np.searchsorted(np.cumsum(widths[order]), widths.sum() / 2)]  # the line of the median cell
    cells = rows[usual][:_MANY]
    fused = sum(bool(_TWO_NUMBERS.fullmatch(cell) and not _ONE_THING.fullmatch(cell)) for cell in cells)
    if fused >= _FEWEST_RUN_TOGETHER or _has_times_between_samples(cells):
        raise ReadError(
            f"line {usual + 1:,} holds many rows that have run together: save it again with a line break after each row"
        )


def _has_times_between_samples(cells: list[str]) -> bool:
    """Whether every second, third or later number rises in even steps, while the line as a whole does not."""
    values = pd.to_numeric(pd.Series(cells), errors="coerce").to_numpy(float)
    for width in range(2, min(_WIDEST_ROW, len(values) // _FEWEST_RUN_TOGETHER) + 1):
        steps = np.diff(values[::width])
        is_steady = (steps > 0).all() and steps.max() < 2 * steps.min()
        if is_steady and np.median(np.abs(np.diff(values))) > 2 * steps.max():
            return True
    return False
