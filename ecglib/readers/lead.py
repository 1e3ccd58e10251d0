"""A lead as a reader finds it, and several blocks of one lead as one recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecglib.readers.channels import ReadError, millivolts, require_within_limit

GivenRate = bool | float  # the user's sampling rate in Hz; or just whether there is one

_SAME_RATE = 0.02  # blocks whose rates differ by a smaller share have one rate, measured twice


@dataclass(frozen=True)
class Lead:
    """A lead as a file has it: in its own unit, and with a rate only if it tells one.

    `notes` tell the user what the reader had to decide.
    """

    values: np.ndarray
    fs: float | None
    name: str
    unit: str
    notes: tuple[str, ...] = ()

    def noting(self, note: str) -> "Lead":
        """The same lead with one more note."""
        return replace(self, notes=(*self.notes, note))


def joined(blocks: Sequence[Lead]) -> Lead:
    """Blocks in a row, in the longest one's unit and rate. A missing sample between two keeps any interval off it."""
    if len(blocks) == 1:
        return blocks[0]
    main = max(blocks, key=lambda block: len(block.values))
    parts = [part for block in blocks for part in ([np.nan], _as_in(main, block))]
    note = f"its {len(blocks)} blocks are joined by gaps of one sample, so later times are not the clock's"
    return replace(main, values=np.concatenate(parts[1:])).noting(note)


def _as_in(main: Lead, block: Lead) -> np.ndarray:
    own, wanted = millivolts(block.unit), millivolts(main.unit)
    if bool(own) != bool(wanted):
        raise ReadError("some of its blocks are in volts and some are not: export one block at a time")
    values = block.values * own / wanted if own and wanted and own != wanted else block.values
    if not block.fs or not main.fs or abs(block.fs / main.fs - 1) < _SAME_RATE:
        return values
    count = len(values) * main.fs / block.fs
    require_within_limit(count, main.fs)
    return np.interp(np.arange(round(count)) * block.fs / main.fs, np.arange(len(values)), values)
