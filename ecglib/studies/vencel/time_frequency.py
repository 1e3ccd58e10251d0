"""The Fourier synchrosqueezed transform (FSST), and the modulation spectrogram with its quality index."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, interpolate
from scipy import signal as dsp

BINS = 128  # at 250 Hz, 20 of them lie between 0.5 and 40 Hz, which gives Vencel's 40 features
_FARTHEST_SHIFT = 1e6  # bins; only keeps the shift of a vanishing coefficient within an integer's range

# MS-QI's settings, from Tobón, Falk and Maier, as Vencel (2021, section 3.4) gives them.
MODULATION_RATE = 256  # Hz, at which Tobón's window lengths are stated
_FRAME, _HOP = 32, 8  # samples; he gives no overlap here, so it is 75 % as in the second transform
_STRETCH, _STRETCH_HOP = 128, 32  # frames
_FFT = 512  # points, in both transforms
_FREQUENCY_STEP = MODULATION_RATE / _FFT  # Hz between rows
_MODULATION_STEP = MODULATION_RATE / _HOP / _FFT  # Hz between columns
_HIGHEST_FREQUENCY = 40  # Hz
_SLOWEST_HEART, _FASTEST_HEART = 0.8, 3  # Hz
_LOBES = 4  # the heart rate and its next multiples
_LOBE_REACH = 0.3125  # Hz to each side


def fsst(signal: np.ndarray, beta: float = 0.5, squeeze: bool = True) -> np.ndarray:
    """Take the Fourier synchrosqueezed transform.

    Parameters
    ----------
    signal
        Of shape (samples,), in any unit.
    beta
        The shape of the Kaiser window, which is 128 samples long.
    squeeze
        Move each coefficient to the bin of the frequency at which its phase really turns. Without it, this is the
        short-time Fourier transform.

    Returns
    -------
    Complex coefficients of shape (samples, 128). Bin k stands for k / 128 cycles a sample.

    References
    ----------
    Vencel (2021), master's thesis, Brno University of Technology, section 3.1.
    Oberlin, Meignen and Perrier (2014), "The Fourier-based synchrosqueezing transform", ICASSP.

    Examples
    --------
    >>> tone = np.cos(2 * np.pi * 10 / BINS * np.arange(512))
    >>> int(np.abs(fsst(tone)[256, :64]).argmax())
    10
    """
    window = dsp.windows.kaiser(BINS, beta)
    positions = np.arange(BINS)
    padded = np.pad(signal, (BINS // 2, BINS // 2 - 1))
    frames = sliding_window_view(padded, BINS)
    spectrum = fft.fft(frames * window)
    centred = spectrum * (-1) ** positions  # phases then count from the window's middle
    if not squeeze:
        return centred

    # A transform with the window's slope tells how far each coefficient's true frequency lies from its bin.
    window_slope = interpolate.CubicSpline(positions, window)(positions, 1)
    with np.errstate(all="ignore"):
        radians_off = (fft.fft(frames * window_slope) / spectrum).imag
    shift = np.nan_to_num(radians_off * BINS / (2 * np.pi), posinf=0, neginf=0)
    shift = shift.clip(-_FARTHEST_SHIFT, _FARTHEST_SHIFT)
    target_bin = np.round(positions - shift).astype(int) % BINS

    # Add up what lands in each cell. `bincount` does that fast, but only for flat arrays of real numbers.
    row_start = BINS * np.arange(len(signal))[:, None]
    cells = (target_bin + row_start).ravel()
    real = np.bincount(cells, centred.real.ravel(), cells.size)
    imaginary = np.bincount(cells, centred.imag.ravel(), cells.size)
    return (real + 1j * imaginary).reshape(-1, BINS)


def inverse_fsst(transform: np.ndarray, bins: slice = slice(0, BINS // 2 + 1), beta: float = 0.5) -> np.ndarray:
    """Rebuild the part of a real signal that lies in some bins.

    Parameters
    ----------
    transform
        What `fsst` returned, of shape (samples, 128).
    bins
        Which of the bins from 0 to 64 to keep.
    beta
        As given to `fsst`.

    Returns
    -------
    That part, of shape (samples,), in the signal's unit.
    """
    lower_half = transform[:, : BINS // 2 + 1]
    copies = np.r_[1, np.full(BINS // 2 - 1, 2), 1]  # each bin but the two ends has a mirror image in the upper half
    window_middle = dsp.windows.kaiser(BINS, beta)[BINS // 2]
    return lower_half[:, bins].real @ copies[bins] / BINS / window_middle


def modulation_spectrogram(signal: np.ndarray) -> np.ndarray:
    """Measure how strongly each frequency swells and fades at each rate.

    Parameters
    ----------
    signal
        At least 4.1 s of one lead at 256 Hz, of shape (samples,), in any unit.

    Returns
    -------
    Magnitudes of shape (257, 257). Rows are frequencies 0.5 Hz apart. Columns are rates of modulation 1/16 Hz apart.
    """
    frames = sliding_window_view(signal, _FRAME)[::_HOP] * dsp.windows.cosine(_FRAME)
    spectrogram = np.abs(fft.rfft(frames.astype(np.float32), _FFT)).T
    stretches = sliding_window_view(spectrogram, _STRETCH, axis=1)[:, ::_STRETCH_HOP]
    tapered = stretches * dsp.windows.cosine(_STRETCH).astype(np.float32)
    return np.abs(fft.rfft(tapered, _FFT)).mean(axis=1)


def modulation_index(signal: np.ndarray) -> float:
    """Compute MS-QI, the quality index of Tobón, Falk and Maier.

    Parameters
    ----------
    signal
        At least 4.1 s of one lead at 256 Hz, of shape (samples,), in any unit.

    Returns
    -------
    The modulation that beats in time with the heart, over all other modulation. Higher is cleaner.

    References
    ----------
    Tobón, Falk and Maier (2016), "MS-QI: a modulation spectrum-based ECG quality index for telehealth applications",
    IEEE Transactions on Biomedical Engineering 63(8).

    Examples
    --------
    >>> spikes = np.exp(-0.5 * ((np.arange(2560) % 256 - 128) / 3) ** 2)  # 60 a minute
    >>> noise = np.random.default_rng(0).normal(0, 0.3, 2560)
    >>> modulation_index(spikes) > 2 * modulation_index(spikes + noise)
    True
    """
    modulation = modulation_spectrogram(signal)
    ecg_rows = round(_HIGHEST_FREQUENCY / _FREQUENCY_STEP) + 1
    by_rate = modulation[:ecg_rows].sum(axis=0)
    rates = np.arange(len(by_rate)) * _MODULATION_STEP
    plausible = (rates >= _SLOWEST_HEART) & (rates <= _FASTEST_HEART)
    heart_rate = rates[plausible][by_rate[plausible].argmax()]
    lobe_middles = heart_rate * np.arange(1, _LOBES + 1)
    in_lobes = (np.abs(rates - lobe_middles[:, None]) <= _LOBE_REACH).any(axis=0)
    rhythmic = by_rate[in_lobes].sum()
    return float(rhythmic / (modulation.sum() - rhythmic)) if rhythmic else 0.0
