"""The P wave's veto: beats that each follow one and the same atrial wave are not in fibrillation.

Sinus arrhythmia, premature beats and lost samples can make the intervals as irregular as AF does. But fibrillation
waves keep no step with the QRS, so they average out, and a P wave does not. The thresholds were chosen on the training
strips of Challenge 2017 and Chapman, and checked on mitdb's AF.
"""

import numpy as np
from scipy import ndimage

from ecglib.analysis._waveforms import QRS, R_PEAK, RATE, waveforms
from ecglib.signal.runs import runs_of

_GROUP = 32  # beats that are averaged
_FEWEST_BEATS = 6  # whose P wave is clear of the last T wave
_GROUPS_IN_VOTE, _SHARE_WITH_P = 5, 0.4  # noise hides a P wave in some groups, and seldom invents one in two

# In samples of 10 ms.
_HALF_P = 4  # a P wave stands above the line at this distance on both sides
_EARLIEST_ONSET = R_PEAK - 13
_STEEP = 0.15  # of the steepest slope, where the QRS is taken to begin
_T_END = 0.37  # seconds after the R peak at 60 beats a minute; it grows with the root of the interval (Bazett)

# As shares of the QRS's height.
_LEAST_HEIGHT, _LEAST_SCATTER = 0.01, 0.002

_LEAST_BALANCE = 0.25  # of its lower flank to its higher: the tail of a T wave has only one flank
_CLIPPED = (0.1, 0.9)  # quantiles, so that a few ectopic or noisy beats do not count
_UNCLIPPED = 1.2  # clipping there shrinks a normal standard deviation by this factor
_LEAST_EFFECT = 1.0  # the wave's mean height over its standard deviation, less two standard errors


def follows_p_waves(signal: np.ndarray, fs: float, beats: np.ndarray, asked: np.ndarray) -> np.ndarray:
    """For each of the beats that `asked` marks, whether a steady P wave precedes the beats around it."""
    found = np.zeros(len(beats), bool)
    if not asked.any():
        return found
    too_brief = asked & ~ndimage.binary_opening(asked, np.ones(2 * _FEWEST_BEATS, bool))
    asked = asked | ndimage.binary_dilation(too_brief, np.ones(_FEWEST_BEATS + 1, bool))  # with their neighbours
    if asked.sum() < _FEWEST_BEATS:
        return found
    chosen = np.flatnonzero(asked)
    rows = waveforms(signal, fs, beats[chosen])
    rr = np.diff(beats, prepend=beats[0]) / fs
    for start, end in runs_of(asked):
        groups = np.array_split(np.arange(start, end), max(1, round((end - start) / _GROUP)))
        steady = [_p_wave_effect(rows[np.searchsorted(chosen, group)], rr[group]) > _LEAST_EFFECT for group in groups]
        votes = ndimage.uniform_filter1d(np.array(steady, float), _GROUPS_IN_VOTE, mode="mirror")
        found[start:end] = np.repeat(votes.round(2) >= _SHARE_WITH_P, [len(group) for group in groups])
    return found


def _p_wave_effect(rows: np.ndarray, rr: np.ndarray) -> float:
    """The effect size of the steadiest bump ahead of the QRS, or 0 if there is none."""
    template = np.median(rows, axis=0)
    height = np.ptp(template[QRS])
    slopes = np.abs(np.diff(template[_EARLIEST_ONSET : QRS.stop]))
    onset = _EARLIEST_ONSET + np.argmax(slopes >= _STEEP * slopes.max())
    before_qrs = ndimage.gaussian_filter1d(rows[:, :onset], 1, axis=1, mode="nearest")

    # A column for each place at which the P wave could peak.
    peaks = np.arange(_HALF_P, onset - _HALF_P)
    rises = before_qrs[:, peaks] - before_qrs[:, peaks - _HALF_P]
    falls = before_qrs[:, peaks] - before_qrs[:, peaks + _HALF_P]
    after_t = rr[:, None] - (R_PEAK - peaks) / RATE > _T_END * np.sqrt(np.median(rr))
    counts = after_t.sum(axis=0)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.sum(values * after_t, axis=0) / counts.clip(1)

    bumps = (rises + falls) / 2
    bumps = bumps.clip(*np.quantile(bumps, _CLIPPED, axis=0))
    size = mean(bumps)
    scatter = _UNCLIPPED * np.sqrt(mean((bumps - size) ** 2)) + _LEAST_SCATTER * height
    flanks = np.sort([mean(rises) * np.sign(size), mean(falls) * np.sign(size)], axis=0)
    is_wave = (flanks[0] > _LEAST_BALANCE * flanks[1]) & (np.abs(size) > _LEAST_HEIGHT * height)
    is_wave &= (counts >= max(_FEWEST_BEATS, len(rows) / 2)) & (scatter > 0)
    return float(np.max(np.abs(size[is_wave]) / scatter[is_wave] - 2 / np.sqrt(counts[is_wave]), initial=0))
