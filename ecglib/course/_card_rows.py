"""The model cards' names for the detectors' experiments, whose keys in `results.csv` cannot change."""

import pandas as pd

from ecglib.course.tables import heading

_TESTS = {
    "detect_qrs_ds2": "mitdb's test half, DS2",
    "detect_qrs_6_dB": "DS2 in electrode motion, at an SNR of 6 dB",
    "detect_qrs_0_dB": "the same at 0 dB",
    "detect_qrs_-6_dB": "the same at -6 dB",
    "detect_qrs_noisy_10_s": "the same in 10 s strips, at all three",
    "detect_qrs_timing": "DS2",
    "detect_af_mitdb_30_s": "mitdb in 30 s pieces",
    "detect_af_plain_sinus": "ltafdb's plain sinus rhythm",
    "detect_af_strips_challenge_2017": "Challenge 2017",
    "detect_af_strips_healthy_qtdb": "qtdb's healthy people",
    "detect_af_strips_healthy_ctu": "healthy people with a wearable (CTU)",
    "classify_beats_svdb_folds": "svdb, cross-validated",
    "classify_beats_ds2": "mitdb's test half, DS2",
    "classify_beats_ds2_detected": "DS2, detected beats",
    "classify_beats_ds2_other_lead": "DS2, other lead",
    "classify_beats_ds2_without_232": "DS2 without record 232",
    "classify_beats_paced_folds": "paced beats",
    "classify_rhythm_challenge_2017": "Challenge 2017",
    "af_at_rest_ptb_xl": "PTB-XL",
    "af_at_rest_chapman": "Chapman",
    "graded_improved": "a person's grades",
    "grade_quality_readable": "readable strips",
    "grade_quality_unreadable": "unreadable strips",
    "grade_quality_challenge_2011": "Challenge 2011",
    "grade_quality_challenge_2011_with_flat_leads": "the same, by a second rule on flat leads",
    "graded_indirect": "waves and rules (`indirect`)",
    "graded_direct": "the TCN (`direct`)",
    "graded_snr_ls": "Smital's SNR (`snr_ls`)",
    "graded_snr_mb": "Bracková's SNR (`snr_mb`)",
    "graded_msqi": "the modulation index (`msqi`)",
    "delineate_test": "new patients",
}
_MODELS = {"improved": "shipped", "patients_apart": "Vencel's"}


def in_words(table: pd.DataFrame, detector: str) -> pd.DataFrame:
    """A detector's readable results, with words for its keys."""
    rows = [
        (_TESTS.get(test) or heading(test.removeprefix(f"{detector}_")), _MODELS.get(protocol, protocol))
        for test, protocol in table.index
    ]
    index = pd.MultiIndex.from_tuples(rows, names=["test", "detector"])
    is_one_model = index.get_level_values("detector").nunique() == 1
    return table.set_axis(index.droplevel("detector") if is_one_model else index).rename(columns=heading)
