"""Vencel's rules A to E, which turn a label for each sample (0 none, 1 P, 2 QRS, 3 T) into grades."""

import numpy as np

from ecglib.signal.runs import runs_of

P, QRS, T = 1, 2, 3
# What decided a sample's grade, and that grade.
VERDICTS = {"no beats": 3, "A": 3, "B": 2, "C": 3, "D": 3, "E": 2, "passed": 1}
_SHORTEST_QRS = 0.04  # seconds; a shorter run of labels is a flicker
_REFRACTORY = 0.2  # seconds; the ventricles cannot beat again sooner (Pan and Tompkins, 1985)
_FEWEST_BEATS = 3  # two periods, the fewest that have a standard deviation

# The rules' limits, from Vencel (2021), Tables 3.2 and 3.3.
_PERIODS = 20  # in a window
_MOST_VARIATION = 0.3  # rule A: the periods' standard deviation over their mean
_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.24, 2  # rule C: seconds, or 250 and 30 beats a minute
_LEAST_P, _P_WITHIN = 0.06, 0.3  # rule E: seconds of P wave, within so many before a QRS
_LEAST_T, _T_WITHIN = 0.1, 0.4  # rule E: seconds of T wave, within so many after a QRS


def labelled_beats(signal: np.ndarray, waves: np.ndarray, fs: float) -> np.ndarray:
    """Turn QRS labels into beats. A QRS under 40 ms, or within 200 ms of the last, is no beat.

    Parameters
    ----------
    signal
        One lead of shape (samples,), in any unit.
    waves
        A label for each sample: 0 none, 1 P, 2 QRS, 3 T.
    fs
        Sampling rate in Hz.

    Returns
    -------
    Sample indices of shape (beats, 3): the start, R peak and end of each QRS.
    """
    beats: list[tuple[int, int, int]] = []
    for start, end in runs_of(waves == QRS):
        level = (signal[start] + signal[end - 1]) / 2
        peak = start + np.abs(signal[start:end] - level).argmax()
        wide_enough = end - start >= _SHORTEST_QRS * fs
        late_enough = not beats or peak - beats[-1][1] >= _REFRACTORY * fs
        if wide_enough and late_enough:
            beats.append((start, peak, end))
    return np.array(beats, int).reshape(-1, 3)


def apply_rules(signal: np.ndarray, waves: np.ndarray, snr: np.ndarray, fs: float, snr_limit: float) -> np.ndarray:
    """Judge each period from one R peak to the next by rules A to E.

    Parameters
    ----------
    signal
        One lead of shape (samples,), in any unit.
    waves
        A label for each sample: 0 none, 1 P, 2 QRS, 3 T.
    snr
        Each sample's signal-to-noise ratio in dB.
    fs
        Sampling rate in Hz.
    snr_limit
        In dB. A window whose mean is no higher fails rule B.

    Returns
    -------
    For each sample, the position in `VERDICTS` of what decides its grade.
    """
    verdicts = np.zeros(len(signal), np.int8)
    beats = labelled_beats(signal, waves, fs)
    if len(beats) < _FEWEST_BEATS:
        return verdicts
    windows = max(1, (len(beats) - 1) // _PERIODS)  # periods that are left over join the last
    firsts = np.arange(windows) * _PERIODS
    lasts = [*firsts[1:], len(beats) - 1]
    for first, last in zip(firsts, lasts):
        starts, peaks, ends = beats[first : last + 1].T
        periods = np.diff(peaks) / fs
        irregular = periods.std(ddof=1) / periods.mean() >= _MOST_VARIATION
        noisy = snr[peaks[0] : peaks[-1]].mean() <= snr_limit
        for number, period in enumerate(periods):
            between = waves[ends[number] : starts[number + 1]]
            verdict = _verdict(between, period, irregular, noisy, fs)
            verdicts[peaks[number] : peaks[number + 1]] = list(VERDICTS).index(verdict)
    return verdicts


def _verdict(between: np.ndarray, period: float, irregular: bool, noisy: bool, fs: float) -> str:
    """The rule that a period fails, given the labels `between` its two QRS. Those that give grade 3 come first."""
    if irregular:
        return "A"
    if not _SHORTEST_PERIOD <= period <= _LONGEST_PERIOD:
        return "C"
    if QRS in between:
        return "D"
    if noisy:
        return "B"
    has_p = np.sum(between[-round(_P_WITHIN * fs) :] == P) >= _LEAST_P * fs
    has_t = np.sum(between[: round(_T_WITHIN * fs)] == T) >= _LEAST_T * fs
    return "passed" if has_p and has_t else "E"
