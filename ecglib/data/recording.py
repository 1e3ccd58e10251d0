"""One lead of one recording."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Recording:
    """One lead.

    Attributes
    ----------
    signal
        The samples, with NaN for missing ones.
    fs
        The sampling rate in Hz.
    lead
        The lead's name.
    calibrated
        Whether the samples are in mV. If the file gives no unit, they are its own numbers.
    notes
        What the reader had to decide about the file, and what it doubts, as a sentence each.

    Examples
    --------
    >>> ecg = Recording(np.zeros(2500), fs=250, lead="II")
    >>> len(ecg.signal) / ecg.fs  # seconds
    10.0
    """

    signal: np.ndarray
    fs: float
    lead: str
    calibrated: bool = True
    notes: tuple[str, ...] = ()
