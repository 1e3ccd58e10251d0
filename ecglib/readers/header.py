"""What the lines above a table say of its sampling rate, unit and lead."""

import re
from collections.abc import Iterator, Sequence

from ecglib.readers.channels import is_other, is_personal, lead_of, millivolts
from ecglib.readers.times import seconds_in, whole_if_nearly
from ecglib.signal.checks import HIGHEST_RATE

_LONGEST_LINE, _MOST_LINES = 1000, 400  # that are looked at
_NUMBER = r"(?<![\d.])(?P<number>(?:\d{1,3}(?:[ \u00a0\u202f]\d{3})+|\d{1,12})(?:[.,]\d{1,20})?(?:[eE][-+]?\d\d?\d?)?)"
_UNIT = r"[\s,;\"]{0,3}(?P<unit>[^\W\d_]{0,12})"
_HERTZ = r"hz|her[tzc]|гц|герц|赫|ヘルツ|헤르츠|هرتز"
_RATE_KEY = (
    r"sampl\w{0,9}[ _.-]{0,3}(?:rate|fre[qk])\w{0,9}|(?:sampl\w{0,3}|recorded|acquired) (?:at|@)|"
    r"(?:acquisition|data|scan|recording)[ _-]?(?:rate|frequency)|samples[ _]?(?:per[ _]?|/)s(?:ec|econd)?\b|"
    r"(?<![a-z])(?:fs|sfreq|srate|sps)(?![a-z])|abtast(?:rate|frequenz)|messrate|[ée]chantillonnage|muestreo|"
    r"campionamento|amostragem|vzorkov\w+(?: frekvence)?|pr[óo]bkowani\w|дискретизации|采样[频頻]?率|取樣率|"
    r"サンプル?(?:リング)?(?:レート|周波数)|샘플\w? ?(?:속도|레이트|주파수)"
)
_INTERVAL_KEY = (
    r"sampl\w{0,9}[ _-]{0,3}(?:interval|period)|time[ _-]?(?:step|increment)|abtastintervall|"
    r"^\W*(?:(?:horizontal |time )?interval|increment|[xt][ _]?incr?|delta[ _]?[tx]|dt|isi)(?![^\W_])"
)
# Between a key and its number: a unit or a small word, or any words if they end in a colon.
_BETWEEN = r"(?P<between>(?:[^\w-]|_|(?<![a-z])(?:[km]?hz|in|of|is|was|e[ck]g|sps|[muµ]?s|sec\w*)(?![a-z])|- ){0,24}|"
_BETWEEN += r"[^\d,;:=]{0,24}[:=][\s\"]{0,3})"
_FILTER = r"filt|notch|pass|mains|band|line|cut|hpf|lpf"
_ABOVE_MAINS = 61  # Hz; a bare "frequency" under this is more likely the mains' or the heart's
_ABOVE_FILTERS = 150  # Hz, the usual upper limit of a diagnostic ECG's band (IEC 60601-2-25)
_LONGEST_STEP = 0.02  # seconds; a longer bare "interval" is not between an ECG's samples


def stated_rate(preamble: Sequence[str]) -> float | None:
    """The sampling rate, from a field that means the rate or the interval. Any other number beside "Hz" is ignored."""
    lines = [line[:_LONGEST_LINE] for line in preamble[:_MOST_LINES]]
    lines = [line for line in lines if not is_personal(line) or re.search(_RATE_KEY, line, re.I)]
    lines += _keys_above_values(lines)
    for find in (_rates, _intervals, _bare_frequencies, _rates_of_a_watch, _rates_in_a_title):
        rates = {rate for rate in find(lines) if 0 < rate < float("inf")}
        if len(rates) == 1:
            return whole_if_nearly(rates.pop()) if find is _intervals else rates.pop()
    return None


def names_a_rate(title: str) -> bool:
    """Whether a column's title means the sampling rate."""
    return bool(re.fullmatch(rf"(?:{_RATE_KEY})(?:[\W_]*hz\W*)?", title, re.I))


def stated_unit(preamble: Sequence[str]) -> str:
    """The voltage that the header gives as the unit, or nothing."""
    lines = [line[:_LONGEST_LINE] for line in preamble[:_MOST_LINES]]
    spelled = r"(?:\bin |[(\[]|\b[uU]nits?\W{1,4})([muµμ]V|[mM]i(?:lli|cro)volts?)\b"
    words = _values(lines) + re.findall(spelled, " ".join(lines))
    return next((word for word in reversed(words) if millivolts(word)), "")


def stated_lead(preamble: Sequence[str]) -> str:
    """The lead that the header names. A watch writes "Lead,Lead I", in the user's language."""
    for line in reversed(preamble[:_MOST_LINES]):
        key, value = re.match(r"\W*(\w+)", line), "".join(_values([line[:_LONGEST_LINE]]))
        if key and lead_of(value) and (key[1].lower() in value.lower() or key[1].lower() == "lead"):
            return value
    return ""


def _values(lines: Sequence[str]) -> list[str]:
    """What follows the key in lines such as "Unit,µV"."""
    pairs = (re.split(r":=|[,;:=\t|]", line.strip(" \t\r\n,;|"), maxsplit=1) for line in lines)
    return [pair[1].strip("\"' \t") for pair in pairs if len(pair) == 2 and not is_personal(pair[0])]


def _keys_above_values(lines: Sequence[str]) -> list[str]:
    """A row of keys above a row of values, as an oscilloscope writes them, turned into a line for each pair."""
    rows = [re.split(r"[,;\t]", line.strip().rstrip(",;")) for line in lines]
    pairs = (zip(keys, values) for keys, values in zip(rows, rows[1:]) if len(keys) == len(values) > 1)
    return [f"{key}: {value}" for row in pairs for key, value in row if not re.search(r"\d", key)]


def _fields(lines: Sequence[str], key: str) -> Iterator[re.Match[str]]:
    """Each number that follows this key, unless it is a filter's or another sensor's."""
    for line in lines:
        for match in re.finditer(f"(?:{key}){_BETWEEN}{_NUMBER}{_UNIT}", line, re.I):
            owner = re.split(r"[,;:=\t\d]", line[: match.start()])[-1][-20:] + " " + match["between"]
            if not is_other(owner) and not re.search("filt|notch|cut", owner, re.I):
                yield match


def _number(match: re.Match[str]) -> float:
    return float(re.sub(r"\s", "", match["number"]).replace(",", "."))


def _hertz(match: re.Match[str]) -> float:
    around = match["unit"] + " " + (match.groupdict().get("between") or "")
    if re.match("M(Hz|S)", around):
        return 1e6 * _number(match)
    in_thousands = re.search(r"^k(hz|s|\b)|khz", around, re.I) or re.fullmatch(r"\d[.,]\d{3}", match["number"])
    return _number(match) * (1000 if in_thousands else 1)  # "1 kHz" or "1,000 Hz"


def _rates(lines: Sequence[str]) -> Iterator[float]:
    for match in _fields(lines, _RATE_KEY):
        is_interval = seconds_in(match["unit"]) and not re.match(r"M?S[a/]|sps", match.string[match.start("unit") :])
        if is_interval and _number(match):
            yield 1 / (_number(match) * (seconds_in(match["unit"]) or 1))
        elif not millivolts(match["unit"]):  # FS also stands for full scale
            yield _hertz(match)
    per_second = rf"{_NUMBER} ?(?P<unit>[kM]?)(?:sps|(?:samples|Sa?) ?(?:/|per) ?s(?:ec|econd)?)\b"
    yield from (_hertz(found) for line in lines if (found := re.search(per_second, line, re.I)) and not is_other(line))


def _intervals(lines: Sequence[str]) -> Iterator[float]:
    for match in _fields(lines, _INTERVAL_KEY):
        unit = seconds_in(match["unit"]) or seconds_in(re.sub(r"\bin\b|[\W_]", "", match["between"]))
        seconds = _number(match) * (unit or 1)
        if seconds and (seconds <= _LONGEST_STEP or (unit and "sampl" in match[0].lower())):
            yield 1 / seconds
    for line in lines:
        found = re.search(rf"{_NUMBER} ?(?P<unit>[^\W\d_]{{1,12}}) ?(?:/|per) ?sample\b", line, re.I)
        if found and (seconds := _number(found) * (seconds_in(found["unit"]) or 0)):
            yield 1 / seconds


def _bare_frequencies(lines: Sequence[str]) -> Iterator[float]:
    """A line that says nothing but "Frequency: 250" or "Rate: 250 Hz"."""
    key = r"(?:e[ck]g\W{0,3})?(?:freq\w{0,7}|hz|rate(?=.*hz))"
    for line in lines:
        match = re.fullmatch(rf"\W{{0,4}}{key}(?:\W{{1,2}}hz)?[^\w-]{{0,4}}{_NUMBER} ?(?P<unit>k?hz|)\W*", line, re.I)
        if match and _ABOVE_MAINS < _hertz(match) <= HIGHEST_RATE:
            yield _hertz(match)


def _rates_of_a_watch(lines: Sequence[str]) -> Iterator[float]:
    """A watch in any language: a key, then about 500 or 512 and a word, in a header that also gives the unit."""
    for line in lines if stated_unit(lines) else []:
        match = re.match(r"[^\d]+[,;\t]\"?(?P<number>(?:49|5[01])\d(?:[.,]\d+)?)\s*[^\d\s,;\"-]", line)
        if match and not re.search(_FILTER, line, re.I) and (stated_lead(lines) or re.search(_HERTZ, line, re.I)):
            yield _number(match)


def _rates_in_a_title(lines: Sequence[str]) -> Iterator[float]:
    """A line that says nothing but "ECG recording at 128 Hz", or "ECG (250 Hz)" with more than a filter would have."""
    words = r"(?:(?:e[ck]g|raw|recording|record|signal|data|lead|i{1,3}|mv|uv)[\W_]{1,4}){1,5}"
    for line in lines:
        match = re.fullmatch(rf"\W{{0,4}}{words}(?P<at>at )?{_NUMBER} ?(?P<unit>k?hz)\W*", line, re.I)
        if match and (_ABOVE_MAINS if match["at"] else _ABOVE_FILTERS) < _hertz(match) <= HIGHEST_RATE:
            yield _hertz(match)
