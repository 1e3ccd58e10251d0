"""Running a network over a signal of any length, a few minutes at a time, without seams."""

from collections.abc import Iterator

import numpy as np

from ecglib.analysis.qrs.inputs import BLOCK, block_length, qrs_inputs
from ecglib.models.dilated import DilatedNetwork
from ecglib.signal.filters import blank_flat_lines, bridge_gaps

_CHUNK = 2000  # blocks, or 16 minutes
_MARGIN = 30  # blocks on each side of a chunk: all that the scaling and a network can see
_MAGNIFICATION = 5  # waves under a fifth of the template beat keep their proportions; larger ones are compressed
_FLAT_SECONDS = 2  # a live lead does not hold one value for so long


def wave_inputs(signal: np.ndarray, fs: float) -> np.ndarray:
    """What the grader and the delineator see: `qrs_inputs`, with small waves magnified against large ones.

    Parameters
    ----------
    signal
        One lead without missing samples, in any unit.
    fs
        Sampling rate in Hz.

    Returns
    -------
    Shape (samples at about 100 Hz, 1).
    """
    return np.arcsinh(_MAGNIFICATION * qrs_inputs(signal, fs))[:, None]


def chunked_logits(
    signal: np.ndarray, fs: float, network: DilatedNetwork
) -> Iterator[tuple[slice, np.ndarray, np.ndarray, np.ndarray]]:
    """Run a network on the `wave_inputs` of one chunk after another.

    Parameters
    ----------
    signal
        One lead of floats, with NaN for missing samples.
    fs
        Sampling rate in Hz.
    network
        A network with one input.

    Yields
    ------
    The chunk's slice of the signal; which of its samples are missing or flat; the logits, of shape (answers,
    outputs), which reach beyond both of its ends; and the sample of the signal at which each answer lies.
    """
    step = block_length(fs)
    for start in range(0, len(signal), _CHUNK * step):
        end = min(start + _CHUNK * step, len(signal))
        first = max(0, start - _MARGIN * step)
        piece = blank_flat_lines(signal[first : end + _MARGIN * step], fs, seconds=_FLAT_SECONDS)
        unknown = ~np.isfinite(piece)
        if (piece == piece[0]).all():  # flat, however short
            unknown[:] = True
        logits = network(wave_inputs(bridge_gaps(piece), fs))
        positions = first + np.arange(len(logits)) * network.stride * step / BLOCK
        yield slice(start, end), unknown[start - first : end - first], logits, positions
