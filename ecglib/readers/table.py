"""A text table in any encoding, separator and decimal mark: where its rows start, and its columns as numbers."""

import codecs
import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from ecglib.readers._labelled_rows import _RowLabels
from ecglib.readers._long_lines import _long_lines, _require_line_breaks
from ecglib.readers.channels import FULL_WIDTH, ReadError
from ecglib.readers.times import CLOCK, LONGEST_STAMP, clock_seconds

MOST_COLUMNS = 64  # that are looked at
_HEAD = 4000  # lines with digits, from which the layout is judged
_CHUNK_ROWS = 2**16  # that are parsed at a time
_LONGEST_HEAD = 200_000  # lines, if a lead is off for long at the start
_RECURRENT = 10  # a word that stands so often in a column of numbers is a mark for a missing one
_PADDING = " \t\r\n'\"\u00a0\u202f\ufeff\u200b\x1a\0"
_NUMBER = re.compile(r"[-+−–(]?(\d([\d.,'’\u00a0\u202f]| (?=\d{3}(?!\d)))*|[.,]\d+)([eE][-+]?\d+)?[-)]?")
# Units that may follow each number, and how many mV or seconds they are.
_VOLTS, _SECONDS = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "µV": 1e-3, "μV": 1e-3}, {"s": 1.0, "ms": 1e-3}
_SUFFIX = re.compile(rf"(?<=\d) ?({'|'.join(_VOLTS | _SECONDS)})$")
_TIME = re.compile(rf"[^:=]{{0,40}}?{CLOCK}(?:[^:=]{{0,24}}|\s*(?:UTC|GMT)?[-+]\d\d:\d\d\]?)")
_MISSING = re.compile(
    r"|-+|[?!*x]+|\.|–|—|[-+]?(nan|inf)|n\.?/?a\.?|null|none|#\S+|ovf|(leads?|electrodes?)[ _-]?off\W*", re.I
)
_REMARK = re.compile(r"[#%].*|[^\d:=]+[:=]\s*([-\d].*)?")  # a comment, or a line such as "BPM: 72"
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
    _labels: _RowLabels | None = None  # which rows to keep, where signals share the columns

    def is_clock(self, column: int) -> bool:
        """Whether a column holds clock times or date-times."""
        return self.head[column].head(50).str.contains(":").mean() > 0.5

    def unit_in_cells(self, column: int) -> str:
        """The unit of a column's values, if the cells themselves give one: "s" or "mV"."""
        suffixes = self.head[column].head(50).str.extract(_SUFFIX)[0]
        if self.is_clock(column) or suffixes.isin(_SECONDS).mean() > 0.5:
            return "s"
        return "mV" if suffixes.isin(_VOLTS).mean() > 0.5 else ""

    def first_values(self, column: int) -> np.ndarray:
        """A column's values in the first rows."""
        return self._values(self.head[column], column)

    def load(self, columns: Sequence[int]) -> np.ndarray:
        """These columns' values in all rows. A word in place of a number is NaN, and so is a header between blocks."""
        return np.column_stack(self._loaded(columns))

    def _loaded(self, columns: Sequence[int], most_rows: float = np.inf) -> list[np.ndarray]:
        """The same, with an array for each column. It stops soon after `most_rows`."""
        shares = (self.head[self.columns] != "").mean()
        leading = shares.index[shares >= 0.9 * shares.max()][0]  # a line of text lands in this column
        wanted = list(dict.fromkeys([*columns, leading]))
        loaded = [array("d") for _ in columns]  # these grow in place, where joining chunks would take twice the memory
        garbled: list[dict[str, int]] = [{} for _ in columns]
        for cells, values, is_last in self._chunks(wanted, leading):
            is_row = self._rows(cells[leading], np.isfinite(values[:, wanted.index(leading)]), values, is_last)
            among_numbers = is_row & (np.isfinite(values).any(axis=1) | (len(self.columns) == 1))
            for at, column in enumerate(columns):
                garbled[at] = _garbled(cells[column][among_numbers & np.isnan(values[:, at])]) | garbled[at]
                loaded[at].frombytes(values[is_row, at].tobytes())
            if len(loaded[0]) >= most_rows:
                break
        for texts in garbled:
            _require_numbers(texts, len(loaded[0]))
        return [np.frombuffer(values) for values in loaded]

    def _chunks(self, columns: list[int], leading: int) -> Iterator[tuple[pd.DataFrame, np.ndarray, bool]]:
        """The cells and values of some lines at a time, and whether they are the last. No chunk ends in a header."""
        held_cells, held_values = pd.DataFrame(columns=columns), np.empty((0, len(columns)))
        latest_times: dict[int, tuple[str, float]] = {}
        for cells in self._cells(columns):
            values = np.column_stack([self._values_after(latest_times, cells[column], column) for column in columns])
            if len(held_cells):
                cells, values = pd.concat([held_cells, cells]), np.concatenate([held_values, values])
            after_numbers = np.flatnonzero(np.isfinite(values[:, columns.index(leading)])).max(initial=-1) + 1
            end = max(after_numbers, len(values) - _HEAD)
            yield cells.iloc[:end], values[:end], False
            held_cells, held_values = cells.iloc[end:], values[end:]
        yield held_cells, held_values, True

    def _cells(self, columns: list[int]) -> Iterator[pd.DataFrame]:
        marks = "".join(self.head[columns].to_numpy().ravel())
        used = list(dict.fromkeys([*columns, *([self._labels.column] if self._labels else [])]))
        # pandas parses plain numbers many times faster than `to_numbers` does.
        plain = [column for column in columns if _is_plain(self.head[column])]
        with open_text(self.path, self.encoding) as file:
            list(islice(iter(file.readline, ""), len(self.preamble)))
            start = file.tell()
            # Where no cell is quoted, a stray quote must not swallow the lines after it.
            quoted = any(line.count('"') > 1 for line in islice(iter(file.readline, ""), _HEAD))
            file.seek(start)
            for cells in pd.read_csv(
                file,
                sep=r"\s+" if self.separator == WHITESPACE else self.separator,
                names=range(max(used) + 1),
                usecols=used,
                index_col=False,
                dtype={column: str for column in used if column not in plain},
                decimal="," if "," in marks and "." not in marks and self.separator != "," else ".",
                quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
                chunksize=_CHUNK_ROWS,
            ):
                own = cells[self._labels.keeps(cells)] if self._labels else cells
                if len(filled := own[columns].dropna(how="all")):
                    yield filled

    def _rows(self, leading: pd.Series, is_number: np.ndarray, values: np.ndarray, is_last: bool) -> np.ndarray:
        """Which lines are samples. Of a header between blocks one line is kept, and its `values` are made NaN."""
        odd = np.flatnonzero(~is_number)
        if not len(odd):
            return is_number
        texts = leading.iloc[odd].fillna("").astype(str).astype(object).str.strip(_PADDING).str[:LONGEST_STAMP]
        is_missing = texts.str.fullmatch(_MISSING).to_numpy(bool)
        repeated = {cell for line in self.preamble for cell in (*split(line, self.separator), line.strip(_PADDING))}
        is_header = texts.isin({cell[:LONGEST_STAMP] for cell in repeated}).to_numpy(bool) & ~is_missing
        is_remark = texts.str.fullmatch(_REMARK).to_numpy(bool) & ~is_missing
        is_blank = (texts.str.strip(",;|") == "").to_numpy(bool) & np.isnan(values[odd]).all(axis=1)
        is_footer = is_last & ~is_missing & ~texts.duplicated(keep=False).to_numpy(bool)

        is_row = np.ones(len(values), bool)
        is_row[odd[is_header | is_remark | is_blank | is_footer]] = False
        run = np.cumsum(np.diff(odd, prepend=-2) > 1)  # the same for lines in a row
        for number in np.flatnonzero(np.bincount(run[is_header]) > 1):  # one repeated line only titles a new page
            lines = odd[np.searchsorted(run, number) : np.searchsorted(run, number, "right")]
            is_row[lines], values[lines] = False, np.nan
            is_row[lines[0]] = lines[-1] < len(values) - 1 or not is_last
        return is_row

    def _values_after(self, latest_times: dict[int, tuple[str, float]], cells: pd.Series, column: int) -> np.ndarray:
        """A chunk's values. Clock times go on from the column's latest one, whose text and seconds are kept."""
        if cells.dtype.kind in "iuf" or not self.is_clock(column):
            return self._values(cells, column)
        if column in latest_times:
            text, seconds = latest_times[column]
            values = self._values(pd.concat([pd.Series([text]), cells], ignore_index=True), column)
            values = values[1:] + np.nan_to_num(seconds - values[0])
        else:
            values = self._values(cells, column)
        for at in np.flatnonzero(np.isfinite(values))[-1:]:
            latest_times[column] = cells.iloc[at], values[at]
        return values

    def _values(self, cells: pd.Series, column: int) -> np.ndarray:
        if cells.dtype.kind in "iuf":
            return cells.to_numpy(float)
        cells = cells.fillna("").astype(str).str.strip(_PADDING)
        if self.is_clock(column):
            return clock_seconds(cells)
        if not self.unit_in_cells(column):
            return to_numbers(cells, self.head[column])
        sizes = cells.str.extract(_SUFFIX)[0].map(_VOLTS | _SECONDS).to_numpy(float)
        bare, first = (
            texts.astype(object).str.replace(_SUFFIX, "", regex=True) for texts in (cells, self.head[column])
        )
        return sizes * to_numbers(bare, first)


def read_table(path: Path) -> Table:
    """Work out a table's layout from its first lines."""
    encoding = text_encoding(path)
    lines = first_lines(path, encoding)
    if not any(line.strip(_PADDING + ",;|") for line in lines):
        raise ReadError("it is empty")
    numbered = [line for line in lines if re.search(r"\d", line)]
    if not numbered:
        raise ReadError("it holds no table of numbers")
    long_lines = _long_lines(numbered)
    separator = _separator(long_lines or numbered)
    rows = [split(line, separator) for line in lines]
    _require_line_breaks(rows)
    kinds = _kinds(rows)
    if long_lines:  # the short lines around them are a header or a footer, even if they hold only numbers
        first, leads = lines.index(long_lines[0]), set(long_lines)
        kinds = ["t"] * first + [kind if line in leads else "-" for line, kind in zip(lines[first:], kinds[first:])]
    start, columns = _first_row(rows, kinds)
    rows = [row for row, kind in zip(rows[start:], kinds[start:]) if kind.strip("-t")]
    columns = [at for at in columns if any(len(row) > at for row in rows)]
    if not columns:
        raise ReadError("it holds no table of numbers")
    widths = sorted(map(len, rows))
    width = max(MOST_COLUMNS, widths[len(widths) // 2])  # one garbled line must not widen them all
    cells = np.array(list(zip_longest(*(row[:width] for row in rows), fillvalue="")), object).T
    return Table(path, encoding, separator, lines[:start], pd.DataFrame(cells, dtype=object), columns)


def first_lines(path: Path, encoding: str) -> list[str]:
    """The lines from which a file's layout is judged. A file that is no text is refused."""
    lines, numbered = [], 0
    with open_text(path, encoding) as file:
        for line in islice(file, _LONGEST_HEAD):
            lines.append(line)
            numbered += bool(re.search(r"\d", line))
            if numbered == _HEAD:
                break
    start = "".join(line[:4096] for line in lines[:200])[:4096]
    # A serial port's first bytes may be garbage, but not one in fifty.
    if len(re.findall(r"[\0-\x08]", start)) > len(start) / 50:
        raise ReadError("it is not text, nor a WFDB, EDF, MATLAB, NumPy, Excel, BIOPAC or DICOM file")
    return lines


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without quotes or padding."""
    if separator == WHITESPACE:
        cells = re.findall(r"\"[^\"]*\"|'[^']*'|\S+", line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line.strip("\r\n")], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip(_PADDING) for cell in cells]


def to_numbers(cells: pd.Series, first: pd.Series | None = None) -> np.ndarray:
    """Numbers as people write them: with either decimal mark, grouped digits, or another minus.

    If the cells come from the middle of a column, its `first` ones say what the marks mean.
    """
    cells = _in_ascii(cells)
    if grouping := _grouping_mark((cells if first is None else _in_ascii(first.astype(str))).head(_HEAD)):
        cells = cells.str.replace(grouping, "")
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce").to_numpy(float)


def _in_ascii(cells: pd.Series) -> pd.Series:
    cells = (
        cells.str.translate(FULL_WIDTH)
        .str.replace(r"[ '’\u00a0\u202f]", "", regex=True)
        .str.replace(r"^[−–(]|\)$", "-", regex=True)
    )
    return cells.str.replace(r"^-?(.*\d)-$", r"-\1", regex=True)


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
    plain = cells.str[:LONGEST_STAMP].str.fullmatch(r"[-+]?\d*(?:[.,]\d*)?(?:[eE][-+]?\d+)?")
    return bool(plain.all()) and not _grouping_mark(cells)


def _garbled(unread: pd.Series) -> dict[str, int]:
    """Each text with digits that gave no number, and the first row that has it."""
    if not len(unread):
        return {}
    texts = unread.dropna().astype(str).astype(object).drop_duplicates()
    return {text: row for row, text in texts[texts.str.contains(r"\d")].items()}


def _require_numbers(garbled: dict[str, int], rows: int) -> None:
    """A few garbled numbers are missing samples. Many are written in a way that was not understood."""
    if len(garbled) > max(_RECURRENT, rows / 1000):
        first = min(garbled.values()) + 1
        raise ReadError(f"row {first:,} of its data, and many more, have text where a number should be")


def open_text(path: Path, encoding: str) -> IO[str]:
    """Open a file so that a byte that fits no character stops nothing."""
    return path.open(encoding=encoding, errors="replace")


def text_encoding(path: Path) -> str:
    """A text file's encoding, judged by its first bytes."""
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
    """v for a value, u for one with a unit, c for a clock time, - for a missing one, and t for text."""
    if len(cell) > LONGEST_STAMP:
        return "t"
    if _NUMBER.fullmatch(cell if cell.isascii() else cell.translate(FULL_WIDTH)):
        return "v"
    if _NUMBER.fullmatch(_SUFFIX.sub("", cell)):
        return "u"
    return "c" if ":" in cell and _TIME.fullmatch(cell) else "-" if _MISSING.fullmatch(cell) else "t"


def _kinds(rows: list[list[str]]) -> list[str]:
    """A letter for each cell of each row. A word that keeps standing in for a column's numbers is a missing value."""
    kinds = [list(map(_kind, row[:MOST_COLUMNS])) for row in rows]
    words = Counter((at, row[at]) for row, own in zip(rows, kinds) for at, kind in enumerate(own) if kind == "t")
    marks = {word for word, count in words.items() if count >= _RECURRENT}
    numbers = Counter(at for own in kinds for at, kind in enumerate(own) if kind in "vuc") if marks else Counter()
    marks = {(at, word) for at, word in marks if numbers[at] > max(numbers.values(), default=0) / 5}
    return [
        "".join("-" if (at, row[at]) in marks else kind for at, kind in enumerate(own)) for row, own in zip(rows, kinds)
    ]


def _separator(lines: list[str]) -> str:
    late = [line[:2000] for line in lines[len(lines) // 2 :][:500]]
    unquoted = [re.sub(r'"[^"]*"', "q", line.strip()) for line in lines[len(lines) // 2 :]]
    body = [line[:2000] for line in unquoted[:500]]

    def most(pattern: str, lines: list[str] = body) -> bool:
        return sum(bool(re.search(pattern, line)) for line in lines) > len(lines) / 2

    for separator in ";\t|":
        if most(re.escape(separator), late):
            return separator
    if most(r"^[-+−]?\d+,\d+([eE][-+]?\d+)?$"):
        return NO_SEPARATOR if _commas_are_decimal(lines, unquoted) else ","
    if most(",") and sum(map(_has_decimal_commas_between_spaces, body)) <= len(body) / 2:
        return ","
    return WHITESPACE if most(r"\S +\S") else NO_SEPARATOR


def _has_decimal_commas_between_spaces(line: str) -> bool:
    """As in "0,004 -0,145", and not in "1 March 2024 9:00:00.004 AM,-0.145"."""
    words = re.sub(r"(\d[-./]\d{1,4}) (\d\d?:)", r"\1T\2", line).split()
    with_commas = [word for word in words if "," in word]
    return len(words) > 1 and all(re.fullmatch(r"[^,.]*\d,\d[^,.]*", word) for word in with_commas)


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
    valued = [kinds[index] for index in filled if kinds[index].strip("-t")]
    body = ["".join(column) for column in zip_longest(*valued[len(valued) // 2 :], fillvalue="-")]
    usual = {at: max("vuc", key=cells.count) for at, cells in enumerate(body)}
    columns = [at for at, cells in enumerate(body) if cells.count(usual[at]) > 4 * cells.count("t")]
    # Of runs side by side, one may end long before the others.
    early = ["".join(column) for column in zip_longest(*valued[: len(valued) // 2], fillvalue="-")]
    ended = [at for at, cells in enumerate(body[: len(early)]) if not cells.strip("-")]
    columns = sorted(columns + [at for at in ended if early[at].count("v") > 100 + 4 * early[at].count("t")])

    def is_data(index: int) -> bool:
        if rows[index][0].endswith("="):  # a setting, with a number for each column
            return False
        own = [(kinds[index][at : at + 1], usual[at]) for at in columns]
        return any(kind == wanted for kind, wanted in own) and all(kind in (wanted, "-", "") for kind, wanted in own)

    for position, index in enumerate(filled):
        if all(map(is_data, filled[position : position + 3])):
            numbered = [cell for cell in rows[index] if cell]
            # pandas titles unnamed columns 0, 1, 2 and so on.
            titled = len(rows[index]) > 1 and numbered == list(map(str, range(len(numbered))))
            if titled and (len(numbered) > 1 or not rows[index][0]):
                return index + 1, columns
            while index and not kinds[index - 1].strip("-") and rows[index - 1][:1] and rows[index - 1][0].strip("-#"):
                index -= 1  # the lead was off at the start
            return index, columns
    raise ReadError("it holds no table of numbers")
