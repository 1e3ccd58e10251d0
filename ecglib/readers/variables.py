"""Named arrays, perhaps inside structs, among which are the signal and its rate, names, units and times."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os.path import commonprefix
from typing import Any

import numpy as np

from ecglib.readers.channels import (
    Channel,
    ReadError,
    from_title,
    is_ecg,
    is_other,
    is_personal,
    lead_of,
    require_within_limit,
)
from ecglib.readers.choice import chosen_lead
from ecglib.readers.columns import FIRST_ROWS, MOST_CHANNELS, from_columns, is_dull
from ecglib.readers.lead import GivenRate, Lead
from ecglib.readers.times import is_axis, seconds_in, whole_if_nearly

Place = tuple[str, ...]  # the structs that a variable lies in, and its own name

_RATE = r"(\w*_|e[ck]g)?(fs|sr|sfreq|srate|fsample|sampl\w*(rate|freq)\w*|samples_?per_?sec\w*)(_\w*|e[ck]g)?"
_PERHAPS_RATE = r"freq(uency)?(_?hz)?|rate|hz"
_INTERVAL = r"isi|dt|ts|interval|sampl\w*(interval|period)"
_NAMES = r"labels?|leads?|(lead|sig|signal|chan|channel|ch)_?(names?|labels?)|channels|titles"
_PERHAPS_NAMES = r"names?|title|desc(riptions?)?"  # a lone one of these may be a person's
_UNITS = r"(\w*_)?(?<!isi_)(?<!time_)units?|physical_?dimension"
_LONGEST_STEP = 0.02  # seconds; an interval without a unit that is longer is not in seconds
_MOST_UNNAMED = 64  # columns; more are rather beats or trials than leads
_SLOWER = 8  # an array that is more times shorter than the longest is rather an excerpt than a slower channel
_SHORTER = 50  # an array so many times shorter than the longest is no signal beside it
_FEWEST_SAMPLES = 500


@dataclass(frozen=True)
class _Column:
    place: Place
    channel: Channel
    values: np.ndarray
    fs: float | None

    @property
    def first(self) -> np.ndarray:
        return self.values[:FIRST_ROWS].astype(float)


def from_variables(variables: dict[str, Any], lead: str | int | None, has_rate: GivenRate) -> Lead:
    """One lead from a file's variables. Positions count through the longest arrays first."""
    flat = dict(_flattened(variables, ()))
    matrices = _matrices(flat)
    widest = max((matrix.shape[1] for matrix in matrices.values()), default=0)
    columns = _columns(flat, matrices) if widest <= MOST_CHANNELS else []
    is_named = lead is not None or any(is_ecg(one.channel.name) and one.channel.alias == "" for one in columns)
    if not columns or (widest > _MOST_UNNAMED and not is_named):
        raise ReadError(
            f"it is not clear which array is the ECG; it holds {_listed(flat)}. Save the ECG as a plain array of real "
            "numbers, with one row or column for each lead"
        )
    axes = [one for one in columns if len(columns) > 1 and is_axis(one.channel, one.first)]
    signals = [one for one in columns if not any(one is axis for axis in axes)]
    numbers = {id(one): number for number, one in enumerate(columns, 1)}
    channels = [replace(one.channel, name=one.channel.name or f"column {numbers[id(one)]}") for one in signals]

    def read_channel(index: int) -> Lead:
        signal = signals[index]
        require_within_limit(len(signal.values), signal.fs)
        fitting = [axis for axis in axes if len(axis.values) == len(signal.values)]
        nearest = _nearest([axis.place for axis in fitting], signal.place)
        own = [*(axis for axis in fitting if axis.place in nearest), replace(signal, channel=channels[index])]

        def load(chosen: list[int]) -> np.ndarray:
            return np.column_stack([own[at].values.astype(float) for at in chosen])

        return from_columns([one.channel for one in own], [one.first for one in own], load, 0, signal.fs, has_rate)

    shortest = len(columns[0].values) / _SLOWER
    dull = [at for at, one in enumerate(signals) if len(one.values) < shortest or is_dull(one.channel, one.first)]
    return chosen_lead(channels, lead, read_channel, has_rate, dull)


def require_arrays_within_limit(variables: dict[str, Any]) -> None:
    """Refuse an array that is too large, or too long for its rate. Only the small variables' values are looked at."""
    flat = dict(_flattened(variables, ()))
    for value in flat.values():
        require_within_limit(value.size)
    for place, matrix in _matrices(flat).items():
        require_within_limit(len(matrix), _rates(flat, place, 1)[0])


def texts_in(value: Any) -> list[str]:
    """The texts in a MATLAB matrix of characters or a cell of them."""
    parts = value if isinstance(value, list) else np.ravel([] if value is None else value).tolist()
    texts = [part.decode("latin-1") if isinstance(part, bytes) else "".join(map(str, np.ravel(part))) for part in parts]
    return [text.strip("\0 ") for text in texts]


def _flattened(value: Any, place: Place) -> Iterator[tuple[Place, np.ndarray]]:
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    elif hasattr(value, "_fieldnames"):  # a struct inside a cell, as SciPy leaves it
        value = {field: getattr(value, field) for field in value._fieldnames}
    elif isinstance(value, np.ndarray) and value.dtype == object:
        value = value.ravel().tolist()
    if isinstance(value, dict):
        for name, part in value.items():
            if not name.startswith("__") and part is not None:
                yield from _flattened(part, (*place, name))
    elif isinstance(value, list):
        for number, part in enumerate(value):
            yield from _flattened(part, (*place[:-1], f"#{number}", *place[-1:]))
    else:
        yield place, np.asarray(value).squeeze()


def _matrices(flat: dict[Place, np.ndarray]) -> dict[Place, np.ndarray]:
    """The arrays that may hold signals, with a column for each, the longest first."""
    numeric = {place: value for place, value in flat.items() if value.dtype.kind in "iuf" and value.size > 1}
    matrices = {place: value[:, None] if value.ndim == 1 else value for place, value in numeric.items()}
    upright = {place: one if len(one) >= one.shape[1] else one.T for place, one in matrices.items() if one.ndim == 2}
    longest = max((max(value.shape) for value in numeric.values()), default=0)
    shortest = min(longest, max(_FEWEST_SAMPLES, longest / _SHORTER))
    return {
        place: upright[place]
        for place in sorted(upright, key=lambda place: -len(upright[place]))
        if len(upright[place]) >= shortest
    }


def _columns(flat: dict[Place, np.ndarray], matrices: dict[Place, np.ndarray]) -> list[_Column]:
    columns = []
    small = {place: value for place, value in flat.items() if value.size <= MOST_CHANNELS}
    for place, matrix in list(matrices.items())[:MOST_CHANNELS]:
        count, own = matrix.shape[1], _own_name(place)
        numbered = [f"{own} {index}" if own and count > 1 else own for index in range(count)]
        names = _names(small, place, count, list(matrices))
        units = _texts(small, _UNITS, place)
        units = units if len(units) == count else units[:1] * count if len(set(units)) == 1 else [""] * count
        rates = _rates(small, place, count)
        for at, title in enumerate(names or numbered):
            channel = from_title(title)
            # The variable's own name still serves as a second name.
            alias = numbered[at] if names or count > 1 else ""
            unit = channel.unit if channel.unit and not units[at] else units[at]
            is_time = is_axis(Channel(channel.name), matrix[:FIRST_ROWS, at].astype(float))
            unit = channel.unit if is_time and not seconds_in(unit) else unit
            columns.append(_Column(place, Channel(channel.name, unit, alias), matrix[:, at], rates[at]))
    return columns


def _own_name(place: Place) -> str:
    """A variable's name; for one such as `ecg.data`, the struct's too."""
    telling = [name for name in place[:-1] if re.fullmatch(r"(?i)e[ck]g\w{0,4}", name) or is_other(name)]
    own = place[-1]
    return f"{telling[-1]}.{own}" if telling and re.fullmatch(r"(?i)data|values?|signals?|samples|raw|y", own) else own


def _nearest(places: list[Place], to: Place) -> list[Place]:
    """Those that share most of their structs with `to`."""
    shared = [len(commonprefix([place[:-1], to[:-1]])) for place in places]
    return [place for place, depth in zip(places, shared) if depth == max(shared)]


def _fields(flat: dict[Place, np.ndarray], pattern: str, kinds: str, near: Place) -> dict[Place, np.ndarray]:
    """The nearest variables with such a name, except those that are named for another signal."""
    fitting = [
        place
        for place, value in flat.items()
        if value.dtype.kind in kinds and value.size <= MOST_CHANNELS and re.fullmatch(pattern, place[-1], re.I)
    ]
    own = [place for place in fitting if near[-1] and near[-1].lower() in place[-1].lower().split("_")]
    foreign = re.compile("filt|notch|mains", re.I)
    general = [
        place
        for place in fitting
        if not any(foreign.search(name) for name in place if name not in near)
        and not any(is_other(name) for name in place if name not in near and not re.fullmatch(_NAMES, name, re.I))
    ]
    return {place: flat[place] for place in _nearest(own or general, near)}


def _texts(flat: dict[Place, np.ndarray], pattern: str, near: Place) -> list[str]:
    fields = _fields(flat, pattern, "US", near)
    return [text for place, value in fields.items() if not is_personal("".join(place[:-1])) for text in texts_in(value)]


def _names(flat: dict[Place, np.ndarray], place: Place, count: int, signals: list[Place]) -> list[str]:
    """The names of an array's columns, if the file has as many. A lone name goes only with a lone array."""
    is_alone = sum(other[:-1] == place[:-1] for other in signals) == 1
    for pattern in (_NAMES, _PERHAPS_NAMES):
        names = _texts(flat, pattern, place)
        if len(names) != count or not (count > 1 or is_alone):
            continue
        starts = [re.sub(r"(?i)^lead\W*", "", name).partition(" ")[0] for name in names]
        if pattern == _NAMES or any(is_ecg(start) or is_other(start) or lead_of(start) for start in starts):
            return names
    return []


def _rates(flat: dict[Place, np.ndarray], place: Place, count: int) -> list[float | None]:
    """The sampling rate of each of an array's columns."""
    for pattern in (_RATE, _INTERVAL, _PERHAPS_RATE):
        fields = _fields(flat, pattern, "iuf", place)
        numbers = [float(number) for value in fields.values() for number in value.ravel()]
        if pattern == _INTERVAL:
            unit = seconds_in("".join(_texts(flat, r"(isi|interval|dt)_?units?", place)))
            steps = [number * (unit or 1) for number in numbers if unit or number <= _LONGEST_STEP]
            numbers = [whole_if_nearly(1 / step) for step in steps if step > 0]
        if len(set(numbers)) == 1 or (len(numbers) == count and len(fields) in (1, count)):
            return [number if 0 < number < np.inf else None for number in np.resize(numbers, count).tolist()]
    return [None] * count


def _listed(flat: dict[Place, np.ndarray]) -> str:
    largest = sorted(flat, key=lambda place: -flat[place].size)[:16]
    sizes = [" by ".join(map(str, flat[place].shape or (1,))) for place in largest]
    names = [".".join(name for name in place if not name.startswith("#"))[:40] or "an array" for place in largest]
    return ", ".join(f"{name!r} ({size})" for name, size in zip(names, sizes)) or "no arrays"
