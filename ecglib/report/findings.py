"""What was found in one recording, and the figures that follow from it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import ndimage

from ecglib.analysis.af import FEWEST_BEATS
from ecglib.analysis.waves import delineate
from ecglib.data.recording import Recording
from ecglib.old_names import moved_from
from ecglib.readers._names import _without_names
from ecglib.report.usable import UNUSABLE
from ecglib.signal.beat_features import cut_beats
from ecglib.signal.filters import bridge_gaps
from ecglib.signal.rr import LONGEST_INTERVAL
from ecglib.signal.runs import runs_of

BEFORE_BEAT, AFTER_BEAT = 0.3, 0.5  # seconds of the average beat: room for the P wave, and for the T wave
_FEWEST_TO_AVERAGE = 3  # beats; a median of fewer cannot outvote an odd one
_WAVE_LABELS = 4  # `delineate` answers 0 (none), 1 (P), 2 (QRS) or 3 (T)
_FEWEST_STEPS = 5  # from one normal interval to the next; with fewer, variability is not given
_ENOUGH_NN_SECONDS = 120  # so much always gives variability; less must be
_NN_OF_RECORDING, _NN_OF_INTERVALS = 0.2, 0.5  # these shares of the recording's time and of its intervals
_NN_NEIGHBOURS = 121  # intervals, whose median a short run of another rhythm does not move
_NN_RATIO = 0.6  # of that median, or its inverse; deep breathing stays within about 0.7
_FEW_OUTLIERS, _MOST_OUTLIERS = 3, 0.1  # with more than both that count and that share, two rhythms are mixed
_LONGEST_AF_BREAK = 30  # seconds of noise that an episode lasts through; clinically, no episode is shorter
_FEWEST_IN_A_RUN = 3  # V beats; from so many in a row, a fast run is called ventricular tachycardia
_NN50_MS = 50  # pNN50 counts the steps over this (Task Force of the ESC and NASPE, 1996)
_STEP_DECIMALS = 6  # of a millisecond: far finer than a sample, and far coarser than a float's rounding error
_DECIMALS = 4  # of the summary's figures


@dataclass(frozen=True)
class Findings:
    """What was found in a recording.

    Attributes
    ----------
    recording
        The lead that was analysed.
    grades
        1, 2 or 3 for each whole second. They are the grader's, except that a pause is usable, and that any other
        stretch of over 3 s without a beat is not.
    beats
        Sample indices of the beats in usable seconds, of shape (beats,).
    kinds, af
        Each beat's AAMI class, and whether it lies in atrial fibrillation.
    rr
        The interval before each beat in seconds, or NaN if signal was unusable or missing during it.
    rhythm, rhythm_span
        The rhythm of the best strip, or None if that is too short; and the strip's start and end in seconds.
    pauses
        The start and end of each pause in seconds, of shape (pauses, 2).
    af_judged
        For each beat, whether there was enough rhythm around it to tell AF. None stands for all of them.
    """

    recording: Recording
    grades: np.ndarray
    beats: np.ndarray
    kinds: np.ndarray
    af: np.ndarray
    rr: np.ndarray
    rhythm: str | None
    rhythm_span: tuple[float, float]
    pauses: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    af_judged: np.ndarray | None = None

    @property
    def seconds(self) -> float:
        """The recording's length."""
        return len(self.recording.signal) / self.recording.fs

    @property
    def times(self) -> np.ndarray:
        """When each beat came, in seconds."""
        return self.beats / self.recording.fs

    def af_episodes(self) -> np.ndarray:
        """Find the episodes of AF. One goes on through up to 30 s of noise or of V beats.

        Returns
        -------
        The start and end of each in seconds, of shape (episodes, 2).
        """
        runs = self._af_runs()
        beat_before, last_beat = runs[:, 0] - 1, runs[:, 1] - 1  # an interval starts at the beat before
        return np.column_stack([self.times[beat_before], self.times[last_beat]])

    def nn_intervals(self) -> np.ndarray:
        """Pick the intervals that variability is measured on: those between two N beats, outside AF and pauses.

        One under 0.6 times the median of the 121 around it, or over 1/0.6 times, is left out too. It comes from a
        missed beat, or from a short run of another rhythm whose beats passed as N.

        Returns
        -------
        The interval before each beat in ms, or NaN if it does not count. Of shape (beats,).
        """
        places = self._after_normal_beats()
        intervals_ms = np.full(len(self.rr), np.nan)
        if len(places):
            own = 1000 * self.rr[places]
            ratios = own / ndimage.median_filter(own, min(_NN_NEIGHBOURS, len(own)), mode="reflect")
            intervals_ms[places] = np.where((ratios >= _NN_RATIO) & (ratios <= 1 / _NN_RATIO), own, np.nan)
        return intervals_ms

    def _after_normal_beats(self) -> np.ndarray:
        """The positions of the intervals between two N beats that are known to be outside AF."""
        normal = (self.kinds == "N") & ~self.af
        if self.af_judged is not None:
            normal &= self.af_judged
        for first, after in self._af_runs():
            normal[first:after] = False
        return np.flatnonzero(normal & np.roll(normal, 1) & (self.rr <= LONGEST_INTERVAL))

    def _af_runs(self) -> np.ndarray:
        """Each episode's first beat, and the one after its last."""
        known = np.isfinite(self.rr)
        runs = runs_of(self.af & known)
        if len(runs) < 2:
            return runs
        known &= self.af | (self.kinds != "V")  # a run of V beats hides the atria, as noise does
        against = known & ~self.af & (True if self.af_judged is None else self.af_judged)
        last, first = runs[:-1, 1] - 1, runs[1:, 0]  # the beats on either side of each break
        unknown_so_far, against_so_far = np.cumsum(~known), np.cumsum(against)
        is_bridged = (
            (unknown_so_far[first] > unknown_so_far[last])
            & (against_so_far[first] - against_so_far[last] < FEWEST_BEATS)
            & (self.times[first - 1] - self.times[last] <= _LONGEST_AF_BREAK)
        )
        return np.column_stack([runs[np.r_[True, ~is_bridged], 0], runs[np.r_[~is_bridged, True], 1]])

    def _v_runs(self) -> np.ndarray:
        """The first beat of each run of three or more V beats, and the one after its last."""
        is_v = self.kinds == "V"
        links = runs_of(is_v[:-1] & is_v[1:] & np.isfinite(self.rr[1:]))
        runs = links + [0, 1]
        return runs[runs[:, 1] - runs[:, 0] >= _FEWEST_IN_A_RUN]

    def summary(self) -> dict[str, Any]:
        """Give the figures that `ecglib analyze --json` prints.

        A pause between two beats is time in which the heart did not beat, so it lowers `heart_rate`. It is no
        normal interval, so variability leaves it out.

        Returns
        -------
        Plain numbers by name, with None for those that there is too little to give. `heart_rate` is in beats a
        minute; `usable`, `pnn50` and `af_burden` are shares from 0 to 1; the other names tell their units.
        `notes` is the list of the reader's notes on the file. `lead` lacks any word that may be a person's name.
        """
        known = np.isfinite(self.rr)
        judged = known if self.af_judged is None else known & self.af_judged
        pause_lengths = self.pauses[:, 1] - self.pauses[:, 0]
        figures = {
            "fs": self.recording.fs,
            "seconds": self.seconds,
            "lead": _without_names(self.recording.lead),
            "calibrated": self.recording.calibrated,
            "usable": np.mean(self.grades < UNUSABLE) if len(self.grades) else 0.0,
            "beats": len(self.beats),
            "beat_types": {kind: int(np.sum(self.kinds == kind)) for kind in "NSVFQ"},
            "v_runs": len(self._v_runs()),
            "heart_rate": 60 / self.rr[known].mean() if known.any() else None,
            **self._variability(),
            "af_burden": self.rr[judged & self.af].sum() / self.rr[judged].sum() if judged.any() else None,
            "af_episodes": len(self.af_episodes()),
            "rhythm": self.rhythm,
            "pauses": len(self.pauses),
            "longest_pause_seconds": pause_lengths.max() if len(self.pauses) else None,
            "notes": list(self.recording.notes),
        }
        for name, value in figures.items():
            if isinstance(value, float):
                figures[name] = round(float(value), _DECIMALS)
        return figures

    def _variability(self) -> dict[str, float | None]:
        """The number of NN intervals; and SDNN, RMSSD and pNN50, if those intervals can speak for the recording."""
        intervals_ms = self.nn_intervals()
        count, seconds = int(np.isfinite(intervals_ms).sum()), np.nansum(intervals_ms) / 1000
        steps_ms = np.diff(intervals_ms)
        steps_ms = steps_ms[np.isfinite(steps_ms)]
        are_typical = (
            seconds >= _NN_OF_RECORDING * self.seconds and count >= _NN_OF_INTERVALS * np.isfinite(self.rr).sum()
        )
        outliers = len(self._after_normal_beats()) - count
        are_mixed = outliers > max(_FEW_OUTLIERS, _MOST_OUTLIERS * count)
        if len(steps_ms) < _FEWEST_STEPS or are_mixed or not (are_typical or seconds >= _ENOUGH_NN_SECONDS):
            return {"nn_intervals": count, "sdnn_ms": None, "rmssd_ms": None, "pnn50": None}
        # At 360 Hz a step of 18 samples is exactly 50 ms, but may be computed as 50.00000000000006.
        large = np.abs(steps_ms).round(_STEP_DECIMALS) > _NN50_MS
        return {
            "nn_intervals": count,
            "sdnn_ms": np.nanstd(intervals_ms, ddof=1),
            "rmssd_ms": np.sqrt(np.mean(steps_ms**2)),
            "pnn50": large.mean(),
        }


def average_beat(findings: Findings) -> tuple[np.ndarray, np.ndarray, int] | None:
    """Take the median of the best strip's normal beats.

    Parameters
    ----------
    findings
        What `analyze` returned.

    Returns
    -------
    beat
        In the signal's unit, of shape (samples,): from 0.3 s before the beat to 0.5 s after it.
    waves
        Each sample's commonest wave: 0 none, 1 P, 2 QRS, 3 T.
    count
        The number of beats. If there are under 3, None is returned in place of all three.
    """
    fs = findings.recording.fs
    start, end = findings.rhythm_span
    whole = (findings.times >= start + BEFORE_BEAT) & (findings.times < end - AFTER_BEAT)
    chosen = whole & (findings.kinds == "N")
    if chosen.sum() < _FEWEST_TO_AVERAGE:
        return None
    strip = findings.recording.signal[round(start * fs) : round(end * fs)]
    places = findings.beats[chosen] - round(start * fs)
    before, after = round(BEFORE_BEAT * fs), round(AFTER_BEAT * fs)
    beats = cut_beats(bridge_gaps(strip), places, before, after)
    levelled = beats - np.median(beats, axis=1, keepdims=True)
    waves = cut_beats(delineate(strip, fs), places, before, after)
    votes = [np.sum(waves == wave, axis=0) for wave in range(_WAVE_LABELS)]
    return np.median(levelled, axis=0), np.argmax(votes, axis=0), len(beats)


__getattr__ = moved_from(__name__)
