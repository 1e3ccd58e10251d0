"""How far an ECG's beats stand clear of a known noise. These are the measures that the grader learns to estimate.

The plain SNR treats all noise alike. But beats can be found in steady hiss that is as strong as the ECG, while far
weaker electrode motion makes waves that pass for beats. So each kind has a measure of its own.
"""

import numpy as np
from scipy import fft, ndimage

ECG_BAND = (0.67, 40)  # Hz that a monitor must pass (IEC 60601-2-27); a filter can remove the rest
QRS_BAND = (5, 25)  # Hz that hold most of a QRS complex and little of the P and T waves
LOCAL_SECONDS = 1.5  # over which the noise's power is averaged: a beat or two

# The measures in the order of their columns, each with the range in dB outside which it is cut off.
RANGES = {"snr": (-10, 30), "over_noise": (0, 30), "over_motion": (5, 35)}

_WAVE_BAND = (1.5, 25)  # Hz: all the waves, without drift
_MOTION_BAND = (1.5, 6)  # Hz at which electrode motion is strong, and hiss and muscle noise are weak
_HISS_BAND = (15, 40)  # Hz at which a clean ECG has nothing between its QRS complexes
_QUIET_SECONDS, _QUIET_SHARE = 0.1, 0.25  # the quietest quarter of such short stretches holds no QRS
_BEAT_SECONDS = 2  # nearly any stretch this long holds a beat
_STEEPNESS = 4  # of a band's edges: that of a second-order Butterworth filter run both ways
_TINY_POWER = 1e-12  # so that a flat strip divides nothing by zero


def clearances(clean: np.ndarray, noise: np.ndarray, fs: float) -> np.ndarray:
    """Three measures of quality around each sample of `clean + noise`.

    Parameters
    ----------
    clean, noise
        Several seconds of an ECG and of what is added to it, in mV or a unit of like size. Shape (samples,).
        The hiss that `clean` has already counts as noise too.
    fs
        Sampling rate in Hz.

    Returns
    -------
    Shape (samples, 3), in dB within `RANGES`:

    - snr: the ECG's mean power over the noise's, from 0.67 to 40 Hz;
    - over_noise: the usual QRS's height over the noise's root mean square, from 5 to 25 Hz;
    - over_motion: the template beat's largest wave over the noise's root mean square from 1.5 to 6 Hz.
    """
    own_power = own_noise(clean, fs) ** 2
    ecg_power = np.mean(in_band(clean, fs, ECG_BAND) ** 2)
    qrs_height = beat_height(in_band(clean, fs, QRS_BAND), fs)
    wave_height = beat_height(in_band(clean, fs, _WAVE_BAND), fs)
    ratios = [
        ecg_power / (local_power(in_band(noise, fs, ECG_BAND), fs) + own_power),
        qrs_height**2 / (local_power(in_band(noise, fs, QRS_BAND), fs) + own_power),
        wave_height**2 / local_power(in_band(noise, fs, _MOTION_BAND), fs),
    ]
    decibels = 10 * np.log10(np.column_stack(ratios) + _TINY_POWER)
    lowest, highest = np.transpose(list(RANGES.values()))
    return decibels.clip(lowest, highest)


def in_band(strip: np.ndarray, fs: float, band: tuple[float, float]) -> np.ndarray:
    """Keep what lies between two frequencies. Unlike `band_pass`, it designs no filter and takes any rate.

    Parameters
    ----------
    strip
        Of shape (samples,), in any unit.
    fs
        Sampling rate in Hz.
    band
        The lowest and the highest frequency, in Hz.

    Returns
    -------
    The filtered strip, of the same shape and unit.
    """
    low, high = band
    hertz = np.arange(len(strip)) * fs / 2 / len(strip)
    high_pass = 1 - 1 / (1 + (hertz / low) ** _STEEPNESS)
    low_pass = 1 / (1 + (hertz / high) ** _STEEPNESS)
    return fft.idct(fft.dct(strip) * high_pass * low_pass)


def local_power(strip: np.ndarray, fs: float, seconds: float = LOCAL_SECONDS) -> np.ndarray:
    """The mean square around each sample, never quite zero."""
    return ndimage.uniform_filter1d(strip**2, round(seconds * fs)).clip(_TINY_POWER)


def beat_height(strip: np.ndarray, fs: float) -> float:
    """Measure the height of the template beat.

    Parameters
    ----------
    strip
        A filtered lead, of shape (samples,).
    fs
        Sampling rate in Hz.

    Returns
    -------
    The median of the largest swing in each 2 s, in the strip's unit.
    """
    starts = np.arange(0, len(strip), round(_BEAT_SECONDS * fs))
    return float(np.median(np.maximum.reduceat(np.abs(strip), starts)))


def own_noise(strip: np.ndarray, fs: float) -> float:
    """The root mean square of the hiss between a strip's QRS complexes, in the strip's unit."""
    power = local_power(in_band(strip, fs, _HISS_BAND), fs, _QUIET_SECONDS)
    return float(np.sqrt(np.quantile(power, _QUIET_SHARE)))
