"""Whether what was read is believable: is it an ECG at all, and could a heart beat so at this sampling rate?"""

import numpy as np

from ecglib.readers._names import _without_names
from ecglib.readers.channels import is_ecg, listed
from ecglib.readers.likeness import ECG_LIKE, SHORTEST_SECONDS, Spikes, ecg_likeness
from ecglib.signal.checks import LOWEST_RATE

_WRONG_BY = 2.0 ** np.arange(-4, 5)  # the true rate is looked for at these multiples of the given one
_PLAINLY_AN_ECG = 0.7  # a likeness at which the spikes' rate and width can be trusted
_NEARLY_AS_GOOD = 0.02  # in likeness
# Beats a minute, and the main deflection's width in ms at half its height. A heart may pass one of the inner limits,
# but hardly both at once, as a wrong sampling rate makes it do.
_OUTER_RATES, _INNER_RATES = (25, 250), (35, 180)
_OUTER_WIDTHS, _INNER_WIDTHS = (3.5, 150), (14, 55)
_SERIES = {"heart rates": (25, 250), "RR intervals in ms": (250, 2500), "RR intervals in s": (0.25, 2.5)}
_USUAL_RATES = (125, 250, 500, 1000, 2000)  # Hz
_LOOKED_AT = 100_000  # values


def doubts_about(signal: np.ndarray, fs: float, name: str) -> list[str]:
    """A sentence for each reason to think that the wrong channel was read, or at the wrong rate."""
    own = ecg_likeness(signal, [fs])
    best = ecg_likeness(signal, [rate for rate in fs * _WRONG_BY if rate >= LOWEST_RATE])
    # Among ordinary beats, a few tall and wide ones look like a slow heart of their own.
    enough = ECG_LIKE if best.interval > fs else max(ECG_LIKE, best.likeness - _NEARLY_AS_GOOD)
    if own.likeness >= enough and _is_a_hearts(own, fs):
        return []
    is_unlike = own.likeness < ECG_LIKE and not is_ecg(name) and len(signal) >= SHORTEST_SECONDS * fs
    is_a_pulse_wave = is_unlike and _INNER_RATES[0] <= 60 * fs / best.interval <= _INNER_RATES[1]
    if best.likeness >= _PLAINLY_AN_ECG and not _is_a_hearts(best, fs) and not is_a_pulse_wave:
        how = "fast or narrow" if best.interval < fs else "slow or wide"
        return [
            f"at {fs:g} Hz its beats come {60 * fs / best.interval:.0f} times a minute, and their spikes are "
            f"{1000 * best.width / fs:.0f} ms wide at half their height. That is too {how} for a heart: the sampling "
            "rate may be wrong (--fs, fs=), or this is no ECG"
        ]
    if is_unlike:
        series = series_of(signal)
        guess = f"its numbers could be {series}" if series else "it has no sharp spikes of one shape"
        return [f"{listed([_without_names(name)])} does not look like an ECG at {fs:g} Hz: {guess}"]
    return []


def series_of(values: np.ndarray) -> str | None:
    """What else than an ECG's samples these numbers could be: heart rates or RR intervals."""
    known = values[:_LOOKED_AT][np.isfinite(values[:_LOOKED_AT])]
    if not len(known):
        return None
    low, high = np.quantile(known, [0.05, 0.95])
    fitting = [series for series, (lowest, highest) in _SERIES.items() if lowest <= low < high <= highest]
    return fitting[0] if fitting and ecg_likeness(known, _USUAL_RATES).likeness < _PLAINLY_AN_ECG else None


def _is_a_hearts(spikes: Spikes, fs: float) -> bool:
    rate, width = 60 * fs / spikes.interval, 1000 * spikes.width / fs
    too_fast = rate > _INNER_RATES[1] and width < _INNER_WIDTHS[0]
    too_slow = rate < _INNER_RATES[0] and width > _INNER_WIDTHS[1]
    within = _OUTER_RATES[0] <= rate <= _OUTER_RATES[1] and _OUTER_WIDTHS[0] <= width <= _OUTER_WIDTHS[1]
    return within and not too_fast and not too_slow
