"""The size limits, for a file and for what a compressed one unpacks to."""

import re
import zlib
from typing import IO

from ecglib.readers.channels import ReadError

MOST_BYTES = 100 * 2**30
MOST_IN_MEMORY = 2**30  # for workbooks and DICOM, whose libraries hold much of a file at once
_CHUNK = 2**14  # bytes; they unpack to a thousand times as many at most
_TOO_LARGE = "it is too large for this computer's memory"
_NO_MEMORY = r"out of memory|bad_alloc|bad allocation|(cannot|failed to|unable to) allocate|read\(nbytes\) on source"


def require_unpacked_within(size: float, limit: int = MOST_BYTES) -> None:
    """Refuse a file that unpacks to more bytes than the limit."""
    if size > limit:
        raise ReadError(f"it unpacks to more than the size limit of {limit >> 30} GiB")


def _is_out_of_memory(error: BaseException) -> bool:
    """pandas, ONNX Runtime, LightGBM and the system each say so with an error of their own."""
    return isinstance(error, MemoryError) or bool(re.search(_NO_MEMORY, str(error), re.I))


def unpacked_size(file: IO[bytes], limit: int, window: int = zlib.MAX_WBITS) -> int:
    """How many bytes the zlib stream at the file's position unpacks to. Counting keeps none, and stops past `limit`."""
    unpacker, size = zlib.decompressobj(window), 0
    while size <= limit and not unpacker.eof and (chunk := file.read(_CHUNK)):
        size += len(unpacker.decompress(chunk))
    return size
