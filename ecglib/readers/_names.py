"""A channel's title as a report may show it. People type their own names into titles, and a report gets passed on.

No list holds all names. So a word is shown only if it is one that recorders use.
"""

import re
from collections.abc import Iterable, Sequence

from ecglib.readers.channels import _OTHER, Channel, listed

_NOT_SHOWN = "not shown"
_RECORDERS_WORDS = """
    e[ck]g exg ele[ck]tro[ck]ardio.* экг .?心[电電].? 심전도 leads? (ml|d)?i{1,3} av[rlf] [lr][al]
    ableitung d[eé]rivation derivaci[oó]n derivazione deriva[cç][aã]o afleiding svod odprowadzenie отведение
    ch chan channels? [ck]anale? col columns? sheet signals? sig values? val wert valeur valor data samples? wave(form)?
    raw cal filt filtered clean(ed)? input output analog(ue)? adc ain sensor readings? counts? amp amplitude trace
    potential voltage volts? spannung (milli|micro)volts? [muµμ]v hz bits? time(stamp)? seconds? ms index record
    heart cardiac beats? rate chest thorax abdomen wrist finger arm leg left right limb strap belt mod modified off
    shimmer polar bitalino biopac bpm acc[xyz]
"""
_KNOWN = re.compile(rf"(?:{'|'.join(_RECORDERS_WORDS.split())})|{_OTHER}", re.I)
_WORD = re.compile(r"(?<![^\W\d_])(?<!<)[^\W\d_]+(?:['’]s)?")  # a tag such as <b> is no name
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")  # as in RawECGValue
_DATE = re.compile(r"\d{1,4}([-./_])\d\d?\1\d{2,4}|(?<!\d)(19|20)\d\d(\d{4})?(?!\d)")
_ABBREVIATION = 3  # letters


def _without_names(title: str) -> str:
    """The title without dates and unknown words. Abbreviations stay, unless they stand beside such a word."""
    shown = _DATE.sub("", title)
    unknown = [word for word in _WORD.findall(shown) if not _is_known(word)]
    if not all(len(word) < _ABBREVIATION or (len(word) == _ABBREVIATION and word.isupper()) for word in unknown):
        shown = _WORD.sub(lambda word: _known_parts(word[0]), shown)
    if shown == title:
        return title
    return " ".join(re.findall(r"[^\W_]+", shown)) if _WORD.search(shown) else _NOT_SHOWN


def _in_a_note(channels: Sequence[Channel], places: Iterable[int]) -> str:
    """Some channels as a note lists them: by position, where nothing of the title may be shown."""
    titles = {place: _without_names(channels[place].name) for place in places}
    return listed([f"position {place}" if title == _NOT_SHOWN else title for place, title in titles.items()])


def _is_known(word: str) -> bool:
    return bool(_KNOWN.fullmatch(word)) or all(map(_KNOWN.fullmatch, _HUMP.split(word)))


def _known_parts(word: str) -> str:
    return word if _is_known(word) else " ".join(filter(_KNOWN.fullmatch, _HUMP.split(word)))
