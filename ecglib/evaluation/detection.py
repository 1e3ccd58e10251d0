"""Pairing detected beats with annotated ones."""

from collections.abc import Sequence

import numpy as np


def match_beats(true: np.ndarray, found: np.ndarray, fs: float, tolerance: float = 0.15) -> np.ndarray:
    """For each true beat, the index of the detection paired with it, or -1. Both are ascending sample indices.

    A pair lies within `tolerance` seconds, no beat is in two pairs, and there are as many pairs as can be.
    """
    reach = tolerance * fs
    beats, detections = np.asarray(true).tolist(), np.asarray(found).tolist()
    partner = np.full(len(beats), -1)
    candidate = 0
    for index, beat in enumerate(beats):
        while candidate < len(detections) and detections[candidate] < beat - reach:
            candidate += 1
        if candidate == len(detections) or detections[candidate] > beat + reach:
            continue
        # Take a closer detection, unless the next beat may need it.
        needed_from = beats[index + 1] - reach if index + 1 < len(beats) else np.inf
        while (
            candidate + 1 < len(detections)
            and detections[candidate + 1] < needed_from
            and abs(detections[candidate + 1] - beat) < abs(detections[candidate] - beat)
        ):
            candidate += 1
        partner[index] = candidate
        candidate += 1
    return partner


def detection_counts(
    true: np.ndarray, found: np.ndarray, fs: float, leave_out: Sequence[tuple[int, int]] = ()
) -> dict[str, int]:
    """How many beats were `hit` and `missed` within 150 ms, and how many detections were `false`.

    Nothing counts from the first to the last sample of each span in `leave_out`.
    """
    for first, last in leave_out:
        true, found = (beats[(beats < first) | (beats > last)] for beats in (true, found))
    hit = int(np.sum(match_beats(true, found, fs) >= 0))
    return {"hit": hit, "missed": len(true) - hit, "false": len(found) - hit}
