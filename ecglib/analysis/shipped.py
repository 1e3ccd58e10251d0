"""The weights that come with the library."""

from functools import cache
from pathlib import Path
from typing import Any

from ecglib.models.dilated import DilatedNetwork

WEIGHTS = Path(__file__).parent / "weights"


@cache
def shipped_network(name: str) -> DilatedNetwork:
    """The network that a notebook's reference run saved as `name`."""
    return DilatedNetwork.load(WEIGHTS / f"{name}.npz")


@cache
def shipped_trees(name: str) -> Any:
    """The LightGBM booster that a notebook's reference run saved as `name`."""
    import lightgbm  # it takes a second, which the detectors without trees should not spend

    return lightgbm.Booster(model_str=(WEIGHTS / f"{name}.txt").read_text("utf-8"))
