"""The atria's own signal, between and beneath the beats: disorder in fibrillation, a steady sawtooth in flutter."""

from functools import cache

import numpy as np
from scipy import fft, ndimage
from scipy import signal as dsp

from ecglib.signal.beat_features import cut_beats

# The mean beat that is subtracted.
_BEAT_START_SECONDS = 0.08  # before the R peak: after the P wave, and before even a wide QRS
_BEAT_END_SECONDS = 0.45  # after the R peak, when the T wave is over
_SHORT_INTERVAL_SHARE = 0.85  # of the median interval: at fast rates the beat must end before such a next one
_TAPERED_SHARE = 0.15  # of its length, so that subtracting it leaves no steps

# What hides the atria.
_QRS_BEFORE_SECONDS, _QRS_AFTER_SECONDS = 0.06, 0.07  # around the R peak
_T_END_SECONDS = 0.33  # after the R peak at 60 beats a minute; it grows with the root of the interval (Bazett)
_LEAST_VISIBLE_SECONDS = 0.25  # about one flutter wave; with less, nothing is hidden

# The waves.
_VIEWS = ("rest", "no QRS", "TQ")
_BAND_HZ = (2.5, 20)  # above the T wave, and up to the harmonics of flutter
_FILTER_ORDER = 2
_LARGEST_WAVE = 4  # median sizes: clipping there keeps one artefact from ruling the spectrum
_WINDOW_SECONDS, _PADDED_SECONDS = 4, 12  # of Welch's spectrum, whose rows then lie 1/12 Hz apart
_ATRIAL_HZ = (3.2, 10)  # 190 to 600 waves a minute
_FLUTTER_HZ = (3.5, 5.7)  # 210 to 340 a minute
_FIBRILLATION_HZ = (5.7, 9)
_PEAK_HZ, _HARMONIC_HZ = 0.35, 0.5  # half the width of the spectrum's peak, and of its first harmonic
_LONGEST_LAG_SECONDS = 1.5  # of the autocorrelation: several waves
_PERIOD_SECONDS = (0.12, 0.33)  # where its first peak is looked for
_TROUGH_SECONDS = 0.2  # its first trough comes sooner,
_LATE_SECONDS = 0.4  # and after this only a steady wave still echoes
_ECHO_SLIP = 3  # samples by which the second echo may miss twice the period
_OVERLAP_FLOOR = 0.1  # of the visible samples: it damps the lags that few pairs of samples support
_TINY_SIZE, _TINY_POWER = 1e-6, 1e-12  # keep a flat line from dividing by zero

# The P wave.
_P_WINDOWS_SECONDS = {"near": 0.16, "far": 0.28}  # before the QRS: room for a usual PR interval, and for a long one
_P_BLUR_SECONDS = 0.01  # it removes the noise of muscles, and keeps a wave that lasts 0.1 s


def without_beats(signal: np.ndarray, fs: float, beats: np.ndarray) -> np.ndarray:
    """Subtract the mean QRS and T wave at every beat.

    Parameters
    ----------
    signal
        One lead without drift or missing samples, of shape (samples,).
    fs
        Sampling rate in Hz.
    beats
        At least two ascending sample indices.

    Returns
    -------
    What is left, in the signal's unit and shape.
    """
    room = _SHORT_INTERVAL_SHARE * np.median(np.diff(beats)) / fs - _QRS_BEFORE_SECONDS
    before = round(_BEAT_START_SECONDS * fs)
    after = round(min(_BEAT_END_SECONDS, room) * fs)
    mean = cut_beats(signal, beats, before, after).mean(axis=0)
    level = mean - np.linspace(mean[0], mean[-1], len(mean))
    tapered = level * dsp.windows.tukey(len(mean), _TAPERED_SHARE)
    spikes = np.bincount(beats, minlength=len(signal))
    copies = np.convolve(spikes, tapered)  # one copy of the mean beat at each spike
    return signal - copies[before : before + len(signal)]


def atrial_features(signal: np.ndarray, fs: float, beats: np.ndarray) -> dict[str, float]:
    """Measure how large, fast and regular the atrial waves are.

    Subtracting the mean beat also removes flutter waves that keep step with the beats, and T waves spoil the
    plain signal. So three views are measured: after subtraction, with only the QRS hidden, and between T and Q.

    Parameters
    ----------
    signal
        At least 4 s of one lead without drift or missing samples, of shape (samples,).
    fs
        Sampling rate in Hz.
    beats
        At least three ascending sample indices.

    Returns
    -------
    Thirteen named numbers for each view. "frequency" is in Hz, "period" in seconds, and "size" is the log of the
    signal's unit; the others have no unit.
    """
    samples = np.arange(len(signal))
    bordered = np.concatenate([[-np.inf], beats, [np.inf]])
    since_beat = samples - bordered[np.searchsorted(beats, samples, "right")]
    until_beat = bordered[np.searchsorted(beats, samples) + 1] - samples
    outside_qrs = (since_beat > _QRS_AFTER_SECONDS * fs) & (until_beat > _QRS_BEFORE_SECONDS * fs)
    t_end = _T_END_SECONDS * np.sqrt(np.median(np.diff(beats)) * fs)
    views = np.array([without_beats(signal, fs, beats), signal, signal])
    visible = np.array([outside_qrs, outside_qrs, outside_qrs & (since_beat > t_end)])
    visible[visible.sum(axis=1) <= _LEAST_VISIBLE_SECONDS * fs] = True

    # SciPy takes longer to set up than to compute, so it gets the three views at once, as rows.
    waves, sizes = _atrial_waves(views, visible, fs)
    hz, powers = dsp.welch(waves, fs, nperseg=round(_WINDOW_SECONDS * fs), nfft=round(_PADDED_SECONDS * fs))
    echoes = _echoes(waves, visible, fs)

    rr = np.diff(beats) / fs
    features: dict[str, float] = {}
    for row, view in enumerate(_VIEWS):
        spectrum = _spectrum_features(hz, powers[row])
        measures = {
            "size": np.log(sizes[row]),
            **spectrum,
            **_echo_features(echoes[row], fs),
            "beats in step": np.cos(2 * np.pi * spectrum["frequency"] * rr).mean(),  # 1 if intervals hold whole waves
            "sawtooth": _skewness_of_slopes(waves[row], visible[row]),
        }
        features |= {f"{view} {name}": value for name, value in measures.items()}
    return features


def p_wave_features(signal: np.ndarray, fs: float, onsets: np.ndarray) -> dict[str, float]:
    """Measure whether one and the same wave comes before each beat, as in sinus rhythm and not in fibrillation.

    Parameters
    ----------
    signal
        One lead without drift or missing samples, of shape (samples,).
    fs
        Sampling rate in Hz.
    onsets
        Ascending sample indices at which at least four QRS complexes begin.

    Returns
    -------
    Named numbers for a near and a far window before the QRS, over all beats and over those that follow the longer
    intervals, where the last T wave is out of the way. "size" is the log of the signal's unit. "agreement" is the
    correlation of a beat's window with the mean of the others.
    """
    intervals = np.diff(onsets)
    choices = {"all": np.ones(len(intervals), bool), "late": intervals >= np.median(intervals)}
    features = {}
    for window, seconds in _P_WINDOWS_SECONDS.items():
        waves = cut_beats(signal, onsets[1:], round(seconds * fs), 0)
        waves = dsp.detrend(ndimage.gaussian_filter1d(waves, _P_BLUR_SECONDS * fs, axis=1), axis=1)
        for choice, chosen in choices.items():
            for name, value in _agreement(waves[chosen]).items():
                features[f"{window} P, {choice}: {name}"] = value
    return features


def _agreement(waves: np.ndarray) -> dict[str, float]:
    """How alike the rows of `waves` are. Each must have a mean of zero."""
    others = waves.sum(axis=0) - waves
    lengths = np.linalg.norm(waves, axis=1) * np.linalg.norm(others, axis=1)
    correlations = np.sum(waves * others, axis=1) / (lengths + _TINY_POWER)
    lower_quartile, median = np.percentile(correlations, [25, 50])
    usual = np.median(waves, axis=0)
    size = usual.std() + _TINY_SIZE
    scatter = np.median((waves - usual).std(axis=1)) + _TINY_SIZE
    return {
        "agreement q25": lower_quartile,
        "agreement q50": median,
        "size": np.log(size),
        "size against scatter": np.log(size / scatter),
    }


def _atrial_waves(views: np.ndarray, visible: np.ndarray, fs: float) -> tuple[np.ndarray, list[float]]:
    """Each row's visible waves in units of their median size, and those sizes."""
    samples = np.arange(views.shape[1])
    bridged = [np.interp(samples, samples[shown], view[shown]) for view, shown in zip(views, visible)]
    waves = dsp.sosfiltfilt(_band(fs), bridged) * visible
    sizes = [np.median(np.abs(row[shown])) + _TINY_SIZE for row, shown in zip(waves, visible)]
    scaled = waves / np.array(sizes)[:, None]
    return np.clip(scaled, -_LARGEST_WAVE, _LARGEST_WAVE), sizes


def _skewness_of_slopes(waves: np.ndarray, visible: np.ndarray) -> float:
    slopes = np.diff(waves)[visible[1:] & visible[:-1]]
    squares = slopes**2
    return np.mean(squares * slopes) / (np.mean(squares) ** 1.5 + _TINY_POWER)


def _spectrum_features(hz: np.ndarray, power: np.ndarray) -> dict[str, float]:
    share = power / (power[hz < _BAND_HZ[1]].sum() + _TINY_POWER)
    peak = hz[np.argmax(share * _between(hz, *_ATRIAL_HZ))]
    return {
        "frequency": peak,
        "peak share": share[np.abs(hz - peak) < _PEAK_HZ].sum(),
        "harmonic share": share[np.abs(hz - 2 * peak) < _HARMONIC_HZ].sum(),
        "flutter band": share[_between(hz, *_FLUTTER_HZ)].sum(),
        "fibrillation band": share[_between(hz, *_FIBRILLATION_HZ)].sum(),
    }


def _echoes(waves: np.ndarray, visible: np.ndarray, fs: float) -> np.ndarray:
    """Each row's autocorrelation over the visible samples only, so that the hidden ones add no rhythm of their own."""
    overlaps = _lagged_products(visible.astype(float), fs)
    echoes = _lagged_products(waves, fs) / (overlaps + _OVERLAP_FLOOR * overlaps[:, :1])
    return echoes / (echoes[:, :1] + _TINY_POWER)


def _lagged_products(rows: np.ndarray, fs: float) -> np.ndarray:
    """The sum of each row's products with itself, for each lag from zero samples on."""
    longest_lag = round(_LONGEST_LAG_SECONDS * fs)
    length = fft.next_fast_len(rows.shape[1] + longest_lag, real=True)  # so that no lag wraps around
    power = np.abs(fft.rfft(rows, length)) ** 2
    return fft.irfft(power, length)[:, : longest_lag + 1]


def _echo_features(echo: np.ndarray, fs: float) -> dict[str, float]:
    shortest, longest = (round(seconds * fs) for seconds in _PERIOD_SECONDS)
    period = shortest + echo[shortest:longest].argmax()
    return {
        "period": period / fs,
        "echo": echo[period],
        "second echo": echo[2 * period - _ECHO_SLIP : 2 * period + _ECHO_SLIP + 1].max(),
        "trough": echo[: round(_TROUGH_SECONDS * fs)].min(),
        "late echo": echo[round(_LATE_SECONDS * fs) :].std(),
    }


def _between(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return (values > low) & (values < high)


@cache
def _band(fs: float) -> np.ndarray:
    return dsp.butter(_FILTER_ORDER, _BAND_HZ, "bandpass", fs=fs, output="sos")
