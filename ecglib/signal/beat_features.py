"""What sets each beat apart from the same patient's usual beat, whatever the lead, gain, polarity or rate."""

import numpy as np
from scipy import ndimage

from ecglib.signal.filters import bridge_gaps, resample_in_blocks
from ecglib.signal.rr import LONGEST_INTERVAL

_RATE, _BLOCK = 100, 48
_BEFORE, _AFTER, _SLIP = 28, 42, 5  # samples at that rate; a beat may slip 50 ms to fit the usual one
_P, _QRS, _T = slice(_BEFORE - 26, _BEFORE - 7), slice(_BEFORE - 9, _BEFORE + 11), slice(_BEFORE + 11, None)
_AT_ONCE, _CONTEXT = 160, 64  # beats described together, and the further ones on each side that they are compared with


def cut_beats(signal: np.ndarray, beats: np.ndarray, before: int, after: int) -> np.ndarray:
    """One row for each beat, from `before` samples ahead of it. Beyond the ends, the end sample repeats."""
    return signal.take(beats[:, None] + np.arange(-before, after), mode="clip")


def intervals_around(beats: np.ndarray, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """Seconds from the beat before and to the beat after. At an end or a gap, the local median stands in."""
    intervals = np.r_[np.inf, np.diff(beats) / fs, np.inf]
    known = intervals <= LONGEST_INTERVAL
    usual = ndimage.median_filter(bridge_gaps(np.where(known, intervals, np.nan)), 15, mode="mirror")
    intervals = np.where(known, intervals, usual if known.any() else 1)
    return intervals[:-1], intervals[1:]


def beat_features(signal: np.ndarray, fs: float, beats: np.ndarray) -> dict[str, np.ndarray]:
    """Named features with one value for each beat. There must be at least one beat."""
    before, after = np.log(intervals_around(beats, fs))
    pace = ndimage.median_filter(np.logaddexp(before, after) - np.log(2), 17, mode="mirror")
    early = before - pace
    features = {
        "early": early,
        "pause after": after - pace,
        "early against the last": np.diff(before, prepend=before[0]),
        "longer after than before": after - before,
        "both intervals": np.logaddexp(before, after) - np.log(2) - pace,
        "last was early": np.r_[0, early[:-1]],
        "irregularity": ndimage.median_filter(np.abs(after - before), 31, mode="mirror"),
    }
    waves, parts = _waves(signal, fs, beats), []
    for start in range(0, len(beats), _AT_ONCE):
        span = slice(max(0, start - _CONTEXT), start + _AT_ONCE + _CONTEXT)
        shapes = _shape_features(waves[span], early[span], (after - before)[span])
        parts.append({name: values[start - span.start :][:_AT_ONCE] for name, values in shapes.items()})
    features |= {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    for name in ("QRS distance", "QRS likeness"):
        features[f"last {name}"] = np.r_[features[name][0], features[name][:-1]]
        features[f"next {name}"] = np.r_[features[name][1:], features[name][-1]]
    return features


def _waves(signal: np.ndarray, fs: float, beats: np.ndarray) -> np.ndarray:
    """Each beat at about 100 Hz without drift, interpolated so that it lies exactly on a sample."""
    step, rows = round(_BLOCK * fs / _RATE), []
    chunk, margin = 1000 * step, 5 * step
    for index in np.unique(beats // chunk):
        first = max(0, index * chunk - margin)
        piece = bridge_gaps(signal[first : (index + 1) * chunk + margin])
        slow = resample_in_blocks(piece - np.median(piece[::97]), fs, step, 2 * _BLOCK, cutoff=30)
        slow -= ndimage.uniform_filter1d(slow, 161, mode="nearest")
        inside = beats[slice(*np.searchsorted(beats, [index * chunk, (index + 1) * chunk]))]
        centres = np.round((inside - first) * 2 * _BLOCK / step).astype(int)
        rows.append(cut_beats(slow, centres, 2 * (_BEFORE + _SLIP), 2 * (_AFTER + _SLIP) + 1))
    return np.concatenate(rows)


def _shape_features(waves: np.ndarray, early: np.ndarray, lengthening: np.ndarray) -> dict[str, np.ndarray]:
    # The usual beat is not always the commonest: in bigeminy it is the kind that does not come early.
    on_time = (early >= np.quantile(early, 0.45)) & (lengthening <= np.quantile(lengthening, 0.7))
    on_time |= not on_time.any()
    shifts = np.lib.stride_tricks.sliding_window_view(waves, 2 * (_BEFORE + _AFTER), axis=1)[:, :, ::2]
    qrs = _unit(shifts[on_time, 2 * _SLIP, _QRS])
    medoid = qrs[np.exp(10 * (qrs @ qrs.T - 1)).sum(axis=1).argmax()]
    fit = _unit(shifts[:, :, _QRS]) @ medoid
    best = fit.argmax(axis=1)
    best[fit.max(axis=1) < 0.7] = 2 * _SLIP  # an unlike beat has no right alignment, so it keeps its own
    beats = shifts[np.arange(len(waves)), best]
    beats = beats - np.median(beats[:, _BEFORE - 14 : _BEFORE - 6], axis=1, keepdims=True)
    typical = on_time & (fit.max(axis=1) >= np.quantile(fit.max(axis=1)[on_time], 0.4))
    usual = np.median(beats[typical], axis=0)
    size = max(np.ptp(usual[_QRS]), 1e-3 * np.ptp(beats), 1e-30)
    beats, usual = beats / size, usual / size

    features = {}
    for name, part in (("P", _P), ("QRS", _QRS), ("T", _T)):
        distance = (beats - usual)[:, part].std(axis=1) + 0.005
        features[f"{name} likeness"] = _unit(beats[:, part]) @ _unit(usual[part])
        features[f"{name} distance"] = distance
        features[f"{name} surprise"] = distance / np.median(distance[on_time])
        features[f"{name} size"] = (beats[:, part].std(axis=1) + 0.005) / (usual[part].std() + 0.005)
    features["local noise"] = ndimage.percentile_filter(features["QRS distance"], 30, 9, mode="mirror")
    for name, values in _form(np.vstack([beats, usual])).items():
        features[name], features[f"{name} against usual"] = values[:-1], values[:-1] - values[-1]

    # Noise distorts each beat in its own way, but an ectopic focus repeats itself, and is early each time.
    whole = beats[:, _QRS.start : _BEFORE + 28] - beats[:, _QRS.start : _BEFORE + 28].mean(axis=1, keepdims=True)
    energy = (whole**2).sum(axis=1) + 1e-6
    alike = 2 * (whole @ whole.T) / (energy[:, None] + energy)
    features["like the last"], features["like the next"] = np.r_[1, alike.diagonal(1)], np.r_[alike.diagonal(1), 1]
    weight = np.exp(20 * (alike - 1))
    features["share alike"] = weight.mean(axis=1)
    for name, values in (("early", early), ("pause", lengthening), ("P likeness", features["P likeness"])):
        features[f"{name} of those alike"] = weight @ values / weight.sum(axis=1)
    return features


def _form(beats: np.ndarray) -> dict[str, np.ndarray]:
    """Measures of each beat's own form, on log scales."""
    qrs = beats[:, _QRS]
    height = np.ptp(qrs, axis=1) + 1e-3
    slopes = np.abs(np.diff(qrs, axis=1)) + 1e-4
    return {
        "steepness": np.log(slopes.max(axis=1) / height),
        "width": np.log(slopes.sum(axis=1) ** 2 / (slopes**2).sum(axis=1)),
        "bluntness": np.log((qrs.std(axis=1) + 1e-3) / (np.diff(qrs, 2, axis=1).std(axis=1) + 1e-3)),
        "area": np.log(np.abs(qrs).mean(axis=1) / height + 1e-3),
        "T against QRS": np.log(np.ptp(beats[:, _T], axis=1) / height + 1e-3),
    }


def _unit(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    length = np.sqrt(np.einsum("...i,...i->...", centred, centred, dtype=float))[..., None]
    return centred / np.maximum(length, 1e-30)
