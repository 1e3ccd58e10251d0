"""What an audit found, and how it shows itself."""

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from ecglib.evaluation.audit import chart, sentences

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Audit:
    """What `audit` found. Scores are shares of 1; `low` and `high` bound a 95 % interval from resampling patients.

    Attributes
    ----------
    results
        The columns `protocol`, `metric`, `value`, `low` and `high`. The protocols are your model's `random_split` and
        `patients_apart` (inter-patient); the `baseline`, an inter-patient logistic regression; `constant`, the
        majority-class baseline; and `patient_only`, which predicts from the patient's id. With sources, also
        `sources_apart` and `source_only`. If `y` is multi-label, `accuracy` asks for all of an example's labels.
    drop
        For each metric, the random split's score minus the inter-patient one, with its paired interval.
    gain
        The same for your model minus the baseline, both inter-patient.
    classes
        Each class's `examples` and `patients`, and the share of it that its `largest_patient` gives.
    duplicates
        Each `row` of x that is a `copy_of` an earlier one; its `kind`, "exact" or "near"; `same_patient`; `same_label`.
    worst_patients
        Every patient's `examples`, `mistakes` and inter-patient `accuracy`, the worst first.
    sources
        Each source's scores when it and its patients are left out of training, or None if that was not done.
    one_source_classes
        The source of each class that comes from one source, or has 95 % from one that gives at most half of the rest.
    guesses
        Each tested example's prediction under each protocol, by its row number, for scores of your own. If `y` is
        multi-label, a protocol has a column for each label.
    unchecked
        What the audit could not check.
    subgroups
        The inter-patient scores of each `group` of each `subgroup` column, with its `examples` and `patients`, laid
        out as in `results`; or None if there were no subgroups.
    """

    results: pd.DataFrame
    drop: pd.DataFrame
    gain: pd.DataFrame
    classes: pd.DataFrame
    duplicates: pd.DataFrame
    worst_patients: pd.DataFrame
    sources: pd.DataFrame | None
    one_source_classes: dict[Any, Any]
    guesses: pd.DataFrame
    unchecked: list[str]
    subgroups: pd.DataFrame | None = None

    @property
    def sentences(self) -> list[str]:
        """The findings in plain words."""
        return sentences.findings(self)

    def plot(self, ax: "Axes", metric: str = "accuracy") -> None:
        """Draw one score under each protocol, with its interval.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on.
        metric
            One of those in `results`.
        """
        chart.draw(ax, self.results, metric)

    def __repr__(self) -> str:
        return "\n\n".join([chart.as_text(self.results), sentences.as_text(self.sentences, self.unchecked)])

    def _repr_html_(self) -> str:
        found, unchecked = (
            "".join(f"<li>{html.escape(line)}</li>" for line in lines) for lines in (self.sentences, self.unchecked)
        )
        return f"<div>{chart.as_html(self.results)}<ul>{found}</ul><b>Not checked</b><ul>{unchecked}</ul></div>"
