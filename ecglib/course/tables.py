"""Tables that read as tables: headings in words, and numbers that stay on one line."""

import re
from typing import Any

import pandas as pd

REFERENCE_RUN = "reference run"
LONGEST_UNBROKEN = 32  # characters: a score with its interval fits, and a sentence may wrap

# Keys that cannot be read word by word.
_PHRASES = {
    "median_error_ms": "median error (ms)",
    "p95_error_ms": "95th percentile of error (ms)",
    "patients_apart": "inter-patient",
    "p_in_af": "P waves in AF",
    "p_in_sinus": "P waves in sinus rhythm",
    "snr_ls": "SNR-LS",
    "snr_mb": "SNR-MB",
}
_CAPITALS = "af cnn ds1 ds2 ecg f1 gan lstm pca prd prdn pvc qrs rmssd rr snr svm tpr"
_WORDS = {word: word.upper() for word in _CAPITALS.split()} | {"msqi": "mSQI", "chapman": "Chapman"}
_UNITS = {"ms": "ms", "s": "s", "db": "dB", "hz": "Hz", "mv": "mV"}
_MEASURES_BY_CLASS = ("f1", "sensitivity", "precision", "specificity")
_CLASSES = {kind: f"{kind} beats" for kind in "NSVFQ"} | {wave: f"{wave} waves" for wave in "PT"}
_FUNCTIONS = ("detect_qrs", "detect_af", "classify_beats", "classify_rhythm", "grade_quality", "delineate")


def heading(name: Any) -> Any:
    """A table's key in words: "inter-patient" for `patients_apart`, and "F1, V beats" for `f1_V`.

    Whatever is no key, such as a number, a phrase or the name of a record or file, comes back as it is.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][\w-]*", name) or name in _FUNCTIONS:
        return name
    if name in _PHRASES:
        return _PHRASES[name]
    for function in _FUNCTIONS:
        if name.startswith(f"{function}_"):
            return f"{function}: {_in_words(name.removeprefix(f'{function}_'))}"
    measure, _, of_class = name.partition("_")
    if measure in _MEASURES_BY_CLASS and of_class:
        return f"{_in_words(measure)}, {_CLASSES.get(of_class, _in_words(of_class))}"
    return _in_words(name)


def _in_words(key: str) -> str:
    *words, last = (_WORDS.get(word, word) for word in key.split("_"))
    if words and last in _UNITS:
        follows_a_number = words[-1].lstrip("-").isdigit()
        last = _UNITS[last] if follows_a_number else f"({_UNITS[last]})"
    return " ".join([*words, last])


def with_headings(table: pd.DataFrame) -> pd.DataFrame:
    """A copy of a table with the names of its rows and columns in words."""
    worded = pd.DataFrame(table).rename(index=heading, columns=heading)
    worded.index = worded.index.set_names([heading(name) for name in worded.index.names])
    worded.columns = worded.columns.set_names([heading(name) for name in worded.columns.names])
    return worded


class Table(pd.DataFrame):
    """A DataFrame that a notebook shows with its headings in words. It is indexed by its keys, as any other."""

    @property
    def _constructor(self) -> type["Table"]:
        return Table  # so that `.round()` and `.T` give a Table too

    def _repr_html_(self) -> str:
        limits = {"max_rows": pd.get_option("display.max_rows"), "max_cols": pd.get_option("display.max_columns")}
        page = with_headings(_runs_as_rows(self)).to_html(border=0, na_rep="", **limits)
        page = re.sub(r"<(t[dh](?: [^>]*)?)>([^<]*)", _styled_cell, page)
        return f'<div style="overflow-x: auto">{page}</div>'


def _runs_as_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Put the reference run's scores under this run's. Side by side they are wider than a page."""
    runs = table.columns.unique(0)
    if table.columns.nlevels != 2 or REFERENCE_RUN not in runs or not table.index.is_unique:
        return table
    stacked = pd.concat({run: table[run] for run in runs})
    stacked = stacked.reorder_levels([*range(1, stacked.index.nlevels), 0])
    keys = [key if isinstance(key, tuple) else (key,) for key in table.index]
    return stacked.loc[[(*key, run) for key in keys for run in runs]]


def _styled_cell(cell: re.Match[str]) -> str:
    # Each cell has its own style, since JupyterLab drops the style sheets of a notebook that it has not run.
    tag, text = cell.groups()
    style = "white-space: nowrap" if len(text) <= LONGEST_UNBROKEN else "text-align: left; min-width: 14em"
    return f'<{tag} style="{style}">{text}'
