"""The weights that come with the library."""

import gzip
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

    plain = WEIGHTS / f"{name}.txt"
    text = plain.read_bytes() if plain.exists() else gzip.decompress((WEIGHTS / f"{name}.txt.gz").read_bytes())
    return lightgbm.Booster(model_str=text.decode().replace("\r\n", "\n"))  # git may change line ends on Windows


def save_packed(booster: Any, path: Path) -> None:
    """Write a large booster's text gzipped."""
    path.write_bytes(gzip.compress(booster.model_to_string().encode(), mtime=0))
