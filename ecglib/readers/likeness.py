"""How much a signal looks like an ECG: short, pointed spikes of one shape that stand clear of the line between them.

This serves to pick a file's channel and to doubt its sampling rate. It is no beat detector, and grades no quality.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecglib.signal.clearance import beat_height, in_band

SHORTEST_SECONDS = 3  # less cannot be judged
# Of about 450 leads from six databases, 30 s each at most, 99 % score over this. Pulse waves and hiss score under 0.1.
ECG_LIKE = 0.15

_PIECE_SECONDS, _PIECES = 12, 4  # at most so much is looked at, spread over the recording
_WORKING_RATE = 200  # Hz; faster signals are averaged down to between this and twice it
_SPIKE_BAND, _SHAPE_BAND = (6, 22), (1, 35)  # Hz
_REFRACTORY_SECONDS = 0.2  # the ventricles cannot beat again sooner (Pan and Tompkins, 1985)
_SMALLEST_SPIKE = 0.5  # of the usual one's height
_FEWEST_SPIKES = 3
_SLOWEST_INTERVAL = 2  # seconds; a piece with fewer spikes than one in so long loses marks
_SHAPE_SECONDS, _QRS_SECONDS = 0.2, 0.12  # on each side of a spike: what is compared, and where it must be over
# Each measure earns nothing at its first value, and full marks at its second.
_ALIKE = (0.5, 1.0)  # the spikes' correlation with their median; peaks of noise reach 0.5
_SHARP = (0.1, 0.35)  # the share of a spike's height that lies in the spikes' band; a pulse wave has about 0.1
_CLEAR = (2.5, 8.0)  # a spike's height over the line's median size; a sine has 1.4, and noise 3.5
_LASTING = (0.7, 0.3)  # the share of a spike's height that is left after it; a step or a pulse wave keeps all
_FLAT_TOPPED = (0.95, 0.75)  # its width at 3/4 of its height over that at 1/4; a QRS has 0.4, and a trigger 1

_WATCHED_SECONDS = 3600  # in which a rest is looked for
_RESTING = 0.15  # of the spikes' height; a signal that stays under this has none
_SWINGING = (0.1, 0.2)  # the line's median size over the spikes' height; nine ECG leads in ten have under 0.11
_DOUBTFUL = 0.4  # what a rest leaves of a channel's marks, and so does a swinging line


class Spikes(NamedTuple):
    """A signal's `likeness` to an ECG, from 0 to 1, and its spikes' usual `interval` and `width` in samples.

    The width is that of the main deflection at half its height, which is about a quarter of a whole QRS.
    """

    likeness: float = 0.0
    interval: float = np.nan
    width: float = np.nan


def ecg_likeness(signal: np.ndarray, rates: Iterable[float]) -> Spikes:
    """Judge a signal by its most ECG-like piece, at whichever of some sampling rates suits it best.

    Parameters
    ----------
    signal
        One channel in any unit and of either polarity, of shape (samples,). NaN marks missing samples.
    rates
        The sampling rates to try, in Hz.

    Returns
    -------
    The likeness, which is 0 for a signal too short to judge, and the spikes' measures.
    """
    found = [_spikes_in(piece, fs) for fs in rates for piece in _pieces(signal, fs)]
    return max([Spikes(), *found], key=lambda spikes: spikes.likeness)


def _unlike_footsteps(signal: np.ndarray, fs: float) -> float:
    """From 0 to 1, for a signal with spikes of one shape. A heel's strike on an accelerometer is such a spike too.

    But a heart never rests as feet do, and the line between its spikes does not swing as a walking body does.
    """
    piece, rate = _slowed(max(_pieces(signal, fs), key=lambda piece: _spikes_in(piece, fs).likeness), fs)
    smooth = in_band(piece, rate, _SHAPE_BAND)
    swing = np.median(np.abs(smooth - np.median(smooth))) / beat_height(smooth, rate)

    start = signal[: round(_WATCHED_SECONDS * fs)]
    start, _ = _slowed(start[np.isfinite(start)], fs)
    width, rests = round(_SLOWEST_INTERVAL * rate), False
    if len(start) >= 2 * width:
        sharp = in_band(start, rate, _SPIKE_BAND)
        windows = np.stack([start, sharp])[:, : len(start) // width * width].reshape(2, -1, width)
        is_live = np.ptp(windows[0], axis=1) > 0  # a lead that is off may hold one value
        is_quiet = np.abs(windows[1]).max(axis=1) < _RESTING * beat_height(in_band(piece, rate, _SPIKE_BAND), rate)
        at_rest = is_live & is_quiet
        rests = bool(np.any(at_rest[1:] & at_rest[:-1]))
    return float(np.interp(swing, _SWINGING, (1, _DOUBTFUL)) * (_DOUBTFUL if rests else 1))


def _pieces(signal: np.ndarray, fs: float) -> Iterator[np.ndarray]:
    length = round(_PIECE_SECONDS * fs)
    count = int(np.clip(round(len(signal) / length), 1, _PIECES))
    for start in np.linspace(0, max(0, len(signal) - length), count).astype(int):
        piece = signal[start : start + length]
        piece = piece[np.isfinite(piece)]
        if len(piece) >= SHORTEST_SECONDS * fs and piece.min() < piece.max():
            yield piece


def _slowed(raw: np.ndarray, fs: float) -> tuple[np.ndarray, float]:
    group = max(1, int(fs / _WORKING_RATE))
    return raw[: len(raw) // group * group].reshape(-1, group).mean(axis=1), fs / group


def _spikes_in(raw: np.ndarray, fs: float) -> Spikes:
    raw = raw / np.abs(raw).max()
    raw -= np.median(raw)
    piece, rate = _slowed(raw, fs)
    group = round(fs / rate)
    sharp, smooth = in_band(piece, rate, _SPIKE_BAND), in_band(piece, rate, _SHAPE_BAND)
    height, reach = beat_height(sharp, rate), round(_SHAPE_SECONDS * rate)
    upright = sharp if beat_height(sharp.clip(0), rate) >= beat_height(sharp.clip(None, 0), rate) else -sharp
    is_top = upright == ndimage.maximum_filter1d(upright, 2 * round(_REFRACTORY_SECONDS * rate) + 1)
    tops = np.flatnonzero(is_top & (upright > _SMALLEST_SPIKE * height))
    tops = tops[(tops >= reach) & (tops < len(piece) - reach)]
    if len(tops) < _FEWEST_SPIKES or not height:
        return Spikes()

    shapes = _around(smooth, tops, reach)
    usual = np.median(shapes, axis=0)
    alike = np.median(shapes @ usual / (np.linalg.norm(shapes, axis=1) * np.linalg.norm(usual)))
    clear = height / max(float(np.median(np.abs(sharp))), height / _CLEAR[1])
    cores = _around(smooth, tops, round(_QRS_SECONDS * rate))
    lasting = np.median(np.abs(cores[:, -1] - cores[:, 0]) / np.ptp(cores, axis=1))
    flat_topped = _flat_topped(_around(raw, tops * group, reach * group))
    sharpness = np.median(upright[tops] / np.ptp(cores, axis=1))
    marks = [(alike, _ALIKE), (sharpness, _SHARP), (clear, _CLEAR), (lasting, _LASTING), (flat_topped, _FLAT_TOPPED)]
    likeness = np.prod([np.clip((value - worst) / (best - worst), 0, 1) for value, (worst, best) in marks])
    likeness *= min(1, (len(tops) + 1) * _SLOWEST_INTERVAL * rate / len(piece))
    return Spikes(float(likeness), group * float(np.median(np.diff(tops))), group * _half_height_width(usual))


def _around(signal: np.ndarray, places: np.ndarray, reach: int) -> np.ndarray:
    """A row for each place, with `reach` samples on either side of it, less their median."""
    rows = signal[places[:, None] + np.arange(-reach, reach + 1)]
    return rows - np.median(rows, axis=1, keepdims=True)


def _flat_topped(shapes: np.ndarray) -> float:
    sizes = np.abs(shapes)
    heights = sizes.max(axis=1, keepdims=True)
    return np.sum(sizes >= 0.75 * heights) / np.sum(sizes >= 0.25 * heights)


def _half_height_width(shape: np.ndarray) -> int:
    """Of the deflection in the middle of a shape, in samples."""
    middle = len(shape) // 2
    runs, _ = ndimage.label(shape * np.sign(shape[middle]) >= abs(shape[middle]) / 2)
    return int(np.sum(runs == runs[middle]))
