"""The fiducial point of a QRS complex: the tip of its largest wave, and the same wave from beat to beat."""

import numpy as np

from ecglib.signal.beat_features import unit

# These count samples at about 100 Hz, where hum cannot mislead.
_SEARCH = np.arange(-5, 6)  # the tip lies within 50 ms of where the network points
_NEARNESS = (1 - _SEARCH**2 / 50).astype(np.float32)  # a wave at the edge of that search counts half
_SURROUNDINGS = np.arange(-12, 13, 2)  # their median is the level from which the waves rise and fall
_FLAT_TEST = np.array([-8, -4, 4, 8])  # a beat that is level with all of these lies on a flat line
_TIP_REACH = 0.6  # a little over half a sample, so that the true tip is always in reach

_ALIKE = 2.0  # an upward and a downward wave are alike in size if neither is this many times the other

# Template matching, in the same samples. The thresholds were chosen on DS1 and svdb.
_HALF_QRS = 10  # 200 ms hold even a wide complex
_LARGEST_SHIFT = 12  # R and S may be 120 ms apart
_TEMPLATES = 2  # a lead may have two common shapes, as with intermittent pacing or block
_CANDIDATES = 48  # beats among which a template is sought
_FEWEST_IN_TEMPLATE = 2
_SAME_SHAPE = 0.8  # correlation
_CLOSEST = 10  # two beats are never moved nearer to each other than this
_TINY = 1e-30


def place_marks(signal: np.ndarray, slow: np.ndarray, rough: np.ndarray, ratio: float) -> np.ndarray:
    """Move each beat to the tip of its main wave. Beats on flat or missing signal are dropped.

    Parameters
    ----------
    signal
        The lead as it was recorded, with NaN for missing samples.
    slow
        The same lead at about 100 Hz.
    rough
        The beats, as indices into `slow`.
    ratio
        Samples of `signal` for each sample of `slow`.

    Returns
    -------
    The beats, as indices into `signal`.
    """
    wave, points_up = _on_the_templates_wave(slow, *_main_waves(slow, rough))
    beats = _tips(signal, np.round(wave * ratio).astype(np.int64), points_up, max(1, round(_TIP_REACH * ratio)))
    tips = signal[beats]
    around = _cut(signal, beats, np.round(_FLAT_TEST * ratio).astype(int))
    on_flat_line = (around == tips).all(axis=0)
    return beats[np.isfinite(tips) & ~on_flat_line]


def _main_waves(slow: np.ndarray, rough: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each beat's main wave lies in `slow`, and whether it points up."""
    level = np.sort(_cut(slow, rough, _SURROUNDINGS).T)[:, len(_SURROUNDINGS) // 2]
    height = (_cut(slow, rough, _SEARCH) - level) * _NEARNESS[:, None]
    up, down = height.max(axis=0), -height.min(axis=0)
    points_up = up > down

    # Where R and S are alike in size, chance would pick now one and now the other, and the intervals would
    # jitter by the distance between the two. So all such beats go the way that they lean together.
    alike = (up < _ALIKE * down) & (down < _ALIKE * up)
    lean = np.sum((up - down)[alike] / (up + down)[alike])
    if lean:
        points_up[alike] = lean > 0

    upright = np.where(points_up, height, -height)
    return rough + _SEARCH[upright.argmax(axis=0)], points_up


def _on_the_templates_wave(slow: np.ndarray, waves: np.ndarray, points_up: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Move each beat that matches a template to the wave on which that template is centred.

    The tips of a wide or notched complex lie too far apart for `_main_waves` to weigh them against each other.
    """
    moved, moved_up = waves.copy(), points_up.copy()
    unmatched = np.arange(len(waves))
    for _ in range(_TEMPLATES):
        candidates = unmatched[:: len(unmatched) // _CANDIDATES + 1]
        template, members = _commonest_shape(slow, waves[candidates])
        if members.sum() < _FEWEST_IN_TEMPLATE:
            break
        correlations = _correlations(slow, waves[unmatched], template)
        matches = correlations.max(axis=1) > _SAME_SHAPE
        shifts = correlations.argmax(axis=1) - _LARGEST_SHIFT
        elsewhere = matches & (np.abs(shifts) > 1)  # one sample off is the same wave
        moved[unmatched[elsewhere]] += shifts[elsewhere]
        moved_up[unmatched[elsewhere]] = points_up[candidates[members]].mean() > 0.5
        unmatched = unmatched[~matches]
    stays = moved == waves
    too_close = np.flatnonzero(np.diff(moved) < _CLOSEST)
    if len(too_close):  # two detections of one complex, which must not swap places
        stays[too_close] = stays[too_close + 1] = True
    return np.where(stays, waves, moved), np.where(stays, points_up, moved_up)


def _commonest_shape(slow: np.ndarray, waves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the largest group of similar beats, with mean 0 and length 1, and which beats are in that group."""
    shapes = unit(_cut(slow, waves, np.arange(-_HALF_QRS, _HALF_QRS + 1)).T.astype(float))
    similar = shapes @ shapes.T > _SAME_SHAPE
    members = similar[similar.sum(axis=1).argmax()] if len(waves) else np.zeros(0, bool)
    return unit(shapes[members].sum(axis=0)), members


def _correlations(slow: np.ndarray, waves: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Each beat's correlation with the template, of shape (beats, shifts). Sliding sums are matrix products."""
    reach = _HALF_QRS + _LARGEST_SHIFT
    around = slow.take(waves[:, None] + np.arange(-reach, reach + 1), mode="clip").astype(float)
    around -= around[:, reach, None]
    shift = np.arange(2 * _LARGEST_SHIFT + 1)[:, None]
    window, pattern = np.zeros((2, 2 * reach + 1, len(shift)))
    window[shift + np.arange(len(template)), shift] = 1
    pattern[shift + np.arange(len(template)), shift] = template
    squared_lengths = around**2 @ window - (around @ window) ** 2 / len(template)
    return around @ pattern / np.sqrt(np.maximum(squared_lengths, _TINY))


def _tips(signal: np.ndarray, near: np.ndarray, points_up: np.ndarray, reach: int) -> np.ndarray:
    """The highest sample within `reach` of each of `near`, or the lowest where the wave points down."""
    offsets = np.arange(-reach, reach + 1)
    values = _cut(signal, near, offsets)
    upright = np.where(points_up, values, -values)
    upright[~np.isfinite(upright)] = -np.inf
    return np.clip(near + offsets[upright.argmax(axis=0)], 0, len(signal) - 1)


def _cut(signal: np.ndarray, beats: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """A row for each offset and a column for each beat: NumPy is quickest along long rows."""
    return signal.take(offsets[:, None] + beats, mode="clip")
