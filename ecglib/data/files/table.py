"""A text table in any encoding, separator and decimal mark: where its rows start, and its columns as numbers."""

import codecs
import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from ecglib.data.files.channels import ReadError
from ecglib.data.files.times import CLOCK, clock_seconds

_HEAD = 4000  # lines from which the layout is judged
_PADDING = " \t\r\n'\"\u00a0\u202f\ufeff\u200b\x1a"
_NUMBER = re.compile(r"[-+−–(]?(\d[\d.,'’\u00a0\u202f]*( \d{3}(?!\d)[\d.,]*)*|[.,]\d+)([eE][-+]?\d+)?[-)]?")
_TIME = re.compile(rf"\[?(\S+[ T]|\S+ \S+ \d{{4}},? )?{CLOCK}\s*(Z|UTC|[-+]\d\d:?\d\d|[\d/.-]+)?\]?")
_MISSING = re.compile(r"|-+|\?|\.|–|—|[-+]?(nan|inf)|n\.?/?a\.?|null|none|#\S+", re.I)
_BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
_BYTE_ORDER_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
WHITESPACE, NO_SEPARATOR = " ", "\x1f"


@dataclass(frozen=True)
class Table:
    """A table's layout: the lines above its rows, and its first rows with the columns that hold values."""

    path: Path
    encoding: str
    separator: str
    preamble: list[str]
    head: pd.DataFrame
    columns: list[int]

    def is_clock(self, column: int) -> bool:
        """Whether a column holds clock times or date-times."""
        return self.head[column].head(50).str.contains(":").mean() > 0.5

    def first_values(self, column: int) -> np.ndarray:
        """A column's values in the first rows."""
        return clock_seconds(self.head[column]) if self.is_clock(column) else to_numbers(self.head[column])

    def load(self, columns: Sequence[int]) -> np.ndarray:
        """These columns' values in all rows, with NaN for missing ones. The last column must hold nothing else."""
        marks = "".join(self.head[list(columns)].to_numpy().ravel())
        # pandas parses plain numbers many times faster than `to_numbers` does.
        plain = {column: _is_plain(self.head[column]) for column in columns}
        with _open(self.path, self.encoding) as file:
            list(islice(iter(file.readline, ""), len(self.preamble)))
            cells = pd.read_csv(
                file,
                sep=r"\s+" if self.separator == WHITESPACE else self.separator,
                names=range(self.head.shape[1]),
                usecols=columns,
                index_col=False,
                dtype={column: str for column in columns if not plain[column]},
                decimal="," if "," in marks and "." not in marks and self.separator != "," else ".",
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
            ).dropna(how="all")
        values = np.column_stack([self._values(cells[column], column) for column in columns])
        is_row = np.isfinite(values).any(axis=1) if len(columns) == 1 else np.isfinite(values[:, 0])
        odd = np.flatnonzero(np.isnan(values[:, -1]))
        texts = cells[columns[-1]].iloc[odd].fillna("").astype(str).str.strip(_PADDING)
        missing = texts.str.fullmatch(_MISSING).to_numpy(bool)
        if len(columns) == 1:
            is_row[odd[missing & (texts != "").to_numpy()]] = True
        repeated = {cell for line in self.preamble for cell in (*split(line, self.separator), line.strip(_PADDING))}
        harmless = missing | (texts.isin(repeated) | texts.str.startswith("#")).to_numpy(bool)
        if len(junk := odd[~harmless & (odd < np.flatnonzero(is_row).max(initial=0))]):
            raise ReadError(f"row {cells.index[junk[0]] + 1:,} of its data has text where a number should be")
        return values[is_row]

    def _values(self, cells: pd.Series, column: int) -> np.ndarray:
        if cells.dtype.kind in "iuf":
            return cells.to_numpy(float)
        cells = cells.fillna("").astype(str).str.strip(_PADDING)
        return clock_seconds(cells) if self.is_clock(column) else to_numbers(cells)


def read_table(path: Path) -> Table:
    """Work out a table's layout from its first lines."""
    encoding = _encoding(path)
    with _open(path, encoding) as file:
        lines = list(islice(file, _HEAD))
    if re.search(r"[\0-\x08]", "".join(lines[:50])[:4096]):
        raise ReadError("it is not text, nor a WFDB, EDF, MATLAB or NumPy file")
    if "".join(lines[:20]).lstrip(_PADDING).startswith("<"):
        raise ReadError("it is an HTML web page or XML, not a table of ECG samples: was a download refused?")
    filled = [line for line in lines if line.strip(_PADDING + ",;|")]
    if not filled:
        raise ReadError("it is empty")
    separator = _separator(filled)
    rows = [split(line, separator) for line in lines]
    kinds = ["".join(map(_kind, row[:64])) for row in rows]
    start, columns = _first_row(rows, kinds)
    rows = [row for row, kind in zip(rows[start:], kinds[start:]) if "v" in kind]
    head = pd.DataFrame(np.array(list(zip_longest(*rows, fillvalue="")), object).T, dtype=object)
    return Table(path, encoding, separator, lines[:start], head, columns)


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without quotes or padding."""
    if separator == WHITESPACE:
        cells = re.findall(r"\"[^\"]*\"|'[^']*'|\S+", line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line.strip("\r\n")], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip(_PADDING) for cell in cells]


def to_numbers(cells: pd.Series) -> np.ndarray:
    """Numbers as people write them: with either decimal mark, grouped digits, or another minus."""
    cells = cells.str.replace(r"[ '’\u00a0\u202f]", "", regex=True).str.replace(r"^[−–(]|\)$", "-", regex=True)
    cells = cells.str.replace(r"^-?(.*\d)-$", r"-\1", regex=True)
    if grouping := _grouping_mark(cells.head(_HEAD)):
        cells = cells.str.replace(grouping, "")
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce").to_numpy(float)


def _grouping_mark(cells: pd.Series) -> str | None:
    for mark, decimal in (",.", ".,"):
        marked = cells[cells.str.contains(mark, regex=False)]
        grouped = marked.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{decimal}\d+)?")
        # "1,234" alone could be a fraction, but not among whole numbers or beside the other mark.
        others = cells.str.fullmatch(r"[-+]?\d{1,3}").mean() > 0.02 or cells.str.contains(decimal, regex=False).any()
        if len(marked) and grouped.all() and (others or marked.str.count(rf"\{mark}").max() > 1):
            return mark
    return None


def _is_plain(cells: pd.Series) -> bool:
    return bool(cells.str.fullmatch(r"([-+]?\d*[.,]?\d*([eE][-+]?\d+)?)").all()) and not _grouping_mark(cells)


def _open(path: Path, encoding: str) -> IO[str]:
    return path.open(encoding=encoding, errors="replace")


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(1 << 16)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    for zeros, others, encoding in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and others.count(0) < 0.01 * len(others):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # the digits are the same in every code page, so a wrong guess can only misspell a name
    return "utf-8-sig"


def _kind(cell: str) -> str:
    """v for a value, - for a missing one, and t for text."""
    return "v" if _NUMBER.fullmatch(cell) or _TIME.fullmatch(cell) else "-" if _MISSING.fullmatch(cell) else "t"


def _separator(lines: list[str]) -> str:
    body = [line[:2000].strip() for line in lines[len(lines) // 2 :]]
    unquoted = [re.sub(r'"[^"]*"', "q", line) for line in body]

    def most(pattern: str, lines: list[str] = unquoted) -> bool:
        return sum(bool(re.search(pattern, line)) for line in lines) > len(lines) / 2

    for separator in ";\t|":
        if most(re.escape(separator), [line[:2000] for line in lines[len(lines) // 2 :]]):
            return separator
    if most(r"^[-+−]?\d+,\d+([eE][-+]?\d+)?$"):
        return NO_SEPARATOR if _commas_are_decimal(lines, unquoted) else ","
    dates_joined = [re.sub(r"(\d[-./]\d+) (\d+:)", r"\1T\2", line) for line in unquoted]
    if most(",") and not most(r"^\S*[^\s,]( +[^\s,]\S*[^\s,]| +\d)+$", dates_joined):  # spaces, and decimal commas
        return ","
    return WHITESPACE if most(r"\S +\S") else NO_SEPARATOR


def _commas_are_decimal(lines: list[str], body: list[str]) -> bool:
    """Whether rows such as "12,345" are one number or two."""
    pairs = [match.groups() for line in body if (match := re.fullmatch(r"([-+]?\d+),(\d+)", line))]
    if len(pairs) < len(body) / 2 or any(whole == "-0" for whole, _ in pairs):
        return True
    before, after = np.array(pairs, float).T
    if np.mean(np.diff(before) > 0) > 0.9:  # times or row numbers
        return False
    if any(re.match(r"0\d", fraction) for _, fraction in pairs):
        return True
    titles = [line for line in lines[: len(lines) // 2] if re.search(r"[^\W\deE]", line)]
    if len(titles) == 1:
        return "," not in titles[0]
    # A second channel changes smoothly, but digits after a comma jump about.
    return len(set(before)) <= 6 or np.abs(np.diff(after)).mean() >= 0.7 * after.std()


def _first_row(rows: list[list[str]], kinds: list[str]) -> tuple[int, list[int]]:
    """The line at which the data start, and the columns that hold values."""
    filled = [index for index, kind in enumerate(kinds) if kind.strip("-")]
    body = [kinds[index].ljust(64, "-") for index in filled[len(filled) // 2 :]]
    counts = ["".join(column) for column in zip(*body)]
    columns = [index for index, cells in enumerate(counts) if cells.count("v") > 4 * cells.count("t")]

    def is_data(index: int) -> bool:
        own = [kinds[index][column : column + 1] for column in columns]
        return "v" in own and "t" not in own

    for position, index in enumerate(filled):
        if all(map(is_data, filled[position : position + 3])):
            numbered = [cell for cell in rows[index] if cell]
            # pandas titles unnamed columns 0, 1, 2 and so on.
            titled = len(rows[index]) > 1 and numbered == list(map(str, range(len(numbered))))
            return index + (titled and (len(numbered) > 1 or not rows[index][0])), columns
    raise ReadError("it holds no table of numbers")
