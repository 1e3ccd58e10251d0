"""What sets each beat apart from the same patient's template beat, whatever the lead, gain, polarity or rate.

Trained trees read the features by position, so their number and order are fixed. Limits and spans without a
source were chosen by cross-validation inside mitdb's DS1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ecglib.signal.filters import bridge_gaps, resample_in_blocks
from ecglib.signal.rr import LONGEST_INTERVAL

# A beat's row, in samples at 100 Hz, so that each sample is 10 ms.
MARK = 28  # samples ahead of the R peak, enough for the P wave
_AFTER = 42  # samples from the R peak on, enough for the T wave
P_WAVE = slice(MARK - 26, MARK - 7)
QRS = slice(MARK - 9, MARK + 11)
T_WAVE = slice(MARK + 11, None)
_LEVEL = slice(MARK - 14, MARK - 6)  # the flat line between P and QRS
_QRS_AND_T = slice(QRS.start, MARK + 28)

# Beats are cut at twice that rate, so that they can be aligned to 5 ms.
FINE_RATE = 200  # Hz
_SLIP = 10  # fine samples (50 ms) that a beat may move to fit the usual one
_CUTOFF = 30  # Hz: what a recorder at 64 Hz still holds
_DRIFT_SPAN = 161  # fine samples (0.8 s, about one beat), whose mean is the baseline
_BLOCK = 96  # fine samples that one step of the resampling makes
_CHUNK_BLOCKS, _MARGIN_BLOCKS = 1000, 5  # filtered at a time (8 minutes), and beyond each end
_GLIMPSE = 97  # every so-manyth sample is enough to find the offset

# Spans, in beats.
_AT_ONCE, _CONTEXT = 160, 64  # described together, and the further ones on each side that they are compared with
_GAP_SPAN, _PACE_SPAN, _IRREGULARITY_SPAN, _NOISE_SPAN = 15, 17, 31, 9

_EARLY_SHARE = 0.45  # of the beats, the earliest, which cannot be the usual one: in bigeminy half are ectopic
_UNPAUSED_SHARE = 0.7  # of the beats, those with the least pause after them, which can
_ATYPICAL_SHARE = 0.4  # of the beats on time, the worst fits, which are left out of the template beat
_LEAST_FIT = 0.7  # correlation under which a beat has no right alignment, and keeps its own
_NOISE_PERCENTILE = 30  # low, so that ectopic beats do not count as noise
_MEDOID_SHARPNESS, _KIND_SHARPNESS = 10, 20  # a beat's vote falls by e for each 1/10, or 1/20, of likeness lost

# Floors that keep ratios and logarithms finite on a flat line, as shares of the usual QRS's height.
_LEAST_SPREAD, _LEAST_HEIGHT, _LEAST_SLOPE, _LEAST_ENERGY, _TINY = 0.005, 1e-3, 1e-4, 1e-6, 1e-30


@dataclass(frozen=True)
class Stretch:
    """A few minutes of beats, each aligned with their template beat.

    Attributes
    ----------
    span
        Which of the recording's beats these are.
    own
        Which of them this stretch describes. The rest are its context, and belong to its neighbours.
    rows, usual
        The beats (beats, 70) and the usual one (70,) at 100 Hz, as shares of the usual QRS's height.
    slips
        Seconds by which each row was moved from its R peak.
    early, lengthening
        Each beat's "early" and "longer after than before" of `timing_features`.
    on_time
        Which beats come neither early nor before a pause.
    alike, votes
        For each pair of beats, their likeness from -1 to 1, and how far they are of one kind from 0 to 1.
    """

    span: slice
    own: slice
    rows: np.ndarray
    usual: np.ndarray
    slips: np.ndarray
    early: np.ndarray
    lengthening: np.ndarray
    on_time: np.ndarray
    alike: np.ndarray
    votes: np.ndarray


def cut_beats(signal: np.ndarray, beats: np.ndarray, before: int, after: int) -> np.ndarray:
    """Cut a window around each beat. Beyond the signal's ends, the end sample repeats.

    Parameters
    ----------
    signal
        One lead, of shape (samples,).
    beats
        Sample indices, of shape (beats,).
    before, after
        Samples to take ahead of each beat, and from the beat on.

    Returns
    -------
    An array of shape (beats, `before` + `after`), in the signal's unit.
    """
    return signal.take(beats[:, None] + np.arange(-before, after), mode="clip")


def intervals_around(beats: np.ndarray, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """Measure the intervals on both sides of each beat. At an end or a gap, the local median stands in.

    Parameters
    ----------
    beats
        Ascending sample indices, of shape (beats,).
    fs
        Sampling rate in Hz.

    Returns
    -------
    before, after
        Seconds from the beat before and to the beat after, each of shape (beats,).
    """
    intervals = np.pad(np.diff(beats) / fs, 1, constant_values=np.inf)
    known = intervals <= LONGEST_INTERVAL
    bridged = bridge_gaps(np.where(known, intervals, np.nan))
    usual = ndimage.median_filter(bridged, _GAP_SPAN, mode="mirror") if known.any() else 1
    intervals = np.where(known, intervals, usual)
    return intervals[:-1], intervals[1:]


def beat_features(signal: np.ndarray, fs: float, beats: np.ndarray) -> dict[str, np.ndarray]:
    """Describe each beat's timing and shape, against the patient's usual ones.

    Parameters
    ----------
    signal
        One lead of shape (samples,), in any unit and of either polarity. NaN marks missing samples.
    fs
        Sampling rate in Hz.
    beats
        Ascending sample indices of at least one beat.

    Returns
    -------
    40 named features without a unit, each of shape (beats,): those of `timing_features`, those of
    `shape_features`, and how far the QRS of the last and of the next beat are from the usual one.
    """
    timing = timing_features(beats, fs)
    parts = [shape_features(stretch) for stretch in stretches(signal, fs, beats, timing)]
    return with_neighbours(timing | joined(parts))


def timing_features(beats: np.ndarray, fs: float) -> dict[str, np.ndarray]:
    """Logarithms of ratios of intervals, one for each beat: 0 in a steady rhythm, and below 0 for "early"."""
    before, after = np.log(intervals_around(beats, fs))
    mean_of_both = np.logaddexp(before, after) - np.log(2)  # an early beat and its pause cancel out here
    usual_interval = ndimage.median_filter(mean_of_both, _PACE_SPAN, mode="mirror")
    early = before - usual_interval
    return {
        "early": early,
        "pause after": after - usual_interval,
        "early against the last": before - of_the_last(before),
        "longer after than before": after - before,
        "both intervals": mean_of_both - usual_interval,
        "last was early": np.append(0, early[:-1]),
        "irregularity": ndimage.median_filter(np.abs(after - before), _IRREGULARITY_SPAN, mode="mirror"),
    }


def stretches(signal: np.ndarray, fs: float, beats: np.ndarray, timing: dict[str, np.ndarray]) -> Iterator[Stretch]:
    """Go through the beats a few minutes at a time, since the template beat changes with posture and rate."""
    waves = _fine_waves(signal, fs, beats)
    for start in range(0, len(beats), _AT_ONCE):
        span = slice(max(0, start - _CONTEXT), start + _AT_ONCE + _CONTEXT)
        own = slice(start - span.start, start - span.start + _AT_ONCE)
        early, lengthening = timing["early"][span], timing["longer after than before"][span]
        on_time = _on_time(early, lengthening)
        rows, usual, slips = _aligned(waves[span], on_time)
        alike = _likeness_of_pairs(rows[:, _QRS_AND_T])
        votes = np.exp(_KIND_SHARPNESS * (alike - 1))
        yield Stretch(span, own, rows, usual, slips, early, lengthening, on_time, alike, votes)


def shape_features(stretch: Stretch) -> dict[str, np.ndarray]:
    """For each of a stretch's own beats: its waves against the usual ones, its form, and the beats of its kind."""
    rows, usual = stretch.rows, stretch.usual
    features = {}
    for name, wave in (("P", P_WAVE), ("QRS", QRS), ("T", T_WAVE)):
        distance = spread(rows[:, wave] - usual[wave]) + _LEAST_SPREAD
        features[f"{name} likeness"] = unit(rows[:, wave]) @ unit(usual[wave])
        features[f"{name} distance"] = distance
        features[f"{name} surprise"] = distance / middle(distance[stretch.on_time])
        features[f"{name} size"] = (spread(rows[:, wave]) + _LEAST_SPREAD) / (spread(usual[wave]) + _LEAST_SPREAD)
    features["local noise"] = ndimage.percentile_filter(
        features["QRS distance"], _NOISE_PERCENTILE, _NOISE_SPAN, mode="mirror"
    )
    for name, values in _form(np.asfortranarray(np.vstack([rows, usual]))).items():
        of_each, of_usual = values[:-1], values[-1]
        features[name] = of_each
        features[f"{name} against usual"] = of_each - of_usual

    neighbours = stretch.alike.diagonal(1)
    features["like the last"] = np.append(1, neighbours)
    features["like the next"] = np.append(neighbours, 1)
    # Noise distorts each beat in its own way, but an ectopic focus repeats itself, and is early each time.
    total = stretch.votes.sum(axis=1)
    features["share alike"] = total / len(rows)
    shared = {"early": stretch.early, "pause": stretch.lengthening, "P likeness": features["P likeness"]}
    for name, values in shared.items():
        features[f"{name} of those alike"] = stretch.votes @ values.astype(np.float32) / total
    return {name: values[stretch.own] for name, values in features.items()}


def joined(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """The features of successive stretches, end to end."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def with_neighbours(features: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The features, followed by the QRS's distance and likeness for the last and the next beat."""
    added = {}
    for name in ("QRS distance", "QRS likeness"):
        added[f"last {name}"] = of_the_last(features[name])
        added[f"next {name}"] = of_the_next(features[name])
    return features | added


def of_the_last(values: np.ndarray) -> np.ndarray:
    """For each beat, the value of the beat before. The first keeps its own."""
    return np.concatenate([values[:1], values[:-1]])


def of_the_next(values: np.ndarray) -> np.ndarray:
    """For each beat, the value of the beat after. The last keeps its own."""
    return np.concatenate([values[1:], values[-1:]])


def centred(rows: np.ndarray) -> np.ndarray:
    """Each row less its mean. On so few values, `np.mean` spends longer on its checks than on the sum."""
    return rows - np.add.reduce(rows, axis=-1, keepdims=True) / rows.shape[-1]


def energy(rows: np.ndarray) -> np.ndarray:
    """Each row's sum of squares."""
    return np.add.reduce(rows * rows, axis=-1)


def spread(rows: np.ndarray) -> np.ndarray:
    """Each row's standard deviation."""
    return np.sqrt(energy(centred(rows)) / rows.shape[-1])


def unit(rows: np.ndarray) -> np.ndarray:
    """Each row with mean 0 and length 1, so that the product of two is their correlation."""
    rows = centred(rows)
    return rows / np.maximum(np.sqrt(energy(rows)), _TINY)[..., None]


def middle(values: np.ndarray) -> np.ndarray:
    """The median along the first axis. For so few values, sorting is several times faster than `np.median`."""
    ordered = np.sort(values, axis=0)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _fine_waves(signal: np.ndarray, fs: float, beats: np.ndarray) -> np.ndarray:
    """Each beat at about `FINE_RATE` without drift, with room to slip on both sides."""
    step = round(_BLOCK * fs / FINE_RATE)
    chunk, margin = _CHUNK_BLOCKS * step, _MARGIN_BLOCKS * step
    waves = []
    for start in np.unique(beats // chunk) * chunk:
        first = max(0, start - margin)
        piece = bridge_gaps(signal[first : start + chunk + margin])
        piece = piece - np.median(piece[::_GLIMPSE])
        fine = resample_in_blocks(piece, fs, step, _BLOCK, _CUTOFF)
        fine -= ndimage.uniform_filter1d(fine, _DRIFT_SPAN, mode="nearest")
        inside = beats[np.searchsorted(beats, start) : np.searchsorted(beats, start + chunk)]
        marks = np.round((inside - first) * _BLOCK / step).astype(int)
        waves.append(cut_beats(fine, marks, 2 * MARK + _SLIP, 2 * _AFTER + _SLIP + 1))
    return np.concatenate(waves)


def _on_time(early: np.ndarray, lengthening: np.ndarray) -> np.ndarray:
    """The beats that may be the usual one. It is not always the commonest: in bigeminy it is the one not early."""
    not_early = early >= _quantile(early, _EARLY_SHARE)
    no_pause = lengthening <= _quantile(lengthening, _UNPAUSED_SHARE)
    on_time = not_early & no_pause
    return on_time if on_time.any() else np.ones(len(early), bool)


def _quantile(values: np.ndarray, share: float) -> float:
    """`np.quantile`, at a tenth of its cost for so few values."""
    return float(np.interp(share * (len(values) - 1), np.arange(len(values)), np.sort(values)))


def _aligned(waves: np.ndarray, on_time: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `rows`, `usual` and `slips` of a `Stretch`."""
    windows = sliding_window_view(waves, 2 * (MARK + _AFTER), axis=1)
    shifted = windows[:, :, ::2]  # beat, shift, sample at 100 Hz

    # The medoid is the QRS with the most close matches among the beats on time.
    candidates = unit(shifted[on_time, _SLIP, QRS].astype(float))  # in some units, squares overflow float32
    matches = np.exp(_MEDOID_SHARPNESS * (candidates @ candidates.T - 1)).sum(axis=1)
    medoid = candidates[matches.argmax()]

    fits = _fits(waves, medoid, shifted.shape[1])
    best_fit = fits.max(axis=1)
    shifts = np.where(best_fit < _LEAST_FIT, _SLIP, fits.argmax(axis=1))
    rows = np.asfortranarray(shifted[np.arange(len(waves)), shifts])  # stored by column, sums over a row are faster
    rows = rows - middle(rows[:, _LEVEL].T)[:, None]

    typical = on_time & (best_fit >= _quantile(best_fit[on_time], _ATYPICAL_SHARE))
    usual = middle(rows[typical])
    height = max(np.ptp(usual[QRS]), _LEAST_HEIGHT * np.ptp(rows), _TINY)
    return rows / height, usual / height, (shifts - _SLIP) / FINE_RATE


def _fits(waves: np.ndarray, medoid: np.ndarray, shifts: int) -> np.ndarray:
    """Each beat's correlation with the `medoid` at each shift. Sums over sliding windows are matrix products."""
    near = centred(waves[:, 2 * QRS.start : 2 * QRS.stop + shifts].astype(float))
    shift = np.arange(shifts)[:, None]
    taken = shift + 2 * np.arange(len(medoid))  # the fine samples that make up the QRS at each shift
    window, pattern = np.zeros((2, near.shape[1], shifts))
    window[taken, shift] = 1
    pattern[taken, shift] = medoid
    squared_length = near**2 @ window - (near @ window) ** 2 / len(medoid)
    return near @ pattern / np.sqrt(np.maximum(squared_length, _TINY))


def _likeness_of_pairs(rows: np.ndarray) -> np.ndarray:
    """Like a correlation between each two rows, but 1 only if they are also of one size."""
    rows = centred(rows)
    half_energy = (energy(rows) + _LEAST_ENERGY) / 2
    return (rows @ rows.T) / (half_energy[:, None] + half_energy)


def _form(rows: np.ndarray) -> dict[str, np.ndarray]:
    """Measures of each beat's own form, on log scales."""
    qrs = rows[:, QRS]
    height = np.ptp(qrs, axis=1) + _LEAST_HEIGHT
    slopes = np.abs(np.diff(qrs)) + _LEAST_SLOPE
    bends = np.diff(qrs, 2)
    return {
        "steepness": np.log(slopes.max(axis=1) / height),
        "width": np.log(slopes.sum(axis=1) ** 2 / energy(slopes)),  # how many samples share the slope
        "bluntness": np.log((spread(qrs) + _LEAST_HEIGHT) / (spread(bends) + _LEAST_HEIGHT)),
        "area": np.log(np.abs(qrs).mean(axis=1) / height + _LEAST_HEIGHT),
        "T against QRS": np.log(np.ptp(rows[:, T_WAVE], axis=1) / height + _LEAST_HEIGHT),
    }
