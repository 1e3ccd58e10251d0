"""ECG analysis for teaching and research. Not a medical device.

Signals are 1-D arrays in mV, `fs` is in Hz and need not be whole, and beats are sample indices.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecglib.analysis.af import detect_af
    from ecglib.analysis.beats import classify_beats
    from ecglib.analysis.qrs import detect_qrs
    from ecglib.analysis.rhythm import classify_rhythm

__version__ = "0.1.0"
__all__ = ["classify_beats", "classify_rhythm", "detect_af", "detect_qrs"]

_MODULES = {"classify_beats": "beats", "classify_rhythm": "rhythm", "detect_af": "af", "detect_qrs": "qrs"}


def __getattr__(name: str) -> Any:
    # Importing on first use keeps `import ecglib` and `ecglib --help` instant.
    if name not in _MODULES:
        raise AttributeError(f"module 'ecglib' has no attribute {name!r}")
    return getattr(import_module(f"ecglib.analysis.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
