"""`ecglib reproduce --check`: a new run's figures against the committed ones."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from ecglib.course.results import KEY, read_results

SAME, NEAR, DIFFERENT = "same", "inside the interval", "different"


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


def changed_inputs(run: Path, reference: Path) -> list[str]:
    """The databases whose files differ between the two runs."""
    new, committed = (json.loads((folder / "run.json").read_text())["inputs"] for folder in (run, reference))
    return sorted(name for name in new | committed if new.get(name) != committed.get(name))


def report_check(run: Path, reference: Path) -> bool:
    """Print the comparison, and return whether no figure is different."""
    table = compare_results(run, reference)
    counts = {verdict: int((table["verdict"] == verdict).sum()) for verdict in (SAME, NEAR, DIFFERENT)}
    print(f"\n{run.name}: " + ", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    for key, row in table.iterrows():
        print(f"  {row['verdict']:<21}{' '.join(key)}: {row['committed']:.6g} committed, {row['new']:.6g} now")
    if changed := changed_inputs(run, reference):
        print(f"  Your input files differ from ours in {', '.join(changed)}, which can move these figures.")
    return not counts[DIFFERENT]
