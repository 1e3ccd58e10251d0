"""The weights that come with the library."""

import gzip
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ecglib.models.dilated import DilatedNetwork
from ecglib.models.runtimes import _import_lightgbm

WEIGHTS = Path(__file__).parent / "weights"
_LOADED: set[str] = set()  # by this process
_LOG_VARIABLE = "_ECGLIB_WEIGHTS_LOG"  # names a folder, in which a run's workers note what they have loaded


def _noted(path: Path) -> Path:
    """Call it on each shipped file that is read, so that `run.json` can name the weights that a run used."""
    _LOADED.add(path.name)
    if folder := os.environ.get(_LOG_VARIABLE):
        with suppress(OSError):
            Path(folder, path.name).touch()
    return path


@cache
def shipped_network(name: str) -> DilatedNetwork:
    """A network that a detector's notebook fitted.

    Parameters
    ----------
    name
        Its file's name without the suffix, such as "qrs_small".

    Returns
    -------
    The network. Every call gives the same object.
    """
    exported = WEIGHTS / f"{name}.onnx"
    return DilatedNetwork.load(_noted(exported if exported.exists() else WEIGHTS / f"{name}.npz"))


@cache
def shipped_trees(name: str) -> Any:
    """Boosted trees that a detector's notebook fitted.

    Parameters
    ----------
    name
        Their file's name without the suffix, such as "beat_shape".

    Returns
    -------
    A LightGBM booster. Every call gives the same object.
    """
    lightgbm = _import_lightgbm()  # it takes a second, which the detectors without trees should not spend
    plain = WEIGHTS / f"{name}.txt"
    path = _noted(plain if plain.exists() else WEIGHTS / f"{name}.txt.gz")
    text = path.read_bytes() if path == plain else gzip.decompress(path.read_bytes())
    return lightgbm.Booster(model_str=text.decode().replace("\r\n", "\n"))  # git may change line ends on Windows


def save_packed(booster: Any, path: Path) -> None:
    """Write large trees as gzipped text.

    Parameters
    ----------
    booster
        A LightGBM booster.
    path
        Where to write, ending in `.txt.gz`.
    """
    path.write_bytes(gzip.compress(booster.model_to_string().encode(), mtime=0))
