"""Polcer (2018): atrial fibrillation from statistics of the RR intervals and of wavelet coefficients.

He describes each episode by seven RR features and 26 wavelet features, and hands a few of them to k-NN and to a
support vector machine. Lesson 01 rebuilds the study; the classifiers are scikit-learn's.

S. Polcer, "Detekce fibrilace síní v dlouhodobých signálech EKG", bachelor's thesis, Brno University of Technology.
"""

from functools import cache

import mpmath
import numpy as np
import pywt
from scipy import signal as dsp
from scipy import stats

from ecglib.signal.wavelets import stationary_levels

FEWEST_INTERVALS = 3  # a turning point has a neighbour on each side
ENTROPY_BINS = 16  # Polcer (2018), section 3.7
ENTROPY_OUTLIERS = 8  # intervals that are dropped at each end of the histogram; the same source
RIPPLE_BAND = (4, 9)  # Hz: where the atria's activity lies in AF (Polcer 2018, section 3.12)
SPECTRUM_SECONDS = 2  # the length of Welch's windows, which puts the spectrum's points 0.5 Hz apart


def rr_features(rr: np.ndarray) -> dict[str, float]:
    """Polcer's seven features of one episode. Lesson 01 derives the four that he selects.

    Parameters
    ----------
    rr
        At least 3 RR intervals, shape (intervals,). RMSSD, SD1 and S2 come out in their unit; the rest have none.

    Returns
    -------
    CV
        Standard deviation over mean.
    RMSSD
        Root mean square of the differences between neighbours.
    TPR
        Share of the intervals that are longer than both neighbours, or shorter than both.
    NaDev
        Mean absolute deviation over mean.
    SD1
        Spread of the distance from the Poincaré plot's diagonal. Polcer's formula drops the sign, so this is not the
        usual SD1: strict alternation gives 0.
    S2
        Spread along that diagonal.
    SE
        Shannon entropy, from 0 to 1, of a 16-bin histogram without the 8 longest and 8 shortest
        intervals. NaN for 16 intervals or fewer.

    References
    ----------
    Polcer (2018), section 5.1 and equations 9 to 14, 24 and 25.

    Examples
    --------
    >>> features = rr_features(np.array([800, 900, 700, 800, 800]))
    >>> print(features["NaDev"], features["TPR"], round(features["RMSSD"]))
    0.05 0.4 122
    """
    rr = np.asarray(rr, dtype=float)
    if len(rr) < FEWEST_INTERVALS:
        raise ValueError(f"the features need at least {FEWEST_INTERVALS} RR intervals, not {len(rr)}")
    steps = np.diff(rr)
    return {
        "CV": rr.std(ddof=1) / rr.mean(),
        "RMSSD": np.sqrt(np.mean(steps**2)),
        "TPR": np.sum(steps[:-1] * steps[1:] < 0) / len(rr),
        "NaDev": np.abs(rr - rr.mean()).mean() / rr.mean(),
        "SD1": np.std(np.abs(steps) / np.sqrt(2), ddof=1),
        "S2": np.std((rr[1:] + rr[:-1]) / np.sqrt(2), ddof=1),
        "SE": _entropy(rr),
    }


def _entropy(rr: np.ndarray) -> float:
    kept = np.sort(rr)[ENTROPY_OUTLIERS:-ENTROPY_OUTLIERS]
    if not len(kept):
        return np.nan
    counts, _ = np.histogram(kept, ENTROPY_BINS)
    return stats.entropy(counts, base=ENTROPY_BINS)


@cache
def daubechies(moments: int) -> pywt.Wavelet:
    """The Daubechies wavelet with this many vanishing moments. PyWavelets' own stop at db38.

    Its low-pass filter has `moments` zeros at -1, and those roots of Daubechies' polynomial that lie inside
    the unit circle. The roots are so sensitive that 16 digits would not do, so this works with 80.

    Parameters
    ----------
    moments
        The wavelet's number, such as 40 for db40. Each of its filters has twice as many weights.

    Returns
    -------
    The wavelet, with its low-pass and high-pass weights in `dec_lo` and `dec_hi`.

    References
    ----------
    Daubechies, "Ten Lectures on Wavelets", SIAM, 1992, chapter 6.

    Examples
    --------
    >>> np.allclose(daubechies(5).dec_lo, pywt.Wavelet("db5").dec_lo)
    True
    """
    with mpmath.workdps(80):
        polynomial = [mpmath.binomial(moments - 1 + power, power) for power in reversed(range(moments))]
        # mpmath 1.4 wants to be told that the highest power comes first. 1.3, which SymPy needs, knows no other order.
        order = {} if mpmath.__version__.startswith("1.3") else {"asc": False}
        zeros = [-1] * moments
        for root in mpmath.polyroots(polynomial, maxsteps=500, extraprec=200, **order):
            middle = 1 - 2 * root
            offset = mpmath.sqrt(middle**2 - 1)
            zeros.append(min(middle + offset, middle - offset, key=abs))
        taps = [mpmath.mpf(1)]
        for zero in zeros:  # multiply the polynomial by (z - zero)
            taps = [new - zero * old for new, old in zip([*taps, 0], [0, *taps])]
        low_pass = [float((tap * mpmath.sqrt(2) / sum(taps)).real) for tap in taps]
    wavelet = pywt.Wavelet(f"db{moments}", pywt.orthogonal_filter_bank(low_pass))
    wavelet.orthogonal = True
    return wavelet


def peak_to_average(
    values: np.ndarray,
    fs: float,
    band: tuple[float, float] = RIPPLE_BAND,
    window_seconds: float | None = SPECTRUM_SECONDS,
) -> float:
    """The peak-to-average power ratio (PAPR): the power spectrum's maximum within a band, over its integral there.

    Polcer names no band. The defaults look for AF's f waves. What comes near his scores is `band=(0, fs / 2)` with
    `window_seconds=None`, as lesson 01 shows: a regular heartbeat then gives a sharp peak.

    Parameters
    ----------
    values
        A signal or a row of its coefficients, shape (samples,).
    fs
        Sampling rate in Hz.
    band
        The lowest and the highest frequency, in Hz.
    window_seconds
        The length of Welch's windows. None takes one spectrum of all the values, with their mean left in.

    Returns
    -------
    The ratio, in 1/Hz.

    References
    ----------
    Polcer (2018), equations 17 to 20.

    Examples
    --------
    A sine wave of 10 s has all its power in one bin, which is 0.1 Hz wide.

    >>> sine = np.sin(2 * np.pi * 6 * np.arange(2500) / 250)
    >>> round(peak_to_average(sine, fs=250, window_seconds=None), 3)
    10.0
    """
    if window_seconds is None:
        frequencies, power = dsp.periodogram(values, fs, detrend=False)
    else:
        window = round(window_seconds * fs)
        frequencies, power = dsp.welch(values, fs, nperseg=min(window, len(values)), nfft=window)
    power = power[(frequencies >= band[0]) & (frequencies <= band[1])]
    spacing = frequencies[1]
    return float(power.max() / (power.sum() * spacing))


def wavelet_features(
    signal: np.ndarray,
    fs: float,
    band: tuple[float, float] = RIPPLE_BAND,
    window_seconds: float | None = SPECTRUM_SECONDS,
) -> dict[str, float]:
    """Polcer's 26 features of one episode, from its stationary wavelet transform.

    Parameters
    ----------
    signal
        One lead in mV, shape (samples,).
    fs
        Sampling rate in Hz. His is 250; at another, each level holds other frequencies.
    band, window_seconds
        Where the spectrum's peak is looked for, in Hz, and how the spectrum is estimated: see `peak_to_average`.

    Returns
    -------
    PAPR_C1 to PAPR_D6
        `peak_to_average` within `band` of each db5 approximation and detail.
    LOG_EC1 to LOG_ED6
        Their log-energy entropy, the sum of log(c²), in which a zero counts for nothing.
    SD, SD2
        Standard deviation of db40's third detail, and its Poincaré plot's spread along the diagonal.

    References
    ----------
    Polcer (2018), section 5.1 and equations 15 to 22. He takes PAPR and the log-energy entropy from Asgari's detector.

    Examples
    --------
    At 256 Hz the fifth detail holds 4 to 8 Hz, so a wave of 6 Hz has its largest coefficients there.

    >>> features = wavelet_features(np.sin(2 * np.pi * 6 * np.arange(2048) / 256 + 0.3), fs=256)
    >>> len(features), max((name for name in features if name.startswith("LOG_ED")), key=features.get)
    (26, 'LOG_ED5')
    """
    features = {}
    for name, row in stationary_levels(signal, "db5", 6).items():
        features[f"PAPR_{name}"] = peak_to_average(row, fs, band, window_seconds)
        features[f"LOG_E{name}"] = float(2 * np.log(np.abs(row[row != 0])).sum())
    detail = stationary_levels(signal, daubechies(40), 3)["D3"]
    features["SD"] = detail.std()
    features["SD2"] = np.sqrt(2 * detail.var() - 0.5 * np.diff(detail).var())
    return dict(sorted(features.items()))
