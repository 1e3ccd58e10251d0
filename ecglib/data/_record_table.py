"""What a database knows of each record as a whole: the person's age and sex, the diagnoses, the official fold."""

import ast
import re
from typing import Any

import numpy as np
import pandas as pd

from ecglib.data.database import Database
from ecglib.data.download import DataError

_SUPERCLASSES = ("NORM", "MI", "STTC", "CD", "HYP")  # PTB-XL's
_PTBXL_SEXES = {0: "male", 1: "female"}
_SEXES = {"m": "male", "male": "male", "f": "female", "female": "female"}


def ptbxl_columns(database: Database) -> pd.DataFrame:
    """PTB-XL's own table, for the database's records. A statement counts whatever its likelihood, even 0."""
    ids = [int(record.partition("_")[0]) for record in database.records]
    listed = pd.read_csv(database.path("ptbxl_database.csv"), index_col="ecg_id")
    if unlisted := sorted(set(ids).difference(listed.index)):
        raise DataError(f"ptbxl_database.csv does not list the record {unlisted[0]}: it is of another version")
    listed = listed.reindex(index=ids, columns=["age", "sex", "device", "strat_fold", "scp_codes"])
    statements = [tuple(sorted(ast.literal_eval(codes))) for codes in listed["scp_codes"]]
    superclass_of = pd.read_csv(database.path("scp_statements.csv"), index_col=0)["diagnostic_class"].to_dict()
    superclasses = [{superclass_of.get(statement) for statement in own} for own in statements]
    table = listed[["age", "sex", "device"]].assign(sex=listed["sex"].map(_PTBXL_SEXES), fold=listed["strat_fold"])
    for name in _SUPERCLASSES:
        table[name] = [name in own for own in superclasses]
    return table.assign(statements=statements).set_axis(database.records)


def age_and_sex(database: Database, record: str) -> dict[str, Any]:
    """From the comments of a header, as mitdb (`# 72 F ...`) or the challenges (`#Age: 72`) write them."""
    text = database.path(f"{record}.hea").read_text("utf-8-sig", errors="replace")
    age = re.search(r"^#\s*(?:Age:[ \t]*(\d+)|(\d+) [MF] )", text, re.MULTILINE)
    sex = re.search(r"^#\s*(?:Sex:[ \t]*|-?\d+ )(\w+)", text, re.MULTILINE)
    return {"age": float(age[1] or age[2]) if age else np.nan, "sex": _SEXES.get(sex[1].lower()) if sex else None}
