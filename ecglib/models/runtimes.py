"""Importing ONNX Runtime and LightGBM, which run the shipped detectors."""

import sys
from typing import Any

_HOW_TO_GET_OPENMP = {
    "darwin": "Install Homebrew (https://brew.sh), and run `brew install libomp`",
    "linux": "On Debian or Ubuntu, run `sudo apt-get install libgomp1`",
    "win32": "Install Microsoft's Visual C++ Redistributable",
}


def _import_onnxruntime() -> Any:
    """The `onnxruntime` module, with its telemetry off."""
    import onnxruntime

    # `import ecglib` has set the variable that keeps telemetry from starting, which is too late if this came first.
    onnxruntime.disable_telemetry_events()
    return onnxruntime


def _import_lightgbm() -> Any:
    """The `lightgbm` module, or an `OSError` that says how to get the library that its wheel leaves out."""
    try:
        import lightgbm
    except OSError as error:
        is_openmp = any(name in str(error) for name in ("libomp", "libgomp", "one of its dependencies"))
        if not is_openmp or sys.platform not in _HOW_TO_GET_OPENMP:
            raise
        advice = _HOW_TO_GET_OPENMP[sys.platform]
        raise OSError(f"LightGBM needs the OpenMP library, which this computer lacks. {advice}") from error
    return lightgbm


if __name__ == "__main__":  # `make` and `make lab` run this. Most lessons need no LightGBM, so it only warns.
    try:
        _import_lightgbm()
    except OSError as error:
        print(f"WARNING: {error}", file=sys.stderr)
