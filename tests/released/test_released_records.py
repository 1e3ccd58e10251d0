"""A released notebook still finds the classes that it trains on."""

from ecglib.course.profiles import record_sets
from ecglib.course.sources import open_databases, wanted_records
from ecglib.data.diagnoses import labelled_strips, with_one_of

PTBXL = "ptb-xl at 100 Hz"


def test_lesson_02_of_1fdcc43_has_left_blocks_for_both_its_folds(real):
    data, why_simulated = open_databases("02_flutter_cnn_ga", "quick", [PTBXL])
    rows = with_one_of(labelled_strips(data[PTBXL]), ["lbbb", "pvc", "rbbb"])
    assert why_simulated is None and rows[rows.label == "lbbb"].patient.nunique() == 4


def test_other_notebooks_keep_their_records():
    assert wanted_records("classify_rhythm", "quick", [PTBXL])[PTBXL] == record_sets("quick")[PTBXL]
