"""From each row's time to its place among evenly spaced samples, with gaps kept."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecglib.readers.channels import ReadError, require_within_limit

_GAP = 1.75  # usual steps; a longer one has lost a sample
_JUMP = 20  # usual steps; a clock that goes back by more has not just jittered
_CATCH_UP = 100  # rows or bursts in which late stamps must be on time again
_BUNCHED = 0.6  # if the median step is under this share of the mean one, the stamps come in bursts
_BURST_STEP = 1.5  # mean steps; a longer one ends a burst
_FEWEST_BURSTS = 4
_PACE_ROWS = 1024  # the mean step is taken over so many rows at a time, which few dropouts spoil
_SHORTEST_BLOCK = 50  # rows; fewer are left over from before a board's reset
_PIECE, _OVERLAP = 2**18, 2**14  # rows that are worked on at a time, and those on each side that give the context


class _Gaps(NamedTuple):
    """The `rows` before which samples are missing, and the `counts` of those."""

    rows: np.ndarray
    counts: np.ndarray

    @property
    def total(self) -> int:
        return int(self.counts.sum())


_NO_GAPS = _Gaps(np.empty(0, int), np.empty(0, int))


def blocks_of(times: np.ndarray, values: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The times and values of each block, oldest row first. A block begins where the time starts again."""
    if len(times) < 3:
        return [(times, values)]
    times, values = _oldest_first(times, values)
    first_steps = np.diff(times[:_PIECE])
    jump = _JUMP * (np.quantile(first_steps[first_steps > 0], 0.9) if (first_steps > 0).any() else np.inf)
    # One garbled stamp goes far off and comes straight back.
    far = _rows_after(times[:-1], lambda steps: np.abs(steps) > jump)
    garbled = far[np.abs(times[far + 1] - times[far - 1]) < jump]
    if len(garbled):
        times = times.copy()
        times[garbled] = (times[garbled - 1] + times[garbled + 1]) / 2
    back = _rows_after(times, lambda steps: steps < -jump)
    starts = back[times[back] <= max(times[0], 0) + jump]
    blocks = list(zip(np.split(times, starts), np.split(values, starts)))
    long_ones = [block for block in blocks if len(block[0]) >= _SHORTEST_BLOCK]
    return long_ones if sum(len(own) for own, _ in long_ones) > 0.9 * len(times) else [(times, values)]


def on_a_grid(times: np.ndarray, values: np.ndarray, in_bursts: bool = False) -> tuple[np.ndarray, float]:
    """The values with NaN wherever rows are missing, and the time from one sample to the next.

    A computer stamps rows as they arrive, a packet at a time. That is noticed, or `in_bursts` can say so.
    """
    times, values = _oldest_first(times, values)
    gaps, step = _gaps_and_step(times, in_bursts)
    return _spread(values, gaps), step


def _gaps_and_step(times: np.ndarray, in_bursts: bool = False) -> tuple[_Gaps, float]:
    """The work of `on_a_grid`, done on overlapping pieces of the times so that it takes little memory."""
    edges = np.linspace(0, len(times), max(1, round(len(times) / _PIECE)) + 1).astype(int)
    rows, counts, steps = [], [], []
    for start, end in pairwise(edges):
        first = max(0, start - _OVERLAP)
        skipped, step = _lost_in_a_piece(times[first : end + _OVERLAP], in_bursts, first)
        own = start + np.flatnonzero(skipped[start - first : end - first])
        rows.append(own)
        counts.append(skipped[own - first])
        steps.append(step)
    return _believable(np.concatenate(rows), np.concatenate(counts), len(times)), float(np.mean(steps))


def _lost_in_a_piece(times: np.ndarray, in_bursts: bool, rows_before: int) -> tuple[np.ndarray, float]:
    if len(np.unique(times[:: len(times) // 1000 + 1])) < 3:
        raise ReadError("its time column hardly changes, so it gives no sampling rate: pass --fs (fs=)")
    steps = np.diff(times)
    reach = max(1, min(_PACE_ROWS, len(times) // 4))
    pace = np.median(times[reach:] - times[:-reach]) / reach or np.mean(steps)
    ends = np.flatnonzero(steps > _BURST_STEP * pace)
    bunched = (in_bursts or np.median(steps) < _BUNCHED * pace) and len(ends) >= _FEWEST_BURSTS
    usual = np.quantile(steps[ends] if bunched else steps[steps != 0], 0.9)
    if usual <= 0 or pace <= 0 or steps.min() < -_JUMP * usual:
        raise ReadError(f"its time column jumps backwards at row {rows_before + steps.argmin() + 2:,} of the data")
    return _lost_between_bursts(times, ends) if bunched else _lost_between_rows(times)


def with_lost_samples(counts: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values with NaN wherever a counter that wraps at a power of two has skipped."""
    return _spread(values, _counter_gaps(counts))


def _counter_gaps(counts: np.ndarray) -> _Gaps:
    period = int(np.ptp(counts)) + 1
    if period & (period - 1) or np.mean(np.diff(counts[:_PIECE]) % period == 1) < 0.95:
        return _NO_GAPS
    rows = _rows_after(counts, lambda steps: steps % period > 1)
    rows = rows[rows > 1]  # a board's first row is often a dummy
    return _believable(rows, (counts[rows] - counts[rows - 1]) % period - 1, len(counts))


def _believable(rows: np.ndarray, counts: np.ndarray, present: int) -> _Gaps:
    require_believable_gaps(counts.sum(), present)
    return _Gaps(rows, counts.astype(np.int64))


def _rows_after(times: np.ndarray, is_wanted: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The rows that follow each step of the wanted kind."""
    starts = range(0, len(times), _PIECE)
    return np.concatenate([at + 1 + np.flatnonzero(is_wanted(np.diff(times[at : at + _PIECE + 1]))) for at in starts])


def _in_place(values: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """`values[kept]`, written over the start of `values`."""
    end = 0
    for start in range(0, len(values), _PIECE):
        piece = values[start : start + _PIECE][kept[start : start + _PIECE]]
        values[end : end + len(piece)] = piece
        end += len(piece)
    return values[:end]


def require_believable_gaps(missing: float, present: int) -> None:
    """Refuse gaps that can only be a clock's mistake, before any memory is taken for them."""
    if not missing <= max(20_000_000, 10 * present):
        raise ReadError(f"its times jump by {missing:,.0f} samples, too far for a dropout: mend them or split the file")
    require_within_limit(missing + present)


def _oldest_first(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    steps = np.diff(times[:_PIECE])
    return (times[::-1], values[::-1]) if np.sum(steps < 0) > 2 * np.sum(steps > 0) else (times, values)


def _lost_between_rows(times: np.ndarray) -> tuple[np.ndarray, float]:
    """The samples that are missing before each row, and the step, where each row has a time of its own."""
    # Times may be rounded so that rows share one, so go by the rows at which the time changes.
    changes = np.flatnonzero(np.r_[True, np.diff(times) != 0])
    if len(changes) < 0.9 * len(times):
        changes = changes[1:]  # the first group may have begun before the file did
    if len(changes) < 3:
        raise ReadError("its time column hardly changes, so it gives no sampling rate: pass --fs (fs=)")
    spans, rows = np.diff(times[changes]), np.diff(changes)
    gaps = np.flatnonzero(spans >= _GAP * np.quantile(np.abs(spans), 0.9))
    step = np.delete(spans, gaps).sum() / np.delete(rows, gaps).sum()
    if step <= 0:
        raise ReadError("its time column does not keep rising")
    missing = np.zeros(len(spans))
    for gap in gaps:
        # A row that was only stamped late is followed by rows that catch up.
        lateness = np.cumsum(spans[gap : gap + _CATCH_UP] / step - rows[gap : gap + _CATCH_UP])
        missing[gap] = max(0, np.round(lateness[0] if lateness[0] - lateness.min() < 1 else lateness.min()))
    skipped = np.zeros(len(times))
    skipped[changes[1:]] = missing
    return skipped, spans[missing == 0].sum() / rows[missing == 0].sum()


def _lost_between_bursts(times: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, float]:
    """The same, where only the last row of each burst has about its true time."""
    stamps = times[ends] - times[ends[0]]
    reach = int(np.clip(len(ends) // 8, 1, _CATCH_UP))
    step = np.median((stamps[reach:] - stamps[:-reach]) / (ends[reach:] - ends[:-reach]))
    if step <= 0:
        raise ReadError("its time column does not keep rising")
    lateness = stamps / step - ends  # in samples; it stays up after a gap, and comes down again after a delay
    jitter = np.quantile(np.abs(np.diff(lateness)), 0.75)
    smallest_gap = max(0.75 * np.median(np.diff(ends)), 3 * jitter)
    after_gaps, nearby = [0], max(reach, _FEWEST_BURSTS)
    for burst in 1 + np.flatnonzero(np.diff(lateness) > smallest_gap):
        before = lateness[max(after_gaps[-1], burst - nearby) : burst]
        if lateness[burst : burst + nearby].min() - before.max() > smallest_gap:
            after_gaps.append(int(burst))

    # One straight line's slope through all the unbroken stretches, and from it the size of each gap.
    stretch = np.searchsorted(after_gaps, np.arange(len(ends)), "right") - 1
    mean_row, mean_stamp = (np.bincount(stretch, one) / np.bincount(stretch) for one in (ends, stamps))
    rows = ends - mean_row[stretch]
    slope = rows @ (stamps - mean_stamp[stretch]) / (rows @ rows) if rows.any() else step
    step = slope if slope > 0 else step
    skipped = np.zeros(len(times))
    skipped[ends[np.array(after_gaps[1:], int) - 1] + 1] = np.diff(mean_stamp / step - mean_row).round().clip(1)
    return skipped, step


def _spread(values: np.ndarray, gaps: _Gaps) -> np.ndarray:
    """The values with NaN in the gaps."""
    if not gaps.total:
        return values
    signal = np.full(len(values) + gaps.total, np.nan)
    missing_so_far = np.r_[0, np.cumsum(gaps.counts)]
    for start in range(0, len(values), _PIECE):
        rows = np.arange(start, min(start + _PIECE, len(values)))
        signal[rows + missing_so_far[np.searchsorted(gaps.rows, rows, "right")]] = values[start : start + _PIECE]
    return signal
