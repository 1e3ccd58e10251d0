"""The wavelet Wiener filter (Smital et al. 2013), and two running estimates of the SNR that stand on it."""

import numpy as np
import pywt
from scipy import ndimage
from scipy import signal as dsp

from ecglib.signal.filters import notch

RATE = 500  # Hz, for everything here
# The filter's settings for a first estimate of up to so many dB: levels, threshold, and the two stages' wavelets.
_SETTINGS = {
    -2.5: (4, 3.6, "rbio3.3", "rbio4.4"),
    12.5: (4, 3.4, "rbio1.3", "rbio4.4"),
    22.5: (4, 3.1, "db4", "sym4"),
    37.5: (3, 2.8, "bior4.4", "sym4"),
    47.5: (3, 2.5, "bior3.9", "sym4"),
    np.inf: (2, 2.3, "sym6", "bior3.3"),
}


def wavelet_wiener(
    signal: np.ndarray, levels: int = 4, threshold: float = 2.8, first: str = "bior2.2", second: str = "bior2.2"
) -> np.ndarray:
    """Remove muscle noise. Thresholding gives a pilot estimate, which then says how much of each detail to keep."""
    padded = np.pad(signal, (RATE, RATE + -len(signal) % (4 * RATE)), "reflect")
    padded = np.pad(padded, (0, 2 * RATE), "reflect")  # to a multiple of 16 samples and of a second

    def transform(values: np.ndarray, wavelet: str) -> list[np.ndarray]:
        return pywt.swt(values, wavelet, levels, trim_approx=True)

    slow, *details = transform(padded, first)
    garrotted = [d * np.maximum(0, 1 - (threshold * _noise_level(d)) ** 2 / (d**2 + 1e-300)) for d in details]
    pilot = transform(pywt.iswt([slow, *garrotted], first), second)[1:]
    slow, *details = transform(padded, second)
    kept = [d * u**2 / (u**2 + _noise_level(d) ** 2 + 1e-300) for d, u in zip(details, pilot)]
    return pywt.iswt([slow, *kept], second)[RATE : RATE + len(signal)]


def snr_ls(signal: np.ndarray) -> np.ndarray:
    """Smital's SNR in dB at each sample. The noise is what a Wiener filter, tuned by a first pass, takes out."""
    steady = notch(_without_drift(signal), RATE)
    filtered = wavelet_wiener(steady)
    choice = np.searchsorted(list(_SETTINGS), running_snr(filtered, steady - filtered))
    for index in np.unique(choice):
        filtered[choice == index] = wavelet_wiener(steady, *list(_SETTINGS.values())[index])[choice == index]
    return running_snr(filtered, steady - filtered)


def snr_mb(signal: np.ndarray) -> np.ndarray:
    """Bracková's SNR in dB at each sample. The noise is muscle noise, drift and hum together."""
    signal = signal - np.median(signal)
    filtered = wavelet_wiener(notch(_without_drift(signal), RATE))
    return running_snr(filtered, signal - filtered)


def running_snr(clean: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The ratio of the powers within 2 s in dB, smoothed over 2 s."""
    powers = [np.maximum(ndimage.uniform_filter1d(part**2, 2 * RATE), 1e-30) for part in (clean, noise)]
    return ndimage.uniform_filter1d(10 * np.log10(powers[0] / powers[1]), 2 * RATE)


def _without_drift(signal: np.ndarray) -> np.ndarray:
    low_pass = dsp.firwin(4 * RATE + 1, 0.67, fs=RATE)
    return signal - dsp.oaconvolve(np.pad(signal, 2 * RATE, "reflect"), low_pass, "valid")


def _noise_level(detail: np.ndarray) -> np.ndarray:
    """A standard deviation from each second's median size, which the few large values of a QRS do not move."""
    return np.repeat(np.median(np.abs(detail).reshape(-1, RATE), axis=1) / 0.6745, RATE)
