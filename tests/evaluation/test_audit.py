"""The audit, on made-up cases whose answers are known."""

import base64
import re

import joblib
import numpy as np
import pandas as pd
import pytest
from conftest import REPOSITORY
from joblib.parallel import ThreadingBackend
from sklearn.base import BaseEstimator, clone
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import f1_score, roc_auc_score
from sklearn.model_selection import GroupKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler, OneHotEncoder
from sklearn.svm import LinearSVC

import ecglib
from ecglib.course.results import read_results
from ecglib.data.catalogue import AFDB_WITHOUT_SIGNAL
from ecglib.evaluation import probability_scores, scores
from ecglib.evaluation.audit import protocols
from ecglib.evaluation.audit.duplicates import find_duplicates
from ecglib.evaluation.audit.inputs import checked_examples
from ecglib.studies.polcer import rr_features

PATIENTS = np.repeat(np.arange(40), 10)
NEAREST = KNeighborsClassifier(1)
SMALL = {"x": np.arange(24.0).reshape(12, 2) ** 2, "y": list("ab") * 6, "patients": list("pppqqqrrrsss")}


@pytest.fixture(autouse=True)
def one_process(isolated, monkeypatch):
    monkeypatch.setenv("ECGLIB_JOBS", "1")


def accuracy(found):
    return found.results.query("metric == 'accuracy'").set_index("protocol").value


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def test_a_label_that_is_only_a_fact_about_the_person_is_exposed():
    x = noise(40, 6)[PATIENTS] + 0.2 * noise(400, 6)
    found = ecglib.audit(NEAREST, x, PATIENTS % 2 == 0, PATIENTS)
    scored = accuracy(found)
    assert scored.random_split > 0.97 and scored.patients_apart < 0.7 and scored.baseline < 0.7
    assert (scored.constant, scored.patient_only) == (0.5, 1)
    assert found.drop.value.accuracy == pytest.approx(scored.random_split - scored.patients_apart)
    assert found.drop.low.accuracy > 0.1 and found.classes.patients.tolist() == [20, 20]
    assert "flatters the model" in str(found) and "recognising the patient" in found.sentences[3]
    assert not hasattr(NEAREST, "classes_")


def test_a_real_effect_survives_and_the_odd_patient_is_named():
    y = np.arange(400) % 2
    x = noise(400, 4) + 3 * np.where(PATIENTS == 7, 1 - y, y)[:, None]
    found = ecglib.audit(LogisticRegression(), x, y, PATIENTS)
    assert list(found.results) == ["protocol", "metric", "value", "low", "high"]
    assert (found.results.low <= found.results.value).all() and (found.results.value <= found.results.high).all()
    assert accuracy(found).patients_apart > 0.95 and accuracy(found).patient_only < 0.55
    assert found.worst_patients.index[0] == 7 and found.worst_patients.mistakes[7] == 10
    assert found.duplicates.empty and found.sources is None
    assert "no clear difference" in found.sentences[1] and "beforehand" in str(found) and str(found).isascii()


def test_a_source_that_gives_a_class_away_is_named():
    sources = np.array(["north", "south", "west", "<east>"])[PATIENTS % 4]
    y = np.where(sources == "<east>", "flutter", np.where(np.arange(400) % 2, "af", "sinus"))
    x = noise(400, 2) + 8 * np.c_[y == "af", sources == "<east>"]
    found = ecglib.audit(NEAREST, x, y, PATIENTS, sources)
    assert found.one_source_classes == {"flutter": "<east>"} and accuracy(found).patients_apart == 1
    assert found.sources.accuracy.to_dict() == {"<east>": 0, "north": 1, "south": 1, "west": 1}
    assert found.sources.unseen_classes["<east>"] == ["flutter"] and accuracy(found).sources_apart == 0.75
    page = found._repr_html_()
    (chart,) = re.findall(r'base64,([^"]+)', page)
    assert base64.b64decode(chart).startswith(b"\x89PNG") and "&lt;east&gt;" in page and "<east>" not in page


def test_a_source_is_left_out_with_its_patients():
    x, y = noise(40, 6)[PATIENTS] + 0.01 * noise(400, 6), PATIENTS % 2
    sources = np.where((PATIENTS < 20) & (np.arange(400) % 10 < 5), "second visit", PATIENTS // 20)
    assert ecglib.audit(NEAREST, x, y, PATIENTS, sources).sources.accuracy["second visit"] < 0.8
    found = ecglib.audit(NEAREST, **SMALL, sources=["here"] * 12)
    assert found.sources is None and not found.one_source_classes and "only one source" in found.unchecked[-1]


def test_exact_and_near_copies_are_found():
    x, y = noise(400, 8), PATIENTS % 2
    x[5], x[399], x[200] = x[2], x[0], x[100] + 0.01 * noise(8)
    assert find_duplicates(checked_examples(x, y, PATIENTS)).to_numpy().tolist() == [
        [5, 2, "exact", True, True],
        [399, 0, "exact", False, False],
        [200, 100, "near", False, True],
    ]


@pytest.mark.parametrize("features", [1, 2, 3, 50])
def test_chance_neighbours_are_no_copies(features):
    assert find_duplicates(checked_examples(noise(400, features), PATIENTS % 2, PATIENTS)).empty


def test_lists_arrays_and_data_frames_work_alike():
    frame = pd.DataFrame(SMALL["x"], index=range(50, 38, -1), columns=["u", "v"])
    forms = [
        (SMALL["x"].tolist(), SMALL["y"], SMALL["patients"]),
        (frame, pd.Series(SMALL["y"], dtype="category"), pd.DataFrame({"id": SMALL["patients"]})),
    ]
    expected = ecglib.audit(NEAREST, *map(np.array, SMALL.values())).results
    for form in forms:
        pd.testing.assert_frame_equal(ecglib.audit(NEAREST, *form).results, expected)


def test_a_pipeline_may_take_text_or_signals_of_any_length():
    by_name = make_pipeline(make_column_transformer((OneHotEncoder(), ["word"])), NEAREST)
    by_length = make_pipeline(FunctionTransformer(lambda rows: [[len(row)] for row in rows]), NEAREST)
    for model, x in ((by_name, pd.DataFrame({"word": SMALL["y"]})), (by_length, [np.ones(2), np.ones(3)] * 6)):
        found = ecglib.audit(model, x, SMALL["y"], SMALL["patients"])
        assert accuracy(found).patients_apart == 1 and len(found.duplicates) == 10
        assert "no plain table" in found.unchecked[-1]


def test_the_folds_go_to_the_callers_joblib_backend():
    class Counting(ThreadingBackend):
        def configure(self, *args, **options):
            used.append(self)
            return super().configure(*args, **options)

    used = []
    with joblib.parallel_config(Counting(), n_jobs=2):
        ecglib.audit(LogisticRegression(), **SMALL)
    assert used


def inter_patient(found):
    return found.results.query("protocol == 'patients_apart'").set_index("metric")


X = noise(400, 3)
LABELS = pd.DataFrame(X + noise(3, 400).T * (0.3, 0.6, 3) > (0, 0.3, 2), columns=["CD", "MI", "STTC"])
TRAIN, TEST = PATIENTS < 24, PATIENTS >= 30  # the patients between them are a validation set


@pytest.mark.parametrize("model", [LogisticRegression(), LinearSVC(), RandomForestClassifier(5, random_state=0)])
def test_multi_label_scores_on_an_official_split_are_scikit_learns(model):
    found = ecglib.audit(model, X, LABELS, PATIENTS, folds=(TRAIN, TEST))
    if isinstance(model, RandomForestClassifier):  # it takes the matrix whole
        fitted = clone(model).fit(X[TRAIN], LABELS[TRAIN])
        y_pred, y_score = fitted.predict(X[TEST]), np.array(fitted.predict_proba(X[TEST]))[:, :, 1].T
    else:
        fitted = [clone(model).fit(X[TRAIN], LABELS[label][TRAIN]) for label in LABELS]
        y_score = np.column_stack([one.decision_function(X[TEST]) for one in fitted])
        y_pred = y_score > 0
    own, y_true = inter_patient(found), LABELS[TEST]
    assert found.guesses.index.tolist() == list(range(300, 400)) and len(found.worst_patients) == 10
    np.testing.assert_array_equal(found.guesses["patients_apart"], y_pred)
    assert own.value.accuracy == pytest.approx((y_true == y_pred).all(axis=1).mean())
    assert own.value.macro_f1 == pytest.approx(f1_score(y_true, y_pred, average="macro"))
    assert own.value.macro_auroc == pytest.approx(roc_auc_score(y_true, y_score))
    exact = probability_scores(y_true, y_score, PATIENTS[TEST]).loc["macro_auroc"]
    assert own.loc["macro_auroc", ["low", "high"]].tolist() == pytest.approx([exact.low, exact.high], abs=0.01)
    assert found.classes.examples.to_dict() == LABELS.sum().to_dict()
    assert "all labels right" in found.sentences[0] and "weakest class is 'STTC'" in found.sentences[0]
    assert "<img" in found._repr_html_() and "oversampling" in found.unchecked[0]


def test_lists_of_labels_in_any_order_are_the_matrix():
    lists = [list(LABELS.columns[row])[:: (-1) ** place] for place, row in enumerate(LABELS.to_numpy())]
    expected, *others = (
        ecglib.audit(NEAREST, X, y, PATIENTS, PATIENTS % 2, folds=2)
        for y in (LABELS, lists, pd.Series(map(set, lists)))
    )
    for found in others:
        pd.testing.assert_frame_equal(found.results, expected.results)
    pairs = [["MI", "CD"], ["CD", "MI"], ["HYP", "STTC"]] * 4  # equally long, so that they look like a matrix
    assert checked_examples(SMALL["x"], pairs, SMALL["patients"]).y[:3].tolist() == [[1, 0, 1, 0]] * 2 + [[0, 1, 0, 1]]


def test_every_form_of_an_official_split_is_the_same_split():
    def tested(folds):
        made = protocols.make_folds(checked_examples(X, LABELS.MI, PATIENTS), folds)["patients_apart"]
        return [(train.tolist(), test.tolist()) for train, test in made]

    rows = list(range(240)), list(range(300, 400))
    for form in ((TRAIN, TEST), [(TRAIN, TEST)], rows, np.select([TRAIN, TEST], ["train", "Test"], "validation")):
        assert tested(form) == [rows]
    assert tested(np.where(TEST, 0, -1)) == [(list(range(300)), rows[1])]
    halves = list(range(200)), list(range(200, 400))
    assert tested(pd.Series(PATIENTS // 20 + 1)) == tested([halves[::-1], halves]) == [halves[::-1], halves]
    assert len(tested(GroupKFold(4))) == len(tested(4)) == 4


def test_single_label_scores_and_intervals_are_those_of_the_library():
    y = np.array(["a", "b", "c"])[(X + noise(3, 400).T).argmax(axis=1)]
    found = ecglib.audit(LinearSVC(), X, y, PATIENTS, folds=(TRAIN, TEST))
    own, fitted = inter_patient(found), LinearSVC().fit(X[TRAIN], y[TRAIN])
    expected = scores(y[TEST], fitted.predict(X[TEST]), PATIENTS[TEST]).loc[["accuracy", "sensitivity_b"]]
    np.testing.assert_allclose(own.loc[expected.index, ["value", "low", "high"]], expected[["value", "low", "high"]])
    assert own.value.auroc_c == pytest.approx(roc_auc_score(y[TEST] == "c", fitted.decision_function(X[TEST])[:, 2]))
    assert found.results.query("protocol == 'constant' and metric == 'macro_auroc'").value.item() == 0.5


class Sign(BaseEstimator):
    def fit(self, x, y):
        return self

    def predict(self, x):
        return x[:, 0] > 0


def test_the_subgroup_on_which_a_model_fails_is_named():
    sex = np.where(PATIENTS % 2, "female", "male")
    y = (X[:, 0] > 0) ^ (sex == "female")
    age = pd.cut(np.where(PATIENTS == 0, np.nan, 20 + 2 * PATIENTS), [0, 60, 100], labels=["young", "old"])
    found = ecglib.audit(Sign(), X, y, PATIENTS, folds=2, subgroups={"sex": sex, "age": age})
    by_group = found.subgroups.query("metric == 'accuracy'").set_index("group")
    assert by_group.index.tolist() == ["female", "male", "young", "old", "unknown"]
    assert by_group.value.tolist()[:2] == [0, 1] and by_group.patients.tolist() == [20, 20, 20, 19, 1]
    assert "from 0.0 % (0.0 to 0.0) for 'female' to 100.0 %" in found.sentences[-2]
    assert "macro_auroc" not in set(found.results.metric)  # it gives no probabilities
    assert ecglib.audit(Sign(), X, y, PATIENTS, folds=2, subgroups=list(sex)).subgroups.group.nunique() == 2
    with pytest.raises(ValueError, match="400 values.*pandas.cut"):
        ecglib.audit(Sign(), X, y, PATIENTS, subgroups=X[:, 0])


def test_on_many_rows_the_baseline_learns_from_a_sample_with_every_class():
    strata = np.repeat(["N", "V", "F"], [90_000, 9_990, 10])
    kept = pd.Series(strata[protocols._thinned(np.arange(100_000), strata)])
    assert kept.value_counts().to_dict() == {"N": 9000, "V": 999, "F": 10}


class Probabilities(BaseEstimator):
    def fit(self, x, y):
        return self

    def predict(self, x):
        return np.full(len(x), 0.3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": list("ab") * 5}, "lengths differ.*x has 12, y has 10"),
        ({"sources": ["here"]}, "sources has 1"),
        ({"y": ["a", np.nan] * 6}, "missing labels: 6 of 12, the first in row 1"),
        ({"patients": [None, *"ppqqqrrrsss"]}, "patients has missing ids"),
        ({"patients": ["", *"ppqqqrrrsss"]}, "patients has missing ids"),
        ({"patients": None}, "patients must be a list"),
        ({"patients": [1] * 12}, "from one patient"),
        ({"y": list("cccababababa")}, "class 'c' comes from only one patient"),
        ({"y": [True] * 12}, "only one class"),
        ({"y": np.arange(12) / 7}, "continuous"),
        ({"y": np.eye(12)}, "fewer than two patients have the label 0"),
        ({"y": np.ones((12, 2))}, "fewer than two patients lack the label 0"),
        ({"y": np.full((12, 2), 0.3)}, "only 0s and 1s"),
        ({"y": [[0.3, 0.7]] * 12}, "only 0s and 1s"),
        ({"y": [[0, 1], [np.nan, 1]] * 6}, "missing labels, the first in row 1"),
        ({"y": [["MI", "CD"], None] * 6}, "missing labels"),
        ({"y": [["MI"], []] * 6}, "fewer than two labels"),
        ({"y": [["a"], ["a", "b"], []] * 4, "model": Probabilities()}, "not probabilities"),
        ({"folds": [1, 2] * 6}, "no inter-patient split: 4 patients are in both"),
        ({"folds": [1, 2, 3]}, "each of the 12 examples"),
        ({"folds": [1] * 12}, "some training rows"),
        ({"folds": 1}, "too few"),
        ({"folds": ([0, 1, 2], [11, 12])}, "row numbers from 0 to 11"),
        ({"folds": [([0, 1], [9]), ([3, 4], [9])]}, "more than once"),
        ({"subgroups": {"sex": ["f", "m"]}}, "each of the 12 examples"),
        ({"subgroups": "sex"}, "subgroups must be a list"),
        ({"x": [], "y": [], "patients": []}, "no examples"),
        ({"model": LogisticRegression}, "an instance"),
        ({"model": LinearRegression()}, "regressor"),
        ({"model": len}, "wrap a Keras network"),
        ({"model": Probabilities()}, "not probabilities"),
    ],
)
def test_bad_input_gets_one_clear_line(change, message):
    with pytest.raises(ValueError, match=message) as raised:
        ecglib.audit(**{"model": NEAREST, **SMALL, **change})
    assert "\n" not in str(raised.value)


def test_it_finds_what_lesson_01_found(real):
    afdb, rows = ecglib.load("afdb"), []
    for record in sorted(set(afdb.records) - set(AFDB_WITHOUT_SIGNAL)):
        beats = afdb.beats(record).samples
        for label, start, end in afdb.labels(record).query("label in ('N', 'AFIB')").itertuples(index=False):
            rr = np.diff(beats[(beats >= start) & (beats < end)]) * 1000 / afdb.fs
            if len(rr) >= 3:
                rows.append({"patient": afdb.patient(record), "is_af": label == "AFIB", **rr_features(rr)})
    once = pd.DataFrame(rows)
    found, with_twins = (
        ecglib.audit(make_pipeline(MinMaxScaler(), NEAREST), one[["CV", "TPR", "S2", "NaDev"]], one.is_af, one.patient)
        for one in (once, pd.concat([once, once]))
    )
    lesson = read_results(REPOSITORY / "figures" / "01_af_rr_statistics").set_index(["experiment", "protocol"]).value
    assert accuracy(found).patients_apart == pytest.approx(lesson["headline", "patients_apart"], abs=0.01)
    assert accuracy(found).random_split == pytest.approx(lesson["entered_once", "rebuilt"], abs=0.02)
    assert accuracy(with_twins).random_split == pytest.approx(lesson["entered_twice", "rebuilt"], abs=0.01)
    drop = lesson["entered_once", "rebuilt"] - lesson["headline", "patients_apart"]
    assert found.drop.value.accuracy == pytest.approx(drop, abs=0.01)
    assert with_twins.drop.low.accuracy > 0 and (with_twins.duplicates.kind == "exact").sum() == len(once)
