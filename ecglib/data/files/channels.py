"""What every kind of file comes down to: named channels with units, of which one is chosen."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

MOST_SAMPLES, MOST_DAYS = 3_000_000_000, 60  # a 14-day Holter at 1,000 Hz has 1.2 billion samples

# A legacy code page read as another turns the micro sign into one of these.
_MILLIVOLTS = {
    r"(u|µ|μ|Âµ|Î¼|æ|ƒÊ|¦Ì|ì|\ufffd+)v|mi[ck]ro-?volt\w*|мкв|微伏|マイクロボルト": 1e-3,
    r"mv|milli-?volt\w*|мв|毫伏": 1.0,
    r"v|volts?": 1e3,
    r"nv": 1e-6,
}
_LEAD = r"(?:ml)?(i{1,3})|(av[rlf])|(v[1-9])"
_ECG = r"e[ck]g|экг|心电|心電|심전도|(?<![a-z])lead(?!.?off)"
_OTHER = (
    r"(?<![a-z])(rr|rri|ibi|hr|hrv|bpm|pulse|heart.?rate|acc\w*|gyro?\w*|marker|event|annot\w*|status|label|class|"
    r"resp\w*|pleth|ppg|bvp|spo2|abp|bp|art|cvp|pap|temp\w*|e[eom]g|eda|gsr|n?seq\w*|counter|id|battery|quality|"
    r"lead.?off|peaks?)(?![a-z])"
)


class ReadError(ValueError):
    """A file cannot be read. The message is one line, and quotes nothing from the file but channel names."""


@dataclass(frozen=True)
class Channel:
    """A channel's name, and its unit as the file writes it."""

    name: str
    unit: str = ""


def millivolts(unit: str) -> float | None:
    """How many mV the unit is; None if it is no voltage."""
    return next((size for names, size in _MILLIVOLTS.items() if re.fullmatch(names, unit.strip(), re.I)), None)


def from_title(title: str) -> Channel:
    """Split a column's title, such as "Lead II (µV)" or "ecg_mV", into name and unit."""
    title = re.sub(r"(?<![^\W_])([muµμ])[ _]v\b", r"\1V", " ".join(title.split()), flags=re.I)  # "M V" is not volts
    if match := re.fullmatch(r"(.*?)\s*[(\[{](?:in )?([^()\[\]]*)[)\]}]", title):
        return Channel(title, "") if lead_of(match[2]) else Channel(match[1] or title, match[2])
    match = re.fullmatch(r"(.+?)(?: in |[ _/,.-]+)([^\W\d_]+)", title) or re.fullmatch(r"(.*?)([muµμ]V)", title)
    if match and (millivolts(match[2]) or match[2].lower() in ("s", "sec", "ms", "us", "µs", "ns", "seconds")):
        return Channel(match[1] or title, match[2])
    return Channel(title)


def lead_of(name: str) -> str | None:
    """The standard lead that a name such as "MLII", "leadI" or "ECG Lead II" stands for, in lower case."""
    words = re.split(r"[\W_]+", re.sub(r"lead|e[ck]g", " ", name.lower()))
    match = next(filter(None, (re.fullmatch(_LEAD, word) for word in words)), None)
    return match and match[match.lastindex or 0]


def is_ecg(name: str) -> bool:
    """Whether a name says that this is an ECG."""
    return bool(lead_of(name) or re.search(_ECG, name, re.I)) and not re.search(_OTHER, name, re.I)


def choose(channels: Sequence[Channel], lead: str | int | None, broken: Sequence[int] = ()) -> int:
    """The position of the wanted lead; by default of lead II, or else of the first ECG."""
    names = [channel.name for channel in channels]
    listed = ", ".join(repr(name[:30]) for name in names[:16])
    if not names:
        raise ReadError("it holds no signal")
    if lead is None:
        sound = [index for index in range(len(names)) if index not in broken] or range(len(names))
        ecgs = [index for index in sound if is_ecg(names[index])]
        others = [index for index in sound if not re.search(_OTHER, names[index], re.I)]
        voltages = [index for index in others if millivolts(channels[index].unit)]
        if ranked := [index for index in ecgs if lead_of(names[index]) == "ii"] + ecgs + voltages + others:
            return ranked[0]
        if re.search(r"(?<![a-z])(rr|rri|ibi|hr|heart.?rate)(?![a-z])", listed, re.I):
            raise ReadError(f"it holds RR intervals or heart rates ({listed}), not an ECG signal: export the ECG")
        raise ReadError(f"none of its channels ({listed}) is an ECG; if one is, name it with --lead (lead=)")
    wanted = str(lead).strip().casefold()
    if isinstance(lead, str):
        for matches in (
            [name == lead for name in names],
            [name.casefold() in (wanted, from_title(wanted).name) for name in names],
            [bool(lead_of(wanted)) and lead_of(name) == lead_of(wanted) for name in names],
        ):
            if any(matches):
                return matches.index(True)
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    raise ReadError(f"it has no lead {lead!r}; choose from {listed}, or by position from 0 to {len(names) - 1}")


def require_within_limit(samples: float, fs: float | None = None) -> None:
    """Refuse a lead that is too long, before any memory is taken for it."""
    if samples > MOST_SAMPLES or (fs and samples / fs > MOST_DAYS * 86_400):
        raise ReadError(
            f"it claims {samples:,.0f} samples, which is past the size limit of {MOST_SAMPLES:,} samples "
            f"or {MOST_DAYS} days"
        )
