"""The audit's one chart: for Matplotlib, for a web page, and as text."""

import base64
import html
import io
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The colours are Okabe and Ito's, as in the lessons.
_PROTOCOLS = {
    "random_split": ("model, random split", "#56B4E9"),
    "patients_apart": ("model, inter-patient", "#0072B2"),
    "sources_apart": ("model, sources apart", "#009E73"),
    "baseline": ("baseline, inter-patient", "#E69F00"),
    "constant": ("majority-class baseline", "#888888"),
    "patient_only": ("the patient's id alone", "#888888"),
    "source_only": ("the source alone", "#888888"),
}
_SHOWN = ("accuracy", "macro_f1")
_BAR = 20  # characters for a score of 1


def metric_name(metric: str) -> str:
    """A metric's key in words."""
    return metric.replace("_f1", " F1").replace("auroc", "AUROC").replace("_", " ")


def with_interval(row: pd.Series) -> str:
    """A `value` with its `low` and `high`, in per cent."""
    return f"{100 * row['value']:.1f} % ({100 * row['low']:.1f} to {100 * row['high']:.1f})"


def draw(ax: "Axes", results: pd.DataFrame, metric: str) -> None:
    """Draw one metric of `Audit.results`."""
    if metric not in set(results["metric"]):
        raise ValueError(f"there is no metric {metric!r}; choose from {', '.join(results['metric'].unique())}")
    rows = 100 * results[results["metric"] == metric].set_index("protocol")[["value", "low", "high"]]
    for position, (protocol, row) in enumerate(rows.iterrows()):
        colour = _PROTOCOLS[protocol][1]
        ax.plot([row["low"], row["high"]], [position, position], color=colour, linewidth=2.5)
        ax.plot(row["value"], position, "o", color=colour, markersize=7)
        ax.text(row["value"], position - 0.22, f"{row['value']:.1f}", ha="center")
    ax.set_yticks(range(len(rows)), [_PROTOCOLS[protocol][0] for protocol in rows.index])
    ax.set(xlim=(rows["low"].min() - 5, 103), ylim=(len(rows) - 0.5, -0.8))
    ax.set_xlabel(f"{metric_name(metric)} (%), with 95 % interval")
    ax.spines[["top", "right"]].set_visible(False)


def as_html(results: pd.DataFrame) -> str:
    """An image tag that holds the chart. It opens no window and leaves pyplot alone."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 0.9 + 0.42 * results["protocol"].nunique()), layout="constrained")
    shown = [metric for metric in (*_SHOWN, "macro_auroc") if metric in set(results["metric"])]
    for ax, metric in zip(figure.subplots(1, len(shown), sharey=True), shown):
        draw(ax, results, metric)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=100, facecolor="white")
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return f'<img src="{source}" alt="{html.escape(as_text(results))}" style="max-width: 100%">'


def as_text(results: pd.DataFrame) -> str:
    """The chart in ASCII: a bar for the accuracy, and both scores with their intervals."""
    rows = results.set_index(["protocol", "metric"])
    lines = [f"{'':<25}{'accuracy':<{_BAR + 26}}macro F1"]
    for protocol in results["protocol"].unique():
        accuracy, f1 = (rows.loc[protocol, metric] for metric in _SHOWN)
        bar = "#" * round(_BAR * accuracy["value"])
        lines.append(f"{_PROTOCOLS[protocol][0]:<25}{bar:.<{_BAR}} {with_interval(accuracy):<25}{with_interval(f1)}")
    return "\n".join(lines)
