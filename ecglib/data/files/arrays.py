"""MATLAB and NumPy files: named arrays, among which are the signal and perhaps its rate, unit and times."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io

from ecglib.data.files.channels import ReadError, from_title, millivolts, require_within_limit
from ecglib.data.files.columns import Lead, from_columns

_RATE = r"fs|sr|sfreq|srate|freq\w*|rate|hz|sampl\w*(rate|freq)\w*"
_NAMES = r"labels?|leads?|(lead|sig|signal|channel|ch)_?names?|channels"
_FIRST_ROWS = 4000


def read_matlab(path: Path, lead: str | int | None, has_rate: bool) -> Lead:
    """One lead of a MATLAB file."""
    if io.matlab.matfile_version(path)[0] == 2:
        raise ReadError("it is a MATLAB 7.3 file, which is HDF5: save it again with save(..., '-v7')")
    for _, shape, _ in io.whosmat(path):
        require_within_limit(prod(shape))
    return _from_variables(dict(_flattened(io.loadmat(path, simplify_cells=True))), lead, has_rate)


def read_numpy(path: Path, lead: str | int | None, has_rate: bool) -> Lead:
    """One lead of a .npy or .npz file. Pickled objects are refused, since loading one can run code."""
    try:
        if not zipfile.is_zipfile(path):
            return _from_variables(dict(_flattened({"": np.load(path, mmap_mode="r")})), lead, has_rate)
        with np.load(path) as archive:
            require_within_limit(sum(member.file_size for member in archive.zip.infolist()) / 8)
            return _from_variables(dict(_flattened(dict(archive))), lead, has_rate)
    except ValueError as error:
        if re.search("pickle|Python objects", str(error)):
            raise ReadError("it holds pickled Python objects, which are unsafe to load: save plain arrays") from error
        raise


def _flattened(variables: dict[str, Any]) -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value)
        elif isinstance(value, np.ndarray) and value.dtype.names:
            yield from ((field, value[field].squeeze()) for field in value.dtype.names)
        elif not name.startswith("__") and not isinstance(value, list):
            yield name, np.asarray(value).squeeze()


def _from_variables(variables: dict[str, np.ndarray], lead: str | int | None, has_rate: bool) -> Lead:
    def named(pattern: str, kinds: str) -> list[Any]:
        fitting = (value for name, value in variables.items() if re.fullmatch(pattern, name, re.I))
        return next((value.ravel().tolist() for value in fitting if value.dtype.kind in kinds and value.size < 512), [])

    arrays = {name: value for name, value in variables.items() if value.dtype.kind in "iuf" and value.ndim in (1, 2)}
    arrays = {name: value.reshape(len(value), -1) for name, value in arrays.items() if value.size}
    arrays = {name: value if len(value) >= value.shape[1] else value.T for name, value in arrays.items()}
    length = max(map(len, arrays.values()), default=0)
    if length < 2 or any(value.shape[1] > 512 for value in arrays.values() if len(value) == length):
        raise ReadError("it holds no array of real numbers with one row or column for each lead")
    require_within_limit(length)
    names, units = ([str(text).strip() for text in named(pattern, "UO")] for pattern in (_NAMES, "units?"))
    channels, columns = [], []
    for name, matrix in ((name, value) for name, value in arrays.items() if len(value) == length):
        count = matrix.shape[1]
        numbered = [f"{name} {index}" if name and count > 1 else name for index in range(count)]
        titles = names if len(names) == count and (count > 1 or len(arrays) == 1) else numbered
        own_units = units if len(units) == count else (units[:1] or [""]) * count
        own = [from_title(title) for title in titles]
        channels += [replace(one, unit=one.unit or unit * bool(millivolts(unit))) for one, unit in zip(own, own_units)]
        columns += list(matrix.T)
    rates = named(_RATE, "iuf")

    def load(chosen: list[int]) -> np.ndarray:
        return np.column_stack([columns[index].astype(float) for index in chosen])

    first = [column[:_FIRST_ROWS].astype(float) for column in columns]
    return from_columns(channels, first, load, lead, float(rates[0]) if len(set(rates)) == 1 else None, has_rate)
