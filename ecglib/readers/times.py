"""Columns of times and row numbers: how to know one, what its texts mean, and which sampling rate it gives."""

import re
import warnings

import numpy as np
import pandas as pd

from ecglib.readers.channels import Channel, ReadError, is_ecg, is_other, millivolts
from ecglib.signal.checks import HIGHEST_RATE, LOWEST_RATE

CLOCK = (
    r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d?(?:[.,]\d+|:\d{1,3})?)(?!\d)"  # hours, minutes, seconds
    r"(?:\s?([AaPp])\.? ?[Mm]?\.?(?![A-Za-z]))?"
)
LONGEST_STAMP = 80  # characters
RATES_AGREE = 0.02  # the share by which a stated rate may differ from the times'

_SECONDS = {
    r"s|se[ck]\w*|seg\w*|с": 1.0,
    r"ms\w*|milli-?s\w*|мс": 1e-3,
    r"[uµμ]s\w*|micro-?s\w*": 1e-6,
    r"ns\w*|nano-?s\w*": 1e-9,
    r"min\w*": 60.0,
}
_TIME = (
    r"time|zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間|elapsed|clock|date|"
    r"^(.as|tid|t|ts|s|ms|sec\w*|millis\w*|micros|min|minutes|x-axis|x_value)$"
)
_COUNT = (
    r"^(samples?|index|idx|n|nr|no|row|#|unnamed.*|counter|n?seq(uence)?|packets?|package|frame|)"
    r"[\W_]*(#|no|nr|num\w*|index|count\w*|id)?\W*$"
)
_DATE = r"(\d{1,4}[-./] ?\w+[-./] ?\d+|[^\W\d_]{3,9}\.?[- ]+\d\d?\w*,?[- ]+\d{4}|\d\d?\w*\.? [^\W\d_]{3,9}\.?,? \d{4})"
_DAY = 86_400
_UNIX_TIMES = 1e9  # no sample is so large, and every Unix time since 2001 is
_LARGEST_COUNTER = 2**16
_FASTEST_BOARD = 2100  # Hz; times without a unit that give more are in a larger unit
_SLOWEST_SERIES = 0.2  # Hz at which heart rates are logged


def seconds_in(unit: str) -> float | None:
    """How many seconds the unit is; None if it is no time."""
    return next((size for names, size in _SECONDS.items() if re.fullmatch(names, unit.strip(), re.I)), None)


def time_unit(channel: Channel) -> float | None:
    """How many seconds a time column's unit is, if its title tells."""
    return seconds_in(channel.unit) or seconds_in(channel.name)


def is_time(channel: Channel) -> bool:
    """Whether a column's title says that it is a time."""
    return bool(re.search(_TIME, channel.name, re.I) or time_unit(channel))


def is_axis(channel: Channel, values: np.ndarray) -> bool:
    """Whether a column counts time or rows. No ECG keeps moving one way."""
    known = values[np.isfinite(values)]
    steps = np.diff(known)
    if not len(steps):
        return False
    minor, major = sorted([np.mean(steps > 0), np.mean(steps < 0)])
    if re.search(_TIME, channel.name, re.I) or _is_named_a_count(channel):
        return bool(minor < 0.2 * major or not steps.any() or known.min() > _UNIX_TIMES)
    if major > 0.98 and np.mean(np.isclose(steps, np.median(steps))) > 0.9:  # whatever its name, such as "i" or "id"
        return True
    if millivolts(channel.unit) or is_ecg(channel.name) or is_other(channel.name):
        return False
    if not channel.name and major:
        one_way = minor < 0.02 * major or abs(known[-1] - known[0]) > 0.9 * np.ptp(known)
        return bool(minor < 0.2 * major and (one_way or counts_rows(channel, known)) or known.min() > _UNIX_TIMES)
    return bool(major > 0.98 or (np.mean(steps > 0) > 0.2 and not minor))


def counts_rows(channel: Channel, values: np.ndarray) -> bool:
    """Whether an axis holds row numbers and no times."""
    return not time_unit(channel) and (_is_named_a_count(channel) or np.median(np.abs(np.diff(values))) == 1)


def wraps(channel: Channel, values: np.ndarray) -> bool:
    """Whether an axis is a counter that starts again at a fixed top, as a board's 0 to 255 does."""
    steps = np.diff(values)
    if time_unit(channel) or not len(steps) or (values % 1).any() or np.median(steps) not in (1, 2):
        return False
    period = np.ptp(values) + np.median(steps)
    has_a_usual_top = period <= 1024 or (period <= _LARGEST_COUNTER and np.log2(period) % 1 == 0)
    return bool(has_a_usual_top and steps.min() < -period / 2)


def clock_seconds(texts: pd.Series) -> np.ndarray:
    """Clock times or date-times as seconds; NaN for other text."""
    texts = texts.astype(object).where(texts.str.len() <= LONGEST_STAMP, "")
    if texts.head(50).str.match(r"\d{4}-\d\d-\d\d[T ]\d\d:").mean() > 0.9:
        moments = pd.to_datetime(texts.str.replace(",", "."), format="ISO8601", utc=True, errors="coerce")
        if moments.notna().mean() > 0.9 and moments.dt.year.max() - moments.dt.year.min() < 100:
            return (moments - moments.min()).dt.total_seconds().to_numpy()
    parts = texts.str.extract(f"^(.*?){CLOCK}(.*)$", flags=re.ASCII).astype(object)
    parts[3] = parts[3].fillna("").str.replace(r":(\d+)", lambda ms: f".{ms[1]:0>3}", regex=True).str.replace(",", ".")
    hours, minutes, seconds = (pd.to_numeric(parts[index], errors="coerce") for index in (1, 2, 3))
    half = parts[4].fillna(parts[5].fillna("").str.extract(r"^\W*([AaPp])\.? ?[Mm]\b")[0])  # after an odd space
    hours = hours.where(half.isna(), hours % 12 + 12 * half.isin(["p", "P"]))
    total = (3600 * hours.fillna(0) + 60 * minutes + seconds).to_numpy(float, copy=True)
    total[parts[0].isin(["-", "−"]).to_numpy()] *= -1
    days = _days(parts[0].fillna("") + " " + parts[5].fillna(""))
    if np.isfinite(days[np.isfinite(total)]).sum() > 0.9 * np.isfinite(total).sum():
        total += _DAY * days
    known = np.flatnonzero(np.isfinite(total))
    for period in (_DAY, _DAY / 2) if hours.notna().any() else (3600,):  # the clock starts again
        steps = np.diff(total[known], prepend=total[known[:1]])
        total[known] += period * np.cumsum((steps < -0.9 * period) & (steps >= -period))
    return total


def rate_from(step: float, channel: Channel, stated: float | None, samples: int) -> float | None:
    """The sampling rate that a time column's step means, if it settles one."""
    if unit := time_unit(channel):
        rate = 1 / (step * unit)
    elif abs(step - 1) < 1e-6 or _is_named_a_count(channel):
        return None  # rows, or ms at 1,000 Hz?
    else:  # the units lie a thousandfold apart, so at most one gives an ECG's rate
        rates = [1 / (step * unit) for unit in (1, 1e-3, 1e-6, 1e-9)]
        if stated and any(abs(rate / stated - 1) <= RATES_AGREE for rate in (*rates, 1 / (step * 60))):
            return stated
        highest = [HIGHEST_RATE, *[min(_FASTEST_BOARD, samples)] * 3]
        fitting = [rate for rate, most in zip(rates, highest) if LOWEST_RATE - 0.1 <= rate <= most]
        if not fitting and (stated or not is_time(channel) or step % 1 == 0 or rates[0] < _SLOWEST_SERIES):
            return None
        rate = (fitting or rates)[0]
    if stated and abs(rate / stated - 1) > RATES_AGREE:
        raise ReadError(f"it states {stated:g} Hz but its times give {rate:.4g} Hz: pass the right one as --fs (fs=)")
    return stated or whole_if_nearly(rate)


def whole_if_nearly(rate: float) -> float:
    """A rate without the error that a rounded interval gives it: 360 for 1 / 2.77778 ms."""
    return float(np.round(rate)) if abs(rate - np.round(rate)) < 1e-4 * rate else float(rate)


def _is_named_a_count(channel: Channel) -> bool:
    return bool(channel.name and re.search(_COUNT, channel.name, re.I))


def _days(texts: pd.Series) -> np.ndarray:
    """Days since the first date, or NaN. Of day-first and month-first, the reading with the shorter span is right."""
    distinct = pd.Series(texts.unique(), dtype=object)
    dates, readings = distinct.str.replace(r"\s+", " ", regex=True).str.extract(_DATE)[0], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for dayfirst in (False, True):
            days = pd.to_datetime(dates, format="mixed", dayfirst=dayfirst, errors="coerce", utc=True)
            days = days.where(days.dt.year.between(1900, 2100))
            readings.append((days - days.min()).dt.days.set_axis(distinct))
    return texts.map(min(readings, key=lambda days: (days.isna().sum(), days.max()))).to_numpy(float)
