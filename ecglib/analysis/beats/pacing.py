"""Signs of a pacemaker: a spike, a very wide QRS after it, no P wave before it, and a clock's regularity.

A paced patient's template beat is the paced one, so comparing with it shows nothing. Beats are sorted into kinds
instead, and each kind is described by its mean beat, in which a small spike stands out from the noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecglib.signal.beat_features import Stretch, centred, cut_beats, middle, spread
from ecglib.signal.filters import resample_in_blocks

_MOST_KINDS = 5  # in a stretch; each further one would hold only a few beats
_FEWEST_MEMBERS = 3  # fewer may be alike by chance
_SAME_KIND = 0.8  # similarity to the kind's most central beat
_AVERAGED = 8  # beats, which cuts the noise to a third

# The mean beat lasts one second, in samples of 5 ms.
_RATE, _BLOCKS = 200, 4  # Hz, and steps of the resampling
_CUTOFF = 45  # Hz: keeps what it can of a spike, under the mains frequency
_MARK = 90
_NEAR = slice(_MARK - 32, _MARK + 32)  # holds the QRS, wherever on it the R peak was put
_SPIKE_SPAN = 9  # samples: a median over these erases a spike, and keeps a wide QRS
_SHARES = (0.05, 0.2, 0.5, 0.8, 0.95)  # of the QRS's slope, whose times say how wide it is
_GRID = np.array([-44, -36, -30, -24, -20, -16, -12, -8, -4, 0, 4, 8, 12, 16, 22, 30, 40, 50, 60])
_P_SPAN = np.arange(-44, -6)  # samples from the QRS's onset
_OFF_THE_CLOCK = 0.05  # seconds: an interval further than this from the kind's own counts no worse
_FAINT = 1e-3  # of the QRS's height
_TINY = 1e-30


@dataclass(frozen=True)
class Kind:
    """Beats of one shape: their indices among the recording's beats, their mean second of signal, their timing."""

    members: np.ndarray
    wave: np.ndarray
    timing: dict[str, float]


def kinds_of_beat(stretch: Stretch, signal: np.ndarray, fs: float, beats: np.ndarray, before: np.ndarray) -> list[Kind]:
    """Sort a stretch's own beats into kinds, the commonest first. `before` holds each beat's interval in seconds."""
    left, own = np.ones(len(stretch.rows), bool), np.zeros(len(stretch.rows), bool)
    own[stretch.own] = True
    beats, before = beats[stretch.span], before[stretch.span]
    length = _BLOCKS * round(fs / _BLOCKS)
    ahead = round(length * _MARK / _RATE)
    kinds = []
    for _ in range(_MOST_KINDS):
        centre = (stretch.votes @ left.astype(np.float32) * left).argmax()
        members = np.flatnonzero(left & (stretch.alike[centre] > _SAME_KIND))
        if len(members) < _FEWEST_MEMBERS:
            break
        left[members] = False
        closest = members[np.argsort(-stretch.alike[centre, members])[:_AVERAGED]]
        marks = beats[closest] + np.round(stretch.slips[closest] * fs).astype(int)
        cut = cut_beats(signal, marks, ahead, length - ahead)
        whole = cut[np.isfinite(cut).all(axis=1)]
        if len(whole) and own[members].any():
            timing = _timing(before[members], stretch.early[members])
            kinds.append(Kind(stretch.span.start + members[own[members]], whole.mean(axis=0), timing))
    return kinds


def pacing_features(kinds: list[Kind], fs: float) -> np.ndarray:
    """Describe each of at least one kind, whatever the gain or polarity.

    Parameters
    ----------
    kinds
        What `kinds_of_beat` found.
    fs
        Sampling rate in Hz.

    Returns
    -------
    An array of shape (kinds, features). Times are in samples of 5 ms, and heights are shares of the QRS's.
    """
    waves = _at_one_rate(np.array([kind.wave for kind in kinds], float), fs)
    blunt = ndimage.median_filter(waves, (1, _SPIKE_SPAN))

    # How wide the QRS is without its spike.
    slopes = np.abs(np.gradient(blunt, axis=1))[:, _NEAR]
    done = np.cumsum(slopes**2, axis=1)
    times = [_NEAR.start + (done < share * done[:, -1:]).sum(axis=1) for share in _SHARES]
    onset, centre, end = times[0], times[len(times) // 2], times[-1]
    steep_samples = slopes.sum(axis=1) ** 2 / (done[:, -1] + _TINY)
    width = [*np.diff(times, axis=0), end - onset, slopes.max(axis=1), steep_samples]

    # Whether a P wave comes before it.
    ahead = _around(blunt, onset, _P_SPAN)
    bumps = ahead - ndimage.uniform_filter1d(ahead, len(_P_SPAN) // 2, mode="nearest")
    p_wave = [spread(np.diff(ahead)), spread(bumps)]

    # Its form, turned so that most of it lies above the baseline.
    level = blunt - np.median(ahead, axis=1, keepdims=True)
    area = level[:, _NEAR].sum(axis=1)
    outline = np.sign(area) * _around(level, centre, _GRID).T
    form = [np.abs(area), np.abs(level[:, _NEAR]).sum(axis=1), *outline]
    peak = _NEAR.start + np.abs(level[:, _NEAR]).argmax(axis=1)

    # A spike is the one sharp thing in a paced beat, and comes first.
    spike, spike_size, spike_lead = _sharpest(waves - blunt)
    bend, bend_size, bend_lead = _sharpest(np.diff(waves, 2))
    sharpness = [spike_size, spike_lead, bend_size, bend_lead, spike - onset, spike - end, spike - peak, bend - centre]

    timing = [list(kind.timing.values()) for kind in kinds]
    return np.column_stack([*width, *p_wave, *form, *sharpness, timing])


def _at_one_rate(waves: np.ndarray, fs: float) -> np.ndarray:
    """Each second of signal at `_RATE`, with a QRS that is 1 high."""
    waves = centred(waves)
    waves /= np.ptp(waves, axis=1, keepdims=True) + _TINY
    end_to_end = resample_in_blocks(waves.ravel(), fs, round(fs / _BLOCKS), _RATE // _BLOCKS, _CUTOFF)
    waves = end_to_end.reshape(-1, _RATE)
    return waves / (np.ptp(waves[:, _NEAR], axis=1, keepdims=True) + _TINY)


def _sharpest(detail: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each row's largest detail is, its size, and its ratio to the largest that follows."""
    size = np.abs(detail[:, _NEAR])
    place, largest = size.argmax(axis=1), size.max(axis=1)
    later = np.arange(size.shape[1]) > place[:, None] + _SPIKE_SPAN // 2
    return _NEAR.start + place, largest, largest / ((size * later).max(axis=1) + _FAINT)


def _timing(before: np.ndarray, early: np.ndarray) -> dict[str, float]:
    """A pacemaker fires late rather than early, and often after the very same interval."""
    interval = middle(before)
    return {
        "interval": interval,
        "unsteadiness": np.abs(before - interval).clip(max=_OFF_THE_CLOCK).mean(),
        "early": middle(early),
    }


def _around(rows: np.ndarray, at: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return np.take_along_axis(rows, (at[:, None] + offsets).clip(0, rows.shape[1] - 1), axis=1)
