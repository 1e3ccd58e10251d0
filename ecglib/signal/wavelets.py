"""The stationary wavelet transform, and what two of the studies make of it."""

from functools import cache

import mpmath
import numpy as np
import pywt
from scipy import signal as dsp


@cache
def daubechies(moments: int) -> pywt.Wavelet:
    """The Daubechies wavelet with this many vanishing moments. PyWavelets' own stop at db38.

    Its low-pass filter has `moments` zeros at -1, and those roots of Daubechies' polynomial that lie inside
    the unit circle. The roots are so sensitive that 16 digits would not do, so this works with 80.
    """
    with mpmath.workdps(80):
        polynomial = [mpmath.binomial(moments - 1 + power, power) for power in range(moments)]
        zeros = [-1] * moments
        for root in mpmath.polyroots(polynomial, maxsteps=500, extraprec=200, asc=True):
            middle = 1 - 2 * root
            offset = mpmath.sqrt(middle**2 - 1)
            zeros.append(min(middle + offset, middle - offset, key=abs))
        taps = [mpmath.mpf(1)]
        for zero in zeros:
            taps = [new - zero * old for new, old in zip([*taps, 0], [0, *taps])]
        low_pass = [float((tap * mpmath.sqrt(2) / sum(taps)).real) for tap in taps]
    wavelet = pywt.Wavelet(f"db{moments}", pywt.orthogonal_filter_bank(low_pass))
    wavelet.orthogonal = True
    return wavelet


def stationary_levels(signal: np.ndarray, wavelet: str | pywt.Wavelet, levels: int) -> dict[str, np.ndarray]:
    """Approximations `C1`... and details `D1`... along the last axis, which is padded with zeros to fit."""
    padding = [(0, 0)] * (signal.ndim - 1) + [(0, -signal.shape[-1] % 2**levels)]
    pairs = pywt.swt(np.pad(signal, padding), wavelet, levels)[::-1]
    return {f"{kind}{level}": row for level, pair in enumerate(pairs, 1) for kind, row in zip("CD", pair)}


def peak_to_average(values: np.ndarray, fs: float, band: tuple[float, float] = (4, 9)) -> float:
    """The power spectrum's highest point within `band` Hz, over its integral there (Welch, 2 s windows)."""
    window = round(2 * fs)
    frequencies, power = dsp.welch(values, fs, nperseg=min(window, len(values)), nfft=window)
    power = power[(frequencies >= band[0]) & (frequencies <= band[1])]
    return float(power.max() / (power.sum() * frequencies[1]))


def wavelet_features(signal: np.ndarray, fs: float, band: tuple[float, float] = (4, 9)) -> dict[str, float]:
    """Polcer's 26 features of one episode.

    Returns
    -------
    PAPR_C1 to PAPR_D6
        `peak_to_average` within `band` of each db5 approximation and detail.
    LOG_EC1 to LOG_ED6
        Their log-energy entropy, the sum of log(c²), in which a zero counts for nothing.
    SD, SD2
        Standard deviation of db40's third detail, and its Poincaré plot's spread along the diagonal.
    """
    features = {}
    for name, row in stationary_levels(signal, "db5", 6).items():
        features[f"PAPR_{name}"] = peak_to_average(row, fs, band)
        features[f"LOG_E{name}"] = float(2 * np.log(np.abs(row[row != 0])).sum())
    detail = stationary_levels(signal, daubechies(40), 3)["D3"]
    features["SD"] = detail.std()
    features["SD2"] = np.sqrt(2 * detail.var() - 0.5 * np.diff(detail).var())
    return dict(sorted(features.items()))
