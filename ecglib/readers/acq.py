"""BIOPAC's own files, as AcqKnowledge and the Student Lab save them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from math import lcm
from pathlib import Path
from typing import Any

import numpy as np

from ecglib.readers.channels import Channel, ReadError, from_title, require_within_limit
from ecglib.readers.choice import chosen_lead
from ecglib.readers.lead import GivenRate, Lead, joined
from ecglib.readers.sizes import unpacked_size
from ecglib.readers.times import whole_if_nearly

_NEW_SEGMENT = "apnd"  # the marker where recording was taken up again
_LONGEST_PATTERN = 2**16  # samples after which channels of different rates line up again


def read_acq(path: Path, lead: str | int | None, has_rate: GivenRate) -> Lead:
    """One lead of an .acq file."""
    import bioread  # most files are not BIOPAC's, and need not wait for it

    with path.open("rb") as file, _silenced():
        reader = bioread.reader_for_streaming(file)
        if reader.datafile is None:
            raise ReadError("it is damaged, cut off, or not a BIOPAC file")
        about = reader.datafile.channels
        channels = [
            Channel(from_title(one.name).name or f"channel {at + 1}", one.units, f"CH{one.order_num}")
            for at, one in enumerate(about)
        ]

        def read_channel(index: int) -> Lead:
            require_within_limit(about[index].point_count, about[index].samples_per_second)
            _require_whole(reader, index, file)
            recording = bioread.read(file, [index])
            signal = recording.channels[index]
            markers = [marker for marker in recording.event_markers or [] if marker.type_code == _NEW_SEGMENT]
            starts = sorted({marker.sample_index // signal.frequency_divider for marker in markers})
            blocks = [block for block in np.split(signal.data.astype(float), starts) if len(block)] or [np.empty(0)]
            fs = whole_if_nearly(signal.samples_per_second)
            return joined([Lead(block, fs, channels[index].name, channels[index].unit) for block in blocks])

        return chosen_lead(channels, lead, read_channel, has_rate)


def _require_whole(reader: Any, index: int, file: Any) -> None:
    """Refuse a file that holds less than its header promises, or unpacks to more."""
    channels = reader.datafile.channels
    promised = channels[index].data_length
    if reader.is_compressed:
        file.seek(reader.channel_compression_headers[index].compressed_data_offset)
        if unpacked_size(file, promised) > promised:
            raise ReadError("it unpacks to more than its header promises, which is its size limit")
    elif reader.data_start_offset + sum(channel.data_length for channel in channels) > file.seek(0, 2):
        raise ReadError("it is cut off: it holds fewer samples than its header promises")
    elif lcm(*(channel.frequency_divider for channel in channels)) > _LONGEST_PATTERN:
        raise ReadError("it is damaged: its channels' rates do not fit together")


@contextmanager
def _silenced() -> Iterator[None]:
    """bioread prints what it cannot parse, which may be the journal with a person's name."""
    logger = logging.getLogger("bioread")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled
