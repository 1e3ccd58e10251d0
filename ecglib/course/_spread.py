"""How much a run's numbers vary over seeds, as `run.json` keeps it under `seed_sd` for `--check`.

For `results.csv` it is a number under "experiment metric protocol"; for `claims.csv`, a dictionary under the claim; and
for any other table, a row of numbers for each of its rows. What involves no training has no entry, or null.
"""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ecglib.evaluation.verdicts import Verdict


def of_row(row: dict[str, Any]) -> float | None:
    """The spread of one row of scores."""
    return _rounded(row.get("seed_sd", np.nan))


def of_verdict(verdict: str) -> dict[str, Any] | None:
    """The spread of the numbers behind a verdict, and the verdicts within that noise."""
    if not isinstance(verdict, Verdict) or verdict.seed_sd is None:
        return None
    return {"sd": _rounded(verdict.seed_sd), "in_points": verdict.is_in_points, "may_be": list(verdict.within_noise)}


def of_table(tables: pd.DataFrame | Sequence[pd.DataFrame], seed_sd: Any) -> tuple[pd.DataFrame, Any]:
    """The table to save, and the spread of each of its cells."""
    if isinstance(tables, pd.DataFrame | pd.Series):
        table = tables
    else:
        table, seed_sd = _mean_and_sd([pd.DataFrame(one) for one in tables])
    cells = pd.DataFrame(table)
    if seed_sd is None and "seed_sd" in cells:  # a table of scores
        seed_sd = pd.DataFrame(dict.fromkeys(["value", "low", "high", "seed_sd"], cells["seed_sd"]))
    if seed_sd is None:
        return table, None
    if isinstance(seed_sd, pd.DataFrame):
        seed_sd = seed_sd.reindex_like(cells)
    elif np.ndim(seed_sd) == 1:
        by_row = seed_sd.reindex(cells.index) if isinstance(seed_sd, pd.Series) else seed_sd
        seed_sd = np.asarray(by_row)[:, None]
    return table, [list(map(_rounded, row)) for row in np.broadcast_to(np.asarray(seed_sd, float), cells.shape)]


def _mean_and_sd(tables: list[pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    if not tables or not all(
        one.index.equals(tables[0].index) and one.columns.equals(tables[0].columns) for one in tables
    ):
        raise ValueError("the seeds' tables must have the same rows and columns, and there must be at least one")
    mean = tables[0].copy()
    sd = pd.DataFrame(np.nan, mean.index, mean.columns)
    for column in mean:
        if all(one[column].equals(mean[column]) for one in tables):
            continue
        if not pd.api.types.is_numeric_dtype(mean[column]):
            raise ValueError(f"the column {column!r} differs between the seeds, and holds no numbers to average")
        by_seed = pd.DataFrame([one[column].to_numpy(float) for one in tables])
        mean[column] = by_seed.mean().to_numpy()
        sd[column] = by_seed.std().where(by_seed.nunique() > 1).to_numpy()
    return mean, sd


def _rounded(sd: float) -> float | None:
    return None if pd.isna(sd) else float(f"{sd:.3g}")


def without_blanks(spreads: dict[str, Any]) -> dict[str, Any]:
    """Leave out what has no spread."""
    kept = {
        name: without_blanks(one) if name.endswith(".csv") and isinstance(one, dict) else one
        for name, one in spreads.items()
    }
    return {name: one for name, one in kept.items() if one not in (None, {})}


def as_json(run: dict[str, Any]) -> str:
    """`run.json`, with each list of numbers on one line."""
    text = json.dumps(run, indent=2, default=str)
    return re.sub(r"\[\n[\s\d.,enul+-]+\]", lambda numbers: json.dumps(json.loads(numbers[0])), text) + "\n"
