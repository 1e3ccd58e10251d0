"""The course's look: one style, ECG paper, and the few charts that every study needs."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator
from PIL import Image

from ecglib.course.results import PROTOCOLS
from ecglib.course.tables import heading
from ecglib.signal.runs import runs_of

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
GREY, INK = "#888888", "#1a1a1a"
WAVES = {"P": GREEN, "QRS": RED, "T": BLUE}
GRADES = {"grade 1": SKY, "grade 2": ORANGE, "grade 3": PURPLE}
_PROTOCOL_COLOURS = dict(zip(PROTOCOLS, (GREY, SKY, BLUE, ORANGE, GREEN)))


def use_style() -> None:
    """Set Matplotlib's defaults for the course."""
    plt.rc("figure", figsize=(9, 3), dpi=100, titlesize=11)
    plt.rc("figure.constrained_layout", use=True)
    plt.rc("axes", prop_cycle=plt.cycler(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK]))
    plt.rc("axes", titlesize=9.5, titlelocation="left")
    plt.rc("axes.spines", top=False, right=False)
    plt.rc("font", size=9)
    plt.rc("legend", frameon=False)
    plt.rc("lines", linewidth=1.2)


def panels(rows: int = 1, columns: int = 1, height: float = 3, **options: Any) -> Any:
    """Start a page-wide figure.

    Parameters
    ----------
    rows, columns
        How many panels it has, down and across.
    height
        The whole figure's height, in inches.
    **options
        Passed to `plt.subplots`, as in `sharex=True`.

    Returns
    -------
    Axes or ndarray
        The axes of a single panel, or else an array of shape (rows * columns,), row by row.
    """
    axes = plt.subplots(rows, columns, figsize=(9, height), squeeze=False, **options)[1].ravel()
    return axes[0] if len(axes) == 1 else axes


def strip(ax: Axes, signal: np.ndarray, fs: float, start: float = 0, seconds: float = 10, title: str = "") -> None:
    """Draw part of an ECG on ECG paper, whose large squares are 0.2 s by 0.5 mV.

    Parameters
    ----------
    ax
        The axes to draw on.
    signal
        One lead in mV, of shape (samples,).
    fs
        Its sampling rate, in Hz.
    start, seconds
        Where the part starts and how long it is, in seconds.
    title
        Written above the strip.
    """
    shown = np.arange(max(0, round(start * fs)), min(len(signal), round((start + seconds) * fs)))
    ax.plot(shown / fs, signal[shown], color=INK, linewidth=0.8)
    low, high = np.nanmin(signal[shown]), np.nanmax(signal[shown])
    margin = max(0.25, (1.5 - (high - low)) / 2)
    ax.set(xlim=(start, start + seconds), ylim=(low - margin, high + margin + 0.2 * (high - low)))
    ax.set(xlabel="time (s)", ylabel="mV", title=title)
    for axis, square, label_every in ((ax.xaxis, 0.2, 0.2 if seconds <= 2 else 1), (ax.yaxis, 0.5, 1)):
        axis.set_major_locator(MultipleLocator(square))
        axis.set_major_formatter(FuncFormatter(lambda at, _, step=label_every: _on_multiples(at, step)))
        if seconds <= 3:  # the small squares would blur in a longer strip
            axis.set_minor_locator(MultipleLocator(square / 5))
    ax.grid(which="major", color="#f0b8b8", linewidth=0.6)
    if seconds <= 3:
        ax.grid(which="minor", color="#fae3e3", linewidth=0.4)
    ax.tick_params(which="both", length=0)
    ax.spines[:].set_visible(False)


def mark_beats(
    ax: Axes,
    beats: np.ndarray,
    fs: float,
    labels: Sequence[str] | np.ndarray | str,
    colour: str = BLUE,
    row: float = 0.92,
) -> None:
    """Write a label at each beat that a strip shows.

    Parameters
    ----------
    ax
        Axes that `strip` has drawn on.
    beats
        Sample indices, of shape (beats,). Those outside the strip are left out.
    fs
        The sampling rate, in Hz.
    labels
        A text for each beat, or one for all.
    colour
        The labels' colour.
    row
        Their height, from 0 at the bottom of the strip to 1 at its top.
    """
    start, end = ax.get_xlim()
    shown = (beats >= start * fs) & (beats < end * fs)
    for beat, label in zip(beats[shown], np.broadcast_to(labels, beats.shape)[shown]):
        ax.text(beat / fs, row, label, color=colour, ha="center", va="center", transform=ax.get_xaxis_transform())


def shade(ax: Axes, labels: np.ndarray, fs: float, colours: dict[str, str]) -> None:
    """Shade the labelled stretches of a strip, and add a legend.

    Parameters
    ----------
    ax
        Axes whose x is in seconds.
    labels
        Of shape (steps,): 1 for the first of `colours`, 2 for the second and so on, and 0 for no shade.
    fs
        The number of labels a second.
    colours
        A colour for each name in the legend, such as `WAVES` or `GRADES`.
    """
    for number, (name, colour) in enumerate(colours.items(), 1):
        spans = [(start, end - start) for start, end in runs_of(labels == number) / fs]
        style: dict[str, Any] = {"color": colour, "alpha": 0.3, "linewidth": 0, "label": name}
        ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), **style)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, borderpad=0)


def confusion_matrix(ax: Axes, counts: pd.DataFrame, title: str = "") -> None:
    """Draw counts of true against predicted class, each row shaded by its own shares.

    Parameters
    ----------
    ax
        The axes to draw on.
    counts
        A row for each true class, and a column for each predicted one.
    title
        Written above the matrix.
    """
    shares = counts.div(counts.sum(axis=1).clip(lower=1), axis=0).to_numpy()
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), count in np.ndenumerate(counts.to_numpy()):
        if count:
            ax.text(
                column,
                row,
                count,
                ha="center",
                va="center",
                color="white" if shares[row, column] > 0.6 else INK,
            )
    ax.set_xticks(range(counts.shape[1]), counts.columns, rotation=45 * (counts.shape[1] > 8))
    ax.set_yticks(range(len(counts)), counts.index)
    ax.set(xlabel="predicted", ylabel="true", title=title)


def protocol_chart(ax: Axes, results: pd.DataFrame, constant: float | None = None) -> None:
    """Draw one experiment's score under each protocol, with its interval.

    Parameters
    ----------
    ax
        The axes to draw on.
    results
        The rows of `Lesson.results` for one experiment and one metric.
    constant
        The score of the majority-class baseline, as a share of 1. It is drawn as a dotted line.
    """
    rows = results.set_index("protocol").reindex(PROTOCOLS).dropna(subset="value")
    for position, row in enumerate(rows.itertuples()):
        colour = _PROTOCOL_COLOURS[row.Index]
        ax.plot([100 * row.low, 100 * row.high], [position] * 2, color=colour, linewidth=2.5)
        ax.plot(100 * row.value, position, "o", color=colour, markersize=8)
        ax.text(100 * row.value, position - 0.22, f"{100 * row.value:.1f}", ha="center")
    if constant is not None:
        ax.axvline(100 * constant, color=GREY, linestyle=":")
        ax.text(100 * constant, -0.4, " majority-class baseline", color=GREY)
    ax.set_yticks(range(len(rows)), [heading(protocol) for protocol in rows.index])
    metric = rows["metric"].iloc[0].replace("_f1", " F1").replace("_", " ")
    ax.set(
        xlim=(100 * min(constant or 1, rows["low"].min()) - 3, 102),
        ylim=(len(rows) - 0.5, -0.7),
        xlabel=f"{metric} (%), with 95 % interval",
    )


def stamp_simulated(figure: Figure) -> None:
    """Write SIMULATED DATA across a figure.

    Parameters
    ----------
    figure
        The figure to write on.
    """
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": 34, "alpha": 0.3, "rotation": 10}
    figure.text(0.5, 0.5, "SIMULATED DATA", color=RED, **style)


def as_png(figure: Figure) -> bytes:
    """The figure as a PNG with a palette, which is a third of the size and keeps the notebooks small.

    Parameters
    ----------
    figure
        The figure to save. It stays open.

    Returns
    -------
    bytes
        The content of a PNG file with at most 256 colours.
    """
    return _as_png(figure, "figure")


def _as_png(figure: Figure, dpi: Any) -> bytes:
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", facecolor="white", dpi=dpi, pil_kwargs={"compress_level": 0})
    with Image.open(full) as image:
        image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(small, "png", optimize=True)
    return small.getvalue()


def _on_multiples(value: float, step: float) -> str:
    return f"{round(value, 6) + 0:g}" if abs(value / step - round(value / step)) < 1e-6 else ""
