"""What a network needs, beyond `beat_features`, to name a beat: finer looks at its P wave, its kind and its waves.

Every value is scaled to lie near -3 to 3, where a network learns best.
"""

import numpy as np
from scipy import ndimage

from ecglib.signal.beat_features import MARK, Stretch, centred, energy, intervals_around, middle, spread, unit
from ecglib.signal.rr import LONGEST_INTERVAL

# Parts of a beat's row, in samples of 10 ms. The P wave's two windows suit a long and a short PR interval.
_PARTS = {
    "far P": slice(MARK - 28, MARK - 12),
    "near P": slice(MARK - 20, MARK - 5),
    "onset": slice(MARK - 8, MARK + 1),
    "core": slice(MARK - 5, MARK + 6),
    "tail": slice(MARK + 2, MARK + 14),
}
_ATRIAL = slice(MARK - 27, MARK - 5)
_VENTRICULAR = slice(MARK - 8, MARK + 28)
_CORE = slice(MARK - 8, MARK + 10)
_SKETCH = MARK + np.array([-10, -8, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 24, 28, 33])
SKETCH_COLUMNS = 2 * len(_SKETCH)

_NEARBY = 9  # beats whose median tells how things stand just now
_BREATH, _MINUTE, _LONG = 5, 61, 401  # beats: one breath, a minute, and longer than most runs of early beats
_FLOOR = 0.004  # of the template QRS's height: about a recorder's own noise
_STEADY = 0.01  # the least spread of log intervals, about one sample at 128 Hz
_LOG_CENTRE = 0.04  # of the template QRS's height: a middling distance, whose logarithm becomes 0
_SMALL_RATIO = 0.1  # `np.arcsinh` is linear for log ratios under this, and tames larger ones
_SMALL_WAVE = 0.2  # the same for waves, as a share of the template QRS's height
_SMALL_SLIP = 0.02  # seconds
_TINY = 1e-30
_BEST_LIKENESS = 0.999  # so that a perfect match stays finite

# `beat_features` by how each is scaled, told by a word in its name. The first that matches counts.
_LIKENESSES = ("likeness", "like the")
_DISTANCES = ("distance", "local noise")
_RATIOS = ("surprise", "size", "share alike")
_TIMINGS = ("early", "pause", "longer", "both", "irregularity")


def scaled(features: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The same `beat_features`, each on a scale that suits a network."""
    return {name: _scaled(name, values) for name, values in features.items()}


def interval_context(beats: np.ndarray, fs: float) -> dict[str, np.ndarray]:
    """For each beat: the heart rate, and its interval against the heart rate and the variability around it."""
    before, _ = np.log(intervals_around(beats, fs))
    features = {
        "interval": 2 * before,
        "interval known": np.append(False, np.diff(beats) <= LONGEST_INTERVAL * fs),
    }
    off_pace = {span: before - _running_median(before, span) for span in (_BREATH, _MINUTE, _LONG)}
    for span, values in off_pace.items():
        features[f"off the pace of {span}"] = np.arcsinh(values / _SMALL_RATIO)
    variability = _running_median(np.abs(off_pace[_MINUTE]), _MINUTE) + _STEADY
    features["variability"] = np.log(variability / _LOG_CENTRE)
    features["off the pace against variability"] = np.arcsinh(off_pace[_MINUTE] / variability / 2)
    return features


def shape_context(stretch: Stretch) -> dict[str, np.ndarray]:
    """For each of a stretch's own beats: short parts of it against the template beat, its P wave and its kind."""
    features = _parts(stretch) | _p_wave(stretch) | _kind(stretch)
    features["slip"] = np.abs(stretch.slips) / _SMALL_SLIP
    return {name: values[stretch.own] for name, values in features.items()}


def sketches(stretch: Stretch) -> np.ndarray:
    """Some samples of each own beat and of its difference from the usual one: shape (beats, `SKETCH_COLUMNS`)."""
    # Turned so that the template QRS points up, which makes the polarity of the lead not matter.
    usual_qrs = stretch.usual[_CORE]
    up = np.sign(usual_qrs[np.abs(usual_qrs).argmax()])
    rows = stretch.rows[stretch.own][:, _SKETCH]
    wave = np.arcsinh(up * rows / _SMALL_WAVE)
    change = np.arcsinh(up * (rows - stretch.usual[_SKETCH]) / _SMALL_WAVE)
    return np.hstack([wave, change])


def _parts(stretch: Stretch) -> dict[str, np.ndarray]:
    """Slopes are compared here, since drift and the last beat's T wave hardly change them."""
    slopes, usual = np.diff(stretch.rows), np.diff(stretch.usual)
    features = {}
    for name, part in _PARTS.items():
        own, pattern = centred(slopes[:, part]), centred(usual[part])
        overlap = own @ pattern
        likeness = overlap / np.maximum(np.sqrt(energy(own) * energy(pattern)), _TINY)
        distance = np.sqrt(energy(own - pattern) / len(pattern)) + _FLOOR / 2
        features[f"{name} slope likeness"] = _stretched(likeness)
        features[f"{name} slope surprise"] = np.log(distance / middle(distance[stretch.on_time]))
        features[f"{name} slope gain"] = np.arcsinh(overlap / (energy(pattern) + _FLOOR**2) - 1)
    return features


def _p_wave(stretch: Stretch) -> dict[str, np.ndarray]:
    """Whether there is a P wave to go by at all (in AF there is none), and whether this beat has the usual one."""
    waves, usual = _without_trend(stretch.rows[:, _ATRIAL]), _without_trend(stretch.usual[_ATRIAL])
    directions = unit(waves)
    likeness = directions @ unit(usual)
    distance = spread(waves - usual) + _FLOOR
    with_the_last = np.einsum("ij,ij->i", directions[1:], directions[:-1])
    every = np.ones(len(waves), np.float32)
    return {
        "level P likeness": _stretched(likeness),
        "level P distance": np.log(distance / _LOG_CENTRE),
        "level P against nearby": np.log(distance / _running_median(distance, _NEARBY)),
        "level P like the last": _stretched(np.append(0, with_the_last)),
        "usual P likeness": every * _stretched(middle(likeness[stretch.on_time])),
        "usual P size": every * np.log((spread(usual) + _FLOOR) / _LOG_CENTRE),
    }


def _kind(stretch: Stretch) -> dict[str, np.ndarray]:
    """The mean of the beats of one kind is free of noise. A kind that also comes on time is seldom ectopic."""
    total = stretch.votes.sum(axis=1)
    means = np.asfortranarray(stretch.votes @ stretch.rows) / total[:, None]
    lengthening = stretch.lengthening.astype(np.float32)
    mean_lengthening = stretch.votes @ lengthening / total
    lengthening_variance = np.maximum(stretch.votes @ lengthening**2 / total - mean_lengthening**2, 0)
    others = stretch.alike.copy()
    np.fill_diagonal(others, -1)
    return {
        "kind's likeness": _stretched(unit(means[:, _CORE]) @ unit(stretch.usual[_CORE])),
        "kind's distance": _log_distance((means - stretch.usual)[:, _VENTRICULAR]),
        "distance from its kind": _log_distance((stretch.rows - means)[:, _VENTRICULAR]),
        "kind's P distance": _log_distance(_without_trend((means - stretch.usual)[:, _ATRIAL])),
        "kind's share on time": 2 * stretch.votes @ stretch.on_time.astype(np.float32) / total,
        "kind's unevenness": np.arcsinh(np.sqrt(lengthening_variance) / _SMALL_RATIO),
        "best match": _stretched(others.max(axis=1)),
        "best match on time": _stretched(others[stretch.on_time].max(axis=0)),
        "beats to go by": np.full(len(total), np.log10(len(total)) - 2),
    }


def _scaled(name: str, values: np.ndarray) -> np.ndarray:
    if any(word in name for word in _LIKENESSES):
        return _stretched(values)
    if any(word in name for word in _DISTANCES):
        return np.log(values / _LOG_CENTRE)
    if any(word in name for word in _RATIOS):
        return np.log(np.maximum(values, _FLOOR))
    if any(word in name for word in _TIMINGS):
        return np.arcsinh(values / _SMALL_RATIO)
    return 2 * values if name.endswith("against usual") else values  # the measures of form are logarithms already


def _running_median(values: np.ndarray, span: int) -> np.ndarray:
    if len(values) <= span:
        return np.full(len(values), middle(values))
    return ndimage.median_filter(values, span, mode="mirror")


def _stretched(likeness: np.ndarray) -> np.ndarray:
    """Fisher's transform, which sets a correlation of 0.99 well apart from one of 0.9."""
    return np.arctanh(likeness.clip(-_BEST_LIKENESS, _BEST_LIKENESS)) - 1


def _log_distance(differences: np.ndarray) -> np.ndarray:
    return np.log((spread(differences) + _FLOOR) / _LOG_CENTRE)


def _without_trend(rows: np.ndarray) -> np.ndarray:
    """Each row less its best straight line."""
    ramp = unit(np.arange(rows.shape[-1], dtype=np.float32))
    trend = np.multiply.outer(ramp, rows @ ramp).T
    return centred(rows) - trend
