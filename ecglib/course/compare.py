"""`ecglib reproduce --check`: a new run's figures, tables and claims against the committed ones."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd

from ecglib.course.results import KEY, read_results

SAME, NEAR, DIFFERENT = "same", "inside the interval", "different"

# Timings differ from run to run, so they are not compared. A notebook marks them in one of three ways.
_TIMED_TABLE, _TIMED_COLUMN, _TIMED_ROW = "time_", "time", "(timed)"  # start of its name; heading; end of first cell
_ROUNDING = 2e-5  # tables are saved with six digits, and the last may round the other way
_MOST_LISTED = 20  # differences of one table


def compare_results(run: Path, reference: Path) -> pd.DataFrame:
    """Each figure's `committed` and `new` value, and its `verdict`. Without an interval, 1 % serves as one."""
    new = read_results(run).set_index(KEY)["value"]
    committed = read_results(reference).set_index(KEY)
    rows = committed.reindex(committed.index.append(new.index).unique())
    in_both = rows.index.isin(committed.index) & rows.index.isin(new.index)
    new, margin = new.reindex(rows.index), 0.01 * rows["value"].abs()
    same = np.isclose(new, rows["value"], rtol=1e-5, atol=0, equal_nan=True)
    near = new.between(rows["low"].fillna(rows["value"] - margin), rows["high"].fillna(rows["value"] + margin))
    verdict = np.select([~in_both, same, near], [DIFFERENT, SAME, NEAR], DIFFERENT)
    return pd.DataFrame({"committed": rows["value"], "new": new, "verdict": verdict})


def compare_tables(run: Path, reference: Path) -> dict[str, list[str]]:
    """For each table of either run, `claims.csv` too, a line on each difference. Timings are left out.

    The values of `results.csv` are left to `compare_results`, which knows their intervals.
    """
    names = {path.name for folder in (run, reference) for path in folder.glob("*.csv")}
    differences = {}
    for name in sorted(name for name in names if not name.startswith(_TIMED_TABLE)):
        if not (run / name).exists():
            differences[name] = ["this run did not save it"]
        elif not (reference / name).exists():
            differences[name] = ["it is not among the committed tables"]
        elif name == "results.csv":
            differences[name] = _changes_beside_the_values(run, reference)
        else:
            differences[name] = _changed_cells(_cells(run / name), _cells(reference / name))
    return differences


def changed_inputs(run: Path, reference: Path) -> list[str]:
    """The databases whose files differ between the two runs."""
    new, committed = (json.loads((folder / "run.json").read_text())["inputs"] for folder in (run, reference))
    return sorted(name for name in new | committed if new.get(name) != committed.get(name))


def is_another_processor(run: Path, reference: Path) -> bool:
    """Whether the two runs' processors differ, as far as both runs recorded them."""
    new, committed = (json.loads((folder / "run.json").read_text()) for folder in (run, reference))
    names = {one["cpu"].rsplit(",", 1)[0] for one in (new, committed) if "cpu" in one}  # without the number of cores
    instructions = {tuple(one["cpu_instructions"]) for one in (new, committed) if "cpu_instructions" in one}
    return len(names) > 1 or len(instructions) > 1


def report_check(run: Path, reference: Path) -> bool:
    """Print the differences, then the figures that only moved, then the counts. Return whether nothing differs."""
    figures, tables = compare_results(run, reference), compare_tables(run, reference)
    changed_tables = {name: lines for name, lines in tables.items() if lines}
    print(f"\n{run.name}")
    _print_figures(figures, DIFFERENT)
    for name, lines in changed_tables.items():
        for line in lines[:_MOST_LISTED]:
            print(f"  {DIFFERENT:<21}{name}: {line}")
        if len(lines) > _MOST_LISTED:
            print(f"  {DIFFERENT:<21}{name}: and {len(lines) - _MOST_LISTED} more cells")
    _print_figures(figures, NEAR)
    counts = {verdict: int((figures["verdict"] == verdict).sum()) for verdict in (SAME, NEAR, DIFFERENT)}
    print("  Figures: " + ", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    print(f"  Tables: {len(changed_tables)} of {len(tables)} changed")
    if changed := changed_inputs(run, reference):
        print(f"  Your input files differ from ours in {', '.join(changed)}, which can move these figures.")
    passed = not counts[DIFFERENT] and not changed_tables
    if not passed and is_another_processor(run, reference):
        print("  Your processor is not ours and may round differently, which moves a network as another seed would.")
    return passed


def _print_figures(figures: pd.DataFrame, verdict: str) -> None:
    for key, row in figures[figures["verdict"] == verdict].iterrows():
        print(f"  {verdict:<21}{' '.join(key)}: {row['committed']:.6g} committed, {row['new']:.6g} now")


def _cells(path: Path) -> list[list[str]]:
    """A table as plain text, since a file does not say how many of its rows and columns are headings."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def _changed_cells(new: list[list[str]], committed: list[list[str]]) -> list[str]:
    if list(map(len, new)) != list(map(len, committed)):
        return [f"{_shape(committed)} committed, {_shape(new)} now"]
    lines = []
    for number, (row, new_row) in enumerate(zip(committed, new), 1):
        for heading, was, now in zip(committed[0], row, new_row):
            is_timing = number > 1 and (heading == _TIMED_COLUMN or row[0].endswith(_TIMED_ROW))
            if not is_timing and not _is_same(was, now):
                lines.append(f"row {number} ({row[0]}), column {heading!r}: {was!r} committed, {now!r} now")
    return lines


def _shape(rows: list[list[str]]) -> str:
    return f"{len(rows)} rows with {sum(map(len, rows))} cells"


def _changes_beside_the_values(run: Path, reference: Path) -> list[str]:
    """The changes in the other columns of `results.csv`. An interval may move if its value has."""
    new, committed = (read_results(folder).set_index(KEY) for folder in (run, reference))
    verdicts = compare_results(run, reference)["verdict"]
    lines = []
    for key in committed.index.intersection(new.index):
        interval = ["low", "high"] if verdicts[key] == SAME else []
        for column in [*interval, "data", "patients", "source"]:
            was, now = str(committed.at[key, column]), str(new.at[key, column])
            if not _is_same(was, now):
                lines.append(f"{' '.join(key)}, column {column!r}: {was!r} committed, {now!r} now")
    return lines


def _is_same(was: str, now: str) -> bool:
    if was == now or (was.isdigit() and now.isdigit()):  # a count is exact
        return was == now
    try:
        return math.isclose(float(was), float(now), rel_tol=_ROUNDING)
    except ValueError:
        return False
