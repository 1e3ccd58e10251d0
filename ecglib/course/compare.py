"""`ecglib reproduce --check`: a new run's verdicts, figures and tables against the committed ones.

Another processor rounds differently, and that moves a network as another seed would. So a number may move by a few of
its standard deviations over seeds, which the committed run recorded. A number without one must match.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ecglib.course import _cells
from ecglib.course.results import KEY, read_claims, read_results
from ecglib.evaluation.verdicts import _RERUN_SDS

SAME, NEAR, DIFFERENT = "same", "inside the interval", "different"
_NOISE = "within seed noise"
_MOST_LISTED = 20  # differences of one table
_SMALLEST_SD = 0.001  # of a trained score: a few seeds can agree by chance
_SMALLEST_SD_OF_INTERVAL = 1 / 40  # of its width; with few patients, one changed prediction moves a score further


def compare_results(run: Path, reference: Path) -> pd.DataFrame:
    """Each figure's `committed` and `new` value, and its `verdict`.

    Where the committed run is too old to have recorded spreads, a figure may lie anywhere in its interval, or within
    1 % if it has none.
    """
    new = read_results(run).set_index(KEY)["value"]
    committed = read_results(reference).set_index(KEY)
    rows = committed.reindex(committed.index.append(new.index).unique())
    in_both = rows.index.isin(committed.index) & rows.index.isin(new.index)
    new = new.reindex(rows.index)
    same = np.isclose(new, rows["value"], rtol=1e-5, atol=0, equal_nan=True)
    spreads = _spreads(reference)
    if spreads is None:
        margin = 0.01 * rows["value"].abs()
        near = new.between(rows["low"].fillna(rows["value"] - margin), rows["high"].fillna(rows["value"] + margin))
    else:
        seed_sd = np.array([spreads.get("results.csv", {}).get(" ".join(key)) for key in rows.index], float)
        least = np.fmax(_SMALLEST_SD, _SMALLEST_SD_OF_INTERVAL * (rows["high"] - rows["low"]))
        near = (new - rows["value"]).abs() <= _RERUN_SDS * np.maximum(seed_sd, least)  # never, if it is NaN
    verdict = np.select([~in_both, same, near], [DIFFERENT, SAME, NEAR if spreads is None else _NOISE], DIFFERENT)
    return pd.DataFrame({"committed": rows["value"], "new": new, "verdict": verdict})


def compare_tables(run: Path, reference: Path) -> dict[str, list[str]]:
    """For each table of either run, `claims.csv` too, a line on each difference.

    Timings and the logs of searches are left out. The values of `results.csv` are left to `compare_results`.
    """
    names = {path.name for folder in (run, reference) for path in folder.glob("*.csv")}
    spreads = _spreads(reference) or {}
    differences = {}
    for name in sorted(name for name in names if not name.startswith((_cells.TIMED_TABLE, _cells.SEARCH_TABLE))):
        if not (run / name).exists():
            differences[name] = ["this run did not save it"]
        elif not (reference / name).exists():
            differences[name] = ["it is not among the committed tables"]
        elif name == "results.csv":
            differences[name] = _changes_beside_the_values(run, reference)
        elif name == "claims.csv":
            differences[name] = _changed_claims(run, reference)[0]
        else:
            differences[name] = _cells.changed_cells(run / name, reference / name, spreads.get(name))
    return differences


def changed_inputs(run: Path, reference: Path) -> list[str]:
    """The databases whose files differ between the two runs."""
    new, committed = (_described(folder)["inputs"] for folder in (run, reference))
    return sorted(name for name in new | committed if new.get(name) != committed.get(name))


def is_another_processor(run: Path, reference: Path) -> bool:
    """Whether the two runs' processors differ, as far as both runs recorded them."""
    new, committed = (_described(folder) for folder in (run, reference))
    names = {one["cpu"].rsplit(",", 1)[0] for one in (new, committed) if "cpu" in one}  # without the number of cores
    instructions = {tuple(one["cpu_instructions"]) for one in (new, committed) if "cpu_instructions" in one}
    return len(names) > 1 or len(instructions) > 1


def report_check(run: Path, reference: Path) -> bool:
    """Print the verdicts that changed, the numbers that did, and then the counts. Return whether the check passes."""
    figures, tables = compare_results(run, reference), compare_tables(run, reference)
    changed_tables = {name: lines for name, lines in tables.items() if lines}
    near = NEAR if _spreads(reference) is None else _NOISE
    print(f"\n{run.name}")
    _print_cells("claims.csv", tables.get("claims.csv", []))
    for line in _changed_claims(run, reference)[1]:
        print(f"  {_NOISE:<21}claims.csv: {line}")
    _print_figures(figures, DIFFERENT)
    for name, lines in changed_tables.items():
        if name != "claims.csv":
            _print_cells(name, lines)
    _print_figures(figures, near)
    new, committed = (read_claims(folder).set_index("claim")["verdict"] for folder in (run, reference))
    if len(committed):
        print(f"  Verdicts: {(new.reindex(committed.index) == committed).sum()} of {len(committed)} unchanged")
    counts = {verdict: int((figures["verdict"] == verdict).sum()) for verdict in (SAME, near, DIFFERENT)}
    print("  Figures: " + ", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    print(f"  Tables: {len(changed_tables)} of {len(tables)} changed" + " beyond seed noise" * (near == _NOISE))
    if changed := changed_inputs(run, reference):
        print(f"  Your input files differ from ours in {', '.join(changed)}, which can move these figures.")
    passed = not counts[DIFFERENT] and not changed_tables
    if not passed and is_another_processor(run, reference):
        print("  Your processor is not ours and may round differently, which moves a network as another seed would.")
        if near == NEAR:
            print("  The committed run recorded no spread over seeds, so its tables are compared to six digits.")
    return passed


def _described(folder: Path) -> dict[str, Any]:
    path = folder / "run.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def _spreads(reference: Path) -> dict[str, Any] | None:
    return _described(reference).get("seed_sd")


def _print_cells(name: str, lines: list[str]) -> None:
    for line in lines[:_MOST_LISTED]:
        print(f"  {DIFFERENT:<21}{name}: {line}")
    if len(lines) > _MOST_LISTED:
        print(f"  {DIFFERENT:<21}{name}: and {len(lines) - _MOST_LISTED} more cells")


def _print_figures(figures: pd.DataFrame, verdict: str) -> None:
    for key, row in figures[figures["verdict"] == verdict].iterrows():
        print(f"  {verdict:<21}{' '.join(key)}: {row['committed']:.6g} committed, {row['new']:.6g} now")


def _changed_claims(run: Path, reference: Path) -> tuple[list[str], list[str]]:
    """The differences, those of the verdicts first; and the verdicts that flipped within the noise of training."""
    new, committed = (read_claims(folder).set_index("claim") for folder in (run, reference))
    spreads = (_spreads(reference) or {}).get("claims.csv", {})
    verdicts = [f"{claim!r} is missing" for claim in committed.index.difference(new.index)]
    verdicts += [f"{claim!r} is new" for claim in new.index.difference(committed.index)]
    others, flips = [], []
    # An older file has no column for the evidence.
    columns = pd.read_csv(reference / "claims.csv", nrows=0).columns[1:] if len(committed) else []
    for claim in committed.index.intersection(new.index):
        if claim.endswith(_cells.TIMED_ROW):
            continue
        was, now, spread = committed.loc[claim], new.loc[claim], spreads.get(claim)
        for column in columns:
            line = f"{claim!r}, column {column!r}: {was[column]!r} committed, {now.get(column)!r} now"
            if _cells.is_same(was[column], now.get(column, "")):
                continue
            if column == "verdict" and spread and now[column] in spread["may_be"]:
                flips.append(f"{line}, as its bound lies within the noise of training")
            elif column == "verdict":
                verdicts.append(line)
            elif not (column == "ours" and spread and _is_within_noise(was[column], now[column], spread)):
                others.append(line)
    return verdicts + others, flips


def _is_within_noise(was: str, now: str, spread: dict[str, Any]) -> bool:
    # A sentence gives a share in per cent, but kappa as it is.
    is_per_cent = spread["in_points"] and "kappa" not in was.lower()
    seed_sd = 100 * max(spread["sd"], _SMALLEST_SD) if is_per_cent else spread["sd"]
    return _cells.is_same(was, now, seed_sd)


def _changes_beside_the_values(run: Path, reference: Path) -> list[str]:
    """The changes in the other columns of `results.csv`. An interval may move if its value has, or was trained."""
    new, committed = (read_results(folder).set_index(KEY) for folder in (run, reference))
    verdicts = compare_results(run, reference)["verdict"]
    spreads = (_spreads(reference) or {}).get("results.csv", {})
    lines = []
    for key in committed.index.intersection(new.index):
        interval = ["low", "high"] if verdicts[key] == SAME else []
        for column in [*interval, "data", "patients", "source"]:
            was, now = str(committed.at[key, column]), str(new.at[key, column])
            if not _cells.is_same(was, now, spreads.get(" ".join(key)) if column in interval else None):
                lines.append(f"{' '.join(key)}, column {column!r}: {was!r} committed, {now!r} now")
    return lines
