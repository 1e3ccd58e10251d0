"""Numbers that describe a short strip, whatever its length, rate, gain or polarity."""

import numpy as np
from scipy import ndimage, special, stats

from ecglib.analysis.af import af_probability
from ecglib.analysis.beats import supraventricular_probability
from ecglib.analysis.qrs import beat_logits, detect_qrs
from ecglib.analysis.shipped import shipped_network, shipped_trees
from ecglib.signal.atrial import atrial_features
from ecglib.signal.beat_features import beat_features, cut_beats
from ecglib.signal.filters import bridge_gaps, resample_in_blocks

_RATE = 200  # Hz
_BEFORE, _AFTER = 80, 100  # samples at that rate
_FEWEST_BEATS = 4


def strip_features(signal: np.ndarray, fs: float, beats: np.ndarray | None = None) -> dict[str, float]:
    """Features of timing, ectopy, the usual beat, the atrial waves and noise; none if there are under four beats."""
    beats = detect_qrs(signal, fs) if beats is None else beats
    if len(beats) < _FEWEST_BEATS:
        return {}
    signal = bridge_gaps(signal)
    raw = resample_in_blocks(signal - np.median(signal), fs, round(fs), _RATE, cutoff=40).astype(float)
    raw = raw[: round(len(signal) * _RATE / round(fs))]
    drift = ndimage.uniform_filter1d(ndimage.uniform_filter1d(raw, 141), 141)
    at = np.round(beats * _RATE / round(fs)).astype(int).clip(max=len(raw) - 1)
    usual = np.median(cut_beats(raw - drift, at, 12, 13), axis=0)
    scale = np.copysign(np.ptp(usual) + 1e-30, usual[12] - np.median(usual))  # the usual beat points up, and is 1 high
    ecg = (raw - drift) / scale
    return (
        _timing(beats, fs)
        | _ectopy(signal, fs, beats)
        | _usual_beat(cut_beats(ecg, at, _BEFORE, _AFTER))
        | atrial_features(ecg, _RATE, at)
        | _noise(signal, fs, beats, ecg, drift / scale)
    )


def _spread(name: str, values: np.ndarray, quantiles: tuple[float, ...] = (0, 0.1, 0.5, 0.9, 1)) -> dict[str, float]:
    return dict(zip((f"{name} q{round(100 * q)}" for q in quantiles), np.quantile(values, quantiles)))


def _timing(beats: np.ndarray, fs: float) -> dict[str, float]:
    rr = np.diff(beats) / fs
    relative = rr / np.median(rr)
    steps = np.diff(relative)
    belief = af_probability(beats, fs, shipped_network("af"), fewest=_FEWEST_BEATS)
    return {
        **_spread("RR", rr),
        **_spread("relative RR", relative, (0, 0.1, 0.25, 0.75, 0.9, 1)),
        **_spread("step", np.abs(steps), (0.1, 0.25, 0.5, 0.75, 0.9, 1)),
        **_spread("double step", np.abs(relative[2:] - relative[:-2]), (0.25, 0.5)),
        **_spread("AF", belief, (0, 0.5, 1)),
        "steps against spread": steps.std() / (relative.std() + 0.005),
        "steady share": np.mean(np.abs(relative - 1) < 0.04),
        "largest step against usual": np.abs(steps).max() / (np.median(np.abs(steps)) + 0.01),
    }


def _ectopy(signal: np.ndarray, fs: float, beats: np.ndarray) -> dict[str, float]:
    each = beat_features(signal, fs, beats)
    ventricular = 1 - shipped_trees("beat_shape").predict(np.column_stack(list(each.values())), num_threads=1)[:, 0]
    early = supraventricular_probability(beats, fs, ventricular > 0.5, shipped_network("beat_timing"))
    clean = each["local noise"] < 0.06
    features: dict[str, float] = {}
    for name, values in {
        "V": ventricular,
        "S": early,
        "clean V": ventricular * clean,
        "clean S": early * clean,
    }.items():
        inner = np.sort(values[1:-1])  # the first and last beat may be cut off
        features |= {f"{name} highest": inner[-1], f"{name} second": inner[-2], f"{name} mean": inner.mean()}
    for name in ("P likeness", "QRS likeness", "T likeness", "P distance", "QRS distance"):
        features |= _spread(name, each[name][1:-1], (0, 0.25, 0.5, 1))
    earliest = each["early"].argmin()
    features |= {
        f"earliest beat's {name}": each[name][earliest] for name in ("QRS likeness", "P surprise", "pause after")
    }
    return features | {name: np.median(each[name]) for name in ("width", "steepness", "bluntness", "T against QRS")}


def _usual_beat(beats: np.ndarray) -> dict[str, float]:
    usual = np.median(beats - np.median(beats, axis=1, keepdims=True), axis=0)
    slope = np.abs(np.gradient(usual))[_BEFORE - 24 : _BEFORE + 28]
    steep = np.flatnonzero(slope >= 0.15 * slope.max())
    onset = _BEFORE - 24 + steep[0]
    bumps = (ndimage.gaussian_filter1d(usual[:onset], 2) - ndimage.gaussian_filter1d(usual[:onset], 10))[5:-3]
    p_peak, t_peak = np.abs(bumps).argmax(), np.abs(usual[_BEFORE + 24 :]).argmax()
    grid = ndimage.uniform_filter1d(usual, 3)[_BEFORE + np.r_[-64:-16:6, -16:20:3, 20:90:10]]
    return {
        "QRS ms": 5.0 * (steep[-1] - steep[0]),
        "P height": bumps[p_peak],
        "P against its noise": np.abs(bumps[p_peak])
        / (np.median(np.abs(np.diff(beats[:, :onset] - usual[:onset]))) + 1e-4),
        "P to QRS ms": 5.0 * (len(bumps) + 3 - p_peak),
        "T height": usual[_BEFORE + 24 + t_peak],
        "T ms": 5.0 * (24 + t_peak),
        **{f"usual beat {index}": value for index, value in enumerate(grid)},
    }


def _noise(signal: np.ndarray, fs: float, beats: np.ndarray, ecg: np.ndarray, drift: np.ndarray) -> dict[str, float]:
    logits, rate = beat_logits(signal, fs, shipped_network("qrs_small"), shipped_network("qrs_large"))
    sureness = ndimage.maximum_filter1d(logits, 5).take(np.round(beats * rate / fs).astype(int), mode="clip")
    belief = special.expit(logits)
    seconds = ecg[: len(ecg) // _RATE * _RATE].reshape(-1, _RATE)
    return {
        **_spread("sureness", sureness, (0, 0.1, 0.25, 0.5)),
        **_spread("hiss", np.median(np.abs(np.diff(seconds, 2)), axis=1), (0.1, 0.5, 0.9)),
        **_spread("swing", np.ptp(seconds, axis=1), (0.1, 0.5, 0.9)),
        "doubt": np.mean(belief * (1 - belief)) / (belief.mean() + 1e-3),
        "kurtosis": stats.kurtosis(ecg),
        "drift": np.median(np.abs(np.diff(drift))),
    }
