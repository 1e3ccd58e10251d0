"""Random changes to a strip of ECG, which teach a model what it must not be fooled by.

Each takes a strip whose beats are about 1 high, and leaves it unchanged. The ranges are ours: they reach somewhat
beyond what hearts and recorders do, so that the real cases lie well inside. A pair of numbers is a range to draw from.
"""

import numpy as np
from scipy import signal as dsp

# Added P and T waves. Times are in seconds from the beat, at 60 beats a minute.
_T_CENTRE, _T_WIDTH, _T_HEIGHT = (0.24, 0.36), (0.028, 0.07), (-2.5, 2.5)
_P_LEAD, _P_WIDTH, _P_HEIGHT = (0.13, 0.26), (0.016, 0.03), (-0.6, 0.6)
_SLOWEST_T = 1.2  # seconds between beats, beyond which the T wave comes no later
_WAVES_REACH = 0.6

# Synthetic beats. The side waves' places and widths count in widths of the main wave, and heights in its height.
_MAIN_WIDTH, _MAIN_LOG_HEIGHT = (0.008, 0.035), (-1.1, 0.9)
_SIDE_DISTANCE = (1.5, 2.5)
_S_WIDTH, _S_HEIGHT = (0.6, 1.3), (-0.9, 0.7)
_Q_WIDTH, _Q_HEIGHT = (0.5, 1), (-0.6, 0.4)
_ODD_T_CENTRE, _ODD_T_WIDTH, _ODD_T_HEIGHT = (0.2, 0.34), (0.04, 0.08), (-0.7, 0.1)
_SPIKE_LEAD, _SPIKE_WIDTH, _PACED_SHARE = (0.02, 0.07), 0.003, 0.2
_ODD_SHARES = (0.1, 0.3, 1)
_ODD_REACH, _ERASED_REACH, _COVERING_HISS = 0.5, 0.075, 0.01

# Other timing. A factor multiplies the time between two QRS complexes.
_QRS_GUARD, _SHORTEST_CHANGED, _SHORTEST_REST = 0.07, 0.35, 0.1  # seconds
_HURRY, _LINGER = (0.25, 0.7), (1.5, 5)
_REST = (0.55, 0.75)  # the part of an interval that lies between the T wave and the next P
_PAUSE_SHARE, _SLOW_STRETCH, _PAUSE_STRETCH = 0.15, 2, 6

# Noise.
_NOISE_SPEED = (0.75, 1.4)
_NOISE_STEP = 97  # every so many samples tell the noise's size well enough
_BURST_SHARE, _BURST_GAIN, _BURST_RAMP = 0.25, 1.5, 50  # the ramp is in samples

# Faults.
_FAULTS = ("gain", "jump", "spikes", "clipping", "dull filter", "hum", "lost lead")
_LOG_GAIN = (-2.2, 2.2)
_JUMP_SIZE, _JUMP_SECONDS = 5, (0.1, 3)
_FIRST_SPIKE_SECONDS, _SPIKE_SECONDS, _SPIKE_LOG10_HEIGHT = 0.3, 0.03, (1.1, 3)
_CLIPPED_AT = (0.4, 1)  # of the strip's extremes
_DULL_HZ = (18, 35)
_HUM_HEIGHT, _HUM_HZ = (0, 2.5), (50, 65)
_WHOLLY_LOST_SHARE, _HISS_MEMORIES, _HISS_SIZES = 0.6, (0, 0, 0.9, 0.99), (0, 0.005, 0.02, 0.05)


def with_tall_t_waves(strip: np.ndarray, beats: np.ndarray, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Add a T wave of up to 2.5 times the beats' height, and a larger P wave, to every beat.

    Parameters
    ----------
    strip
        One lead, of shape (samples,).
    beats
        Sample indices.
    fs
        Sampling rate in Hz.
    rng
        The source of chance.

    Returns
    -------
    A new strip of the same length.
    """
    lag = _lags(_WAVES_REACH, fs)
    interval = np.median(np.diff(beats)) / fs if len(beats) > 1 else 1
    pace = np.sqrt(min(interval, _SLOWEST_T))  # Bazett: QT grows with the root of the interval
    t_wave = _bell(lag, rng.uniform(*_T_CENTRE) * pace, rng.uniform(*_T_WIDTH))
    p_wave = _bell(lag, -rng.uniform(*_P_LEAD), rng.uniform(*_P_WIDTH))
    t_height = rng.uniform(*_T_HEIGHT) * rng.random() ** 0.5
    p_height = rng.uniform(*_P_HEIGHT)
    return strip + _at_each(beats, t_height * t_wave + p_height * p_wave, len(strip))


def with_odd_beats(strip: np.ndarray, beats: np.ndarray, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Give some or all of the beats a synthetic shape: narrow or wide, small or large, paced or not.

    Parameters
    ----------
    strip
        One lead, of shape (samples,).
    beats
        Sample indices.
    fs
        Sampling rate in Hz.
    rng
        The source of chance.

    Returns
    -------
    A new strip of the same length.
    """
    lag = _lags(_ODD_REACH, fs)
    shape = _odd_shape(lag, rng)
    odd = beats[rng.random(len(beats)) < rng.choice(_ODD_SHARES)]
    in_odd_qrs = _at_each(odd, np.abs(lag) < _ERASED_REACH, len(strip)) >= 0.5
    kept = np.flatnonzero(~in_odd_qrs)
    erased = np.interp(np.arange(len(strip)), kept, strip[kept])
    hiss = rng.normal(0, _COVERING_HISS, len(strip))  # so that the erased stretches do not give themselves away
    return erased + hiss + _at_each(odd, shape, len(strip))


def with_other_timing(
    strip: np.ndarray, beats: np.ndarray, fs: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Shorten or lengthen the stretches between the QRS complexes: from 2.5 times the rate to long pauses.

    Parameters
    ----------
    strip
        One lead, of shape (samples,).
    beats
        Sample indices.
    fs
        Sampling rate in Hz.
    rng
        The source of chance.

    Returns
    -------
    A new strip of another length, and the beats' places in it.
    """
    guard = _QRS_GUARD * fs
    wide = np.flatnonzero(np.diff(beats) > _SHORTEST_CHANGED * fs)
    pace = np.ones(len(strip))  # new samples for each old one
    hurry, slow = rng.random() < 0.5, rng.random() < 0.5
    factor = rng.uniform(*_HURRY) if hurry else rng.uniform(*_LINGER)
    for start, end in zip(beats[wide], beats[wide + 1]):
        if hurry:
            least = _SHORTEST_REST * fs / (end - start - 2 * guard)
            pace[round(start + guard) : round(end - guard)] = max(factor, least)
        elif slow or rng.random() < _PAUSE_SHARE:
            first, last = (round(start + share * (end - start)) for share in _REST)
            pace[first:last] = factor * (_SLOW_STRETCH if slow else _PAUSE_STRETCH)
    clock = np.cumsum(pace) - pace[0]
    warped = np.interp(np.arange(np.ceil(clock[-1]) + 1), clock, strip)
    return warped, np.round(clock[beats]).astype(int)


def with_noise(strip: np.ndarray, noise: np.ndarray, snr: float, rng: np.random.Generator) -> np.ndarray:
    """Add a blend of two pieces of recorded noise, each at a random speed, sign and direction.

    A model would otherwise learn a short recording of noise by heart.

    Parameters
    ----------
    strip
        One lead, of shape (samples,).
    noise
        A recording of any length and unit, at about the strip's rate.
    snr
        The signal-to-noise ratio in dB, roughly.
    rng
        The source of chance.

    Returns
    -------
    A new strip of the same length.
    """
    blend, angle = np.zeros(len(strip)), rng.uniform(0, 2 * np.pi)
    for weight in (np.cos(angle), np.sin(angle)):
        positions = np.arange(len(strip)) * rng.uniform(*_NOISE_SPEED)
        source = noise.take(rng.integers(len(noise)) + np.arange(int(positions[-1]) + 2), mode="wrap")
        direction = rng.choice([-1, 1])
        blend += weight * np.interp(positions, np.arange(len(source)), source)[::direction]
    blend = (blend - blend.mean()) * strip.std() / noise[::_NOISE_STEP].std() / 10 ** (snr / 20)
    if rng.random() < _BURST_SHARE:
        first, last = np.sort(rng.integers(len(strip), size=2))
        corners = [first - _BURST_RAMP, first, last, last + _BURST_RAMP]
        blend *= _BURST_GAIN * np.interp(np.arange(len(strip)), corners, [0, 1, 1, 0])
    return strip + blend


def with_fault(
    strip: np.ndarray, beats: np.ndarray, fs: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Add one fault of a recorder: a change of gain, a jump, spikes, clipping, a dull filter, hum or a lost lead.

    Parameters
    ----------
    strip
        One lead, of shape (samples,).
    beats
        Sample indices.
    fs
        Sampling rate in Hz.
    rng
        The source of chance.

    Returns
    -------
    A new strip of the same length, and the beats that can still be seen in it.
    """
    strip = strip - np.median(strip)
    first, last = np.sort(rng.integers(len(strip), size=2))
    match _FAULTS[rng.integers(len(_FAULTS))]:
        case "gain":
            strip[first:last] *= np.exp(rng.uniform(*_LOG_GAIN))
        case "jump":
            size = rng.normal(0, _JUMP_SIZE)
            seconds_since = np.arange(len(strip) - first) / fs
            strip[first:] += size * np.exp(-seconds_since / rng.uniform(*_JUMP_SECONDS))
        case "spikes":
            at_switching_on = rng.integers(round(_FIRST_SPIKE_SECONDS * fs))
            for start in (first, last, at_switching_on):
                length = rng.integers(1, round(_SPIKE_SECONDS * fs))
                sign = rng.choice([-1, 1])
                strip[start : start + length] += sign * 10 ** rng.uniform(*_SPIKE_LOG10_HEIGHT)
        case "clipping":
            lowest = strip.min() * rng.uniform(*_CLIPPED_AT)
            highest = strip.max() * rng.uniform(*_CLIPPED_AT)
            strip = strip.clip(lowest, highest)
        case "dull filter":
            low_pass = dsp.butter(4, rng.uniform(*_DULL_HZ), fs=fs, output="sos")
            strip = dsp.sosfiltfilt(low_pass, strip)
        case "hum":
            height, frequency = rng.uniform(*_HUM_HEIGHT), rng.uniform(*_HUM_HZ)
            strip += height * np.sin(2 * np.pi * frequency * np.arange(len(strip)) / fs + first)
        case "lost lead":
            if rng.random() < _WHOLLY_LOST_SHARE:
                first, last = 0, len(strip)
            memory = rng.choice(_HISS_MEMORIES)  # 0 gives white noise, and nearly 1 a slow drift
            hiss = dsp.lfilter([1], [1, -memory], rng.normal(size=last - first))
            strip[first:last] = hiss * rng.choice(_HISS_SIZES)
            beats = beats[(beats < first) | (beats >= last)]
    return strip, beats


def _odd_shape(lag: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A synthetic beat at the times `lag`: a main wave with one on each side, a T wave, and perhaps a pacing spike."""
    width = rng.uniform(*_MAIN_WIDTH)
    height = rng.choice([-1, 1]) * np.exp(rng.uniform(*_MAIN_LOG_HEIGHT))
    waves = [  # centre, width, height
        (0, width, 1),
        (rng.uniform(*_SIDE_DISTANCE) * width, rng.uniform(*_S_WIDTH) * width, rng.uniform(*_S_HEIGHT)),
        (-rng.uniform(*_SIDE_DISTANCE) * width, rng.uniform(*_Q_WIDTH) * width, rng.uniform(*_Q_HEIGHT)),
        (rng.uniform(*_ODD_T_CENTRE), rng.uniform(*_ODD_T_WIDTH), rng.uniform(*_ODD_T_HEIGHT)),
        (-rng.uniform(*_SPIKE_LEAD), _SPIKE_WIDTH, rng.normal() * (rng.random() < _PACED_SHARE)),
    ]
    return height * sum(size * _bell(lag, centre, spread) for centre, spread, size in waves)


def _lags(reach: float, fs: float) -> np.ndarray:
    """The time of each sample within `reach` seconds of a beat."""
    return np.arange(-round(reach * fs), round(reach * fs) + 1) / fs


def _bell(lag: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((lag - centre) / width) ** 2)


def _at_each(beats: np.ndarray, shape: np.ndarray, length: int) -> np.ndarray:
    """A signal of `length` samples with `shape` centred on each of the beats."""
    return dsp.fftconvolve(np.bincount(beats, minlength=length), shape, "same")
