"""The three profiles, and the records that each notebook reads in each of them."""

import os
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

from ecglib.data.catalogue import DS1, DS2, PACED, Selection
from ecglib.old_names import moved_from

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
_PTBXL = _names("""
    8 17 18 20 22 23 26 28 34 39 48 50 54 63 77 87 102 103 106 116 127 128 131 133 134 135 146 148
    152 153 155 160 161 162 164 167 168 170 171 172 173 175 177 180 181 182 184 186 189 195 199 209 210 211 217 219
    223 234 240 255 256 257 258 259 260 261 263 266 267 269 270 271 273 274 276 279 281 282 284 286 287 290 294 295
    296 297 298 299 305 306 307 308 310 311 316 318 319 320 321 323 325 326 328 329 330 336 337 338 341 344 346 347
    349 351 357 363 369 380 383 386 388 400 407 408 409 412 413 414 416 418 421 423 424 425 427 428 429 430 436 442
    449 450 452 453 455 464 465 468 469 476 477 482 483 484 485 486 489 492 495 496 499 500""")
_PTBXL_LAST, _PTBXL_LAST_OF_SUBSET = 21_837, 1399  # ids
# Duplicates that version 1.0.3 dropped.
_PTBXL_GAPS = _names("""
    137 139 140 141 142 143 145 456 458 459 461 462 2506 2511 3795 3798 3800 3801 3832 5817 7777 7779 7782 9821 9825
    9888 11810 11814 11815 11817 11838 13791 13793 13796 13797 13799 15742 18150""")
# Beyond the first 150 records, those of the subset that are a patient's first and show AF.
_PTBXL_AF = _names("""
    307 318 321 330 337 351 428 452 482 500 547 557 567 569 581 594 608 610 637 656 674 691 697 703 717 722 731 759
    820 829 846 859 866 872 908 923 939 942 963 1012 1017 1026 1039 1052 1053 1065 1126 1178 1179 1193 1203 1229
    1275""")
_SVDB = _names("""
    800 802 803 805 808 811 820 821 822 829 840 842 845 847 850 852 853 854 855 857 860 864 867 871 872 873 874
    877 878 879 881 883 885 886 887 888 889 890 891""")
_WHOLE_SVDB = tuple(map(str, (*range(800, 813), *range(820, 830), *range(840, 895))))
_VFDB = _names("""
    418 419 420 421 422 423 424 425 426 427 428 429 430 602 605 607 609 610 611 612 614 615""")
_CUDB = _names("""
    cu01 cu04 cu05 cu07 cu10 cu11 cu12 cu13 cu14 cu15 cu19 cu20 cu22 cu23 cu24 cu25 cu28 cu29 cu30 cu31 cu32 cu33
    cu34 cu35""")
_WHOLE_CUDB = tuple(f"cu{number:02}" for number in range(1, 36))
_CHAPMAN_GAPS = _names("""
    3 28 35 98 135 136 149 214 246 275 416 418 419 443 460 489 505 539 542 551 555 584 593 604 622 632 650 658 676
    678 710 715 730 733 789 802 826 836 855 862 869 874 889 892 908 920 923 957 991 1015 1027 1029""")
_BUTQDB = _names("""
    100001 100002 103001 103002 103003 104001 105001 111001 113001 114001 115001 118001 121001 122001 123001 124001
    125001 126001""")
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


def record_sets(profile: str) -> dict[str, Selection]:
    """The course's records of each database, by the names that a notebook gives to `Lesson`.

    Parameters
    ----------
    profile
        "quick", "reference" or "full".

    Returns
    -------
    dict of Selection
        Most go by the name of their database.
    """
    quick = profile == "quick"
    afdb = Selection("afdb", _AFDB, signals=profile == "full")
    qtdb = Selection("qtdb", _QTDB[3::10] if quick else _QTDB)
    graded, challenge_2011 = _graded(profile)
    subset, whole = _ptbxl_records(_PTBXL_LAST_OF_SUBSET, "lr"), _ptbxl_records(_PTBXL_LAST, "lr")
    with_af = (*subset[:150], *(_ptbxl_path(int(number), "lr") for number in _PTBXL_AF))
    return {
        "afdb": afdb,
        "ltafdb": Selection("ltafdb", _LTAFDB[::4] if quick else _LTAFDB, signals=False),
        "mitdb": Selection("mitdb", _QUICK_MITDB if quick else tuple(sorted(DS1 + DS2 + PACED))),
        "nstdb": Selection("nstdb", ("bw", "em", "ma")),
        "qtdb": qtdb,
        "qtdb, both leads": replace(qtdb, more_annotators=("pu1",)),
        "svdb": Selection("svdb", {"quick": _SVDB[::5], "reference": _SVDB, "full": _WHOLE_SVDB}[profile]),
        "vfdb": Selection("vfdb", _VFDB[::4] if quick else _VFDB),
        "cudb": Selection("cudb", {"quick": _CUDB[::2], "reference": _CUDB, "full": _WHOLE_CUDB}[profile]),
        "graded": graded,  # ctu-motion, or butqdb in `full`
        "challenge-2011": challenge_2011,
        "ptb-xl at 100 Hz": Selection(
            "ptb-xl", {"quick": subset[:150], "reference": subset, "full": whole}[profile], fs=100
        ),
        "all of ptb-xl at 100 Hz": Selection("ptb-xl", subset if quick else whole, fs=100),
        "ptb-xl with enough AF": Selection("ptb-xl", with_af if quick else whole, fs=100),
        **_strips(profile),
        **_first_lessons_examples(quick),
    }


def _first_lessons_examples(quick: bool) -> dict[str, Selection]:
    """The records that lesson 00 draws. mitdb's only second-degree AV block is in record 231."""
    chapman = ("010/JS00008", "010/JS00036", "013/JS00325", "013/JS00406")
    mitdb = (*_QUICK_MITDB, "231") if quick else DS1 + DS2 + PACED
    return {
        "mitdb, with AV block": Selection("mitdb", tuple(sorted(mitdb))),
        "qtdb example": Selection("qtdb", ("sel16483",)),
        "chapman examples": Selection("ecg-arrhythmia", tuple(f"WFDBRecords/01/{record}" for record in chapman)),
        "vfdb examples": Selection("vfdb", ("422", "607")),
    }


def _ptbxl_path(number: int, ending: str) -> str:
    """Where a record lies, at the low rate ("lr") or the high one ("hr")."""
    return f"records{100 if ending == 'lr' else 500}/{number // 1000 * 1000:05}/{number:05}_{ending}"


@cache
def _ptbxl_records(last: int, ending: str) -> tuple[str, ...]:
    gaps = set(map(int, _PTBXL_GAPS))
    return tuple(_ptbxl_path(number, ending) for number in range(1, last + 1) if number not in gaps)


def _whole_database(database: str, fs: float | None) -> Selection:
    """Every record of a database. `full` has that, but for the parts that no lesson could use."""
    if database == "ptb-xl":
        return Selection(database, _ptbxl_records(_PTBXL_LAST, "lr" if fs == 100 else "hr"), fs=fs)
    if database == "ecg-arrhythmia":
        return Selection(database, (), pattern=r"JS\d{5}", at_least=45_000)
    if database == "challenge-2020":
        return Selection(database, (), pattern=r"[AQIS]\d{4}|(E|HR)\d{5}", at_least=43_000)
    if database == "nstdb":
        noisy = (f"{record}e{snr}" for record in (118, 119) for snr in ("00", "06", "12", "18", "24", "_6"))
        return Selection(database, ("bw", "em", "ma", *noisy))
    sets = record_sets("reference" if database == "ctu-motion" else "full")
    return next(one for one in sets.values() if one.database == database)


def _graded(profile: str) -> list[Selection]:
    """The long recordings whose quality people graded, and Challenge 2011's short ones."""
    if profile == "full":
        long = Selection("butqdb", tuple(f"{name}/{name}_ECG" for name in _BUTQDB))
    else:
        trials = product(range(1, 11), (1, 2, 3), ("beh", "chodza", "drepy", "klud", "ruky"))
        names = tuple(f"data/{person:02}/{person:02}_{leads:02}_{doing}" for person, leads, doing in trials)
        long = Selection("ctu-motion", names[:: 7 if profile == "quick" else 1])
    count = {"quick": 40, "reference": 500, "full": None}[profile]
    numbers = _names(Path(__file__).with_name("challenge-2011.txt").read_text())[:count]
    return [long, Selection("challenge-2011", tuple(f"set-a/{number}" for number in numbers))]


def _strips(profile: str) -> dict[str, Selection]:
    """The databases of short records."""
    count = {"quick": 500, "reference": 6000, "full": 8528}[profile]
    handheld = Selection("challenge-2017", tuple(f"training/A{n // 1000:02}/A{n:05}" for n in range(1, count + 1)))
    if profile == "full":
        # After JS10646 come the Ningbo records, which have a label for flutter but none for AF.
        chapman = Selection(
            "ecg-arrhythmia", (), pattern=r"JS(0\d{4}|10[0-5]\d\d|106[0-3]\d|1064[0-6])", at_least=10_000
        )
        ptbxl = Selection("ptb-xl", (), pattern=r"\d{5}_hr", at_least=21_000)
        challenge = Selection("challenge-2020", (), pattern=r"[AQ]\d{4}|E\d{5}", at_least=20_000)
    else:
        numbers = [n for n in range(1, 1053) if str(n) not in _CHAPMAN_GAPS][: 400 if profile == "quick" else None]
        chapman = Selection(
            "ecg-arrhythmia", tuple(f"WFDBRecords/01/01{i // 100}/JS{n:05}" for i, n in enumerate(numbers))
        )
        ptbxl = Selection(
            "ptb-xl", tuple(f"records500/00000/{n:0>5}_hr" for n in _PTBXL[:: 3 if profile == "quick" else 1])
        )
        # Challenge 2020's labels changed between releases, so its records are pinned with their class.
        pinned = [line.split(",") for line in Path(__file__).with_name("challenge-2020.csv").read_text().split()]
        challenge = Selection("challenge-2020", tuple(row[0] for row in pinned), labels=tuple(row[1] for row in pinned))
    return {one.database: one for one in (chapman, ptbxl, challenge, handheld)}


__getattr__ = moved_from(__name__)
