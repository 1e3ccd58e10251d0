"""The three profiles, and the records that each notebook reads in each of them."""

import os
from dataclasses import replace

from ecglib.data.catalogue import DS1, DS2, PACED, Selection

PROFILES = ("quick", "reference", "full")


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_AFDB = _names("""
    00735 03665 04015 04043 04048 04126 04746 04908 04936 05091 05121 05261 06426 06453 06995 07162 07859
    07879 07910 08215 08219 08378 08405 08434 08455""")
_LTAFDB = _names("""
    00 01 03 05 06 07 08 10 11 12 13 15 16 17 18 19 20 21 22 23 24 25 26 28 30 32 33 34 35 37 38 39 42 43
    44 45 47 48 49 51 53 54 55 56 58 60 62 64 65 68 69 70 71 72 74 75 100 101 102 103 104 105 110 111 112
    113 114 115 116 117 118 119 120 121 122 200 201 202 203 204 205 206 207 208""")
_QTDB = _names("""
    sel100 sel102 sel103 sel104 sel114 sel116 sel117 sel123 sel14046 sel14157 sel14172 sel15814 sel16265
    sel16272 sel16273 sel16420 sel16483 sel16539 sel16773 sel16786 sel16795 sel17152 sel17453 sel213 sel221
    sel223 sel230 sel231 sel232 sel233 sel30 sel301 sel302 sel306 sel307 sel308 sel31 sel310 sel32 sel33
    sel34 sel35 sel36 sel37 sel38 sel39 sel40 sel41 sel42 sel43 sel44 sel45 sel46 sel47 sel48 sel49 sel50
    sel51 sel52 sel803 sel808 sel811 sel820 sel821 sel840 sel847 sel853 sel871 sel872 sel873 sel883 sel891
    sele0104 sele0106 sele0107 sele0110 sele0111 sele0112 sele0114 sele0116 sele0121 sele0122 sele0124
    sele0126 sele0129 sele0133 sele0136 sele0166 sele0170 sele0203 sele0210 sele0211 sele0303 sele0405
    sele0406 sele0409 sele0411 sele0509 sele0603 sele0604 sele0606 sele0607 sele0609 sele0612 sele0704""")
# Enough of DS1, DS2 and the paced records to hold every beat type and rhythm that the course meets.
_QUICK_MITDB = _names("""
    100 101 105 106 107 109 111 118 119 124 200 201 202 203 207 208 209 210 212 214 217 219 221 222 223 230
    232 233""")


class CourseError(Exception):
    """A run cannot go on. The message says why."""


def current_profile(chosen: str | None = None) -> str:
    """The `chosen` profile, or else the one that `ECGLIB_PROFILE` names, or else `quick`."""
    profile = chosen or os.environ.get("ECGLIB_PROFILE") or "quick"
    if profile not in PROFILES:
        raise CourseError(f"there is no profile {profile!r}; choose from {', '.join(PROFILES)}")
    return profile


def selections(notebook: str, profile: str) -> list[Selection]:
    """The records that a notebook reads. A notebook of your own that is not listed here reads none."""
    quick = profile == "quick"
    afdb = Selection("afdb", _AFDB, signals=False)
    ltafdb = Selection("ltafdb", _LTAFDB[::4] if quick else _LTAFDB, signals=False)
    mitdb = Selection("mitdb", _QUICK_MITDB if quick else tuple(sorted(DS1 + DS2 + PACED)))
    nstdb = Selection("nstdb", ("bw", "em", "ma"))
    qtdb = Selection("qtdb", _QTDB[::10] if quick else _QTDB)
    chapman_examples = Selection("ecg-arrhythmia", tuple(f"WFDBRecords/01/010/JS000{n}" for n in ("08", "12")))
    ptbxl_examples = Selection("ptb-xl", tuple(f"records500/00000/00{n}_hr" for n in ("008", "022")))
    return {
        "00_reading_an_ecg": [mitdb, nstdb, qtdb, chapman_examples, ptbxl_examples],
        "01_af_rr_statistics": [replace(afdb, signals=profile == "full"), ltafdb, mitdb],
        "04_wavelet_cnn_beats": [mitdb, nstdb, ltafdb],
    }.get(notebook, [])
