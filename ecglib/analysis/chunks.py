"""Running a network over a signal of any length, a few minutes at a time, without seams."""

from collections.abc import Iterator

import numpy as np

from ecglib.analysis.qrs import BLOCK, block_length, qrs_inputs
from ecglib.models.dilated import DilatedNetwork
from ecglib.signal.filters import blank_flat_lines, bridge_gaps

_CHUNK, _MARGIN = 800, 30  # in blocks; the margin holds all that the scaling and a network can see


def wave_inputs(signal: np.ndarray, fs: float) -> np.ndarray:
    """`qrs_inputs` as a column, with small waves magnified against large ones."""
    return np.arcsinh(5 * qrs_inputs(signal, fs))[:, None]


def chunked_logits(
    signal: np.ndarray, fs: float, network: DilatedNetwork
) -> Iterator[tuple[slice, np.ndarray, np.ndarray, np.ndarray]]:
    """For each chunk: its slice of the signal, which of its samples are missing or flat, the network's logits,
    which reach beyond both ends, and the sample of the signal at which each logit lies."""
    step = block_length(fs)
    for start in range(0, len(signal), _CHUNK * step):
        first, chunk = max(0, start - _MARGIN * step), slice(start, min(start + _CHUNK * step, len(signal)))
        piece = blank_flat_lines(signal[first : chunk.stop + _MARGIN * step], fs, seconds=2)
        known = np.isfinite(piece) & (piece != piece[0]).any()
        logits = network(wave_inputs(bridge_gaps(piece), fs))
        positions = first + np.arange(len(logits)) * network.stride * step / BLOCK
        yield chunk, ~known[start - first : chunk.stop - first], logits, positions
