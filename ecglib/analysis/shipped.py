"""The weights that come with the library."""

from functools import cache
from pathlib import Path

from ecglib.models.dilated import DilatedNetwork

WEIGHTS = Path(__file__).parent / "weights"


@cache
def shipped_network(name: str) -> DilatedNetwork:
    """The network that a notebook's reference run saved as `name`."""
    return DilatedNetwork.load(WEIGHTS / f"{name}.npz")
