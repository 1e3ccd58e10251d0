"""The QRS detectors and the whole pipelines that are compared, behind one signature."""

import warnings
from collections.abc import Callable

import numpy as np

import ecglib
from ecglib.report.detection import analyze

Detector = Callable[[np.ndarray, float], np.ndarray]


def sleepecg(signal: np.ndarray, fs: float) -> np.ndarray:
    from sleepecg import detect_heartbeats

    return detect_heartbeats(signal, fs)


def neurokit(method: str) -> Detector:
    def detect(signal: np.ndarray, fs: float) -> np.ndarray:
        import neurokit2

        cleaned = neurokit2.ecg_clean(signal, round(fs), method)
        return neurokit2.ecg_findpeaks(cleaned, round(fs), method)["ECG_R_Peaks"]

    return detect


def forgiving(peer: Detector) -> Detector:
    """A peer that fails on one noisy strip loses that strip's beats, and the benchmark goes on."""

    def detect(signal: np.ndarray, fs: float) -> np.ndarray:
        with warnings.catch_warnings(action="ignore"):
            try:
                return np.asarray(peer(signal, fs), int)
            except (IndexError, ValueError):
                if len(signal) > 10 * fs:
                    raise
                return np.empty(0, int)

    return detect


DETECTORS: dict[str, Detector] = {
    "detect_qrs": ecglib.detect_qrs,
    "sleepecg": forgiving(sleepecg),
    "NeuroKit2": forgiving(neurokit("neurokit")),
    "NeuroKit2 Pan-Tompkins": forgiving(neurokit("pantompkins1985")),
}


def all_analyses(signal: np.ndarray, fs: float) -> object:
    return analyze(ecglib.Recording(signal, fs, "II")).summary(), ecglib.delineate(signal, fs)


def ecg_process(signal: np.ndarray, fs: float) -> object:
    import neurokit2

    with warnings.catch_warnings(action="ignore"):
        return neurokit2.ecg_process(signal, round(fs))


PIPELINES = {"ecglib": all_analyses, "NeuroKit2 ecg_process": ecg_process}
