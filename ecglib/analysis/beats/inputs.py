"""What the models behind `classify_beats` see of a recording."""

from dataclasses import dataclass

import numpy as np

from ecglib.analysis.af import LONGEST_CHECKED, af_probability, detect_af, rhythm_inputs
from ecglib.analysis.beats.context import SKETCH_COLUMNS, interval_context, scaled, shape_context, sketches
from ecglib.analysis.beats.pacing import kinds_of_beat, pacing_features
from ecglib.analysis.shipped import shipped_network
from ecglib.models.dilated import DilatedNetwork
from ecglib.signal.beat_features import (
    intervals_around,
    joined,
    shape_features,
    stretches,
    timing_features,
    with_neighbours,
)
from ecglib.signal.rr import follows_a_gap, moved_apart, unbroken_runs

FEWEST_BEATS = 3  # two intervals, the fewest that can differ
MARGIN = 8  # rows of zeros that tell the beat network where a recording begins and ends

# The timing network is told which beats are plainly ventricular: unlike the template QRS, and by more than noise.
_ODD_LIKENESS, _ODD_SURPRISE = 0.85, 3
_SURE = 9  # a logit of 1 in 8,000, beyond which the timing network's logit is cut off
_LIKELY_AF = 0.5  # above this probability of AF, most of the training patients' beats that were called S were not S
_LOGIT_SCALE = 3  # brings those logits to the range of the other inputs
# The trees see these of the neighbouring beats too. They follow the column of ones in `Description.inputs`.
_OF_NEIGHBOURS = ("S by timing", "early", "QRS surprise", "level P likeness", "interval")
_NEIGHBOURS = (-2, -1, 1, 2)


@dataclass(frozen=True)
class Description:
    """A recording's beats in numbers.

    Attributes
    ----------
    features
        `beat_features`, of shape (beats, 40).
    inputs
        What the beat network reads, of shape (beats, inputs). The first column holds ones.
    early
        The timing network's logit that each beat is an S beat.
    in_af
        Whether each beat more likely lies in AF than not, by `detect_af`'s networks.
    kinds
        For each kind of beat, the indices of its members.
    pacing
        `pacing_features` of those kinds, one row each.
    intervals
        The seconds from the beat before.
    """

    features: np.ndarray
    inputs: np.ndarray
    early: np.ndarray
    in_af: np.ndarray
    kinds: list[np.ndarray]
    pacing: np.ndarray
    intervals: np.ndarray | None = None


def describe_beats(signal: np.ndarray, fs: float, beats: np.ndarray, timing: DilatedNetwork) -> Description:
    """Measure all that the models need, in one pass through the recording.

    Parameters
    ----------
    signal
        One lead of shape (samples,), in any unit and of either polarity. NaN marks missing samples.
    fs
        Sampling rate in Hz.
    beats
        Ascending sample indices of at least one beat.
    timing
        A network from `timing_inputs` to two logits for each beat: that it is an S beat, and that it lies in AF.

    Returns
    -------
    The beats' `Description`.
    """
    apart = moved_apart(beats, fs, follows_a_gap(signal, beats))
    intervals = timing_features(apart, fs)
    before, _ = intervals_around(apart, fs)
    shapes, contexts, drawn, kinds = [], [], [], []
    for stretch in stretches(signal, fs, beats, intervals):
        shapes.append(shape_features(stretch))
        contexts.append(shape_context(stretch))
        drawn.append(sketches(stretch))
        kinds += kinds_of_beat(stretch, signal, fs, beats, before)
    features, context = with_neighbours(intervals | joined(shapes)), joined(contexts)
    del shapes, contexts, stretch  # a day's worth is large

    odd = (features["QRS likeness"] < _ODD_LIKENESS) & (features["QRS surprise"] > _ODD_SURPRISE)
    early, af = _timing_logits(apart, fs, odd, timing).T
    columns = {"S by timing": early / _LOGIT_SCALE + 1, "AF by timing": af / _LOGIT_SCALE}
    columns |= scaled(features) | interval_context(apart, fs) | context
    first = [columns.pop(name) for name in _OF_NEIGHBOURS]
    numbers = [np.ones(len(beats)), *first, *columns.values()]
    inputs = np.empty((len(numbers) + SKETCH_COLUMNS, len(beats)), np.float32)
    np.stack(numbers, out=inputs[: len(numbers)])
    np.concatenate(drawn, out=inputs[len(numbers) :].T)
    return Description(
        features=np.array(list(features.values()), np.float32).T,
        inputs=inputs.T,
        early=early,
        in_af=_likely_af(apart, fs),
        kinds=[kind.members for kind in kinds],
        pacing=pacing_features(kinds, fs) if kinds else np.empty((0, 0)),
        intervals=before,
    )


def tree_inputs(inputs: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """What the trees see: the network's inputs without the sketches, and a little of the beats around.

    Parameters
    ----------
    inputs
        `Description.inputs` of a whole recording.
    chosen
        Indices of the beats to describe.

    Returns
    -------
    One row for each chosen beat.
    """
    shared = inputs[:, 1 : 1 + len(_OF_NEIGHBOURS)]
    around = [shared[np.clip(chosen + step, 0, len(inputs) - 1)] for step in _NEIGHBOURS]
    return np.hstack([inputs[chosen, 1:-SKETCH_COLUMNS], *around], dtype=np.float32)


def timing_inputs(times: np.ndarray, ventricular: np.ndarray) -> np.ndarray:
    """What the timing network sees of a run of beats.

    Parameters
    ----------
    times
        Ascending times of at least two beats, in seconds.
    ventricular
        One bool for each beat. These beats' pauses would make their neighbours look early.

    Returns
    -------
    `rhythm_inputs` with `ventricular` as a last column: one row for each beat, then rows of zeros if the run is short.
    """
    rhythm = rhythm_inputs(times)
    return np.column_stack([rhythm, np.pad(ventricular, (0, len(rhythm) - len(times)))])


def _likely_af(beats: np.ndarray, fs: float) -> np.ndarray:
    likely = af_probability(beats, fs, shipped_network("af")) > _LIKELY_AF
    if likely.any() and len(beats) <= LONGEST_CHECKED:  # in a short recording, early beats alone can fool the finder
        likely &= detect_af(beats, fs)
    return likely


def _timing_logits(beats: np.ndarray, fs: float, ventricular: np.ndarray, network: DilatedNetwork) -> np.ndarray:
    logits = np.full((len(beats), 2), -_SURE, np.float32)
    for run in unbroken_runs(beats, fs, FEWEST_BEATS):
        logits[run] = network(timing_inputs(beats[run] / fs, ventricular[run]))[: run.stop - run.start]
    return logits.clip(-_SURE, _SURE)
