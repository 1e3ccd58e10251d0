"""Choosing a file's ECG: by its name if that decides, and otherwise by its looks."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ecglib.readers._names import _in_a_note
from ecglib.readers.channels import Channel, ReadError, _named_after_the_heart, candidates, is_ecg, listed
from ecglib.readers.doubts import _USUAL_RATES, series_of
from ecglib.readers.lead import GivenRate, Lead
from ecglib.readers.likeness import ECG_LIKE, SHORTEST_SECONDS, _unlike_footsteps, ecg_likeness
from ecglib.signal.checks import HIGHEST_RATE, LOWEST_RATE

_CLEARLY_BETTER = 0.05  # by so much a later channel must beat an earlier one
_SAME_HEART = 1.2  # spikes that come so many times as often as another channel's have another source
_CHOOSE = "Choose another with --lead (lead=)"


class _Looks(NamedTuple):
    """A channel's `marks` for looking like an ECG, or None if it cannot be judged; its spikes' interval in seconds."""

    marks: float | None
    interval: float = 0.0


def chosen_lead(
    channels: Sequence[Channel],
    lead: str | int | None,
    read_channel: Callable[[int], Lead],
    has_rate: GivenRate = False,
    broken: Sequence[int] = (),
    read_start: Callable[[int], Lead] | None = None,
) -> Lead:
    """The wanted lead, or the one that is named as an ECG, or the one that looks most like one.

    `read_channel` reads a channel by its position, and `read_start`, if it is given, enough of one to judge its looks.
    The `broken` ones are taken only if there is no other.
    """
    read_channel = lru_cache(maxsize=1)(read_channel)
    read_start = read_start or read_channel
    try:
        place, note = _chosen(channels, lead, read_start, has_rate, broken)
    except ReadError:
        # Hobbyists call the ECG "heart rate" or "pulse". So such a name refuses a channel only if its looks agree.
        misnamed = [] if lead is not None else _named_after_the_heart(channels)
        waves = [place for place in misnamed if _holds_an_ecg(read_start(place), has_rate)]
        if not waves:
            raise
        place = waves[0]
        note = f"{_in_a_note(channels, [place])} is read as the ECG in spite of its name, since it has an ECG's spikes"
    found = read_channel(place)
    return found.noting(note) if note else found


def _chosen(
    channels: Sequence[Channel],
    lead: str | int | None,
    read_channel: Callable[[int], Lead],
    has_rate: GivenRate,
    broken: Sequence[int],
) -> tuple[int, str]:
    """The channel's position, and a note if its looks decided."""
    places = candidates(channels, lead, broken)
    best = places[0]
    if lead is not None or len(channels) == 1 or is_ecg(channels[best].name):
        return best, ""

    looks = {place: _looks(read_channel(place), has_rate) for place in places}
    best_marks = looks[best].marks
    for place, (marks, _) in looks.items():
        if marks is not None and (best_marks is None or marks > best_marks + _CLEARLY_BETTER):
            best, best_marks = place, marks
    if best_marks is None:
        why = "is the first that could be one, and is too short to judge"
    elif best_marks >= ECG_LIKE:
        why = "looks most like one, with sharp spikes of one shape"
        ratios = {place: one.interval / looks[best].interval for place, one in looks.items() if one.interval}
        if rivals := [place for place, ratio in ratios.items() if max(ratio, 1 / ratio) > _SAME_HEART]:
            why += f". There are spikes at another rate in {_in_a_note(channels, rivals)}, as footsteps would make"
    elif len(places) == 1 and not any(
        _holds_an_ecg(read_channel(at), has_rate) for at in _named_after_the_heart(channels)
    ):
        why = "is the only one that could be"
    else:
        names = listed([channel.name for channel in channels])
        raise ReadError(f"none of its channels ({names}) looks like an ECG; if one is, name it with --lead (lead=)")
    names = _in_a_note(channels, range(len(channels)))
    return best, f"no channel of {names} is named as an ECG; {_in_a_note(channels, [best])} {why}. {_CHOOSE}"


def _looks(lead: Lead, has_rate: GivenRate) -> _Looks:
    fs = has_rate if isinstance(has_rate, float) else lead.fs
    if not fs or not LOWEST_RATE <= fs <= HIGHEST_RATE or len(lead.values) < SHORTEST_SECONDS * fs:
        return _Looks(None)
    spikes = ecg_likeness(lead.values, [fs])
    if spikes.likeness < ECG_LIKE:
        return _Looks(spikes.likeness)
    return _Looks(ECG_LIKE + spikes.likeness * _unlike_footsteps(lead.values, fs), spikes.interval / fs)


def _holds_an_ecg(lead: Lead, has_rate: GivenRate) -> bool:
    """Only the file's own rate can rule out a series of intervals, in which early beats make spikes too."""
    if lead.fs:
        return (_looks(lead, has_rate).marks or 0) >= ECG_LIKE
    rates = [has_rate] if isinstance(has_rate, float) else _USUAL_RATES
    return not series_of(lead.values) and ecg_likeness(lead.values, rates).likeness >= ECG_LIKE
