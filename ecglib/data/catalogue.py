"""What each public database is, who made it, and which files make up one of its records."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

PHYSIONET = "https://physionet.org/files"
PHYSIONET_BUCKET = "https://physionet-open.s3.amazonaws.com"  # much faster, but it lacks some databases
PHYSIONET_CITATION = "Goldberger et al., PhysioBank, PhysioToolkit, and PhysioNet, Circulation 101(23), 2000"


@dataclass(frozen=True)
class Entry:
    """One database. Sizes are rough: they serve to announce a download."""

    title: str
    version: str
    megabytes: int
    licence: str
    citation: str
    fs: float
    signal_suffix: str = "dat"
    signal_megabytes: float = 0.1  # of one record
    annotators: tuple[str, ...] = ()  # the one with the beats first
    annotation_megabytes: float = 0.01  # of one file
    tables: tuple[str, ...] = ()  # files with the labels of all records
    url: str | None = None  # where it is not on PhysioNet
    archive: str | None = None  # a zip of all the records, for a server that does not serve them singly


# fmt: off
CATALOGUE = {
    "afdb": Entry(
        "MIT-BIH Atrial Fibrillation Database", "1.0.0", 606, "ODC-By 1.0",
        "Moody and Mark, Computers in Cardiology 10, 1983",
        250, signal_megabytes=27, annotators=("qrs", "atr"), annotation_megabytes=0.05),
    "ltafdb": Entry(
        "Long Term AF Database", "1.0.0", 3400, "ODC-By 1.0",
        "Petrutiu, Sahakian and Swiryn, Europace 9(7), 2007",
        128, signal_megabytes=40, annotators=("atr",), annotation_megabytes=0.22),
    "mitdb": Entry(
        "MIT-BIH Arrhythmia Database", "1.0.0", 104, "ODC-By 1.0",
        "Moody and Mark, IEEE Engineering in Medicine and Biology 20(3), 2001",
        360, signal_megabytes=1.95, annotators=("atr",)),
    "nstdb": Entry(
        "MIT-BIH Noise Stress Test Database", "1.0.0", 68, "ODC-By 1.0",
        "Moody, Muldrow and Mark, Computers in Cardiology 11, 1984",
        360, signal_megabytes=1.95),
    "qtdb": Entry(
        "QT Database", "1.0.0", 83, "ODC-By 1.0",
        "Laguna, Mark, Goldberger and Moody, Computers in Cardiology 24, 1997",
        250, signal_megabytes=0.68, annotators=("pu0", "q1c"), annotation_megabytes=0.02),
    "svdb": Entry(
        "MIT-BIH Supraventricular Arrhythmia Database", "1.0.0", 52, "ODC-By 1.0",
        "Greenwald, PhD thesis, Harvard-MIT Division of Health Sciences and Technology, 1990",
        128, signal_megabytes=0.69, annotators=("atr",)),
    "vfdb": Entry(
        "MIT-BIH Malignant Ventricular Ectopy Database", "1.0.0", 33, "ODC-By 1.0",
        "Greenwald, MS thesis, MIT Department of Electrical Engineering and Computer Science, 1986",
        250, signal_megabytes=1.58, annotators=("atr",)),
    "cudb": Entry(
        "Creighton University Ventricular Tachyarrhythmia Database", "1.0.0", 7, "ODC-By 1.0",
        "Nolle, Badura, Catlett, Bowser and Sketch, Computers in Cardiology 13, 1986",
        250, signal_megabytes=0.19, annotators=("atr",), annotation_megabytes=0.001),
    "ecg-arrhythmia": Entry(
        "Chapman-Shaoxing and Ningbo 12-lead ECG database", "1.0.0", 5100, "CC BY 4.0",
        "Zheng et al., Scientific Data 7:48, 2020",
        500, signal_suffix="mat", signal_megabytes=0.12),
    "ptb-xl": Entry(
        "PTB-XL", "1.0.3", 3000, "CC BY 4.0",
        "Wagner et al., Scientific Data 7:154, 2020",
        500, signal_megabytes=0.12, tables=("ptbxl_database.csv", "scp_statements.csv"), annotation_megabytes=3),
    "challenge-2011": Entry(
        "PhysioNet/CinC Challenge 2011", "1.0.0", 500, "ODC-By 1.0",
        "Silva, Moody and Celi, Computing in Cardiology 38, 2011",
        500, signal_megabytes=0.12, tables=("set-a/RECORDS-acceptable", "set-a/RECORDS-unacceptable")),
    "challenge-2017": Entry(
        "PhysioNet/CinC Challenge 2017", "1.0.0", 200, "ODC-By 1.0",
        "Clifford et al., Computing in Cardiology 44, 2017",
        300, signal_suffix="mat", signal_megabytes=0.02, tables=("REFERENCE-v3.csv",), archive="training2017.zip"),
    "challenge-2020": Entry(
        "PhysioNet/CinC Challenge 2020", "1.0.2", 7500, "CC BY 4.0",
        "Perez Alday et al., Physiological Measurement 41(12), 2020",
        500, signal_suffix="mat", signal_megabytes=0.19),
    "butqdb": Entry(
        "Brno University of Technology ECG Quality Database", "1.0.0", 4200, "CC BY 4.0",
        "Nemcova et al., PhysioNet, 2020",
        1000, signal_megabytes=190),
    "ctu-motion": Entry(
        "Wearable ECG at rest and in motion", "ae52482", 153, "GPL-3.0",
        "Kalousková, Czech Technical University, github.com/kalouskova/DP",
        500, signal_suffix="csv", signal_megabytes=1,
        url="https://raw.githubusercontent.com/kalouskova/DP/ae52482ca206d270493d5a6493c5bf0ea1123cd8"),
}

# de Chazal, O'Dwyer and Reilly's (2004) halves of mitdb, which leave out the four paced records.
DS1 = ("101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122",
       "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230")
DS2 = ("100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210",
       "212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234")
PACED = ("102", "104", "107", "217")
# fmt: on

# How many records each has in all. Of the challenges of 2011 and 2017, only the public training set counts.
_RECORD_COUNTS = {
    "afdb": 25,
    "ltafdb": 84,
    "mitdb": 48,
    "nstdb": 15,
    "qtdb": 105,
    "svdb": 78,
    "vfdb": 22,
    "cudb": 35,
    "ecg-arrhythmia": 45_152,
    "ptb-xl": 21_799,
    "challenge-2011": 1000,
    "challenge-2017": 8528,
    "challenge-2020": 43_101,
    "butqdb": 18,
    "ctu-motion": 150,
}
AFDB_WITHOUT_SIGNAL = ("00735", "03665")
_AFDB_CORRECTED = ("05091", "07859")
# A person goes by their first record. qtdb's "sele" records are excerpts of the European ST-T Database.
_SAME_PERSON = {
    "mitdb": {"202": "201"},
    "qtdb": {"sele0122": "sele0121", "sele0126": "sele0124", "sele0133": "sele0129"},
}


def entry(database: str) -> Entry:
    """Look a database up by its PhysioNet name."""
    if database not in CATALOGUE:
        raise ValueError(f"there is no database {database!r}; choose from {', '.join(CATALOGUE)}")
    return CATALOGUE[database]


def credit(database: str) -> str:
    """What the database is, and whom to cite."""
    about = entry(database)
    cite = about.citation if about.url else f"{about.citation}; and {PHYSIONET_CITATION}"
    return f"{about.title} {about.version} ({about.megabytes} MB in all, {about.licence}). Cite {cite}"


def rough_bytes(database: str, file: str) -> int:
    """A guess at the size of a file, given by its usual path, for announcing a download."""
    about = entry(database)
    if file.endswith(".hea") or "/labels/" in file:
        megabytes = 0.001
    elif file.endswith("_lr.dat"):  # PTB-XL at 100 Hz, a fifth of its full rate
        megabytes = about.signal_megabytes / 5
    elif file.endswith(f".{about.signal_suffix}"):
        megabytes = about.signal_megabytes
    else:
        megabytes = about.annotation_megabytes
    return round(megabytes * 1e6)


def annotators(database: str, record: str) -> tuple[str, ...]:
    """Suffixes of a record's annotation files, the one with the beats first."""
    if database == "afdb" and record in _AFDB_CORRECTED:
        return ("qrsc", "atr")
    return entry(database).annotators


def stand_in(database: str, file: str) -> str:
    """The file that serves as well if `file` is absent: Challenge 2011 also comes as text."""
    path = PurePosixPath(file)
    return str(path.with_suffix(".txt")) if database == "challenge-2011" and path.suffix else file


def patient_id(database: str, record: str) -> str:
    """One id for a person, whichever database holds the record. Without ids, a record counts as a person."""
    if database == "qtdb" and record.removeprefix("sel") in DS1 + DS2 + PACED:
        database, record = "mitdb", record.removeprefix("sel")
    if database == "qtdb" and record.startswith("sel8"):
        database, record = "svdb", record.removeprefix("sel")
    record = _SAME_PERSON.get(database, {}).get(record, record)
    record = record[: {"ctu-motion": 2, "butqdb": 3}.get(database)]
    return f"{database}/{record}"


@dataclass(frozen=True)
class Selection:
    """Some records of a database.

    Parameters
    ----------
    database
        Its name in `CATALOGUE`, such as "mitdb".
    records
        Each record's usual path on the server, without a suffix, such as "100".
    signals
        False if the annotations are enough.
    labels
        One for each record, in place of those in its files.
    pattern, at_least
        Instead of `records`: every record whose name matches, of which a whole database has `at_least` so many.
    more_annotators
        Suffixes of annotation files beyond the database's usual ones.
    fs
        These records' rate in Hz, where it is not the catalogue's: PTB-XL comes at two rates.
    """

    database: str
    records: tuple[str, ...]
    signals: bool = True
    labels: tuple[str, ...] = ()
    pattern: str = ""
    at_least: int = 0
    more_annotators: tuple[str, ...] = ()
    fs: float | None = None

    def file_groups(self) -> list[tuple[str, ...]]:
        """The files to find. Those of one group must lie in one folder, as a header and its signal do."""
        groups: list[tuple[str, ...]] = [(table,) for table in entry(self.database).tables]
        for record in self.records:
            groups += self.groups_of(record)
        return groups

    def groups_of(self, record: str) -> list[tuple[str, ...]]:
        """The part of `file_groups` that belongs to one of the `records`."""
        folder, _, name = record.rpartition("/")
        groups: list[tuple[str, ...]] = []
        if self.database == "ctu-motion":
            groups += [(f"{record}.csv",), (f"{folder or '.'}/labels/{name}_2.csv",)]
        elif self.signals and not (self.database == "afdb" and name in AFDB_WITHOUT_SIGNAL):
            groups.append((f"{record}.hea", f"{record}.{entry(self.database).signal_suffix}"))
        if self.database == "butqdb":
            groups.append((record.replace("_ECG", "_ANN.csv"),))
        for suffix in annotators(self.database, name) + self.more_annotators:
            groups.append((f"{record}.{suffix}",))
        return groups

    def without(self, records: Collection[str]) -> "Selection":
        """The selection less these of its `records`, and less their labels."""
        kept = tuple(record for record in self.records if record not in records)
        labels = tuple(label for record, label in zip(self.records, self.labels) if record not in records)
        return replace(self, records=kept, labels=labels)
