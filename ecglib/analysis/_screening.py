"""What the detections say of each other. A heart repeats itself, in shape and in time, and noise does not.

`detect_qrs` and `grade_quality` see a few seconds at a time, scaled to one size. So the first finds beats in noise
that the second accepts, and the second rejects some seconds in which every beat is plain. Template matching over the
whole recording corrects both. The thresholds were chosen on mitdb's DS1, svdb and Challenge 2017's training strips,
with and without nstdb's noise, on vfdb, and on synthetic faults.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecglib.analysis._waveforms import QRS, R_PEAK, RATE, qrs_slopes, similarity, waveforms
from ecglib.signal.beat_features import centred, energy, of_the_last, of_the_next, unit
from ecglib.signal.rr import LONGEST_INTERVAL
from ecglib.signal.runs import runs_of

_FEWEST_BEATS = 5  # among fewer, nothing can be told

# Similarities, from -1 to 1.
_LOOSE, _ALIKE, _NEARLY_SAME, _SAME = 0.6, 0.75, 0.85, 0.9

# Counts of beats.
_NEARBY = 9  # whose median tells how things stand just now
_NEARLY_ALL, _SOME = 7, 3  # of those
_IN_TEMPLATE = 17  # with 8 on each side, a beat's own shape has the majority in bigeminy
_MANY = 31  # so many do not agree by chance
_SHORTEST_TRAIN = 7  # intervals that fit each other
_SHORTEST_TACHYCARDIA = 4  # the same, in ventricular tachycardia
_LONGEST_UNKNOWN = 20  # a run of multiform ventricular beats seldom lasts longer and stays readable

# Logarithms of ratios of intervals.
_STEADY, _ON_TIME, _IN_AF = 0.06, 0.22, 0.6

_ST_AND_T = slice(R_PEAK + 10, R_PEAK + 36)
_T_REPEATS = 0.5  # correlation
_FAST = 0.6  # seconds between beats: tachycardia starts at 100 a minute
_SHARP_HZ = 8.5  # the mean frequency of a QRS's slopes; those of a pulse wave or of ventricular tachycardia lie lower
_BLUNTER = 0.8  # times the template's mean frequency
_STANDS_OUT = 3.5  # the QRS's steepest slope over the median slope; a sine has 1.4
_MOST_STEP = 0.75  # of its height, by which a QRS may end above or below its start; the edge of a square wave has 1
_OUT_OF_SCALE = 4  # times the template's height, or its inverse
_ROUGH, _ROUGHER = 0.05, 2.5  # the median curvature over the beat's height, and over the template's curvature
_SHIFTED = 1.5  # heights of the template, by which the baseline differs from the template's
_BEND_SECONDS = 0.005  # curvature over this span shows hum and muscle noise
# Where the signal is probed, from the R peak.
_CYCLE_SECONDS = np.linspace(-0.6, 0.6, 15)
_SIDE_SECONDS = np.linspace(0.01, 0.16, 15)
_QRS_SECONDS = np.linspace(-0.06, 0.06, 13)
_EDGE_SECONDS = 0.1  # a complex this near to the recording's end is cut off
_TINY = 1e-12


@dataclass(frozen=True)
class Screening:
    """One bool for each detection, in each attribute.

    Attributes
    ----------
    in_train
        The interval before it belongs to a train of sharp, similar beats, with none missing and none extra.
    in_fast_run, wide
        It belongs to a fast run of one shape, unlike the template beat's; and that shape is plainly wider.
    no_heartbeat
        It lies in a stretch in which nothing repeats, and nothing resembles the recording's beats.
    artefact
        It is `noisy`, unlike the template beat, and out of step with the beats around it.
    noisy
        Its background differs from the template beat's: by hum, muscle noise, or a baseline that is far off.
    typical
        It has the shape of the template beat.
    """

    in_train: np.ndarray
    in_fast_run: np.ndarray
    wide: np.ndarray
    no_heartbeat: np.ndarray
    artefact: np.ndarray
    noisy: np.ndarray
    typical: np.ndarray


def screen(signal: np.ndarray, fs: float, beats: np.ndarray, pauses: np.ndarray) -> Screening:
    """Compare each detection with its neighbours and with the template beat. `pauses` is what `find_pauses` gave."""
    if len(beats) < _FEWEST_BEATS:
        return Screening(*np.zeros((7, len(beats)), bool))
    rows = waveforms(signal, fs, beats)
    rr = np.diff(beats, prepend=2 * beats[0] - beats[1]) / fs  # the first beat borrows the second's
    slopes = qrs_slopes(rows)
    local = _mean_of_neighbours(rows[:, QRS])
    frequency = _mean_frequency(local)
    fast_and_wide = (_running_median(rr) < _FAST) & (frequency < _SHARP_HZ)

    like_the_last = similarity(slopes, of_the_last(slopes)) > _SAME
    steady = _mostly(np.abs(np.log(rr / of_the_last(rr))) < _STEADY)
    repeating = _repeating(rows, slopes, steady)
    in_train = _in_trains(rows, slopes, local, rr) & (frequency >= _SHARP_HZ)
    # The templates come from the best evidence that there is: a short train can arise by chance.
    evidence = [
        (repeating & (steady | _mostly(like_the_last))) | _in_runs(in_train, 2 * _SHORTEST_TRAIN),
        like_the_last & (_count_nearby(like_the_last) >= _NEARLY_ALL),
        repeating | in_train,
    ]
    models = next((found & ~fast_and_wide for found in evidence if np.any(found & ~fast_and_wide)), None)
    times, seconds, none = beats / fs, len(signal) / fs, np.zeros(len(beats), bool)
    heights = np.ptp(rows[:, QRS], axis=1)
    if models is None:
        no_heartbeat = _unknown_stretches(repeating | np.isin(beats, pauses), none, heights, times, seconds)
        return Screening(in_train, none, none, no_heartbeat, none, _cut_off(times, seconds), none)

    templates = _of_nearest_models(rows[:, QRS], beats, models)
    match = similarity(slopes, templates[:, 2:] - templates[:, :-2])
    size = heights / (np.ptp(templates, axis=1) + _TINY)
    shifted, rough = _changes_of_background(signal, fs, beats, models)
    noisy = shifted | rough
    in_fast_run, wide = _fast_runs(rows, rr, match, templates)
    in_fast_run &= ~_mostly(noisy)
    in_train &= ~noisy | (_running_median(match) > _LOOSE)

    # The more the background has changed, the more it takes to be known for a beat.
    alike = match > np.select([shifted, rough], [_NEARLY_SAME, _ALIKE], _LOOSE)
    known = (alike & (_count_nearby(alike) >= np.where(shifted, _NEARLY_ALL, _SOME))) | in_train | in_fast_run
    known |= ~noisy & ((repeating & (size < _OUT_OF_SCALE)) | np.isin(beats, pauses))  # escape beats are far apart
    no_heartbeat = _unknown_stretches(known, noisy, size, times, seconds)

    noisy = (noisy | _cut_off(times, seconds)) & ~in_fast_run
    doubtful = (noisy & (match < _ALIKE)) | (shifted & ~known)
    artefact = doubtful & ~_on_time(times, ~doubtful & ~no_heartbeat)
    return Screening(in_train, in_fast_run, wide, no_heartbeat, artefact, noisy, match > _SAME)


def has_a_twin(signal: np.ndarray, fs: float, beats: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """For each of these ectopic beats, whether one of those that `clean` marks, not far off, has the same shape."""
    twinned = np.zeros(len(beats), bool)
    if not clean.any():
        return twinned
    slopes = qrs_slopes(waveforms(signal, fs, beats))
    for step in range(1, min(_MANY, len(beats))):
        alike = similarity(slopes[step:], slopes[:-step]) > _ALIKE
        twinned[step:] |= alike & clean[:-step]
        twinned[:-step] |= alike & clean[step:]
    return twinned


def _repeating(rows: np.ndarray, slopes: np.ndarray, steady: np.ndarray) -> np.ndarray:
    """Beats among many of one shape that are `steady` or, as in AF, are each followed by the same T wave."""
    twin, best = np.arange(len(rows)), np.full(len(rows), -1.0)
    for step in (-3, -2, -1, 1, 2, 3):  # in trigeminy, the next of a kind is three beats off
        other = (np.arange(len(rows)) + step) % len(rows)
        alike = similarity(slopes, slopes[other])
        twin, best = np.where(alike > best, other, twin), np.maximum(alike, best)
    t_waves = unit(rows[:, _ST_AND_T])
    same_t = _mostly(np.sum(t_waves * t_waves[twin], axis=1) > _T_REPEATS)
    return _mostly(best > _LOOSE) & (same_t | steady)


def _in_trains(rows: np.ndarray, slopes: np.ndarray, local: np.ndarray, rr: np.ndarray) -> np.ndarray:
    """Which intervals lie among QRS complexes that are similar and on time, or, as in AF, nearly identical."""
    alike = similarity(slopes, local[:, 2:] - local[:, :-2])
    steepness = np.abs(np.diff(rows))
    stands_out = steepness[:, QRS].max(axis=1) > _STANDS_OUT * np.median(steepness, axis=1)
    returns = np.abs(rows[:, QRS.start] - rows[:, QRS.stop]) < _MOST_STEP * np.ptp(rows[:, QRS], axis=1)
    like_qrs = _count_nearby((alike > _ALIKE) & stands_out & returns) >= _NEARLY_ALL

    off_time = np.log(rr / _running_median(rr))
    pair = np.log((rr + of_the_next(rr)) / 2 / _running_median(rr))
    premature = (off_time < 0) & (off_time > -_IN_AF) & (np.abs(pair) < _ON_TIME / 2)  # with its compensatory pause
    on_time = (np.abs(off_time) < _ON_TIME) | premature | of_the_last(premature)
    identical = (alike > _SAME) & of_the_last(alike > _SAME) & (np.abs(off_time) < _IN_AF)
    fits = (on_time | identical) & (rr <= LONGEST_INTERVAL)
    return _in_runs(fits & like_qrs, _SHORTEST_TRAIN)


def _fast_runs(
    rows: np.ndarray, rr: np.ndarray, match: np.ndarray, templates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`in_fast_run` and `wide`. Whole cycles are compared, since ventricular tachycardia has few steep slopes."""
    cycles = centred(rows[:, QRS.start - 5 : QRS.stop + 10])
    alike = similarity(cycles, of_the_last(cycles))
    step = np.abs(np.log(rr / of_the_last(rr)))
    regular = np.minimum(step, of_the_next(step)) < _ON_TIME
    linked = (alike > np.where(regular, _ALIKE, _NEARLY_SAME)) & (rr < _FAST)
    found, wide = np.zeros((2, len(rows)), bool)
    for start, end in runs_of(_in_runs(linked, _SHORTEST_TACHYCARDIA)):
        run = slice(max(0, start - 1), end)  # an interval starts at the beat before
        beat = rows[run].mean(axis=0)
        residuals = qrs_slopes(rows[run]) - qrs_slopes(beat)
        wide[run] = _mean_frequency(beat[QRS]) < min(_BLUNTER * _mean_frequency(templates[start]), _SHARP_HZ + 2)
        # Rhythmic motion can look the same, but then the true QRS complexes march through it, out of step.
        undisturbed = np.median(energy(residuals)) < energy(qrs_slopes(beat)) / 4
        found[run] = undisturbed and np.median(match[run]) < _ALIKE
    return found, wide


def _of_nearest_models(rows: np.ndarray, beats: np.ndarray, models: np.ndarray) -> np.ndarray:
    """For each beat, the running median of the rows that `models` marks, at the nearest of them."""
    medians = np.column_stack([_running_median(column, _IN_TEMPLATE) for column in rows[models].T])
    borders = (beats[models][:-1] + beats[models][1:]) / 2
    return medians[np.searchsorted(borders, beats)]


def _unknown_stretches(
    known: np.ndarray, noisy: np.ndarray, size: np.ndarray, times: np.ndarray, seconds: float
) -> np.ndarray:
    """The runs of unknown detections that are too long, large, noisy or far from any beat to be ectopic beats."""
    found = np.zeros(len(known), bool)
    gaps = np.diff(times, prepend=0, append=seconds) > LONGEST_INTERVAL
    for start, end in runs_of(~known):
        several = end - start >= 3
        out_of_scale = several and abs(np.log(np.median(size[start:end]) + _TINY)) > np.log(_OUT_OF_SCALE)
        adrift = gaps[start : end + 1].sum() >= (1 if several else 2) and known.any()
        found[start:end] = (
            end - start >= _LONGEST_UNKNOWN or out_of_scale or adrift or (several and noisy[start:end].all())
        )
    return found


def _changes_of_background(
    signal: np.ndarray, fs: float, beats: np.ndarray, models: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where the unfiltered signal lies far from the `models`' baseline, and where it is much rougher than theirs."""

    def at(seconds: np.ndarray, shift: int = 0) -> np.ndarray:
        samples = signal.take(beats[:, None] + np.round(seconds * fs).astype(int) + shift, mode="clip")
        return np.where(np.isfinite(samples), samples, signal[beats, None])

    def curvature(seconds: np.ndarray) -> np.ndarray:
        lag = max(1, round(_BEND_SECONDS * fs))
        return np.median(np.abs(at(seconds, -lag) - 2 * at(seconds) + at(seconds, lag)), axis=1)

    level = np.median(at(_CYCLE_SECONDS), axis=1)
    roughness = np.maximum(curvature(-_SIDE_SECONDS), curvature(_SIDE_SECONDS))  # a QRS has only a few corners
    height = np.ptp(at(_QRS_SECONDS), axis=1)
    measures = np.column_stack([level, roughness, height])
    usual_level, usual_roughness, usual_height = _of_nearest_models(measures, beats, models).T
    shifted = np.abs(level - usual_level) > _SHIFTED * usual_height
    return shifted, roughness > np.maximum(_ROUGH * np.maximum(height, usual_height), _ROUGHER * usual_roughness)


def _cut_off(times: np.ndarray, seconds: float) -> np.ndarray:
    return np.minimum(times, seconds - times) < _EDGE_SECONDS


def _on_time(times: np.ndarray, sure: np.ndarray) -> np.ndarray:
    """Whether each detection lies between `sure` beats as a beat would: a whole interval from each, or early."""
    anchors = times[sure]
    if len(anchors) < 2:
        return np.ones(len(times), bool)
    usual = np.interp(times, anchors[1:], _running_median(np.diff(anchors)))
    bordered = np.concatenate([[-np.inf], anchors, [np.inf]])
    place = np.searchsorted(anchors, times)
    since, until = times - bordered[place], bordered[place + 1] - times
    with_pause = (np.abs(np.log((since + until) / 2 / usual)) < _ON_TIME) & (since < until) & (since > usual / 2)
    with_room = np.minimum(since, until) > np.exp(-_ON_TIME) * usual
    return (with_room | with_pause) & (np.maximum(since, until) <= LONGEST_INTERVAL)


def _mean_of_neighbours(rows: np.ndarray) -> np.ndarray:
    total = _NEARBY * ndimage.uniform_filter1d(rows, _NEARBY, axis=0, mode="mirror")
    return (total - rows) / (_NEARBY - 1)


def _mean_frequency(qrs: np.ndarray) -> np.ndarray:
    """In Hz, of the slopes: Hjorth's mobility."""
    return RATE / (2 * np.pi) * np.sqrt(energy(np.diff(qrs, 2)) / (energy(np.diff(qrs)) + _TINY))


def _running_median(values: np.ndarray, span: int = _NEARBY) -> np.ndarray:
    if len(values) <= span:
        return np.full(len(values), np.median(values))
    return ndimage.median_filter(values, span, mode="mirror")


def _count_nearby(mask: np.ndarray) -> np.ndarray:
    return ndimage.convolve1d(mask.astype(int), np.ones(_NEARBY, int), mode="mirror")


def _mostly(mask: np.ndarray) -> np.ndarray:
    """Where `mask` holds for the beat itself, and for most of the many around it."""
    return mask & (ndimage.uniform_filter1d(mask.astype(float), _MANY, mode="mirror") > 0.5)


def _in_runs(mask: np.ndarray, shortest: int) -> np.ndarray:
    return ndimage.binary_opening(mask, np.ones(shortest, bool))
