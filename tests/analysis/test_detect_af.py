import os
from pathlib import Path

import numpy as np
import pytest
from conftest import REPOSITORY

import ecglib
from ecglib.analysis import af
from ecglib.analysis.shipped import shipped_network
from ecglib.course.results import KEY, read_results
from ecglib.evaluation import scores
from ecglib.models.augmentation.timing import breathing_arrhythmia, with_wider_swings
from ecglib.models.dilated import DilatedNetwork

INPUTS = os.environ.get("ECGLIB_TEST_INPUTS")
FS = 250
rng = np.random.default_rng(0)
SINUS = 0.85 + 0.04 * np.sin(np.arange(400) * 1.2) + rng.normal(0, 0.008, 400)
AF = rng.lognormal(np.log(0.65), 0.22, 400)


def detect(intervals, fs=FS):
    return ecglib.detect_af(np.round(np.cumsum(intervals) * fs), fs)


@pytest.mark.parametrize("fs", [64, 250, 513.625, 2048])
def test_an_episode_is_found_with_its_edges(fs):
    found = detect(np.r_[SINUS, AF, SINUS], fs)
    assert found.dtype == bool and len(found) == 1200
    assert found[410:790].all() and not found[:390].any() and not found[810:].any()


@pytest.mark.parametrize("start", range(0, 350, 50))
def test_thirty_seconds_are_enough(start):
    assert detect(AF[start : start + 45]).mean() > 0.9
    assert not detect(SINUS[start : start + 35]).any()


@pytest.mark.parametrize("pattern", [[0.65, 1.35], [1, 0.65, 1.35], [1, 1, 1, 1, 0.7, 1.1]])
def test_early_beats_are_not_af(pattern):
    assert not detect(SINUS * np.resize(pattern, 400)).any()


@pytest.mark.parametrize("seconds", [30, 120])
def test_simulated_deep_breathing_is_not_af(seconds):
    rng = np.random.default_rng(7)
    count = 3000  # a few hundred cannot tell half a per cent from one
    strips = [times[times < seconds] for times in (breathing_arrhythmia(250, rng) for _ in range(count))]
    by_finder = [af.af_probability(times, 1, shipped_network("af")).max() > af.THRESHOLD for times in strips]
    by_both = [ecglib.detect_af(np.round(times * FS), FS).any() for times in strips]
    assert np.mean(by_finder) >= 0.025  # or these strips would prove nothing
    assert np.mean(by_both) <= 0.01


def test_a_students_breathing_arrhythmia_is_not_af():
    if not INPUTS:
        pytest.skip("needs the sample files: set ECGLIB_TEST_INPUTS to their folder")
    ecg = ecglib.read(Path(INPUTS) / "lab" / "sinus_arrhythmia.csv")
    beats = ecglib.detect_qrs(ecg.signal, ecg.fs)
    assert len(beats) == 32 and not ecglib.detect_af(beats, ecg.fs).any()


@pytest.mark.parametrize(("count", "kept"), [(40, False), (af.LONGEST_CHECKED, False), (af.LONGEST_CHECKED + 1, True)])
def test_the_checker_can_dismiss_af_only_in_a_short_run(count, kept):
    def never(rows):
        return np.full((len(rows), 1), -9.0)

    times = np.cumsum(np.resize(AF, count))
    assert af.label_af(times, 1, shipped_network("af"), never).tolist() == [kept] * count


def test_weights_in_a_numpy_archive_still_work(tmp_path):
    shipped_network("af").save(tmp_path / "af.npz")
    belief = af.af_probability(np.cumsum(np.r_[SINUS, AF]), 1, DilatedNetwork.load(tmp_path / "af.npz"))
    assert belief[:380].max() < af.THRESHOLD < belief[420:].min()


def test_wider_swings_keep_the_pace_and_the_pattern():
    times = np.cumsum(SINUS)
    before, after = np.log(np.diff(times)), np.log(np.diff(with_wider_swings(times, np.random.default_rng(0))))
    assert after.mean() == pytest.approx(before.mean()) and np.corrcoef(before, after)[0, 1] == pytest.approx(1)
    assert before.std() < after.std() <= 3 * before.std()


def test_a_gap_is_not_an_interval():
    broken = SINUS.copy()
    broken[::15] = rng.uniform(3.5, 600, len(broken[::15]))
    assert not detect(broken).any()
    assert np.array_equal(detect(np.r_[AF, 60, SINUS]), np.r_[detect(AF), detect(np.r_[0, SINUS])])


@pytest.mark.parametrize("count", [0, 1, 2, 11])
def test_too_few_beats_are_all_false(count):
    assert detect(AF[:count]).tolist() == [False] * count


@pytest.mark.parametrize("name", ["afdb", "mitdb"])
def test_the_shipped_weights_give_the_committed_figures(real, name):
    database = real(name)
    beats = [database.beats(record) for record in database.records]
    truth = np.concatenate([one.rhythms == "AFIB" for one in beats])
    value = scores(truth, np.concatenate([ecglib.detect_af(one.samples, one.fs) for one in beats]), truth).value
    committed = read_results(REPOSITORY / "figures" / "detect_af").set_index(KEY).value
    for metric in ("sensitivity", "specificity"):
        assert value[metric] == pytest.approx(committed[f"detect_af_{name}", metric, "improved"], abs=5e-4)
        assert value[metric] > 0.95
