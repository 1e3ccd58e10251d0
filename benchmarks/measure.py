"""Time and peak memory of one detector, in a process of its own: measure.py NAME SIGNAL.npy HOURS REPEATS."""

import json
import sys
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from contenders import DETECTORS

import ecglib

FS = 360


def job(name: str, signal: np.ndarray) -> Callable[[], object]:
    if name in DETECTORS:
        return partial(DETECTORS[name], signal, FS)
    beats = ecglib.detect_qrs(signal, FS)
    return partial(ecglib.detect_af, beats, FS) if name == "detect_af" else partial(ecglib.classify_beats, signal, FS, beats)


name, source, hours, repeats = sys.argv[1:]
signal = np.resize(np.load(source), round(float(hours) * 3600 * FS))
job(name, signal[: 60 * FS])()
run = job(name, signal)
seconds = min(timeit.repeat(run, number=1, repeat=int(repeats)))
tracemalloc.start()  # it sees NumPy's arrays too, and slows the run, so it gets one of its own
run()
print(json.dumps({"seconds": seconds, "megabytes": tracemalloc.get_traced_memory()[1] / 1e6}))
