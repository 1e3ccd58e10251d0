"""Picking the time and the ECG from columns of numbers, whatever kind of file they came from."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ecglib.readers.channels import Channel, ReadError, _named_after_the_heart, candidates, is_ecg, require_within_limit
from ecglib.readers.choice import chosen_lead
from ecglib.readers.doubts import series_of
from ecglib.readers.grid import _NO_GAPS, _counter_gaps, _Gaps, _gaps_and_step, _in_place, _spread, blocks_of
from ecglib.readers.header import names_a_rate
from ecglib.readers.lead import GivenRate, Lead, joined
from ecglib.readers.times import RATES_AGREE, counts_rows, is_axis, is_time, rate_from, time_unit, wraps

FIRST_ROWS = 4000  # from which a column is judged
MOST_CHANNELS = 512
_ROWS_JUDGED = 2**18  # from which a whole column is judged, so that a long one is never copied
_STEADY = 0.5  # a time column's steps vary by less than this share of their mean
_SLOWEST_SERIES = 5  # seconds from one heart rate to the next

_Load = Callable[[list[int]], np.ndarray | list[np.ndarray]]  # a matrix with those columns, or an array for each
_Block = tuple[Lead, _Gaps]  # the rows that there are, and where some are missing


def from_columns(
    channels: Sequence[Channel],
    first: Sequence[np.ndarray],
    load: _Load,
    lead: str | int | None,
    stated: float | None,
    has_rate: GivenRate,
    load_start: _Load | None = None,
) -> Lead:
    """The chosen lead. `first` has each column's first values, and `load` gives whole columns by position.

    `stated` is the rate in the file's header. `has_rate` says that the user gave one, which settles any doubt. With
    `load_start`, which gives only the start of each column, no more than the lead and its times are loaded whole.
    """
    axes = [at for at, values in enumerate(first) if len(first) > 1 and is_axis(channels[at], values)]
    signals = [at for at in range(len(first)) if at not in axes]
    named = [replace(channels[at], name=channels[at].name or f"column {at + 1}") for at in signals]
    dull = [place for place, at in enumerate(signals) if is_dull(channels[at], first[at])]
    stated = stated or _rate_in_a_column(channels, first)

    def with_axes(places: Sequence[int]) -> list[int]:
        columns = [signals[place] for place in places]
        own_axes = [_best_axis(axes, column, channels, first) for column in columns]
        return list(dict.fromkeys([*(axis for axis in own_axes if axis is not None), *columns]))

    @cache
    def rivals() -> dict[int, np.ndarray]:
        """All the columns that may be looked at, in one pass through the file."""
        places = _named_after_the_heart(named) if lead is None else []
        with suppress(ReadError):
            places = sorted({*candidates(named, lead, dull), *places})
        return dict(zip(with_axes(places), _apart((load_start or load)(with_axes(places)))))

    def load_rival(columns: list[int]) -> list[np.ndarray]:
        return [rivals()[column].copy() for column in columns]

    def load_whole(columns: list[int]) -> np.ndarray | list[np.ndarray]:
        are_at_hand = not load_start and rivals.cache_info().currsize
        return load_rival(columns) if are_at_hand else load(columns)

    def blocks(load_columns: _Load, place: int) -> list[_Block]:
        columns = with_axes([place])
        *times, values = _apart(load_columns(columns))
        found = Lead(values, stated, named[place].name, named[place].unit)
        return _timed_blocks(found, times[0], channels[columns[0]], has_rate) if times else [(found, _NO_GAPS)]

    def read_channel(load_columns: _Load, place: int) -> Lead:
        return _filled(blocks(load_columns, place))  # the times are freed before the gaps take memory

    return chosen_lead(
        named, lead, partial(read_channel, load_whole), has_rate, dull, partial(read_channel, load_rival)
    )


def _apart(columns: np.ndarray | list[np.ndarray]) -> list[np.ndarray]:
    return list(columns.T) if isinstance(columns, np.ndarray) else columns


def from_matrix(
    matrix: np.ndarray,
    channels: Sequence[Channel] | None,
    lead: str | int | None,
    stated: float | None,
    has_rate: GivenRate,
) -> Lead:
    """The chosen lead of an array with a column for each channel."""
    require_within_limit(len(matrix), stated)
    if matrix.shape[1] > MOST_CHANNELS:
        raise ReadError(f"it is a table of {matrix.shape[0]} by {matrix.shape[1]} numbers, not a continuous recording")
    first = list(matrix[:FIRST_ROWS].astype(float).T)
    channels = channels or [Channel("")] * len(first)
    return from_columns(channels, first, lambda columns: matrix[:, columns].astype(float), lead, stated, has_rate)


def timed(lead: Lead, times: np.ndarray, axis: Channel, has_rate: GivenRate) -> Lead:
    """A lead with the gaps and the rate that its column of times or row numbers gives. `lead.fs` is the stated rate."""
    return _filled(_timed_blocks(replace(lead, values=lead.values.copy()), times.copy(), axis, has_rate))


def _timed_blocks(lead: Lead, times: np.ndarray, axis: Channel, has_rate: GivenRate) -> list[_Block]:
    """The work of `timed`. To take no more memory, it overwrites the lead's values and the times."""
    rows = np.isfinite(times)
    if _has_a_slower_rate(lead.values[:_ROWS_JUDGED][rows[:_ROWS_JUDGED]]):
        rows &= np.isfinite(lead.values)
        lead = replace(lead, fs=None)
    times, lead = _in_place(times, rows), replace(lead, values=_in_place(lead.values, rows))
    if wraps(axis, times[:_ROWS_JUDGED]):
        return [(lead, _counter_gaps(times))]
    is_a_clock = is_time(axis)
    if (has_rate or lead.fs) and len(np.unique(times[:: max(1, len(times) // 100)])) < 5:
        return [(lead, _NO_GAPS)]  # the times were rounded away
    try:
        blocks = blocks_of(times, lead.values)
        return [_on_the_clock(replace(lead, values=values), own, axis, has_rate) for own, values in blocks]
    except ReadError:
        if is_a_clock or not (has_rate or lead.fs):
            raise
        note = "a column that rises like a time was left aside, since it does not fit the samples"
        return [(lead.noting(note), _NO_GAPS)]


def _filled(blocks: list[_Block]) -> Lead:
    """The blocks as one lead. The list is emptied, so that the rows as read are freed before the blocks are joined."""
    leads = [replace(lead, values=_spread(lead.values, gaps)) for lead, gaps in blocks]
    blocks.clear()
    return joined(leads)


def is_dull(channel: Channel, values: np.ndarray) -> bool:
    """A flag, a sparse column or a counter is no default for the ECG. One that is named so only has to hold a value."""
    known = values[np.isfinite(values)]
    if is_ecg(channel.name):
        return not len(known)
    return len(known) < len(values) / 2 or len(np.unique(known)) <= 2 or bool(np.mean(np.diff(known) == 1) > 0.9)


def _on_the_clock(lead: Lead, times: np.ndarray, axis: Channel, has_rate: GivenRate) -> _Block:
    gaps, step = _gaps_and_step(times)
    samples, start = len(times) + gaps.total, lead.values[:_ROWS_JUDGED]
    if not (lead.fs or has_rate or time_unit(axis)) and 0 < step <= _SLOWEST_SERIES and _is_a_series(start, step):
        return replace(lead, fs=1 / step), gaps  # its times are seconds, although as ms they would fit an ECG
    rate = rate_from(step, axis, None, samples)
    known = lead.fs or (has_rate if isinstance(has_rate, float) else None)
    if rate and known and abs(rate / known - 1) > RATES_AGREE:
        # Stamps that come in loose bursts pass for a faster clock with many gaps.
        burst_gaps, burst_step = _gaps_and_step(times, in_bursts=True)
        burst_rate = rate_from(burst_step, axis, None, len(times) + burst_gaps.total)
        if burst_rate and abs(burst_rate / known - 1) <= RATES_AGREE:
            return replace(lead, fs=lead.fs or burst_rate), burst_gaps
        if (
            lead.fs
            and burst_step == step
            and burst_rate
            and np.median(np.abs(np.diff(times[:_ROWS_JUDGED]))) < step / 2
        ):
            note = f"it states {lead.fs:g} Hz, which is used, but its time stamps suggest {rate:.4g} Hz"
            return lead.noting(note), gaps
    return replace(lead, fs=rate_from(step, axis, None if has_rate else lead.fs, samples) or lead.fs), gaps


def _is_a_series(values: np.ndarray, step: float) -> bool:
    """Whether these are heart rates, or RR intervals that match the time from one to the next."""
    series, usual = series_of(values), np.nanmedian(values) if np.isfinite(values).any() else 0
    seconds = usual / 1000 if series == "RR intervals in ms" else usual
    return series == "heart rates" or (series is not None and abs(seconds / step - 1) < 0.1)


def _has_a_slower_rate(values: np.ndarray) -> bool:
    """Whether a column has a value only in every second row or fewer, beside a faster channel."""
    steps = np.diff(np.flatnonzero(np.isfinite(values)))
    return len(steps) > 100 and bool(np.mean(steps > 1) > 0.9)


def _rate_in_a_column(channels: Sequence[Channel], first: Sequence[np.ndarray]) -> float | None:
    for channel, values in zip(channels, first):
        distinct = np.unique(values[np.isfinite(values)])
        if names_a_rate(channel.name) and len(distinct) == 1 and distinct[0] > 0:
            return float(distinct[0])
    return None


def _best_axis(axes: list[int], column: int, channels: Sequence[Channel], first: Sequence[np.ndarray]) -> int | None:
    """Any time is better than row numbers, and a steady one is best. Of runs side by side, each has its own."""

    def faults(axis: int) -> tuple[bool, bool, bool, float, int]:
        known = first[axis][np.isfinite(first[axis])]
        steps = np.diff(known) * np.sign(np.median(np.diff(known)) or 1)
        steps = steps[steps >= 0]
        unsteadiness = round(float(steps.std() / steps.mean()), 3) if steps.any() else np.inf
        is_counter = counts_rows(channels[axis], known) or wraps(channels[axis], known)
        distance = column - axis if axis < column else len(first) + axis
        return is_counter, unsteadiness > _STEADY, not time_unit(channels[axis]), unsteadiness, distance

    return min(axes, key=faults, default=None)
