"""The atria's own signal, between and beneath the beats: disorder in fibrillation, a steady sawtooth in flutter."""

from functools import cache

import numpy as np
from scipy import signal as dsp

from ecglib.signal.beat_features import cut_beats


def without_beats(signal: np.ndarray, fs: float, beats: np.ndarray) -> np.ndarray:
    """The signal with its mean QRS and T wave subtracted at every beat."""
    before, after = round(0.08 * fs), round(min(0.45, 0.85 * np.median(np.diff(beats)) / fs - 0.06) * fs)
    mean = cut_beats(signal, beats, before, after).mean(axis=0)
    mean = (mean - np.linspace(mean[0], mean[-1], len(mean))) * dsp.windows.tukey(len(mean), 0.15)
    return signal - np.convolve(np.bincount(beats, minlength=len(signal)), mean)[before : before + len(signal)]


def atrial_features(signal: np.ndarray, fs: float, beats: np.ndarray) -> dict[str, float]:
    """How large, fast and regular the atrial waves are, from at least three beats of a drift-free signal.

    Subtracting the mean beat also removes flutter waves that keep step with the beats, and T waves spoil the
    plain signal. So three views are measured: after subtraction, with only the QRS hidden, and between T and Q.
    """
    since = np.arange(len(signal)) - np.r_[-np.inf, beats][np.searchsorted(beats, np.arange(len(signal)), "right")]
    until = np.r_[beats, np.inf][np.searchsorted(beats, np.arange(len(signal)))] - np.arange(len(signal))
    outside_qrs = (since > 0.07 * fs) & (until > 0.06 * fs)
    after_t = outside_qrs & (since > 0.33 * np.sqrt(np.median(np.diff(beats)) * fs))
    views = {
        "rest": (without_beats(signal, fs, beats), outside_qrs),
        "no QRS": (signal, outside_qrs),
        "TQ": (signal, after_t),
    }
    return {
        f"{view} {name}": value
        for view, (values, visible) in views.items()
        for name, value in _wave_features(values, visible, fs, np.diff(beats) / fs).items()
    }


def _wave_features(signal: np.ndarray, visible: np.ndarray, fs: float, rr: np.ndarray) -> dict[str, float]:
    visible = visible if visible.sum() > fs / 4 else np.ones(len(signal), bool)
    bridged = np.interp(np.arange(len(signal)), np.flatnonzero(visible), signal[visible])
    waves = dsp.sosfiltfilt(_band(fs), bridged) * visible
    size = np.median(np.abs(waves[visible])) + 1e-6
    waves = np.clip(waves / size, -4, 4)  # so that one artefact cannot rule the spectrum

    frequencies, power = dsp.welch(waves, fs, nperseg=round(4 * fs), nfft=round(12 * fs))
    share = power / (power[frequencies < 20].sum() + 1e-12)
    peak = frequencies[np.argmax(share * ((frequencies > 3.2) & (frequencies < 10)))]

    # Autocorrelation over the visible samples only, so that the hidden ones add no rhythm of their own.
    lags = slice(len(signal) - 1, len(signal) + round(1.5 * fs))
    overlap = dsp.correlate(1.0 * visible, 1.0 * visible, method="fft")[lags]
    echo = dsp.correlate(waves, waves, method="fft")[lags] / (overlap + 0.1 * overlap[0])
    echo /= echo[0] + 1e-12
    first = round(0.12 * fs) + echo[round(0.12 * fs) : round(0.33 * fs)].argmax()
    slopes = np.diff(waves)[visible[1:] & visible[:-1]]
    return {
        "size": np.log(size),
        "frequency": peak,
        "peak share": share[np.abs(frequencies - peak) < 0.35].sum(),
        "harmonic share": share[np.abs(frequencies - 2 * peak) < 0.5].sum(),
        "flutter band": share[(frequencies > 3.5) & (frequencies < 5.7)].sum(),
        "fibrillation band": share[(frequencies > 5.7) & (frequencies < 9)].sum(),
        "period": first / fs,
        "echo": echo[first],
        "second echo": echo[2 * first - 3 : 2 * first + 4].max(),
        "trough": echo[: round(0.2 * fs)].min(),
        "late echo": echo[round(0.4 * fs) :].std(),
        "beats in step": np.cos(2 * np.pi * peak * rr).mean(),
        "sawtooth": np.mean(slopes**3) / (np.mean(slopes**2) ** 1.5 + 1e-12),
    }


@cache
def _band(fs: float) -> np.ndarray:
    return dsp.butter(2, [2.5, 20], "bandpass", fs=fs, output="sos")
