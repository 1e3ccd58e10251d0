"""The audit's findings, and its limits, in plain words."""

import textwrap
from typing import Any, Protocol

import pandas as pd

from ecglib.evaluation.audit.chart import metric_name, with_interval
from ecglib.evaluation.audit.duplicates import MOST_SEARCHED
from ecglib.evaluation.audit.inputs import Examples
from ecglib.evaluation.audit.protocols import _BASELINE_ROWS

_FEW_PATIENTS = 10  # a rule of thumb: intervals from resampling fewer are too narrow
_TELLING = 0.5  # an id tells much of the label if it spares this share of the majority class's mistakes
_WORST = 3  # patients named
_WIDTH = 100  # characters


class _Tables(Protocol):
    """The tables that are put into words here. An `Audit` has them."""

    @property
    def results(self) -> pd.DataFrame: ...
    @property
    def drop(self) -> pd.DataFrame: ...
    @property
    def gain(self) -> pd.DataFrame: ...
    @property
    def classes(self) -> pd.DataFrame: ...
    @property
    def duplicates(self) -> pd.DataFrame: ...
    @property
    def worst_patients(self) -> pd.DataFrame: ...
    @property
    def sources(self) -> pd.DataFrame | None: ...
    @property
    def one_source_classes(self) -> dict[Any, Any]: ...
    @property
    def guesses(self) -> pd.DataFrame: ...
    @property
    def subgroups(self) -> pd.DataFrame | None: ...


def findings(found: _Tables) -> list[str]:
    """One or two sentences for each thing that was checked."""
    accuracy = found.results.query("metric == 'accuracy'").set_index("protocol")
    return [
        _about_the_scores(found, accuracy["value"]["constant"]),
        _about_the_drop(found.drop),
        _about_the_gain(found.gain),
        _about_an_id(accuracy["value"], "patient"),
        _about_classes(found.classes),
        _about_duplicates(found.duplicates),
        _about_patients(found.worst_patients),
        *_about_sources(found, accuracy["value"]),
        *_about_subgroups(found.subgroups),
    ]


def unchecked(examples: Examples, has_sources_apart: bool) -> list[str]:
    """What no audit can see, and what this one's data did not allow."""
    lines = [
        "Whatever was done beforehand: features, scaling or settings chosen on these same patients flatter every "
        "score here. So does oversampling, such as SMOTE, whose synthetic rows mix training and test patients. Put "
        "such steps into the pipeline.",
        "Whether the labels are right, one person has two ids, or examples are shifted or overlapping cuts of others.",
        "Other seeds: the folds were drawn once, and the intervals leave out the chance in training.",
    ]
    if examples.sources is None:
        lines.append("Other hospitals, recorders and noise: no sources were given.")
    elif not has_sources_apart:
        lines.append("New sources: there is only one source, or one that has every patient, so none was left out.")
    if examples.numbers is None:
        lines.append(
            "Near duplicates, and a real baseline: x is no plain table of numbers. The majority class stands in."
        )
        return lines
    if len(examples.y) > _BASELINE_ROWS:
        lines.append(f"A baseline on all the data: each of its fits learnt from at most about {_BASELINE_ROWS:,} rows.")
    if len(examples.y) > MOST_SEARCHED:
        lines.append(f"Some near duplicates: they were sought for at most {MOST_SEARCHED:,} of the examples.")
    return lines


def as_text(found: list[str], not_checked: list[str]) -> str:
    """Both lists, wrapped for a terminal."""

    def wrapped(lines: list[str]) -> list[str]:
        return [textwrap.fill(line, _WIDTH, initial_indent="- ", subsequent_indent="  ") for line in lines]

    return "\n".join([*wrapped(found), "", "Not checked:", *wrapped(not_checked)])


def _per_cent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _about_the_scores(found: _Tables, majority: float) -> str:
    own = found.results.query("protocol == 'patients_apart'").set_index("metric")
    exactly = " (all labels right)" if found.guesses.columns.nlevels == 2 else ""
    sentence = (
        f"On new patients the accuracy{exactly} is {with_interval(own.loc['accuracy'])}, and macro F1 "
        f"{with_interval(own.loc['macro_f1'])}. The majority-class baseline's accuracy is {_per_cent(majority)}."
    )
    if "macro_auroc" in own.index:
        sentence += f" Macro AUROC is {with_interval(own.loc['macro_auroc'])}."
    names = {f"sensitivity_{label}": label for label in found.classes.index}
    if "sensitivity" in own.index:  # bools, where the specificity is the sensitivity of the class False
        names = {"sensitivity": True, "specificity": False}
    sensitivities = own["value"].reindex(list(names)).dropna()
    if sensitivities.empty:
        return sentence
    weakest = sensitivities.idxmin()
    return (
        f"{sentence} The weakest class is '{names[weakest]}', with a sensitivity of {with_interval(own.loc[weakest])}."
    )


def _about_subgroups(subgroups: pd.DataFrame | None) -> list[str]:
    if subgroups is None:
        return []
    metric = "macro_auroc" if "macro_auroc" in set(subgroups["metric"]) else "balanced_accuracy"
    lines = []
    for name, rows in subgroups[subgroups["metric"] == metric].groupby("subgroup", sort=False):
        rows = rows[rows["patients"] >= _FEW_PATIENTS].dropna(subset="value").sort_values("value")
        if len(rows) < 2:
            lines.append(f"By {name}, fewer than two groups can be scored on {_FEW_PATIENTS} patients or more.")
            continue
        worst, best = rows.iloc[0], rows.iloc[-1]
        lines.append(
            f"By {name}, {metric_name(metric)} runs from {with_interval(worst)} for '{worst['group']}' to "
            f"{with_interval(best)} for '{best['group']}'."
        )
    return lines


def _clearest(differences: pd.DataFrame) -> tuple[int, str]:
    """Whether a difference is clearly above zero (1), below it (-1) or neither (0), and its size in words."""
    rows = differences.loc[["accuracy", "macro_f1"]]
    signs = (rows["low"] > 0).astype(int) - (rows["high"] < 0)
    metric = signs.abs().idxmax()  # accuracy, unless only macro F1 is clear
    value, low, high = 100 * rows.loc[metric]
    return signs[metric], f"{value:+.1f} points of {metric_name(metric)} ({low:+.1f} to {high:+.1f})"


def _about_the_drop(drop: pd.DataFrame) -> str:
    sign, size = _clearest(drop)
    if sign > 0:
        return f"A random split flatters the model: {size}. Report the inter-patient score."
    if sign < 0:
        return f"A random split scores lower than the inter-patient one, which is unusual: {size}."
    return f"A random split makes no clear difference: {size}. Still, report the inter-patient score."


def _about_the_gain(gain: pd.DataFrame) -> str:
    sign, size = _clearest(gain)
    verdict = {1: "beats", 0: "is not clearly different from", -1: "loses to"}[sign]
    return f"On new patients the model {verdict} the baseline: {size}."


def _about_an_id(accuracy: pd.Series, what: str) -> str:
    alone, constant = accuracy[f"{what}_only"], accuracy["constant"]
    sentence = f"Predicting from the {what} alone, without x, gets {_per_cent(alone)} right"
    if alone - constant >= _TELLING * (1 - constant):
        return f"{sentence}: a model can score by recognising the {what}."
    return f"{sentence}."


def _about_classes(classes: pd.DataFrame) -> str:
    rarest = classes["patients"].idxmin()
    count, share = classes["patients"][rarest], classes["largest_patient"][rarest]
    if len(set(classes["patients"])) == 1:
        sentence = f"Each class has {count} patients."
    else:
        sentence = f"The class with the fewest patients, '{rarest}', has {count}; one gives {_per_cent(share)} of it."
    return sentence + " With so few, even the intervals are unsure." * bool(count < _FEW_PATIENTS)


def _about_duplicates(duplicates: pd.DataFrame) -> str:
    if duplicates.empty:
        return "No duplicates were found."
    exact, near = ((duplicates["kind"] == kind).sum() for kind in ("exact", "near"))
    sentence = f"Duplicates: {exact} exact and {near} near. A random split can put one on both sides."
    if across := (~duplicates["same_patient"]).sum():
        sentence += f" So can a split by patient, for the {across} under another patient's id."
    if conflicting := (~duplicates["same_label"]).sum():
        sentence += f" The labels differ for {conflicting}."
    if across:
        sentence += " If x takes only a few values, these may be chance."
    return sentence


def _about_patients(patients: pd.DataFrame) -> str:
    worst = patients[patients["mistakes"] > 0].head(_WORST)
    if worst.empty:
        return "No patient has a mistake."
    named = ", ".join(f"{row.Index} ({row.mistakes} of {row.examples} wrong)" for row in worst.itertuples())
    share = worst["mistakes"].sum() / patients["mistakes"].sum()
    return f"The worst patients: {named}. That is {_per_cent(share)} of all mistakes."


def _about_sources(found: _Tables, accuracy: pd.Series) -> list[str]:
    lines = [_about_an_id(accuracy, "source")] if "source_only" in accuracy else []
    if found.sources is not None:
        worst = found.sources["accuracy"].idxmin()
        lines.append(
            f"With each source left out in turn the accuracy is {_per_cent(accuracy['sources_apart'])}. "
            f"It is lowest for '{worst}', at {_per_cent(found.sources['accuracy'][worst])}."
        )
    for label, source in found.one_source_classes.items():
        lines.append(f"The class '{label}' comes from one source, '{source}': the model may learn the source instead.")
    return lines
