"""The table that ends `ecglib reproduce`: each study's headline, beside that of the reference run."""

import textwrap
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ecglib.course.results import as_text, read_results
from ecglib.course.tables import heading

_WIDTH = 96  # characters in a line of prose, about that of the table
_PROTOCOLS_IN_WORDS = {
    "published": "the study's own figure",
    "rebuilt": "our rebuild, split as in the study",
    "patients_apart": "the same method, on new patients",
    "baseline": "a plain baseline, on new patients",
    "improved": "our best method, on new patients",
}
_BRACKETS = "The brackets hold 95 % intervals, from resampling the patients."
_WHY_THEY_DIFFER = {
    "quick": "Why the columns differ: to end in minutes, a quick run takes fewer records and trains for fewer epochs. "
    "So its networks have learnt less, and its scores rest more on chance. The notebooks' text and the README's chart "
    "describe the reference run, which `--profile reference` repeats.",
    "reference": "Another processor, other packages or other copies of the records can move these figures. "
    "`--check` compares every figure.",
    "full": "Why the columns differ: a full run takes the whole databases and the studies' own sizes, "
    "and the reference run takes a part of each.",
}
_WHY_SIMULATED_DIFFERS = "A SIMULATED column comes from simulated patients, and cannot be compared with the reference."


def closing_table(figures: Path, reference: Path, notebooks: Iterable[str], profile: str) -> str:
    """The headlines of a run beside the committed ones, and why they differ.

    Parameters
    ----------
    figures, reference
        The run's `figures` folder, and the course's.
    notebooks
        The names of the notebooks that ran. Those without a headline experiment are left out.
    profile
        The run's profile.

    Returns
    -------
    Text to print, which is empty if no notebook has a headline.
    """
    tables, simulated = [], []
    for name in notebooks:
        own = _headline(figures / name)
        if own.empty:
            continue
        simulated.append((own["data"] == "simulated").any())
        label = "this run (SIMULATED)" if simulated[-1] else f"this run ({profile})"
        tables.append(_side_by_side(name, label, own, _headline(reference / name)))
    if not tables:
        return ""
    notes = [_BRACKETS]
    if not all(simulated):
        notes.append(_WHY_THEY_DIFFER[profile])
    if any(simulated):
        notes.append(_WHY_SIMULATED_DIFFERS)
    return "\n\n".join([*tables, textwrap.fill(" ".join(notes), _WIDTH)])


def _headline(folder: Path) -> pd.DataFrame:
    """The rows of the headline experiment in its first measure, by protocol."""
    rows = read_results(folder).query("experiment == 'headline'")
    if not rows.empty:
        rows = rows[rows["metric"] == rows["metric"].iloc[0]]
    return rows.set_index("protocol")


def _side_by_side(name: str, label: str, own: pd.DataFrame, committed: pd.DataFrame) -> str:
    metric = own["metric"].iloc[0]
    committed = committed[committed["metric"] == metric]
    rows = [("", label, "reference run")]
    for protocol, words in _PROTOCOLS_IN_WORDS.items():
        rows.append((words, _score(own, protocol), _score(committed, protocol)))
    rows.append(("patients scored", _patients(own), _patients(committed)))
    lines = [f"{name}: {heading(metric)}"]
    width = max(28, *(len(ours) + 2 for _, ours, _ in rows))
    lines += [f"  {words:<37}{ours:<{width}}{theirs}" for words, ours, theirs in rows]
    if "published" in own.index:
        lines.append(f"  The study's figure is from {own.loc['published', 'source']}.")
    return "\n".join(lines)


def _score(headline: pd.DataFrame, protocol: str) -> str:
    return as_text(headline.loc[protocol]) if protocol in headline.index else "n/a"


def _patients(headline: pd.DataFrame) -> str:
    ours = headline.drop("published", errors="ignore").dropna(subset="patients")
    if ours.empty:
        return "n/a"
    fewest, most = ours["patients"].min(), ours["patients"].max()
    count = str(most) if fewest == most else f"{fewest} to {most}"
    return f"{count} ({ours['data'].iloc[0]})"
