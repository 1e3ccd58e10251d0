"""Numbers that describe a short strip, whatever its length, rate, gain or polarity."""

import numpy as np
from scipy import ndimage, special, stats

from ecglib.analysis.af import af_probability
from ecglib.analysis.beats import supraventricular_probability
from ecglib.analysis.qrs import beat_logits, detect_qrs
from ecglib.analysis.shipped import shipped_network, shipped_trees
from ecglib.signal.atrial import atrial_features, p_wave_features
from ecglib.signal.beat_features import beat_features, cut_beats
from ecglib.signal.filters import bridge_gaps, resample_in_blocks

_FEWEST_BEATS = 4  # they give the three intervals that a "double step" needs
_RATE = 200  # Hz, at which shapes are measured
_MS = 1000 / _RATE  # milliseconds in a sample
_CUTOFF_HZ = 40  # the band of a hand-held recorder, which a rate of 100 Hz still holds

# In samples at that rate.
_DRIFT_SAMPLES = 141  # 0.7 s, about one beat: averaging twice over it leaves the drift
_BEFORE, _AFTER = 80, 100  # a beat, from before the P wave to after the T wave
_PEAK_REACH = 12  # to each side of the R peak, where the beat's height is measured
_QRS_BEFORE, _QRS_AFTER = 24, 28  # room for the widest QRS
_T_START = 24  # after the R peak, when a normal QRS is over
_P_BLUR, _P_BACKGROUND_BLUR = 2, 10  # the difference of these two blurs keeps bumps as wide as a P wave
_P_SKIP_START, _P_SKIP_END = 5, 3  # the blurs are unsure at the ends
_GRID_BLUR = 3
# Where the template beat is read off, from the R peak: closely in the QRS, less so in the P and T waves.
_GRID = np.array([*range(-64, -16, 6), *range(-16, 20, 3), *range(20, 90, 10)])

_STEEP_SHARE = 0.15  # of the steepest slope: what is steeper belongs to the QRS
_STEADY_SHARE = 0.04  # an interval this near the median counts as steady
_CLEAN_NOISE = 0.06  # QRS heights of "local noise", under which a beat's odd shape is trusted
_LIKELY = 0.5  # a probability
_SURENESS_SCORES = 5  # the QRS detector's peak lies within this many of its scores around the R peak, or 0.1 s

# Added to divisors, so that a ratio of two negligible values is not large.
_SPREAD_FLOOR, _STEP_FLOOR = 0.005, 0.01  # median intervals
_NOISE_FLOOR = 1e-4  # QRS heights
_BELIEF_FLOOR = 1e-3
_HEIGHT_FLOOR = 1e-30  # in the signal's unit, which may be any


def strip_features(signal: np.ndarray, fs: float, beats: np.ndarray | None = None) -> dict[str, float]:
    """Measure a strip's timing, early beats, template beat, atrial waves and noise.

    Parameters
    ----------
    signal
        About 9 to 60 s of one lead, of shape (samples,), in any unit. NaN marks missing samples.
    fs
        Sampling rate in Hz.
    beats
        Ascending sample indices. Without them, `detect_qrs` finds the beats.

    Returns
    -------
    Named numbers, always in the same order, or none if there are under four beats. "RR" is in seconds, a name that
    ends in "ms" in milliseconds, and heights are shares of the template QRS. "q10" is the 10th percentile.
    """
    if beats is None:
        beats = detect_qrs(signal, fs)
    if len(beats) < _FEWEST_BEATS:
        return {}
    signal = bridge_gaps(signal)
    ecg, drift, marks = _standardised(signal, fs, beats)
    shapes = cut_beats(ecg, marks, _BEFORE, _AFTER)
    usual = np.median(shapes - np.median(shapes, axis=1, keepdims=True), axis=0)
    onset, _ = _qrs_bounds(usual)
    return {
        **_timing(beats, fs),
        **_ectopy(signal, fs, beats),
        **_usual_beat(shapes, usual),
        **atrial_features(ecg, _RATE, marks),
        **_noise(signal, fs, beats, ecg, drift),
        **p_wave_features(ecg, _RATE, marks - _BEFORE + onset),
    }


def _standardised(signal: np.ndarray, fs: float, beats: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ECG, its drift and its beats at `_RATE`, scaled so that the template beat points up and is 1 high."""
    whole_fs = round(fs)
    length = round(len(signal) * _RATE / whole_fs)
    raw = resample_in_blocks(signal - np.median(signal), fs, whole_fs, _RATE, cutoff=_CUTOFF_HZ)
    raw = raw[:length].astype(float)
    drift = ndimage.uniform_filter1d(raw, _DRIFT_SAMPLES)
    drift = ndimage.uniform_filter1d(drift, _DRIFT_SAMPLES)
    ecg = raw - drift

    marks = np.round(beats * _RATE / whole_fs).astype(int)
    marks = np.minimum(marks, len(raw) - 1)
    usual = np.median(cut_beats(ecg, marks, _PEAK_REACH, _PEAK_REACH + 1), axis=0)
    height = np.ptp(usual) + _HEIGHT_FLOOR
    points_up = usual[_PEAK_REACH] >= np.median(usual)
    scale = height if points_up else -height
    return ecg / scale, drift / scale, marks


def _spread(name: str, values: np.ndarray, percentiles: tuple[int, ...] = (0, 10, 50, 90, 100)) -> dict[str, float]:
    names = [f"{name} q{percentile}" for percentile in percentiles]
    return dict(zip(names, np.percentile(values, percentiles)))


def _timing(beats: np.ndarray, fs: float) -> dict[str, float]:
    rr = np.diff(beats) / fs
    relative = rr / np.median(rr)
    steps = np.diff(relative)
    step_sizes = np.abs(steps)
    double_steps = np.abs(relative[2:] - relative[:-2])  # small in bigeminy, where single steps are large
    belief = af_probability(beats, fs, shipped_network("af"), fewest=_FEWEST_BEATS)
    return {
        **_spread("RR", rr),
        **_spread("relative RR", relative, (0, 10, 25, 75, 90, 100)),
        **_spread("step", step_sizes, (10, 25, 50, 75, 90, 100)),
        **_spread("double step", double_steps, (25, 50)),
        **_spread("AF", belief, (0, 50, 100)),
        "steps against spread": steps.std() / (relative.std() + _SPREAD_FLOOR),
        "steady share": np.mean(np.abs(relative - 1) < _STEADY_SHARE),
        "largest step against usual": step_sizes.max() / (np.median(step_sizes) + _STEP_FLOOR),
    }


def _ectopy(signal: np.ndarray, fs: float, beats: np.ndarray) -> dict[str, float]:
    each = beat_features(signal, fs, beats)
    shapes = shipped_trees("beat_shape").predict(np.column_stack(list(each.values())), num_threads=1)
    ventricular = 1 - shapes[:, 0]  # the first class is the normal shape
    early = supraventricular_probability(beats, fs, ventricular > _LIKELY, shipped_network("beat_timing"))
    clean = each["local noise"] < _CLEAN_NOISE
    beliefs = {"V": ventricular, "S": early, "clean V": ventricular * clean, "clean S": early * clean}

    inner = slice(1, -1)  # the first and last beat may be cut off
    features: dict[str, float] = {}
    for name, values in beliefs.items():
        ascending = np.sort(values[inner])
        features[f"{name} highest"] = ascending[-1]
        features[f"{name} second"] = ascending[-2]
        features[f"{name} mean"] = ascending.mean()
    for name in ("P likeness", "QRS likeness", "T likeness", "P distance", "QRS distance"):
        features |= _spread(name, each[name][inner], (0, 25, 50, 100))
    earliest = each["early"].argmin()
    for name in ("QRS likeness", "P surprise", "pause after"):
        features[f"earliest beat's {name}"] = each[name][earliest]
    for name in ("width", "steepness", "bluntness", "T against QRS"):
        features[name] = np.median(each[name])
    return features


def _qrs_bounds(usual: np.ndarray) -> tuple[int, int]:
    """The first and the last sample of the template beat's QRS."""
    room = slice(_BEFORE - _QRS_BEFORE, _BEFORE + _QRS_AFTER)
    slope = np.abs(np.gradient(usual))[room]
    steep = room.start + np.flatnonzero(slope >= _STEEP_SHARE * slope.max())
    return steep[0], steep[-1]


def _usual_beat(shapes: np.ndarray, usual: np.ndarray) -> dict[str, float]:
    """The waves of `usual`, which is the median of the rows of `shapes`."""
    onset, offset = _qrs_bounds(usual)
    lead_in = usual[:onset]
    bumps = ndimage.gaussian_filter1d(lead_in, _P_BLUR) - ndimage.gaussian_filter1d(lead_in, _P_BACKGROUND_BLUR)
    bumps = bumps[_P_SKIP_START:-_P_SKIP_END]
    p_peak = np.abs(bumps).argmax()
    p_noise = np.median(np.abs(np.diff(shapes[:, :onset] - lead_in)))

    t_wave = usual[_BEFORE + _T_START :]
    t_peak = np.abs(t_wave).argmax()
    outline = ndimage.uniform_filter1d(usual, _GRID_BLUR)[_BEFORE + _GRID]
    return {
        "QRS ms": _MS * (offset - onset),
        "P height": bumps[p_peak],
        "P against its noise": np.abs(bumps[p_peak]) / (p_noise + _NOISE_FLOOR),
        "P to QRS ms": _MS * (onset - _P_SKIP_START - p_peak),
        "T height": t_wave[t_peak],
        "T ms": _MS * (_T_START + t_peak),
        **{f"usual beat {index}": value for index, value in enumerate(outline)},
    }


def _noise(signal: np.ndarray, fs: float, beats: np.ndarray, ecg: np.ndarray, drift: np.ndarray) -> dict[str, float]:
    logits, rate = beat_logits(signal, fs, shipped_network("qrs_small"), shipped_network("qrs_large"))
    peaks = ndimage.maximum_filter1d(logits, _SURENESS_SCORES)
    sureness = peaks.take(np.round(beats * rate / fs).astype(int), mode="clip")
    belief = special.expit(logits)

    whole_seconds = len(ecg) // _RATE
    seconds = ecg[: whole_seconds * _RATE].reshape(whole_seconds, _RATE)
    hiss = np.median(np.abs(np.diff(seconds, 2)), axis=1)
    return {
        **_spread("sureness", sureness, (0, 10, 25, 50)),
        **_spread("hiss", hiss, (10, 50, 90)),
        **_spread("swing", np.ptp(seconds, axis=1), (10, 50, 90)),
        "doubt": np.mean(belief * (1 - belief)) / (belief.mean() + _BELIEF_FLOOR),
        "kurtosis": stats.kurtosis(ecg),
        "drift": np.median(np.abs(np.diff(drift))),
    }
