"""Pan and Tompkins's QRS detector (1985), one function to a stage."""

import numpy as np
from scipy import ndimage
from scipy.signal import find_peaks

from ecglib.signal.filters import band_pass


def stages(signal: np.ndarray, fs: float) -> dict[str, np.ndarray]:
    """The signal after each of the four filters, none of which delays it."""
    filtered = band_pass(signal, fs, 5, 15, order=1)
    slope = np.gradient(filtered) * fs
    integrated = ndimage.uniform_filter1d(slope**2, round(0.15 * fs))
    return {"band-pass": filtered, "slope": slope, "squared": slope**2, "integrated": integrated}


def adaptive_threshold(integrated: np.ndarray, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """The peaks at least 200 ms apart, and the threshold that each of them met.

    The threshold lies a quarter of the way from the level of recent noise peaks to that of recent beats.
    """
    peaks = find_peaks(integrated, distance=0.2 * fs)[0]
    first_seconds = integrated[: round(2 * fs)]
    beat_level, noise_level = first_seconds.max() / 3, first_seconds.mean() / 2
    thresholds = []
    for height in integrated[peaks].tolist():
        thresholds.append(noise_level + 0.25 * (beat_level - noise_level))
        if height > thresholds[-1]:
            beat_level += 0.125 * (height - beat_level)
        else:
            noise_level += 0.125 * (height - noise_level)
    return peaks, np.array(thresholds)


def pan_tompkins(signal: np.ndarray, fs: float) -> np.ndarray:
    """The beats, each on the largest band-passed deflection under its peak.

    The paper's two further rules, a search back for missed beats and a test for T waves, are left out.
    """
    stage = stages(signal, fs)
    peaks, thresholds = adaptive_threshold(stage["integrated"], fs)
    beats = peaks[stage["integrated"][peaks] > thresholds]
    nearby = (beats[:, None] + np.arange(-round(0.075 * fs), round(0.075 * fs) + 1)).clip(0, len(signal) - 1)
    return nearby[np.arange(len(beats)), np.abs(stage["band-pass"][nearby]).argmax(axis=1)]
