"""The stationary wavelet transform, which Polcer and Ogryczak both start from."""

import numpy as np
import pywt

from ecglib.old_names import moved_from


def stationary_levels(signal: np.ndarray, wavelet: str | pywt.Wavelet, levels: int) -> dict[str, np.ndarray]:
    """The stationary wavelet transform along the last axis. Lesson 01 builds it up from one level.

    Parameters
    ----------
    signal
        Shape (..., samples). It is padded with zeros to a multiple of 2 ** `levels` samples.
    wavelet
        A wavelet, or its name in PyWavelets, such as "db5".
    levels
        How often the band is halved.

    Returns
    -------
    The approximations `C1`, `C2`... and the details `D1`, `D2`..., each with the padded signal's shape and its unit.
    """
    lacking = -signal.shape[-1] % 2**levels
    padding = [(0, 0)] * (signal.ndim - 1) + [(0, lacking)]
    deepest_first = pywt.swt(np.pad(signal, padding), wavelet, levels)
    rows = {}
    for level, (approximation, detail) in enumerate(reversed(deepest_first), 1):
        rows[f"C{level}"] = approximation
        rows[f"D{level}"] = detail
    return rows


__getattr__ = moved_from(__name__)
