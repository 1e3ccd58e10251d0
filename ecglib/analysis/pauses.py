"""Pauses: more than 3 s of live signal without a beat.

The beat detector follows the signal's size, so within seconds of the last beat it starts to mark ripples and P waves.
A gap between its marks is therefore not enough. The rule here starts from a beat, and follows the line for as long as
it stays live and quiet beside the beats before. The limits were set on the design half of `benchmarks/pauses.py`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from ecglib.signal.rr import LONGEST_INTERVAL

# Sizes, as shares of the neighbouring beats' height.
JUMP = 0.7  # a line that lands further from the baseline was thrown there by a loose lead or a shock
FAINT = 0.35  # a detection or a wave below this is no beat of the usual size; P waves seldom reach it
RIPPLE = 0.09  # a line that keeps moving by more may be fibrillation, or noise that hides beats
TINY = 0.03  # a wave below this is too small to judge by its shape
STILL = 0.001  # a line that moves by less is dead: skin and amplifier alone make more noise

# The neighbours are the last few detections. They count as beats if they resemble each other.
NEIGHBOURS = 9
FEWEST_NEIGHBOURS = 3
LEAST_SHARE_ALIKE = 0.4  # under a half, since in bigeminy every other beat differs
ALIKE = 0.75  # correlation

# What tells a small beat from a P wave or from noise.
SAME_SHAPE = 0.9  # correlation with the neighbours' median beat
SHARP = 0.36  # of a wave's height lies in its sharp part
STANDS_OUT = 3  # times the sharp movement around it

# Seconds.
QRS_WIDTH = 0.12  # the upper limit of a normal one
SPIKE_WIDTH = 0.012  # a pacemaker's spike, as a monitor's filters leave it
HUM_BLUR, QRS_BLUR = 0.008, 0.016  # standard deviations of two blurs: one erases hum, the other blunts a QRS
DRIFT_BLUR = 0.2  # a moving mean this long, taken twice, leaves only the drift
BEAT_REACH = 0.3  # to each side of a beat, in comparing shapes
T_WAVE_END = 0.6  # after a beat, even at a slow rate
QRS_ONSET = 0.25  # before a beat, with the reach of the blurs
LANDING_TIME = 1.0  # after a beat; long enough for a median to ignore its waves
DEAD_TIME = 1.5  # a live line takes more than two values in this time
RIPPLE_TIME = 2.0  # long enough for a median to ignore P waves
PIECE = 12.0  # of the line that is judged at a time, so that a false start costs little
TOO_EARLY = 5.0  # a pause that starts sooner may have too few beats before it,
OPENING = 120.0  # so this much of a recording is also searched backwards


@dataclass(frozen=True)
class _UsualBeat:
    """The median of the neighbouring beats, in the signal's unit."""

    shape: np.ndarray
    height: float
    baseline: float


def find_pauses(signal: np.ndarray, fs: float, beats: np.ndarray) -> np.ndarray:
    """Find where the heart did not beat for over 3 s, although the lead was live.

    Missing samples, a dead or clipped line, noise, fibrillation and beats that only got small are not pauses.

    Parameters
    ----------
    signal
        One lead of shape (samples,), in any unit and of either polarity. NaN marks missing samples.
    fs
        Sampling rate in Hz, at least 50.
    beats
        Ascending sample indices, as `detect_qrs` gives them. Faint detections may turn out to lie inside a pause.

    Returns
    -------
    Integers of shape (pauses, 2): the first and last sample of each. A pause runs from beat to beat, unless the
    recording's edge or a disturbance cuts off one end. The true pause may then be longer.
    """
    pauses = _pauses_after_beats(signal, fs, beats)
    opening = signal[: round(OPENING * fs)]
    last = len(opening) - 1
    mirrored_beats = last - beats[beats <= last][::-1]
    for mirrored_start, mirrored_end in _pauses_after_beats(opening[::-1], fs, mirrored_beats):
        start, end = last - mirrored_end, last - mirrored_start
        if start < TOO_EARLY * fs:
            pauses.append((start, end))
    return _joined(pauses)


def _pauses_after_beats(signal: np.ndarray, fs: float, beats: np.ndarray) -> list[tuple[int, int]]:
    """The pauses that start at a beat."""
    heights = _heights(signal, fs, beats)
    is_beat = np.ones(len(beats), bool)
    pauses = []
    for number in _suspects(beats, heights, fs, len(signal)):
        neighbours = np.flatnonzero(is_beat[: number + 1])[-NEIGHBOURS:]
        if not is_beat[number] or len(neighbours) < FEWEST_NEIGHBOURS:
            continue
        least_height = FAINT * np.median(heights[neighbours])
        full_size = heights[number + 1 :] >= least_height
        start = beats[number]
        next_beat = beats[number + 1 + full_size.argmax()] if full_size.any() else len(signal) - 1
        if heights[number] < least_height or next_beat - start <= LONGEST_INTERVAL * fs:
            continue
        usual = _usual_beat(signal, fs, beats[neighbours])
        if usual is None:
            continue
        end = start + _quiet_length(signal[start:next_beat], fs, usual)
        if end - start > LONGEST_INTERVAL * fs:
            pauses.append((start, end))
            is_beat[(beats > start) & (beats < end)] = False
    return pauses


def _heights(signal: np.ndarray, fs: float, beats: np.ndarray) -> np.ndarray:
    """Each detection's height from lowest to highest, or 0 beside missing samples. A few samples of each will do."""
    steps = round(QRS_WIDTH / 2 / SPIKE_WIDTH)
    offsets = np.round(np.arange(-steps, steps + 1) * SPIKE_WIDTH * fs).astype(int)
    samples = _around(signal, beats, offsets)
    # A pacemaker's spike holds one of these samples at most, so count only the levels that two in a row reach.
    highest = np.minimum(samples[:-1], samples[1:]).max(axis=0)
    lowest = np.maximum(samples[:-1], samples[1:]).min(axis=0)
    return np.nan_to_num(highest - lowest)


def _around(signal: np.ndarray, beats: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The samples at these offsets from each beat, of shape (offsets, beats)."""
    samples = signal[np.clip(offsets[:, None] + beats, 0, len(signal) - 1)]
    return np.where(np.isfinite(samples), samples, np.nan)


def _suspects(beats: np.ndarray, heights: np.ndarray, fs: float, length: int) -> list[int]:
    """The numbers of the detections that have only much smaller ones, or none, in the next 3 s."""
    horizons = beats + LONGEST_INTERVAL * fs
    beats, heights = np.append(beats, length), np.append(heights, 0)  # the recording's end stops every search
    undecided = np.flatnonzero(horizons < length)
    suspects = []
    ahead = 1
    while len(undecided):
        beyond = beats[undecided + ahead] > horizons[undecided]
        faint = heights[undecided + ahead] < FAINT * heights[undecided]
        suspects += undecided[beyond].tolist()
        undecided = undecided[faint & ~beyond]
        ahead += 1
    return sorted(suspects)


def _usual_beat(signal: np.ndarray, fs: float, neighbours: np.ndarray) -> _UsualBeat | None:
    """Describe the neighbours, or give None if they are too unlike each other to be beats."""
    reach = round(BEAT_REACH * fs)
    pieces = _around(signal, neighbours, np.arange(-reach, reach + 1)).T
    pieces = pieces[np.isfinite(pieces).all(axis=1)]
    if len(pieces) < FEWEST_NEIGHBOURS:
        return None
    waves, _ = _waves_and_sharp_part(pieces, fs)
    sizes = np.linalg.norm(waves, axis=1)
    resemble = waves @ waves.T > ALIKE * np.outer(sizes, sizes)
    alike = resemble[resemble.sum(axis=1).argmax()]  # the largest family
    enough = alike.sum() >= max(FEWEST_NEIGHBOURS, LEAST_SHARE_ALIKE * len(alike))
    if not enough or not alike[-FEWEST_NEIGHBOURS:].any():
        return None
    heights = _movement(waves[alike], fs).max(axis=1)
    return _UsualBeat(np.median(waves[alike], axis=0), float(np.median(heights)), float(np.median(pieces)))


def _quiet_length(line: np.ndarray, fs: float, usual: _UsualBeat) -> int:
    """For how many samples a line that starts at a beat stays live and quiet."""
    known = np.isfinite(line)
    if not known.all():
        line = line[: known.argmin()]
    if len(line) <= LONGEST_INTERVAL * fs:
        return 0
    landing = np.median(line[: round(LANDING_TIME * fs)])
    if abs(landing - usual.baseline) > JUMP * usual.height:
        return 0
    length = round(T_WAVE_END * fs)
    between_beats = line[length : -round(QRS_ONSET * fs)]
    for piece in np.array_split(between_beats, int(np.ceil(len(between_beats) / fs / PIECE))):
        disturbed = _disturbed(piece, fs, usual)
        if disturbed.any():
            return length + int(disturbed.argmax())
        length += len(piece)
    return len(line)


def _disturbed(line: np.ndarray, fs: float, usual: _UsualBeat) -> np.ndarray:
    """For each sample, whether it cannot belong to a pause."""
    waves, sharp_part = _waves_and_sharp_part(line, fs)
    movement = _movement(waves, fs)
    loud = movement > FAINT * usual.height
    restless = _lasting(movement, fs, RIPPLE_TIME) > RIPPLE * usual.height
    humming = _lasting(_movement(line, fs), fs, RIPPLE_TIME) > FAINT * usual.height
    still = _movement(waves, fs, DEAD_TIME) < STILL * usual.height
    like_a_beat = _same_shape(waves, usual.shape) | _sharp(waves, sharp_part, fs)
    small_beat = like_a_beat & (movement > TINY * usual.height)
    return loud | restless | humming | still | _stuck(line, fs) | small_beat


def _stuck(line: np.ndarray, fs: float) -> np.ndarray:
    """Where the line is constant, as at a rail, or toggles between two values."""
    width = round(DEAD_TIME * fs)
    steps = np.abs(np.diff(line, prepend=line[0]))
    smallest_step = ndimage.minimum_filter1d(np.where(steps > 0, steps, np.inf), width)
    middles = _movement(line, fs, DEAD_TIME) <= smallest_step
    return ndimage.maximum_filter1d(middles, width)


def _same_shape(waves: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Where the waves correlate with `shape`, whatever their size. Without drift they have no mean to take away."""
    products = dsp.correlate(waves, shape, "same")
    energies = len(shape) * ndimage.uniform_filter1d(waves**2, len(shape), mode="constant")
    return products > SAME_SHAPE * np.sqrt(energies.clip(min=0)) * np.linalg.norm(shape)


def _sharp(waves: np.ndarray, sharp_part: np.ndarray, fs: float) -> np.ndarray:
    """Where a wave is as sharp as a QRS, and stands alone as a burst of noise does not."""
    sharp_movement = _movement(sharp_part, fs)
    sharp = sharp_movement > SHARP * _movement(waves, fs, 2 * QRS_WIDTH)
    stands_out = sharp_movement > STANDS_OUT * _lasting(sharp_movement, fs, 2 * BEAT_REACH)
    return sharp & stands_out


def _waves_and_sharp_part(line: np.ndarray, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """A line, or each row, without pacing spikes, hum and drift; and the part of that which P waves hardly have."""
    centred = line.astype(float) - np.median(line, axis=-1, keepdims=True)
    spike_filter = 2 * round(SPIKE_WIDTH * fs) + 1
    without_spikes = ndimage.median_filter(centred.ravel(), spike_filter).reshape(line.shape)
    without_hum = ndimage.gaussian_filter1d(without_spikes, HUM_BLUR * fs)
    blunt = ndimage.gaussian_filter1d(without_spikes, QRS_BLUR * fs)
    width = 2 * round(DRIFT_BLUR * fs / 2) + 1
    drift = ndimage.uniform_filter1d(ndimage.uniform_filter1d(without_spikes, width), width)
    return without_hum - drift, without_hum - blunt


def _movement(line: np.ndarray, fs: float, seconds: float = QRS_WIDTH) -> np.ndarray:
    """From lowest to highest, within `seconds` around each sample."""
    width = round(seconds * fs)
    return ndimage.maximum_filter1d(line, width) - ndimage.minimum_filter1d(line, width)


def _lasting(movement: np.ndarray, fs: float, seconds: float) -> np.ndarray:
    """The median within `seconds` around each sample."""
    return ndimage.median_filter(movement, round(seconds * fs))


def _joined(pauses: list[tuple[int, int]]) -> np.ndarray:
    """In order, with those that overlap made one. Two that only share a beat stay two."""
    joined: list[list[int]] = []
    for start, end in sorted(pauses):
        if joined and start < joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return np.array(joined, int).reshape(-1, 2)
