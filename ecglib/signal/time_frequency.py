"""The Fourier synchrosqueezed transform (FSST), and the modulation spectrogram with its quality index."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, interpolate
from scipy import signal as dsp

BINS = 128
MODULATION_RATE = 256  # Hz, at which Tobón's window lengths are stated
_FRAME, _HOP, _FFT = 32, 8, 512


def fsst(signal: np.ndarray, beta: float = 0.5, squeeze: bool = True) -> np.ndarray:
    """One row of 128 complex bins for each sample, from a Kaiser window. Bin k stands for k / 128 cycles a sample.

    Squeezing moves each coefficient to the bin of the frequency at which its phase really turns. Without it,
    this is the short-time Fourier transform.
    """
    window, positions = dsp.windows.kaiser(BINS, beta), np.arange(BINS)
    frames = sliding_window_view(np.pad(signal, (BINS // 2, BINS // 2 - 1)), BINS)
    spectrum = fft.fft(frames * window)
    centred = spectrum * (-1) ** positions  # phases then count from the window's middle
    if not squeeze:
        return centred
    with np.errstate(all="ignore"):
        turning = (fft.fft(frames * interpolate.CubicSpline(positions, window)(positions, 1)) / spectrum).imag
    shift = np.nan_to_num(turning * BINS / (2 * np.pi), posinf=0, neginf=0).clip(-1e6, 1e6)
    target = (np.round(positions - shift).astype(int) % BINS + BINS * np.arange(len(signal))[:, None]).ravel()
    real, imaginary = (np.bincount(target, part.ravel(), target.size) for part in (centred.real, centred.imag))
    return (real + 1j * imaginary).reshape(-1, BINS)


def inverse_fsst(transform: np.ndarray, bins: slice = slice(0, BINS // 2 + 1), beta: float = 0.5) -> np.ndarray:
    """The part of a real signal that lies in some of the bins from 0 to 64."""
    mirrored = np.r_[1, np.full(BINS // 2 - 1, 2), 1]
    return transform[:, : BINS // 2 + 1][:, bins].real @ mirrored[bins] / BINS / dsp.windows.kaiser(BINS, beta)[64]


def modulation_spectrogram(signal: np.ndarray) -> np.ndarray:
    """How strongly each frequency swells and fades at each rate, for at least 4.1 s of signal at 256 Hz.

    Rows are frequencies 0.5 Hz apart. Columns are rates of modulation 1/16 Hz apart.
    """
    frames = sliding_window_view(signal, _FRAME)[::_HOP] * dsp.windows.cosine(_FRAME)
    spectrogram = np.abs(fft.rfft(frames.astype(np.float32), _FFT)).T
    stretches = sliding_window_view(spectrogram, 128, axis=1)[:, ::32] * dsp.windows.cosine(128).astype(np.float32)
    return np.abs(fft.rfft(stretches, _FFT)).mean(axis=1)


def modulation_index(signal: np.ndarray) -> float:
    """MS-QI (Tobón, Falk and Maier): what beats in time with the heart, against all other modulation."""
    modulation = modulation_spectrogram(signal)
    up_to_40_hz, rates = modulation[:81].sum(axis=0), np.arange(modulation.shape[1]) / 16
    heart_rate = rates[np.where((rates >= 0.8) & (rates <= 3), up_to_40_hz, -1).argmax()]
    in_lobes = (np.abs(rates - heart_rate * np.arange(1, 5)[:, None]) <= 0.3125).any(axis=0)
    rhythmic = up_to_40_hz[in_lobes].sum()
    return float(rhythmic / (modulation.sum() - rhythmic)) if rhythmic else 0.0
