"""Whole-record labels, under one set of names for all the databases that have them."""

import ast
import hashlib

import pandas as pd

from ecglib.data.challenge_format import read_header
from ecglib.data.database import Database
from ecglib.data.download import DataError

# SNOMED codes, then the word that older CPSC headers use.
CODES = {
    "sinus": ("426783006", "Normal"),
    "af": ("164889003", "AF"),
    "flutter": ("164890007",),
    "bradycardia": ("426177001",),
    "tachycardia": ("427084000",),
    "lbbb": ("164909002", "733534002", "LBBB"),
    "rbbb": ("59118001", "713427006", "RBBB"),
    "pac": ("284470004", "63593006", "251173003", "PAC"),  # the last code is atrial bigeminy
    "pvc": ("17338001", "164884008", "427172004", "11157007", "251180001", "PVC"),  # the last two: bi- and trigeminy
}
_NAMES = {code: name for name, codes in CODES.items() for code in codes}
# Chapman gives the code of LBBB to the left fascicular blocks too, whose QRS is narrow.
_LEFT_BLOCK = "lbbb or fascicular block"
_CHAPMAN_NAMES = _NAMES | {"164909002": _LEFT_BLOCK}
PTBXL_NAMES = {
    "SR": "sinus",
    "AFIB": "af",
    "AFLT": "flutter",
    "CLBBB": "lbbb",
    "CRBBB": "rbbb",
    "PAC": "pac",
    "PVC": "pvc",
}
_PTBXL_GROUPS = {"MI": "infarction", "STTC": "st-t change"}
_CHALLENGE_2017 = {"N": "normal", "A": "af", "O": "other", "~": "noisy"}


def labelled_strips(database: Database, lead: int | str = 0) -> pd.DataFrame:
    """Read one lead of each record, with its diagnoses.

    A record that cannot be read, or that is an exact copy of another, is left out with a printed line.

    Parameters
    ----------
    database
        A database whose records are labelled as wholes.
    lead
        A channel number or a name.

    Returns
    -------
    One row for each record: its `patient`, the set of its `diagnoses`, and its `signal` in mV, of shape (samples,) at
    the database's rate. A code without a name in `CODES` stays a code.
    """
    tabulated = labels_in_tables(database)
    rows = {}
    first_with_signal: dict[bytes, str] = {}
    for record in database.records:
        try:
            signal = database.read(record, lead).signal
            patient, diagnoses = person_and_diagnoses(database, record, tabulated)
        except DataError as error:
            print(f"Skipped {record}: {error}")
            continue
        digest = hashlib.sha256(signal.tobytes()).digest()
        twin = first_with_signal.setdefault(digest, record)
        if twin != record:
            print(f"Skipped {record}: it is a copy of {twin}")
            continue
        rows[record] = (database.patient(patient), diagnoses, signal)
    return pd.DataFrame.from_dict(rows, "index", columns=["patient", "diagnoses", "signal"]).rename_axis("record")


def with_one_of(strips: pd.DataFrame, classes: list[str]) -> pd.DataFrame:
    """Keep the strips that have exactly one of some diagnoses.

    Parameters
    ----------
    strips
        As `labelled_strips` gives them.
    classes
        The names of the diagnoses.

    Returns
    -------
    Those rows, with that one diagnosis as their `label`. If "lbbb" is among the classes, Chapman's records with an
    "lbbb or fascicular block" are left out, since they may or may not have it.
    """
    if "lbbb" in classes and _LEFT_BLOCK not in classes:
        strips = strips.loc[[_LEFT_BLOCK not in diagnoses for diagnoses in strips["diagnoses"]]]
    matches = strips["diagnoses"].map(lambda diagnoses: sorted(diagnoses.intersection(classes)))
    labelled = strips.assign(label=matches.map("".join))
    return labelled[matches.map(len) == 1]


def person_and_diagnoses(
    database: Database, record: str, tabulated: dict[str, tuple[str, set[str]]]
) -> tuple[str, set[str]]:
    """Whose a short record is, and its diagnoses. `tabulated` is what `labels_in_tables` gives."""
    if record in database.pinned_labels:
        return record, {database.pinned_labels[record]}
    if tabulated:
        if record not in tabulated:
            raise DataError(f"{database.name}'s table of labels does not list it")
        return tabulated[record]
    names = _CHAPMAN_NAMES if database.name == "ecg-arrhythmia" else _NAMES
    return record, {names.get(code, code) for code in read_header(database.path(f"{record}.hea")).diagnoses}


def labels_in_tables(database: Database) -> dict[str, tuple[str, set[str]]]:
    """Each record's person and diagnoses, where the database keeps them outside the headers."""
    if database.name == "challenge-2017":
        table = pd.read_csv(database.path("REFERENCE-v3.csv"), names=["record", "label"])
        names = table["record"].str.split("/").str[-1]
        return {name: (name, {_CHALLENGE_2017[label]}) for name, label in zip(names, table["label"])}
    if database.name == "ptb-xl":
        groups = pd.read_csv(database.path("scp_statements.csv"), index_col=0)["diagnostic_class"]
        names = groups.map(_PTBXL_GROUPS).dropna().to_dict() | PTBXL_NAMES
        labels = {}
        for row in pd.read_csv(database.path("ptbxl_database.csv")).itertuples():
            diagnoses = {names.get(code, code) for code in ast.literal_eval(row.scp_codes)}
            for rate in ("hr", "lr"):  # the same recording at 500 and at 100 Hz
                labels[f"{row.ecg_id:05}_{rate}"] = (f"{row.patient_id:.0f}", diagnoses)
        return labels
    return {}
