"""Simulated patients, written in the databases' own formats, so that the course runs with no data at all.

A beat is a sum of Gaussian waves, each pointing its own way in the chest; a lead is a view from one side.
It looks like an ECG, but no score on it says anything about real hearts.
"""

import tempfile
import zlib
from pathlib import Path, PurePosixPath

import numpy as np
import wfdb
from scipy import io
from scipy import signal as dsp

from ecglib.data.cache import _writable_folder, replacing, sha256
from ecglib.data.catalogue import PACED, Selection, annotators, entry, patient_id
from ecglib.data.diagnoses import CODES, PTBXL_NAMES

# fmt: off
# Directions are (to the patient's left, to the feet, to the back).
_LEADS = {
    "I": (1, 0, 0), "II": (0.5, 0.87, 0), "III": (-0.5, 0.87, 0),
    "aVR": (-0.75, -0.43, 0), "aVL": (0.75, -0.43, 0), "aVF": (0, 0.87, 0),
    "V1": (-0.5, 0.1, -0.9), "V2": (0, 0.1, -1.4), "V3": (0.7, 0.1, -1.2),
    "V4": (1.2, 0.1, -0.6), "V5": (1.2, 0.1, -0.1), "V6": (0.9, 0.1, 0.2),
    "MLII": (0.5, 0.87, 0), "ECG": (1, 0.2, 0), "ECG1": (0.5, 0.87, 0), "ECG2": (-0.5, 0.1, -0.9),
}
# A wave is (seconds from the beat, width in seconds, x, y, z in mV). T comes last.
_P, _EARLY_P = (-0.17, 0.022, 0.07, 0.12, -0.02), (-0.14, 0.02, 0.05, -0.1, -0.05)
_QRS = [(-0.026, 0.008, -0.12, -0.05, -0.15), (0, 0.011, 0.9, 0.9, 0.45), (0.028, 0.01, -0.2, -0.2, 0.3)]
_T, _OPPOSED_T = (0.26, 0.05, 0.22, 0.2, -0.1), (0.28, 0.06, -0.25, -0.25, -0.25)
_WIDE = [(0, 0.022, 0.8, 0.5, 0.8), (0.045, 0.02, 0.6, 0.3, 0.6)]
_WAVES = {
    "N": [_P, *_QRS, _T],
    "A": [_EARLY_P, *_QRS, _T],
    "deep Q": [_P, (-0.028, 0.014, -0.2, -0.7, 0), *_QRS[1:], _T],
    "flat T": [_P, *_QRS, (0.21, 0.07, -0.05, -0.07, 0)],
    "L": [_P, *_WIDE, _OPPOSED_T],
    "R": [_P, *_QRS[:2], (0.055, 0.02, -0.45, -0.2, -0.55), _T],
    "V": [(0, 0.028, -0.5, -1.3, 0.7), (0.06, 0.03, 0.2, 0.3, -0.2), (0.27, 0.065, 0.2, 0.5, -0.3)],
    "E": [(0, 0.03, 0.3, 0.9, -0.8), _OPPOSED_T],
    "F": [_P, (0, 0.017, 0.5, 0.4, 0.5), (0.04, 0.02, -0.3, -0.4, 0.3), _T],
    "/": [(-0.05, 0.003, 0.3, 0.5, 0), (0, 0.03, 0.3, -1.2, 0.8), (0.3, 0.07, 0, 0.5, -0.3)],
    "!": [(0, 0.05, 0.4, 0.9, 0.3), (0.125, 0.05, -0.4, -0.9, -0.3)],
}
# A rhythm is a repeating pattern of (symbol, interval before it as a share of the patient's usual one).
_PATTERNS: dict[str, list[tuple[str, float]]] = {
    "N": [("N", 1)], "PREX": [("N", 1)], "SBR": [("N", 1.6)], "P": [("/", 1)], "AFIB": [("N", 0.8)],
    "AFL": [("N", 0.6)], "SVTA": [("A", 0.5)], "VT": [("V", 0.5)], "VFL": [("!", 0.3)], "IVR": [("E", 1.5)],
    "B": [("N", 1.35), ("V", 0.65)], "T": [("N", 1.35), ("N", 1), ("V", 0.65)],
    "ST": [("N", 0.55)], "AT": [("N", 1.15), ("N", 1), ("N", 1), ("A", 0.7)],
}
_MITDB_USUAL_BEAT = dict.fromkeys(("109", "111", "207", "214"), "L") | dict.fromkeys(("118", "124", "212", "231"), "R")
_MITDB_RHYTHMS = {"207": ["VFL", "IVR"], "210": ["AFIB", "IVR"], "230": ["PREX"], "232": ["SBR", "SVTA"]}
_LAYOUTS = {  # seconds, leads
    "afdb": (1500, ["ECG1", "ECG2"]), "ltafdb": (2400, ["ECG1", "ECG2"]), "mitdb": (300, ["MLII", "V1"]),
    "svdb": (300, ["ECG1", "ECG2"]), "vfdb": (300, ["ECG1", "ECG2"]), "cudb": (240, ["ECG"]),
    "qtdb": (120, ["ECG1", "ECG2"]), "nstdb": (300, ["noise1", "noise2"]),
    "challenge-2017": (30, ["ECG"]), "ctu-motion": (60, ["ECG"]), "butqdb": (120, ["ECG"]),
} | dict.fromkeys(("ecg-arrhythmia", "ptb-xl", "challenge-2020", "challenge-2011"), (10, list(_LEADS)[:12]))
# A short record has one diagnosis, drawn from its database's list; each is a rhythm and a usual or an early beat.
_DIAGNOSES = {
    "ecg-arrhythmia": ["sinus", "af"] * 3 + ["flutter", "bradycardia", "tachycardia", "rbbb", "lbbb", "pvc"],
    "challenge-2020": ["sinus", "lbbb", "rbbb", "pac", "pvc"],
    "challenge-2017": ["sinus"] * 5 + ["af", "af", "pvc", "pac", "tachycardia", "noisy"],
    "ptb-xl": ["infarction", "st-t change"] * 2 + ["sinus", "af", "flutter", "rbbb", "lbbb", "pvc"],
    "challenge-2011": ["sinus", "sinus", "pvc", "noisy"],
}
_SHOWN_AS = {
    "af": ("AFIB", "N"), "flutter": ("AFL", "N"), "bradycardia": ("SBR", "N"), "tachycardia": ("ST", "N"),
    "lbbb": ("N", "L"), "rbbb": ("N", "R"), "pac": ("AT", "N"), "pvc": ("T", "N"),
    "infarction": ("N", "deep Q"), "st-t change": ("N", "flat T"),
}
# fmt: on


def simulate(selection: Selection) -> dict[str, Path]:
    """The selection's files by name, as `locate` gives them, but simulated. They are kept apart in the cache."""
    place = f"{selection.database} at {selection.fs:g} Hz" if selection.fs else selection.database
    folder = _writable_folder("simulated", sha256(Path(__file__))[:12], place)
    names = [PurePosixPath(file).name for group in selection.file_groups() for file in group]
    records = [PurePosixPath(record).name for record in selection.records]
    diagnoses = dict(zip(records, selection.labels or (_diagnosis(selection.database, record) for record in records)))
    tables = _write_tables(selection.database, diagnoses, folder)
    absent = {PurePosixPath(name).stem for name in names if not (folder / name).exists()}
    for record in sorted(absent.intersection(records)):
        with tempfile.TemporaryDirectory(dir=folder) as staging:
            _write_record(selection.database, record, diagnoses[record], selection.signals, Path(staging))
            for path in Path(staging).iterdir():
                path.replace(folder / path.name)
    return {name: folder / name for name in names} | tables


def _diagnosis(database: str, record: str) -> str:
    choices = _DIAGNOSES.get(database, [""])
    diagnosis = choices[zlib.crc32(record.encode()) % len(choices)]
    if database == "ptb-xl" and diagnosis == "pvc" and int(record[:5]) % 3 == 0:
        return "pac"  # rarer than the others, as in the real one
    return diagnosis


def _rate(database: str, record: str) -> float:
    return 100 if record.endswith("_lr") else entry(database).fs  # PTB-XL's low-rate copies


def _has_hypertrophy(database: str, record: str) -> bool:
    """A second label beside the diagnosis, as PTB-XL's records may have. It shows as larger waves."""
    return database == "ptb-xl" and int(record[:5]) % 7 == 3


def _ptbxl_row(record: str, diagnosis: str) -> str:
    number = int(record[:5])
    codes = {name: code for code, name in PTBXL_NAMES.items()} | {"infarction": "IMI", "st-t change": "NDT"}
    statements = [codes[diagnosis]]
    if _has_hypertrophy("ptb-xl", record):
        statements.append("LVH")
    elif diagnosis == "sinus" or (diagnosis == "pvc" and number % 3 == 1):  # a real PVC may stand beside NORM, too
        statements.append("NORM")
    age, sex, device = np.random.default_rng(number).integers((20, 0, 1), (90, 2, 4))
    return (
        f'{number},{record[:5]},{age},{sex},simulator {device},{number % 10 + 1},"{dict.fromkeys(statements, 100.0)}"'
    )


def _write_tables(database: str, diagnoses: dict[str, str], folder: Path) -> dict[str, Path]:
    """Write the tables of labels, and return their paths by name."""
    tables: list[list[str]] = []
    if database == "challenge-2017":
        letters = {"sinus": "N", "af": "A", "noisy": "~"}
        tables = [[f"{record},{letters.get(name, 'O')}" for record, name in diagnoses.items()]]
    if database == "ptb-xl":
        rows = [_ptbxl_row(record, name) for record, name in diagnoses.items()]
        superclasses = [",diagnostic_class", "NORM,NORM", "IMI,MI", "NDT,STTC", "CLBBB,CD", "CRBBB,CD", "LVH,HYP"]
        tables = [["ecg_id,patient_id,age,sex,device,strat_fold,scp_codes", *rows], superclasses]
    if database == "challenge-2011":
        tables = [[record for record, name in diagnoses.items() if (name == "noisy") == bad] for bad in (False, True)]
    paths = {}
    for name, lines in zip(entry(database).tables, tables):
        text = "\n".join(lines) + "\n"
        # A folder for each content, so that two selections of one database do not overwrite each other's table.
        path = folder / f"tables {zlib.crc32(text.encode()):08x}" / PurePosixPath(name).name
        if not path.exists():
            with replacing(path) as temporary:
                temporary.write_text(text)
        paths[path.name] = path
    return paths


def _write_record(database: str, record: str, diagnosis: str, with_signal: bool, folder: Path) -> None:
    seconds, leads = _LAYOUTS[database]
    fs = _rate(database, record)
    rng = np.random.default_rng(zlib.crc32(f"{database}/{record}".encode()))
    if database == "nstdb":
        band = {"bw": (0.05, 0.6), "em": (0.7, 10), "ma": (5, 100)}[record]
        noise = dsp.sosfilt(
            dsp.butter(2, band, "bandpass", fs=fs, output="sos"), rng.normal(size=(2, round(seconds * fs)))
        )
        _write_signal(database, record, 0.4 * noise.T / noise.std(), "", folder)
        return
    times, symbols, rhythms = _heartbeats(database, record, diagnosis, seconds, rng)
    _write_annotations(database, record, np.round(times * fs).astype(int), symbols, rhythms, folder)
    if with_signal:
        body = np.random.default_rng(zlib.crc32(patient_id(database, record).encode()))
        heart = _heart_vector(times, symbols, rhythms, np.arange(round(seconds * fs)) / fs, body)
        heart *= 1.8 if _has_hypertrophy(database, record) else 1
        breath = np.sin(2 * np.pi * rng.uniform(0.15, 0.35) * np.arange(len(heart)) / fs)[:, None]
        signals = (heart * (1 + 0.06 * breath) + 0.04 * breath) @ np.array([_LEADS[lead] for lead in leads]).T
        signals += rng.normal(0, 0.8 if diagnosis == "noisy" else 0.01, signals.shape)
        if database in ("ctu-motion", "butqdb"):
            _write_graded(database, record, signals[:, 0], rng, folder)
        else:
            _write_signal(database, record, signals, diagnosis, folder)


def _write_graded(database: str, record: str, signal: np.ndarray, rng: np.random.Generator, folder: Path) -> None:
    """Add noise that changes every 6 s, and write its level as the grade."""
    fs = round(entry(database).fs)
    grades = rng.choice([1, 1, 2, 2, 3], len(signal) // (6 * fs))
    noise = dsp.sosfilt(dsp.butter(2, (1, 40), "bandpass", fs=fs, output="sos"), rng.normal(size=len(signal)))
    signal = signal + noise / noise.std() * np.array([0, 0.06, 0.5])[grades - 1].repeat(6 * fs)
    spans = [(6 * fs * index, 6 * fs * (index + 1), grade) for index, grade in enumerate(grades)]
    if database == "butqdb":
        _write_signal(database, record, signal[:, None], "", folder)
        rows = [",".join([f"{start + 1},{end},{grade}"] * 4) for start, end, grade in spans]
        (folder / record.replace("_ECG", "_ANN.csv")).write_text("\n".join(rows))
        return
    clock = np.datetime64("2024-01-01") + np.arange(len(signal)) * np.timedelta64(1_000_000 // fs, "us")
    rows = [f"{time} ; {2048 + 400 * value:.0f}" for time, value in zip(clock.astype(str), signal)]
    (folder / f"{record}.csv").write_text("\n".join(rows).replace("T", " "))
    rows = [f"{start};{end};0;{grade + (grade == 3)};1" for start, end, grade in spans]
    (folder / f"{record}_2.csv").write_text("\n".join(["start;end;activity;artifact;electrode", *rows]))


def _rhythm_plan(database: str, record: str, rng: np.random.Generator) -> list[str]:
    """The rhythms that take turns with sinus rhythm in this record."""
    if database == "mitdb":
        common = ["AFIB", *rng.choice(["AFL", "B", "T", "SVTA", "VT"], 2, replace=False)]
        return _MITDB_RHYTHMS.get(record, common)
    if database in ("svdb", "vfdb"):
        return ["AT", "B"] if database == "svdb" else ["VT", "VFL"]
    if database == "cudb":
        return ["VFL"]
    return ["AFIB"] if database in ("afdb", "ltafdb") else ["N"]


def _heartbeats(
    database: str, record: str, diagnosis: str, seconds: float, rng: np.random.Generator
) -> tuple[np.ndarray, ...]:
    """Each beat's time, symbol and rhythm."""
    usual, swing, ectopy = rng.uniform(0.7, 1.0), rng.uniform(0.01, 0.06), rng.choice([0.01, 0.03, 0.12])
    chaos, plan = rng.uniform(0.12, 0.25), _rhythm_plan(database, record, rng)
    normal = _MITDB_USUAL_BEAT.get(record, "N") if database == "mitdb" else "N"
    steady = "P" if database == "mitdb" and record in PACED else ""
    if diagnosis:
        (steady, normal), ectopy = _SHOWN_AS.get(diagnosis, ("N", "N")), 0
    beats, now, episode, pause = [], 0.0, 0, 0.0
    while now < seconds:
        rhythm = steady or (plan[episode // 2 % len(plan)] if episode % 2 else "N")
        for index in range(rng.integers(20, 60 if database == "mitdb" else 200)):
            symbol, share = _PATTERNS[rhythm][index % len(_PATTERNS[rhythm])]
            share *= (
                rng.lognormal(0, chaos) if rhythm == "AFIB" else 1 + swing * np.sin(1.5 * now) + rng.normal(0, 0.01)
            )
            share, pause = share + pause, 0.0
            if rhythm == "N" and share < 1.1 and rng.random() < ectopy:
                symbol = str(rng.choice(["A", "V", "F"], p=[0.45, 0.45, 0.1]))
                share, pause = {"A": (0.7, 0.12), "V": (0.65, 0.35), "F": (0.95, 0.05)}[symbol]
            now += max(usual * share, 0.24)
            beats.append((now, normal if symbol == "N" else symbol, rhythm))
        episode += 1
    return tuple(np.array(column) for column in zip(*(beat for beat in beats if beat[0] < seconds - 0.5)))


def _heart_vector(
    times: np.ndarray, symbols: np.ndarray, rhythms: np.ndarray, clock: np.ndarray, body: np.random.Generator
) -> np.ndarray:
    """The heart's electrical vector at each moment of `clock`, for a patient drawn from `body`."""
    stretch, size = body.lognormal(0, 0.08), body.lognormal(0, 0.25)
    own = {wave: body.normal(1, 0.25, 3) * size for waves in _WAVES.values() for wave in waves}
    vector = np.zeros((len(clock), 3))
    for time, interval, symbol, rhythm in zip(times, np.diff(times, prepend=-1), symbols, rhythms):
        span = slice(*np.searchsorted(clock, [time - 0.3, time + 0.6]))
        for wave in _WAVES[symbol]:
            centre, width = wave[0] * stretch, wave[1] * stretch
            if wave is _P and rhythm in ("AFIB", "AFL"):
                continue
            if wave is _P and rhythm == "PREX":
                centre = -0.09
            if centre > 0.2:  # the T wave comes sooner at a fast rate
                centre *= np.sqrt(min(interval, 1.2) / 0.8)
            vector[span] += np.outer(np.exp(-0.5 * ((clock[span] - time - centre) / width) ** 2), own[wave] * wave[2:])
    rhythm_now = rhythms[np.searchsorted(times, clock).clip(max=len(times) - 1)]
    fibrillation = 0.05 * np.sin(2 * np.pi * 6.5 * clock + 3 * np.sin(2.1 * clock) + 2 * np.sin(5.3 * clock))
    flutter = 0.12 * dsp.sawtooth(2 * np.pi * 4.5 * clock, 0.75)
    atria = fibrillation * (rhythm_now == "AFIB") + flutter * (rhythm_now == "AFL")
    return vector + np.outer(atria, (0.1, 1, -0.7))


def _write_annotations(
    database: str, record: str, samples: np.ndarray, symbols: np.ndarray, rhythms: np.ndarray, folder: Path
) -> None:
    beats = [(sample, symbol, "") for sample, symbol in zip(samples, symbols)]
    starts = np.flatnonzero(np.r_[True, rhythms[1:] != rhythms[:-1]])
    changes = [(samples[start] - 10, "+", f"({rhythms[start]}") for start in starts]
    for annotator in annotators(database, record) + ("pu1",) * (database == "qtdb"):
        if database == "cudb":  # brackets round the flutter, and every beat outside them is marked N
            marks = [(sample, "N", "") for sample in samples[rhythms != "VFL"]]
            marks += [(samples[start] - 10, "[" if rhythms[start] == "VFL" else "]", "") for start in starts[1:]]
        elif annotator == "atr":
            marks = changes if database == "afdb" else changes + beats
        elif database == "qtdb":  # the start, peak and end of each wave
            waves = list(zip((-0.22, -0.17, -0.12, -0.045, 0, 0.05, 0.16, 0.26, 0.37), "(p)(N)(t)"))
            fs = entry(database).fs
            marks = [(sample + round(lag * fs), mark, "") for sample in samples for lag, mark in waves]
        else:
            marks = [(sample, "N", "") for sample in samples]
        at, symbol, note = zip(*sorted(marks))
        # wfdb writes only suffixes that are all letters.
        wfdb.wrann(record, "new", np.array(at), list(symbol), aux_note=list(note), write_dir=str(folder))
        (folder / f"{record}.new").rename(folder / f"{record}.{annotator}")


def _write_signal(database: str, record: str, signals: np.ndarray, diagnosis: str, folder: Path) -> None:
    about, leads = entry(database), _LAYOUTS[database][1]
    counts = np.round(signals * 1000).astype("<i2")
    file = f"{record}.{about.signal_suffix}"
    if about.signal_suffix == "mat":
        io.savemat(folder / file, {"val": counts.T}, format="4")
    else:
        counts.tofile(folder / file)
    layout = "16+24" if about.signal_suffix == "mat" else "16"
    lines = [f"{file} {layout} 1000/mV 16 0 {first} 0 0 {lead}" for first, lead in zip(counts[0], leads)]
    header = [f"{record} {len(leads)} {_rate(database, record):g} {len(counts)}", *lines, "# simulated"]
    header += [f"#Dx: {CODES[diagnosis][0]}", ""] if diagnosis in CODES else [""]
    (folder / f"{record}.hea").write_text("\n".join(header))
