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
_DRIFT_CUTOFF = 0.67  # Hz (Vencel, 2021, section 3.3)
_DRIFT_REACH = 2 * RATE  # samples to each side; a cutoff so low needs a long filter
_SNR_WINDOW = 2 * RATE  # samples; holds a beat even at 30 a minute
_BLOCK = 4 * RATE  # samples: whole seconds, and a multiple of 16 as four wavelet levels need
_MEDIAN_OF_GAUSSIAN = 0.6745  # the median size of Gaussian noise, in standard deviations
_NO_ZERO = 1e-300  # keeps a flat line from dividing by zero
_LEAST_POWER = 1e-30  # the same, where a logarithm follows


def wavelet_wiener(
    signal: np.ndarray, levels: int = 4, threshold: float = 2.8, first: str = "bior2.2", second: str = "bior2.2"
) -> np.ndarray:
    """Remove muscle noise. Thresholding gives a pilot estimate, which then says how much of each detail to keep.

    Parameters
    ----------
    signal
        One lead at 500 Hz, of shape (samples,), in any unit.
    levels
        Of the stationary wavelet transform; at most 4.
    threshold
        In standard deviations of the noise. Smaller details are left out of the pilot.
    first, second
        PyWavelets' names of the wavelets for the pilot and for the Wiener stage.

    Returns
    -------
    The filtered lead, of the same shape and unit.

    References
    ----------
    Smital, Vítek, Kozumplík and Provazník (2013), "Adaptive wavelet Wiener filtering of ECG signals", IEEE Transactions
    on Biomedical Engineering 60(2).

    Examples
    --------
    >>> spikes = np.exp(-0.5 * ((np.arange(5000) % 500 - 250) / 6) ** 2)  # 60 a minute
    >>> noise = np.random.default_rng(0).normal(0, 0.1, 5000)
    >>> left = wavelet_wiener(spikes + noise) - spikes
    >>> bool(left.std() < noise.std() / 2)
    True
    """
    # Mirror a second at each end, so that the transform's wrapping round does no harm, and fill up to whole blocks.
    padded = np.pad(signal, (RATE, RATE + -len(signal) % _BLOCK), "reflect")
    padded = np.pad(padded, (0, _BLOCK - 2 * RATE), "reflect")

    def transform(values: np.ndarray, wavelet: str) -> list[np.ndarray]:
        return pywt.swt(values, wavelet, levels, trim_approx=True)

    slow, *details = transform(padded, first)
    shrunk = [_garrote(detail, threshold * _noise_level(detail)) for detail in details]
    pilot = pywt.iswt([slow, *shrunk], first)

    _, *pilot_details = transform(pilot, second)
    slow, *details = transform(padded, second)
    kept = []
    for detail, pilot_detail in zip(details, pilot_details):
        ecg_power = pilot_detail**2
        noise_power = _noise_level(detail) ** 2
        kept.append(detail * ecg_power / (ecg_power + noise_power + _NO_ZERO))
    return pywt.iswt([slow, *kept], second)[RATE : RATE + len(signal)]


def snr_ls(signal: np.ndarray) -> np.ndarray:
    """Estimate Smital's SNR. The noise is what a Wiener filter, tuned by a first pass, takes out.

    Parameters
    ----------
    signal
        One lead at 500 Hz, of shape (samples,), in any unit.

    Returns
    -------
    The SNR in dB, of shape (samples,).
    """
    steady = notch(_without_drift(signal), RATE)
    filtered = wavelet_wiener(steady)
    choice = np.searchsorted(list(_SETTINGS), running_snr(filtered, steady - filtered))
    for index, settings in enumerate(_SETTINGS.values()):
        chosen = choice == index
        if chosen.any():
            filtered[chosen] = wavelet_wiener(steady, *settings)[chosen]
    return running_snr(filtered, steady - filtered)


def snr_mb(signal: np.ndarray) -> np.ndarray:
    """Estimate Bracková's SNR. The noise is muscle noise, drift and hum together.

    Parameters
    ----------
    signal
        One lead at 500 Hz, of shape (samples,), in any unit.

    Returns
    -------
    The SNR in dB, of shape (samples,).
    """
    signal = signal - np.median(signal)
    filtered = wavelet_wiener(notch(_without_drift(signal), RATE))
    removed = signal - filtered
    # What was removed also holds the ECG's own mean. A constant is no noise, so only the variance counts.
    variance = _running_power(removed) - ndimage.uniform_filter1d(removed, _SNR_WINDOW) ** 2
    return _decibels(_running_power(filtered), np.maximum(variance, _LEAST_POWER))


def running_snr(clean: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Take the ratio of two powers within 2 s, and smooth it over 2 s.

    Parameters
    ----------
    clean, noise
        The two parts of a lead at 500 Hz, of shape (samples,), in one unit.

    Returns
    -------
    The SNR in dB, of shape (samples,).
    """
    return _decibels(_running_power(clean), _running_power(noise))


def _decibels(power: np.ndarray, noise_power: np.ndarray) -> np.ndarray:
    return ndimage.uniform_filter1d(10 * np.log10(power / noise_power), _SNR_WINDOW)


def _running_power(signal: np.ndarray) -> np.ndarray:
    return np.maximum(ndimage.uniform_filter1d(signal**2, _SNR_WINDOW), _LEAST_POWER)


def _garrote(detail: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """Zero what lies under the limit, and shrink the rest: the less, the larger it is."""
    return detail * np.maximum(0, 1 - limit**2 / (detail**2 + _NO_ZERO))


def _without_drift(signal: np.ndarray) -> np.ndarray:
    low_pass = dsp.firwin(2 * _DRIFT_REACH + 1, _DRIFT_CUTOFF, fs=RATE)
    drift = dsp.oaconvolve(np.pad(signal, _DRIFT_REACH, "reflect"), low_pass, "valid")
    return signal - drift


def _noise_level(detail: np.ndarray) -> np.ndarray:
    """A standard deviation from each second's median size, which the few large values of a QRS do not move."""
    median_by_second = np.median(np.abs(detail).reshape(-1, RATE), axis=1)
    return np.repeat(median_by_second / _MEDIAN_OF_GAUSSIAN, RATE)
