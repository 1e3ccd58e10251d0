"""Random changes to labelled beats, which show a beat classifier hearts that its few patients lack."""

import numpy as np

from ecglib.signal.beat_features import cut_beats

SLOWEST_RATE, FASTEST_RATE = 35, 200  # beats a minute: an athlete asleep, and a young adult at full effort
_P_SECONDS = 0.25  # ahead of a beat's R peak, which hold its P wave
_QRS_SECONDS = 0.12  # the widest normal QRS
_FADE_SECONDS = 0.05  # long enough that a joint makes no step
_PERIODS = (2, 2, 3, 4)  # beats from one early beat to the next: bigeminy is the commonest
_COUPLING = (0.6, 0.92)  # an early beat's interval, as a share of the sinus one
_COUPLING_SPREAD = 0.01  # one focus keeps its interval to about 1 %
_RECOVERY = (1, 1.2)  # the interval after it, since the sinus node restarts late
_SPIKE_REACH = 0.14  # seconds on each side of an R peak that hold a wide QRS
_ONSET_SLOPE = 0.25  # of the QRS's steepest slope, where it is taken to begin
_SPIKE_LEAD = (0.01, 0.05)  # seconds from a spike to that onset
_SPIKE_WIDTH = (0.002, 0.006)  # seconds, as a recorder's filters smear a pulse of under 1 ms


def at_another_rate(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Play a rhythm at any rate that a sinus node can keep, so that no rate is a sign of ectopy by itself.

    Parameters
    ----------
    times
        Ascending times of at least two beats, in seconds.
    rng
        The source of chance.

    Returns
    -------
    The new times in seconds, from 0.
    """
    rate = np.exp(rng.uniform(np.log(SLOWEST_RATE), np.log(FASTEST_RATE)))
    stretch = 60 / rate / np.median(np.diff(times))
    return (times - times[0]) * stretch


def with_patterned_early_beats(times: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Make every second, third or fourth beat of one stretch early, even if only a little.

    Parameters
    ----------
    times
        Ascending times of at least three beats in sinus rhythm, in seconds.
    rng
        The source of chance.

    Returns
    -------
    times, early
        The new times in seconds, and one bool for each beat.
    """
    index = np.arange(len(times))
    first = int(rng.integers(-len(times), len(times) // 2))
    inside = (index > max(first, 0)) & (index < first + rng.uniform(1, 2) * len(times))
    early = inside & (index % rng.choice(_PERIODS) == 0)
    intervals = np.diff(times)
    coupling = rng.uniform(*_COUPLING) * rng.lognormal(0, _COUPLING_SPREAD, len(intervals))
    intervals = np.where(early[:-1], intervals * rng.uniform(*_RECOVERY), intervals)
    intervals = np.where(early[1:], intervals * coupling, intervals)
    return np.append(0, np.cumsum(intervals)), early


def spliced(
    signal: np.ndarray, fs: float, beats: np.ndarray, chosen: np.ndarray, times: np.ndarray, with_p: np.ndarray
) -> np.ndarray:
    """Put real beats together in a new order and rhythm. The beats keep their shape, and the rests change length.

    Parameters
    ----------
    signal
        One lead without drift, of shape (samples,).
    fs
        Sampling rate in Hz.
    beats
        Ascending sample indices of its beats.
    chosen
        For each new beat, its index in `beats`: neither the first nor the last.
    times
        Ascending times of the new beats in seconds, from 0.
    with_p
        For each new beat, whether it brings its P wave along. In AF none does.

    Returns
    -------
    The new lead at `fs`, from the first new beat to the last.
    """
    clock = np.arange(round(times[-1] * fs) + 1) / fs
    last = np.searchsorted(times, clock, side="right").clip(1, len(times) - 1) - 1
    since, until = clock - times[last], times[last + 1] - clock
    ending, coming = chosen[last], chosen[last + 1]

    # Each interval fades from what followed the one beat, short of the next P wave, to what led up to the other.
    longest = np.maximum(np.diff(beats)[ending] / fs - _P_SECONDS, _QRS_SECONDS)
    after = beats[ending] + np.minimum(since, longest) * fs
    ahead = beats[coming] - until * fs
    lead_in = np.where(with_p[last + 1], np.minimum(_P_SECONDS, (since + until) / 2), _QRS_SECONDS / 2)
    fade = np.clip((lead_in + _FADE_SECONDS - until) / _FADE_SECONDS, 0, 1)
    samples = np.arange(len(signal))
    return (1 - fade) * np.interp(after, samples, signal) + fade * np.interp(ahead, samples, signal)


def with_pacing_spikes(signal: np.ndarray, fs: float, beats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Put a spike ahead of every beat, which makes a left bundle branch block look like pacing.

    Parameters
    ----------
    signal
        One lead, of shape (samples,).
    fs
        Sampling rate in Hz.
    beats
        Sample indices of at least one beat.
    rng
        The source of chance.

    Returns
    -------
    The lead with spikes of one shape, from a quarter to twice as high as its beats.
    """
    reach = round(_SPIKE_REACH * fs)
    usual = np.median(cut_beats(signal, beats, reach, reach), axis=0)
    slopes = np.abs(np.diff(usual))
    onset = np.argmax(slopes >= _ONSET_SLOPE * slopes.max()) - reach
    lag = np.arange(-2 * reach, 2 * reach + 1) / fs - onset / fs + rng.uniform(*_SPIKE_LEAD)
    spike = np.exp(-0.5 * (lag / max(rng.uniform(*_SPIKE_WIDTH), 0.5 / fs)) ** 2)
    height = rng.choice([-1, 1]) * np.ptp(usual) * 2 ** rng.uniform(-2, 1)
    return signal + height * np.convolve(np.bincount(beats, minlength=len(signal)), spike, "same")
