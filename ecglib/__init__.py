"""ECG analysis for teaching and research. Not a medical device.

Signals are 1-D arrays in mV, `fs` is in Hz and need not be whole, and beats are sample indices.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ecglib import old_names

if TYPE_CHECKING:
    from ecglib.analysis.af import detect_af
    from ecglib.analysis.beats import classify_beats
    from ecglib.analysis.qrs import detect_qrs
    from ecglib.analysis.quality import grade_quality
    from ecglib.analysis.rhythm import classify_rhythm
    from ecglib.analysis.waves import delineate
    from ecglib.course.loading import load
    from ecglib.data.recording import Recording
    from ecglib.evaluation.audit import audit
    from ecglib.readers.read import read

# ONNX Runtime reports to Microsoft unless this is set before it loads. Every worker process imports this file too.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
old_names.install()

__version__ = "0.1.0"
__all__ = [
    "Recording",
    "audit",
    "classify_beats",
    "classify_rhythm",
    "delineate",
    "detect_af",
    "detect_qrs",
    "grade_quality",
    "load",
    "read",
]

_MODULES = {
    "audit": "evaluation.audit",
    "classify_beats": "analysis.beats",
    "classify_rhythm": "analysis.rhythm",
    "delineate": "analysis.waves",
    "detect_af": "analysis.af",
    "detect_qrs": "analysis.qrs",
    "grade_quality": "analysis.quality",
    "load": "course.loading",
    "read": "readers.read",
    "Recording": "data.recording",
}


def __getattr__(name: str) -> Any:
    # Importing on first use keeps `import ecglib` and `ecglib --help` instant.
    if name not in _MODULES:
        raise AttributeError(f"module 'ecglib' has no attribute {name!r}")
    return getattr(import_module(f"ecglib.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
