"""Each shipped detector's measured accuracy, taken from the reference run of its notebook."""

import csv

from ecglib.bundled import course_folder
from ecglib.report.page import Evidence

_NEARLY_ALL = 0.999  # above this share, one decimal would print "100.0 %"

# A sentence for each detector, with a place for each `experiment/metric` that it quotes.
_CLAIMS = {
    "detect_qrs": "Finding beats scored an F1 of {detect_qrs_ds2/f1} on new patients.",
    "detect_af": "On new patients the timing found {detect_af_afdb/sensitivity} of the AF beats, and left "
    "{detect_af_afdb/specificity} of the others alone.",
    "classify_rhythm": "Naming strips scored a mean F1 of {classify_rhythm_challenge_2017/macro_f1} on a hand-held "
    "recorder.",
    "classify_beats": "On new patients the F1 was {classify_beats_ds2_detected/f1_V} for V beats and "
    "{classify_beats_ds2_detected/f1_S} for S beats.",
    "grade_quality": "The grades agreed with a person's on {graded_improved/accuracy} of a wearable's seconds.",
    "delineate": "Against a cardiologist's marks the F1 was {delineate_test/f1_P} for P, {delineate_test/f1_QRS} for "
    "QRS and {delineate_test/f1_T} for T.",
}


def detector_evidence() -> dict[str, Evidence]:
    """Look up how well each detector scored.

    Returns
    -------
    By the detector's name: its notebook, and a sentence that quotes its scores.
    """
    evidence = {}
    for detector, claim in _CLAIMS.items():
        notebook = course_folder() / "notebooks" / "detectors" / f"{detector}.ipynb"
        evidence[detector] = Evidence(detector, notebook.as_uri(), claim.format_map(_scores(detector)))
    return evidence


def _scores(detector: str) -> dict[str, str]:
    """The shipped model's scores as text, by `experiment/metric`."""
    with (course_folder() / "figures" / detector / "results.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["protocol"] == "improved" and row["value"]]
    return {f"{row['experiment']}/{row['metric']}": _per_cent(float(row["value"])) for row in rows}


def _per_cent(share: float) -> str:
    decimals = 2 if share > _NEARLY_ALL else 1
    return f"{100 * share:.{decimals}f} %"
