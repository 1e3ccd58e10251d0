"""Sliders that redraw a figure."""

import html
import os
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import HTML, Image, display

from ecglib.course import plots

Control = tuple[str, Iterable[Any], Any]
data_is_simulated = False  # a notebook's Lesson sets this, so that a slider's figure is stamped like the others


def slider(function: Callable[..., object], **controls: Control) -> None:
    """Show the figure that `function` draws, and draw it again whenever a slider is let go.

    A run that nobody watches (`ecglib reproduce`) keeps the figure at the starting values instead, with a line on
    what can be moved: a saved slider would have no Python behind it.

    Parameters
    ----------
    function
        Draws one figure, from one argument for each control. It should take well under a second.
    **controls
        For each argument: the slider's label, the values that it offers, and the one that it starts on.

    Examples
    --------
    >>> slider(draw_filtered, cutoff=("cut-off (Hz)", [0.05, 0.5, 5], 0.5))  # doctest: +SKIP
    """
    offered = {name: list(values) for name, (_, values, _) in controls.items()}
    starts = {name: start for name, (_, _, start) in controls.items()}
    for name, start in starts.items():
        if start not in offered[name]:
            raise ValueError(f"the slider {name!r} starts on {start!r}, which is not among its values")
    picture = _drawn(function, starts)
    settings = "; ".join(f"{label} = {_as_text(start)}" for label, _, start in controls.values())
    if os.environ.get("ECGLIB_UNATTENDED"):
        display(HTML(f"<p><i>Run this cell in JupyterLab to move the slider. Here, {html.escape(settings)}.</i></p>"))
        display(Image(picture, metadata={"alt": settings}))
        return

    # An Image widget, unlike an Output widget, does not flicker and needs no answer from the browser.
    image = ipywidgets.Image(value=picture, format="png", layout={"max_width": "900px", "width": "100%"})
    problem = ipywidgets.Label()
    sliders = {name: _labelled(controls[name][0], offered[name], starts[name]) for name in controls}

    def redraw(_change: object) -> None:
        try:
            image.value = _drawn(function, {name: one.value for name, one in sliders.items()})
            problem.value = ""
        except Exception as error:  # JupyterLab would hide it in its log
            problem.value = f"The figure could not be drawn. {type(error).__name__}: {error}"

    for one in sliders.values():
        one.observe(redraw, "value")
    display(ipywidgets.VBox([*sliders.values(), image, problem]))


def _labelled(label: str, values: list[Any], start: Any) -> ipywidgets.SelectionSlider:
    return ipywidgets.SelectionSlider(
        options=[(_as_text(value), value) for value in values],
        value=start,
        description=label,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": "36em"},
    )


def _drawn(function: Callable[..., object], values: dict[str, Any]) -> bytes:
    already_open = set(plt.get_fignums())
    try:
        function(**values)
        if data_is_simulated:
            plots.stamp_simulated(plt.gcf())
        return plots.as_png(plt.gcf())
    finally:
        for number in set(plt.get_fignums()) - already_open:
            plt.close(number)


def _as_text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
