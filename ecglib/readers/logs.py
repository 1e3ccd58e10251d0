"""Text that is no table, written again as one: a serial monitor's log, and a signal that stands in one cell."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ecglib.readers.header import names_a_rate
from ecglib.readers.table import split
from ecglib.readers.times import CLOCK

_NUMBER = r"[-+]?\d{1,15}(?:\.\d{1,20})?(?:[eE][-+]?\d\d?)?"
_STAMP = re.compile(rf"\s*\[?(?P<stamp>(?:[-\d]{{10}}[ T])?{CLOCK})(?:\s*(?:->|>)|\]?\s(?=\s*>?[^\W\d]))\s*")
_LABELLED = re.compile(
    rf"[\s,;|>]*([^\W\d][\w .()\[\]-]{{0,30}}?)\s*[:=]\s*({_NUMBER})(?: ?([muµ]?V|ms)\b)?(?![\d:])[\s,;|]*"
)
_PLAIN = re.compile(rf"{_NUMBER}(?:[\s,;]+{_NUMBER})*[\s,;]*")
_LONGEST_LINE = 500  # characters, in a log
_USUAL_LABEL = 0.1  # a label on a smaller share of the lines is a remark, such as a heart rate
_MOST_LABELS = 32  # with more, the labels only number the lines
_FEWEST_REPEATS = 10  # of a line before the first number, for it to mean that a lead is off
_FEWEST_IN_A_CELL = 200  # numbers


def is_a_log(lines: Sequence[str]) -> bool:
    """Whether most lines with numbers are like "ECG:471" or "12:00:00.123 -> 471"."""
    numbered = [line for line in lines if re.search(r"\d", line)]
    body = numbered[len(numbered) // 2 :][:200]
    logged = [
        cells for line in body if not _PLAIN.fullmatch(line[:_LONGEST_LINE].strip()) and (cells := _parsed(line)[1])
    ]
    labels = {label for cells in logged for label in cells}
    return len(logged) > max(5, len(body) / 2) and len(labels) <= _MOST_LABELS


def log_as_table(head: Sequence[str], lines: Iterable[str]) -> Iterator[str]:
    """A log's lines as rows with tabs, below a row of titles. `head` has its first lines, to learn the labels from."""
    parsed = [(stamp, cells) for stamp, cells in map(_parsed, head) if cells]
    counts = Counter(label for _, cells in parsed for label in cells)
    labels = [label for label, count in counts.items() if count >= _USUAL_LABEL * max(counts.values())]
    stamped = sum(bool(stamp) for stamp, _ in parsed) > len(parsed) / 2
    titles = "\t".join(["time"] * stamped + labels) + "\t\n"
    repeats = Counter(map(_unstamped, head))
    row: dict[str, str] = {}
    row_stamp, started = "", False

    def finished() -> str:
        return "\t".join([row_stamp] * stamped + [row.get(label, "NaN") for label in labels]) + "\t\n"

    for line in lines:
        stamp, cells = _parsed(line)
        text = _unstamped(line)
        own = {label: value for label, value in cells.items() if label in labels}
        if not started and not own and re.search(r"\w", text) and repeats[text] < _FEWEST_REPEATS:
            yield f"# {text}\n"  # it may state the rate
            continue
        if text and not cells:  # a word in place of the numbers
            own = dict.fromkeys(labels, "NaN")
        if own and not started:
            started = True
            yield titles
        if own.keys() & row.keys():  # a board may print each label on a line of its own
            yield finished()
            row = {}
        if own and not row:
            row_stamp = stamp
        row |= own
    if row:
        yield finished()


def signals_in_cells(lines: Iterable[str]) -> Iterator[list[str]]:
    """For each row that has a whole signal in one cell, as Withings and Fitbit write it, the lines of a table."""
    lines = iter(lines)
    first = "".join(islice(lines, 1))
    separator = max(",;\t", key=first.count)
    titles = split(first[:10_000].lower(), separator)
    for line in lines:
        cell = max(re.findall(r"\"[^\"]*\"|\[[^\[\]]*\]", line), key=len, default="")
        numbers = re.split(r"[\s,;]+", cell.strip('"[] '))
        if len(numbers) < _FEWEST_IN_A_CELL or not all(re.fullmatch(_NUMBER, number) for number in numbers[:20]):
            continue
        fields = dict(zip(titles, split(line.replace(cell, "")[:10_000], separator)))
        rates = [value for title, value in fields.items() if names_a_rate(title) or title == "frequency"]
        unit = "uV" if "wearposition" in fields else fields.get("unit", "")  # Withings writes µV
        yield [f"{row}\n" for row in (*(f"fs: {rate}" for rate in rates), f"signal ({unit})", *numbers)]


def _unstamped(line: str) -> str:
    return _STAMP.sub("", line[:_LONGEST_LINE], count=1).strip()


def _parsed(line: str) -> tuple[str, dict[str, str]]:
    """A line's time stamp, if it has one, and its numbers by their labels. Any other line has no numbers."""
    if len(line) > _LONGEST_LINE:
        return "", {}
    match = _STAMP.match(line)
    stamp, rest = (match["stamp"], line[match.end() :].strip()) if match else ("", line.strip())
    if _PLAIN.fullmatch(rest):
        numbers = re.findall(_NUMBER, rest)
        return stamp, {f"value {at + 1}" if at else "value": number for at, number in enumerate(numbers)}
    cells, at = {}, 0
    while pair := _LABELLED.match(rest, at):
        label, number, unit = pair.groups()
        cells[f"{label} ({unit})" if unit else label] = number
        at = pair.end()
    return stamp, cells if at == len(rest) else {}
