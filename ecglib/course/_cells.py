"""Comparing two saved tables cell by cell, for `--check`."""

import csv
import math
import re
from pathlib import Path

from ecglib.evaluation.verdicts import _RERUN_SDS

# Timings differ from run to run, so they are not compared. A notebook marks them in one of three ways.
TIMED_TABLE, TIMED_COLUMN, TIMED_ROW = "time_", "time", "(timed)"  # start of its name; heading; end of first cell
# The settings that a genetic search tried are no result: one changed fitness sends it another way. Its score is one.
SEARCH_TABLE = "table_ga_"  # start of its name
_ROUNDING = 2e-5  # tables are saved with six digits, and the last may round the other way
_NUMBER = re.compile(r"(?<![\w.])[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?")


def changed_cells(new_file: Path, committed_file: Path, spread: list[list[float | None]] | None) -> list[str]:
    """A line on each cell that differs. `spread` holds the standard deviations over seeds, without the headings."""
    new, committed = _read(new_file), _read(committed_file)
    if list(map(len, new)) != list(map(len, committed)):
        return [f"{_shape(committed)} committed, {_shape(new)} now"]
    spread = [[]] * (len(committed) - len(spread or [])) + _with_borrowed(spread or [], committed)
    lines = []
    for number, (row, new_row, row_spread) in enumerate(zip(committed, new, spread), 1):
        row_spread = [None] * (len(row) - len(row_spread)) + row_spread
        for heading, was, now, seed_sd in zip(committed[0], row, new_row, row_spread):
            is_timing = number > 1 and (heading == TIMED_COLUMN or row[0].endswith(TIMED_ROW))
            if not is_timing and not is_same(was, now, seed_sd):
                lines.append(f"row {number} ({row[0]}), column {heading!r}: {was!r} committed, {now!r} now")
    return lines


def _with_borrowed(spread: list[list[float | None]], committed: list[list[str]]) -> list[list[float | None]]:
    """Fill in the spreads of a trained row's other numbers, from their column or else from that row.

    A row may have only one seed for some of its scores, and a few seeds can agree by chance. A column of counts and a
    row without any training get nothing.
    """
    if not spread:
        return spread
    cells = [row[-len(spread[0]) :] for row in committed[-len(spread) :]]
    of_columns = [max(filter(None, column), default=None) for column in zip(*spread)]
    are_counts = [all(cell.isdigit() for cell in column) for column in zip(*cells)]
    filled = []
    for row in spread:
        is_trained, of_row = any(sd is not None for sd in row), max(filter(None, row), default=None)
        spares = [of_column or (None if is_count else of_row) for of_column, is_count in zip(of_columns, are_counts)]
        filled.append([sd or spare or sd for sd, spare in zip(row, spares)] if is_trained else row)
    return filled


def is_same(was: str, now: str, seed_sd: float | None = None) -> bool:
    """Whether two cells agree. With a `seed_sd`, each number in them may move by the noise of training."""
    if was == now:
        return True
    if seed_sd is not None and _NUMBER.sub("0", was) == _NUMBER.sub("0", now):
        pairs = zip(_NUMBER.findall(was), _NUMBER.findall(now))
        return all(abs(float(old) - float(new)) <= _RERUN_SDS * seed_sd + _last_digit(old, new) for old, new in pairs)
    if was.isdigit() and now.isdigit():  # a count is exact
        return False
    try:
        return math.isclose(float(was), float(now), rel_tol=_ROUNDING)
    except ValueError:
        return False


def _last_digit(*numbers: str) -> float:
    """What rounding can add. Whole numbers get nothing, since 1 and 0 may be shares."""
    if any("e" in number for number in numbers):
        return 0
    decimals = max(len(number.partition(".")[2]) for number in numbers)
    is_share = all(abs(float(number)) <= 1 for number in numbers)
    return 10.0 ** -max(decimals, 2 * is_share) if decimals else 0


def _read(path: Path) -> list[list[str]]:
    """A table as plain text, since a file does not say how many of its rows and columns are headings."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def _shape(rows: list[list[str]]) -> str:
    return f"{len(rows)} rows with {sum(map(len, rows))} cells"
