"""All the detectors on one recording, with the unusable seconds left out of every figure."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ecglib.analysis._screening import Screening, has_a_twin, screen
from ecglib.analysis.af import FEWEST_BEATS, detect_af
from ecglib.analysis.agreement import af_and_rhythm
from ecglib.analysis.beats import classify_beats
from ecglib.analysis.pauses import find_pauses
from ecglib.analysis.qrs import detect_qrs
from ecglib.analysis.quality import grade_quality, unusable_seconds
from ecglib.analysis.rhythm import LONGEST_SECONDS, is_a_strip
from ecglib.data.recording import Recording
from ecglib.report.findings import Findings
from ecglib.report.usable import UNUSABLE, _screened, outside_pauses, regraded, seconds_touched
from ecglib.signal.beat_features import of_the_last, of_the_next
from ecglib.signal.rr import follows_a_gap, moved_apart, unbroken_runs
from ecglib.signal.runs import runs_of

STEPS = ("quality", "beats", "beat types", "rhythm")
_USUAL_STRIP = 30  # seconds, as a watch records
# In choosing the cleanest strip a second costs its grade, except for these two.
_COST_OF_PAUSE, _COST_OF_UNUSABLE = 3, 100
_ROOM_FOR_A_BEAT, _NEARBY_BEATS = 1.4, 9  # times the median of so many intervals


def analyze(recording: Recording, announce: Callable[[str], object] = lambda step: None) -> Findings:
    """Run the detectors on a recording.

    Parameters
    ----------
    recording
        One lead of any length, as `ecglib.read` gives it.
    announce
        Is called with the name of each of the `STEPS` as it starts.

    Returns
    -------
    The grades, beats, rhythm and pauses. Their `summary()` has the figures.
    """
    signal, fs = recording.signal, recording.fs
    announce("quality")
    grades = grade_quality(signal, fs)

    announce("beats")
    found = detect_qrs(signal, fs)
    pause_samples = find_pauses(signal, fs, found)
    found = outside_pauses(found, pause_samples)
    screening = screen(signal, fs, found, pause_samples)
    real = ~screening.no_heartbeat & ~screening.artefact
    borders_on_noise = np.isin(pause_samples, found[~real & screening.noisy]).any(axis=1)
    pauses = pause_samples[~borders_on_noise] / fs

    announce("beat types")
    kinds = np.full(len(found), "Q")
    kinds[real] = classify_beats(signal, fs, found[real])
    in_tachycardia = _in_ventricular_tachycardia(screening, kinds)
    kinds[in_tachycardia] = "V"  # in a long run, `classify_beats` takes them for the patient's own beat
    if len(grades):
        grades = _screened(grades, found / fs, screening, in_tachycardia, unusable_seconds(signal, fs))
    grades = regraded(grades, found[real] / fs, pauses)
    unusable = _unusable_seconds(grades)
    kept = real & ~unusable[(found / fs).astype(int)]
    beats = found[kept]
    breaks = follows_a_gap(signal, beats) | _follows_unusable(beats / fs, unusable)
    breaks |= _may_hide_a_beat(beats, found[screening.artefact])
    beside_noise = (screening.noisy | _beside(~kept)) & ~in_tachycardia
    kinds = _without_v_from_noise(signal, fs, beats, kinds[kept], beside_noise[kept], screening.typical[kept])

    announce("rhythm")
    rr = np.diff(beats, prepend=np.nan) / fs
    rr[breaks] = np.nan
    span = _best_strip(grades, pauses, len(signal) / fs)
    not_atrial = breaks | in_tachycardia[kept]  # these intervals say nothing of the atria
    af, rhythm = af_and_rhythm(signal, fs, beats, not_atrial, span)
    in_strip = (beats >= span[0] * fs) & (beats < span[1] * fs)
    judged = af | in_tachycardia[kept] | _judged_for_af(beats, fs, not_atrial, in_strip, rhythm, len(signal) / fs)
    if rhythm in ("normal", "noisy") and (_holds_a_pause(span, pauses) or in_tachycardia[kept][in_strip].any()):
        rhythm = "other"
    kinds[af & (kinds == "S")] = "N"  # "early" means nothing in AF,
    kinds[np.isnan(rr) & (kinds == "S")] = "Q"  # and is unknown without the beat before
    return Findings(recording, grades, beats, kinds, af, rr, rhythm, span, pauses, af_judged=judged)


def _in_ventricular_tachycardia(screening: Screening, kinds: np.ndarray) -> np.ndarray:
    """The beats of each fast run of one odd shape, if that is wide or `classify_beats` calls most of them V."""
    found = screening.in_fast_run & screening.wide
    for start, end in runs_of(screening.in_fast_run):
        found[start:end] |= np.mean(kinds[start:end] == "V") > 0.5
    return found


def _beside(mask: np.ndarray) -> np.ndarray:
    return of_the_last(mask) | of_the_next(mask)


def _may_hide_a_beat(beats: np.ndarray, artefacts: np.ndarray) -> np.ndarray:
    """For each beat, whether the interval before it holds an artefact, and is long enough to hold a beat too."""
    if len(beats) < 2:
        return np.zeros(len(beats), bool)
    before = np.diff(beats, prepend=beats[0])
    long = before > _ROOM_FOR_A_BEAT * ndimage.median_filter(before, _NEARBY_BEATS, mode="mirror")
    return long & (np.diff(np.searchsorted(artefacts, beats), prepend=0) > 0)


def _without_v_from_noise(
    signal: np.ndarray, fs: float, beats: np.ndarray, kinds: np.ndarray, beside_noise: np.ndarray, typical: np.ndarray
) -> np.ndarray:
    """In or beside noise, a beat is V or F only if the same shape also occurs in clean signal."""
    ventricular = np.flatnonzero(np.isin(kinds, ["V", "F"]))
    doubtful = beside_noise[ventricular]
    if doubtful.any():
        unproven = ventricular[doubtful & ~has_a_twin(signal, fs, beats[ventricular], ~doubtful)]
        kinds[unproven] = np.where(typical[unproven], "N", "Q")
    return kinds


def _judged_for_af(
    beats: np.ndarray, fs: float, breaks: np.ndarray, in_strip: np.ndarray, rhythm: str | None, seconds: float
) -> np.ndarray:
    """For each beat, whether "not AF" is an answer, and not just the lack of one."""
    apart = moved_apart(beats, fs, breaks)
    judged = np.zeros(len(beats), bool)
    for run in unbroken_runs(apart, fs, FEWEST_BEATS):
        judged[run] = True
    if not is_a_strip(seconds) or rhythm is None:
        return judged
    if rhythm == "noisy":  # that overrules the timing, but does not refute it
        return judged & ~detect_af(apart, fs).any()
    return judged | in_strip


def _unusable_seconds(grades: np.ndarray) -> np.ndarray:
    """One bool for each whole second, and one for the last part of a second, which goes with the one before."""
    last = grades[-1] if len(grades) else UNUSABLE
    return np.append(grades, last) == UNUSABLE


def _follows_unusable(times: np.ndarray, unusable: np.ndarray) -> np.ndarray:
    """For each beat, whether an unusable second has passed since the one before."""
    unusable_so_far = np.cumsum(unusable)[times.astype(int)]
    return np.diff(unusable_so_far, prepend=0) > 0


def _holds_a_pause(span: tuple[float, float], pauses: np.ndarray) -> bool:
    start, end = span
    return bool(np.any((pauses[:, 0] < end) & (pauses[:, 1] > start)))


def _best_strip(grades: np.ndarray, pauses: np.ndarray, seconds: float) -> tuple[float, float]:
    """The longest usable stretch if none lasts over a minute, and otherwise the cleanest 30 s."""
    runs = runs_of(grades < UNUSABLE)
    if not len(runs):
        return 0, 0
    start, end = runs[np.argmax(runs[:, 1] - runs[:, 0])]
    if end - start <= LONGEST_SECONDS:
        reaches_the_end = end == len(grades)
        return float(start), seconds if reaches_the_end else float(end)
    costs = np.where(grades == UNUSABLE, _COST_OF_UNUSABLE, grades)
    for pause_start, pause_end in pauses:
        costs[seconds_touched(pause_start, pause_end)] = _COST_OF_PAUSE
    start = np.convolve(costs, np.ones(_USUAL_STRIP), "valid").argmin()
    return float(start), float(start + _USUAL_STRIP)
