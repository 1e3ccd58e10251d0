"""Picking the time and the ECG from columns of numbers, whatever kind of file they came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecglib.data.files.channels import Channel, ReadError, choose, is_ecg, require_within_limit
from ecglib.data.files.times import is_axis, on_a_grid, rate_from, seconds_in

_FIRST_ROWS = 4000


@dataclass(frozen=True)
class Lead:
    """A lead as a file has it: in its own unit, and with a rate only if it tells one."""

    values: np.ndarray
    fs: float | None
    name: str
    unit: str


def from_columns(
    channels: Sequence[Channel],
    first: Sequence[np.ndarray],
    load: Callable[[list[int]], np.ndarray],
    lead: str | int | None,
    stated: float | None,
    has_rate: bool,
) -> Lead:
    """The chosen lead. `first` has each column's first values, and `load` gives whole columns by position.

    `stated` is the rate in the file's header. `has_rate` says that the user gave one, which settles any doubt.
    """
    axes = [at for at, values in enumerate(first) if len(first) > 1 and is_axis(channels[at], values)]
    signals = [at for at in range(len(first)) if at not in axes]
    named = [replace(channels[at], name=channels[at].name or f"column {at + 1}") for at in signals]
    dull = [place for place, at in enumerate(signals) if _is_dull(first[at]) and not is_ecg(channels[at].name)]
    place = choose(named, lead, dull)
    column, channel = signals[place], named[place]
    if not axes:
        return Lead(load([column])[:, 0], stated, channel.name, channel.unit)
    axis = min(axes, key=lambda at: _coarseness(channels[at], first[at]))
    times, values = load([axis, column]).T
    if has_rate and len(np.unique(times[:: max(1, len(times) // 100)])) < 5:
        return Lead(values, None, channel.name, channel.unit)
    values, step = on_a_grid(times, values)
    rate = rate_from(step, channels[axis], None if has_rate else stated, len(values))
    return Lead(values, rate or stated, channel.name, channel.unit)


def from_matrix(
    matrix: np.ndarray, channels: Sequence[Channel] | None, lead: str | int | None, stated: float | None, has_rate: bool
) -> Lead:
    """The chosen lead of an array with a column for each channel."""
    require_within_limit(len(matrix), stated)
    if matrix.shape[1] > 512:
        raise ReadError(f"it is a table of {matrix.shape[0]} by {matrix.shape[1]} numbers, not a continuous recording")
    first = list(matrix[:_FIRST_ROWS].astype(float).T)

    def load(columns: list[int]) -> np.ndarray:
        chosen = matrix[:, columns].astype(float)
        return chosen if len(columns) == 1 else chosen[np.isfinite(chosen[:, 0])]

    return from_columns(channels or [Channel("")] * len(first), first, load, lead, stated, has_rate)


def _is_dull(values: np.ndarray) -> bool:
    """A flag, a sparse column or a counter that starts over is no default for the ECG."""
    known = values[np.isfinite(values)]
    return len(known) < len(values) / 2 or len(np.unique(known)) <= 2 or bool(np.mean(np.diff(known) == 1) > 0.9)


def _coarseness(channel: Channel, values: np.ndarray) -> tuple[bool, float]:
    """Of several time columns the steadiest is best, and any is better than row numbers."""
    steps = np.abs(np.diff(values[np.isfinite(values)]))
    counts_rows = np.median(steps) == 1 and not seconds_in(channel.unit)
    return bool(counts_rows), round(float(steps.std() / steps.mean()), 3) if steps.any() else np.inf
