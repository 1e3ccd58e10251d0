"""What every kind of file comes down to: named channels with units, and what those names say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ecglib.signal.units import millivolts

MOST_SAMPLES, MOST_DAYS = 3_000_000_000, 60  # a 14-day Holter at 1,000 Hz has 1.2 billion samples
LONGEST_TITLE = 200  # characters that are looked at
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # digits and brackets as typed in Chinese or Japanese

_LEAD = r"(?:ml|d(?=ii))?(i{1,3})|(av[rlf])|(v[1-9])"
_LIMBS = {r"la[-_ ]?ra": "i", r"ll[-_ ]?ra": "ii", r"ll[-_ ]?la": "iii"}  # the electrodes of Einthoven's leads
_ECG = r"e[ck]g|ele[ck]tro[ck]ardio|экг|心电|心電|심전도|(?<![a-z])lead(?!s?.?off)"
_RATES = r"rr|rri|r-r|ibi|(e[ck]gto)?hr|bpm|(heart|pulse|e[ck]g).?rate"
_OTHER = (
    rf"(?<![a-z])({_RATES}|hrv|pulse|acc\w*|gyro?\w*|mag|markers?|events?|annot\w*|status|label|class|trig\w*|digital|"
    r"resp\w*|rsp|breath\w*|pleth|ppg|bvp|spo2|c?o2|abp|bp|art|cvp|pap|pressure|(air)?flow|force|temp\w*|e[eom]g|eda|"
    r"gsr|n?seq\w*|counter|id|(vsense)?batt\w*|quality|leads?.?off|r?peaks?)(?![a-z])"
)
_OTHER_UNITS = r"bpm|beats?/min\w*|/min|mm ?hg|cm ?h2o|k?pa|%|°[cf]|deg.*|k?g|m/\(?s.*|l/\w+|[uµμ]s|micro ?siemens?"
_PERSONAL = r"name|patient|subject|participant|student|birth|born|dob|geburt|nom\b|jm.no"


class ReadError(ValueError):
    """A file cannot be read. The message is one line, and quotes nothing from the file but channel names."""


@dataclass(frozen=True)
class Channel:
    """A channel's name, its unit as the file writes it, and perhaps a second name, such as its socket's."""

    name: str
    unit: str = ""
    alias: str = ""


def from_title(title: str) -> Channel:
    """Split a column's title, such as "Lead II (µV)" or "ecg_mV", into name and unit."""
    title = " ".join(title[:LONGEST_TITLE].translate(FULL_WIDTH).split())
    title = re.sub(r"(?<![^\W_])([muµμ])[ _]v\b", r"\1V", title, flags=re.I)  # "M V" is not volts
    if len(title) > 1 and millivolts(title):  # a lone "V" may be a chest lead
        return Channel(title, title)
    if match := re.fullmatch(r"(.*?)\s*[(\[{](?:in )?([^()\[\]]*)[)\]}]", title):
        names_it = lead_of(match[2]) or is_ecg(match[2])
        return Channel(title, "") if names_it else Channel(match[1] or title, match[2])
    match = re.fullmatch(r"(.+?)(?: in |[ _/,.-]+)([^\W\d_]+)", title) or re.fullmatch(r"(.*?)([muµμ]V)", title)
    if match and (millivolts(match[2]) or match[2].lower() in ("s", "sec", "ms", "us", "µs", "ns", "seconds")):
        return Channel(match[1] or title, match[2])
    return Channel(title)


def lead_of(name: str) -> str | None:
    """The standard lead that a name such as "MLII", "leadI" or "ECG LL-RA" stands for, in lower case."""
    words = re.split(r"[\W_]+", re.sub(r"lead|e[ck]g", " ", name.lower()))
    match = next(filter(None, (re.fullmatch(_LEAD, word) for word in words)), None)
    return _limb_lead(name) or (match and match[match.lastindex or 0])


def is_ecg(name: str) -> bool:
    """Whether a name says that this is an ECG."""
    return bool(lead_of(name) or re.search(_ECG, name, re.I)) and not is_other(name)


def is_other(name: str) -> bool:
    """Whether a name says that this is something else: breathing, a pulse, a battery."""
    # Shimmer starts each name with the device's, which may be "RESP".
    pattern = rf"(?<![a-z])({_RATES})(?![a-z])" if _limb_lead(name) else _OTHER
    return bool(re.search(pattern, name, re.I))


def is_personal(key: str) -> bool:
    """Whether a field of this name may hold a person's name or birth date."""
    return bool(re.search(_PERSONAL, key, re.I))


def listed(names: Sequence[str]) -> str:
    """Names as a message lists them."""
    return ", ".join(repr(name[:40]) for name in names[:16]) + ", ..." * (len(names) > 16)


def candidates(channels: Sequence[Channel], lead: str | int | None, broken: Sequence[int] = ()) -> list[int]:
    """The position of the wanted lead, or of lead II or the first ECG. If no name decides, of all that may be one."""
    if not channels:
        raise ReadError("it holds no signal")
    if lead is not None:
        return [_wanted(channels, lead)]
    possible = [
        index
        for index, one in enumerate(channels)
        if not is_other(one.name) and not re.fullmatch(_OTHER_UNITS, one.unit.strip(), re.I)
    ]
    possible = [index for index in possible if index not in broken] or possible
    possible.sort(key=lambda index: not millivolts(channels[index].unit))
    ecgs = [index for index in possible if is_ecg(channels[index].name)]
    if ecgs:
        return [min(ecgs, key=lambda index: lead_of(channels[index].name) != "ii")]
    if possible:
        return possible
    names = listed([channel.name for channel in channels])
    if any(re.search(rf"(?<![a-z])({_RATES})(?![a-z])", f"{one.name} {one.unit}", re.I) for one in channels):
        raise ReadError(f"it holds RR intervals or heart rates ({names}), not an ECG signal: export the ECG")
    raise ReadError(f"none of its channels ({names}) is an ECG; if one is, name it with --lead (lead=)")


def choose(channels: Sequence[Channel], lead: str | int | None, broken: Sequence[int] = ()) -> int:
    """The position of the wanted lead; by default of lead II, or else of the first ECG. It goes by names alone."""
    return candidates(channels, lead, broken)[0]


def _named_after_the_heart(channels: Sequence[Channel]) -> list[int]:
    """The positions of the channels whose names promise a heart rate or a pulse."""
    pattern = rf"(?<![a-z])({_RATES}|pulse)(?![a-z])"
    return [at for at, one in enumerate(channels) if re.search(pattern, f"{one.name} {one.unit}", re.I)]


def _limb_lead(name: str) -> str | None:
    return next((lead for pair, lead in _LIMBS.items() if re.search(rf"(?<![a-z]){pair}(?![a-z])", name, re.I)), None)


def _wanted(channels: Sequence[Channel], lead: str | int) -> int:
    names = [channel.name for channel in channels]
    wanted = str(lead).strip().casefold()
    if isinstance(lead, str):
        part = rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])"
        has_part = [bool(wanted) and not wanted.isdecimal() and bool(re.search(part, name, re.I)) for name in names]
        for matches in (
            [name == lead for name in names],
            [name.casefold() in (wanted, from_title(wanted).name) for name in names],
            [bool(wanted) and channel.alias.casefold() == wanted for channel in channels],
            [bool(lead_of(wanted)) and lead_of(name) == lead_of(wanted) and not is_other(name) for name in names],
            [found and is_ecg(name) for found, name in zip(has_part, names)],
            has_part,
        ):
            if any(matches):
                return matches.index(True)
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    raise ReadError(f"it has no lead {lead!r}; choose from {listed(names)}, or by position from 0 to {len(names) - 1}")


def require_within_limit(samples: float, fs: float | None = None) -> None:
    """Refuse a lead that is too long, before any memory is taken for it."""
    if samples > MOST_SAMPLES or (fs and samples / fs > MOST_DAYS * 86_400):
        raise ReadError(
            f"it claims {samples:,.0f} samples, which is past the size limit of {MOST_SAMPLES:,} samples "
            f"or {MOST_DAYS} days"
        )
