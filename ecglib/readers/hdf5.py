"""The variables of a MATLAB 7.3 file, which is HDF5, in the form in which SciPy gives those of older ones."""

from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ecglib.readers.channels import ReadError, require_within_limit
from ecglib.readers.sizes import require_unpacked_within

_SMALL = 10_000  # values; a rate, a name or a unit has fewer
_MOST_PARTS, _DEEPEST = 100_000, 20  # cells may refer to each other in a circle


def load_hdf5(path: Path, with_samples: bool = True) -> dict[str, Any]:
    """Structs as dictionaries, cells as lists, and the rest as arrays.

    Without samples, each large array is zeros of the right shape that take no memory, so that sizes can be checked.
    """
    import h5py  # most files are not HDF5, and need not wait for it

    parts, unpacked = count(), 0

    def value_of(node: Any, depth: int) -> Any:
        nonlocal unpacked
        if next(parts) > _MOST_PARTS or depth > _DEEPEST:
            raise ReadError("its structs and cells are too many or too deep: save the ECG as a plain array")
        if isinstance(node, h5py.Group):
            # A link may lead to another file.
            own = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
            return {name: value_of(node[name], depth + 1) for name in own if not name.startswith("#")}
        if node.attrs.get("MATLAB_empty") or "MATLAB_object_decode" in node.attrs or node.external or node.is_virtual:
            return np.empty(0)
        unpacked += node.nbytes
        require_within_limit(node.size)
        require_unpacked_within(unpacked)
        if h5py.check_ref_dtype(node.dtype):
            if node.size > _MOST_PARTS:
                return np.empty(0)
            return [value_of(node.file[reference], depth + 1) for reference in np.ravel(node[()])]
        if node.size > _SMALL and not with_samples:
            return np.broadcast_to(np.zeros((), node.dtype), node.shape[::-1])
        array = np.asarray(node[()]).T  # MATLAB stores columns first
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)] if node.size <= _SMALL else [])
        return array

    with h5py.File(path, "r") as file:
        return value_of(file, 0)
