"""MATLAB and NumPy files: opening them safely, and the layouts in which LabChart exports."""

import re
import struct
import warnings
import zipfile
import zlib
from contextlib import suppress
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io

from ecglib.readers.channels import Channel, ReadError, require_within_limit
from ecglib.readers.choice import chosen_lead
from ecglib.readers.hdf5 import load_hdf5
from ecglib.readers.lead import GivenRate, Lead, joined
from ecglib.readers.sizes import require_unpacked_within
from ecglib.readers.variables import from_variables, require_arrays_within_limit, texts_in

_MAT_HEADER, _MAT_COMPRESSED = 128, 15  # bytes, and an element's type, in the MAT-file format of -v6 and -v7


def read_matlab(path: Path, lead: str | int | None, has_rate: GivenRate) -> Lead:
    """One lead of a MATLAB file."""
    variables = _load_matlab(path)
    if {"data", "datastart", "dataend"} <= variables.keys():
        return _from_labchart(variables, lead, has_rate)
    blocks = sorted(int(match[1]) for name in variables if (match := re.fullmatch(r"data_block(\d+)", name)))
    if not blocks:
        return from_variables(variables, lead, has_rate)
    # LabChart's simple format: data_block1, ticktimes_block1, titles_block1, and so on.
    leads: list[Lead] = []
    for suffix in (f"_block{number}" for number in blocks):
        own = {name: variables.get(name + suffix, variables.get(name)) for name in ("data", "titles", "units")}
        own["time (s)"] = variables.get(f"ticktimes{suffix}")
        leads.append(from_variables(own, leads[0].name if leads else lead, has_rate))
    return joined(leads)


def read_numpy(path: Path, lead: str | int | None, has_rate: GivenRate) -> Lead:
    """One lead of a .npy or .npz file. Pickled objects are refused, since loading one can run code."""
    try:
        if not zipfile.is_zipfile(path):
            return from_variables({"": np.load(path, mmap_mode="r")}, lead, has_rate)
        with np.load(path) as archive:
            sizes = {member.filename.removesuffix(".npy"): member.file_size for member in archive.zip.infolist()}
            require_unpacked_within(sum(sizes.values()))
            outline = {name: archive[name] if size < 2**16 else _outline(archive, name) for name, size in sizes.items()}
            require_arrays_within_limit(outline)
            return from_variables(dict(archive), lead, has_rate)
    except ValueError as error:
        if re.search("pickle|Python objects", str(error)):
            raise ReadError("it holds pickled Python objects, which are unsafe to load: save plain arrays") from error
        raise


def _outline(archive: Any, name: str) -> np.ndarray:
    """Zeros of a packed array's shape, which take no memory."""
    layout = np.lib.format
    with archive.zip.open(f"{name}.npy") as member:
        is_old = layout.read_magic(member) == (1, 0)
        shape = (layout.read_array_header_1_0 if is_old else layout.read_array_header_2_0)(member)[0]
    return np.broadcast_to(0.0, shape)


def _load_matlab(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        is_hdf5 = file.read(4) == b"\x89HDF" or io.matlab.matfile_version(file)[0] == 2
    if is_hdf5:
        require_arrays_within_limit(load_hdf5(path, with_samples=False))
        return load_hdf5(path)
    require_unpacked_within(_unpacked_bytes(path))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of objects that SciPy cannot read; the refusal lists the variables
        with suppress(TypeError):  # whosmat stumbles on a MATLAB object, such as a date
            for _, shape, _ in io.whosmat(path):
                require_within_limit(prod(shape))
        return io.loadmat(path, simplify_cells=True)


def _unpacked_bytes(path: Path) -> int:
    """What the compressed variables of a -v7 file say that they unpack to."""
    total = 0
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_MAT_HEADER)[-2:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = file.tell() + size
            if kind == _MAT_COMPRESSED:
                total += struct.unpack(f"{order}II", zlib.decompressobj().decompress(file.read(1024), 8))[1]
            file.seek(end)
    return total


def _from_labchart(variables: dict[str, Any], lead: str | int | None, has_rate: GivenRate) -> Lead:
    """All samples lie in one vector. Tables with a row for each channel and a column for each block say where."""
    data, units = np.ravel(variables["data"]), texts_in(variables.get("unittext"))
    titles = texts_in(variables.get("titles"))
    titles = titles or [f"channel {at + 1}" for at in range(len(np.atleast_1d(variables["datastart"])))]
    starts = np.reshape(variables["datastart"], (len(titles), -1)).astype(np.int64)

    def table(name: str, default: Any) -> np.ndarray:
        values = np.asarray(variables.get(name, default), float)
        return np.broadcast_to(values.reshape(len(titles) if values.size > 1 else 1, -1), starts.shape)

    ends, rates = table("dataend", 0).astype(np.int64), table("samplerate", 0)
    if ends.max() > len(data) or (starts > ends + 1).any():
        raise ReadError("it is damaged: its datastart and dataend do not fit its data")
    # Without a map there is one unit for all, or one for each channel.
    unit_numbers = table("unittextmap", np.arange(len(units)) + 1 if len(units) in (1, len(titles)) else 0)
    scales, offsets = table("scaleunits", 1), table("scaleoffset", 0)  # of an export as 16-bit counts

    def block_of(index: int, block: int) -> Lead:
        values = data[starts[index, block] - 1 : ends[index, block]].astype(float)
        unit = dict(enumerate(units, 1)).get(int(unit_numbers[index, block]), "")
        values = (values + offsets[index, block]) * scales[index, block]
        return Lead(values, float(rates[index, block]) or None, titles[index], unit)

    def read_channel(index: int) -> Lead:
        blocks = [block_of(index, block) for block in range(starts.shape[1]) if starts[index, block] > 0]
        return joined(blocks) if blocks else Lead(np.empty(0), None, titles[index], "")

    empty = np.flatnonzero((starts <= 0).all(axis=1)).tolist()
    return chosen_lead([Channel(title) for title in titles], lead, read_channel, has_rate, empty)
