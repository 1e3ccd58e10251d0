"""From a column of times to a sampling rate, and to each row's place once gaps are kept."""

import re
import warnings

import numpy as np
import pandas as pd

from ecglib.data.files.channels import Channel, ReadError, require_within_limit

CLOCK = r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)\s*([AaPp])?\.?[Mm]?\.?"
_SECONDS = {
    r"s|se[ck]\w*|seg\w*|с": 1.0,
    r"ms\w*|millis\w*|мс": 1e-3,
    r"[uµμ]s\w*|micros\w*": 1e-6,
    r"ns\w*|nanos\w*": 1e-9,
    r"min\w*": 60.0,
}
_TIME = (
    r"time|zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間|elapsed|clock|date|^(.as|tid|t|ts|s|ms|sec\w*|millis\w*)$"
)
_COUNT = r"^(samples?|index|idx|n|nr|no|row|#|unnamed.*|)\W*(#|no|nr|num\w*|index)?\W*$"
_DAY = 86_400


def seconds_in(unit: str) -> float | None:
    """How many seconds the unit is; None if it is no time."""
    return next((size for names, size in _SECONDS.items() if re.fullmatch(names, unit.strip(), re.I)), None)


def is_axis(channel: Channel, values: np.ndarray) -> bool:
    """Whether a column counts time or rows. No ECG keeps moving one way."""
    steps = np.diff(values[np.isfinite(values)])
    if not len(steps):
        return False
    rising, falling = np.mean(steps > 0), np.mean(steps < 0)
    if re.search(_TIME, channel.name, re.I) or re.search(_COUNT, channel.name, re.I):
        return min(rising, falling) < 0.2 * max(rising, falling) or (bool(channel.name) and not steps.any())
    return bool(max(rising, falling) > 0.98 or (rising > 0.2 and not falling))


def clock_seconds(texts: pd.Series) -> np.ndarray:
    """Clock times or date-times as seconds; NaN for other text."""
    if texts.head(50).str.match(r"\d{4}-\d\d-\d\d[T ]\d\d:").mean() > 0.9:
        moments = pd.to_datetime(texts.str.replace(",", "."), format="ISO8601", utc=True, errors="coerce")
        if moments.notna().mean() > 0.9:
            return (moments - moments.min()).dt.total_seconds().to_numpy()
    parts = texts.str.extract(f"^(.*?){CLOCK}(.*)$")
    hours, minutes, seconds = (pd.to_numeric(parts[index].str.replace(",", ".")) for index in (1, 2, 3))
    hours = hours.where(parts[4].isna(), hours % 12 + 12 * parts[4].str.lower().eq("p"))
    total = (3600 * hours.fillna(0) + 60 * minutes + seconds).to_numpy(float, copy=True)
    dates = (parts[0] + " " + parts[5]).str.extract(r"(\d+[-./] ?\w+[-./] ?\d+)")[0]
    if dates.notna().any():
        return total + _DAY * _days(dates)
    known = np.flatnonzero(np.isfinite(total))
    for period in (_DAY, _DAY / 2) if hours.notna().any() else (3600,):  # the clock starts again
        steps = np.diff(total[known], prepend=total[known[:1]])
        total[known] += period * np.cumsum((steps < -0.9 * period) & (steps >= -period))
    return total


def _days(dates: pd.Series) -> np.ndarray:
    """Days since the first date. Of day-first and month-first, the reading with the shorter span is right."""
    distinct, readings = dates.dropna().unique(), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for dayfirst in (False, True):
            days = pd.Series(pd.to_datetime(distinct, format="mixed", dayfirst=dayfirst, errors="coerce"), distinct)
            readings.append((days - days.min()).dt.days.fillna(0))
    return dates.map(min(readings, key=pd.Series.max)).to_numpy(float)


def on_a_grid(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, float]:
    """The values with NaN wherever rows are missing, and the time from one sample to the next."""
    if np.median(np.diff(times)) < 0:  # newest first
        times, values = times[::-1], values[::-1]
    # Times may be rounded so that rows share one, so go by the rows at which the time changes.
    changes = np.flatnonzero(np.r_[True, np.diff(times) != 0])
    if len(changes) < 0.9 * len(times):
        changes = changes[1:]  # the first group may have begun before the file did
    if len(changes) < 3:
        raise ReadError("its time column hardly changes, so it gives no sampling rate: pass --fs (fs=)")
    spans, rows = np.diff(times[changes]), np.diff(changes)
    usual = np.quantile(spans, 0.9)
    if usual <= 0 or spans.min() < -20 * usual:
        raise ReadError(f"its time column jumps backwards at row {changes[spans.argmin() + 1] + 1:,} of the data")
    gaps = np.flatnonzero(spans >= 1.75 * usual)
    step = np.delete(spans, gaps).sum() / np.delete(rows, gaps).sum()
    missing = np.zeros(len(spans))
    for gap in gaps:
        # A row that was only stamped late is followed by rows that catch up.
        lateness = np.cumsum(spans[gap : gap + 100] / step - rows[gap : gap + 100])
        missing[gap] = max(0, round(lateness[0] if lateness[0] - lateness.min() < 1 else lateness.min()))
    step = spans[missing == 0].sum() / rows[missing == 0].sum()
    if not missing.any():
        return values, step
    require_believable_gaps(missing.sum(), len(values))
    skipped = np.zeros(len(values), np.int64)
    skipped[changes[1:]] = missing
    places = np.arange(len(values)) + np.cumsum(skipped)
    signal = np.full(places[-1] + 1, np.nan)
    signal[places] = values
    return signal, step


def require_believable_gaps(missing: float, present: int) -> None:
    """Refuse gaps that can only be a clock's mistake, before any memory is taken for them."""
    if missing > max(20_000_000, 10 * present):
        raise ReadError(f"its times jump by {missing:,.0f} samples, too far for a dropout: mend them or split the file")
    require_within_limit(missing + present)


def rate_from(step: float, channel: Channel, stated: float | None, samples: int) -> float | None:
    """The sampling rate that a time column's step means, if it settles one."""
    unit = seconds_in(channel.unit) or seconds_in(channel.name)
    if unit:
        rate = 1 / (step * unit)
    elif abs(step - 1) < 1e-6 or (channel.name and re.search(_COUNT, channel.name, re.I)):
        return None  # rows, or ms at 1,000 Hz?
    else:  # the units lie a thousandfold apart, so at most one gives an ECG's rate
        rates = [1 / (step * unit) for unit in (1, 1e-3, 1e-6, 1e-9)]
        fitting = [rate for rate in rates if 49.9 <= rate <= (20_000 if rate == rates[0] else min(2100, samples))]
        if not fitting:
            return None
        rate = fitting[0]
    if stated and abs(rate / stated - 1) > 0.02:
        raise ReadError(f"it states {stated:g} Hz but its times give {rate:.4g} Hz: pass the right one as --fs (fs=)")
    return stated or (float(round(rate)) if abs(rate - round(rate)) < 1e-4 * rate else rate)
