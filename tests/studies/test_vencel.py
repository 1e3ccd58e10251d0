"""The signal code of notebook 05, and the loaders of its databases."""

import os
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecglib import grade_quality
from ecglib.analysis.waves.scoring import wave_counts
from ecglib.data.catalogue import Selection
from ecglib.data.database import Database
from ecglib.data.graded import (
    BUTQDB_STARTS,
    acceptable_records,
    graded_spans,
    graded_stretches,
    marked_clean,
    marked_waves,
)
from ecglib.data.locate import locate
from ecglib.signal.filters import resample
from ecglib.signal.noise import add_noise
from ecglib.signal.runs import runs_of
from ecglib.studies.vencel import scored_windows, time_frequency, wave_rules, wiener
from ecglib.studies.vencel.methods import quality_index

LISTINGS = os.environ.get("ECGLIB_TEST_LISTINGS")


def test_squeezing_gathers_the_thesis_two_tones():
    n = np.arange(1024)
    tones = np.exp(2j * np.pi * n / 10) + 3 * np.exp(6j * np.pi * n / 10)
    squeezed, plain = (np.abs(time_frequency.fsst(tones, 10, squeeze)[512]) for squeeze in (True, False))
    assert squeezed[[13, 38]] / 128 == pytest.approx([1, 3], rel=0.01)  # 0.1 and 0.3 cycles a sample
    assert squeezed[[13, 38]].sum() > 0.99 * squeezed.sum() and plain[[13, 38]].sum() < 0.4 * plain.sum()


@given(st.integers(0, 99), st.integers(1, 400))
def test_the_fsst_inverts(seed, length):
    signal = np.random.default_rng(seed).normal(size=length)
    np.testing.assert_allclose(time_frequency.inverse_fsst(time_frequency.fsst(signal)), signal, atol=1e-9)


@pytest.fixture
def clean(simulated):
    return simulated("ecg-arrhythmia", "JS00008").read("JS00008", "II").signal


@pytest.mark.parametrize("snr", [0, 6, 12])
def test_the_wiener_filter_measures_white_noise(clean, snr):
    noisy = add_noise(clean, np.random.default_rng(0).normal(size=len(clean)), snr, 500)
    assert np.std(wiener.wavelet_wiener(noisy) - clean) < 0.65 * np.std(noisy - clean)
    assert np.median(wiener.snr_ls(noisy)) == pytest.approx(snr, abs=3)


@pytest.fixture
def perfect():
    """Twenty seconds of beats at 500 Hz, 75 a minute, with no noise or drift. Their mean lies above their median."""
    phase = np.arange(10_000) % 400 / 500
    waves = ((0.15, 0.15, 0.025), (1, 0.3, 0.012), (0.3, 0.55, 0.05))  # P, QRS and T: height, place and width
    return sum(height * np.exp(-0.5 * ((phase - place) / width) ** 2) for height, place, width in waves)


@pytest.mark.parametrize("estimate", [wiener.snr_ls, wiener.snr_mb])
def test_a_perfect_ecg_reads_clean(perfect, estimate):
    assert np.median(estimate(perfect)) > 40


@pytest.mark.parametrize("snr", [0, 10, 20])
@pytest.mark.parametrize("estimate", [wiener.snr_ls, wiener.snr_mb])
def test_both_estimates_find_a_known_snr(perfect, estimate, snr):
    noisy = add_noise(perfect, np.random.default_rng(0).normal(size=len(perfect)), snr, 500)
    assert np.median(estimate(noisy)) == pytest.approx(snr, abs=2.5)


def test_snr_mb_finds_a_known_drift(perfect):
    noisy = add_noise(perfect, np.sin(2 * np.pi * 0.4 * np.arange(len(perfect)) / 500), 10, 500)
    assert np.median(wiener.snr_mb(noisy)) == pytest.approx(10, abs=2.5)


@pytest.mark.parametrize("method", ["snr_ls", "snr_mb", "msqi"])
def test_an_index_follows_the_noise_and_not_the_offset_scale_or_sign(perfect, method):
    ecg, hiss = perfect[::2], np.random.default_rng(0).normal(size=5000)
    by_snr = [np.median(quality_index(add_noise(ecg, hiss, snr, 250), method)) for snr in (-10, 0, 10, 20)]
    assert by_snr == sorted(by_snr) and by_snr[0] < by_snr[-1] / 2
    noisy = add_noise(ecg, hiss, 10, 250)
    for changed in (noisy + 300, 1000 * noisy, -noisy / 1000):
        assert np.median(quality_index(changed, method)) == pytest.approx(by_snr[2], rel=0.01)


@pytest.mark.parametrize("method", ["snr_ls", "snr_mb", "msqi"])
def test_a_converters_offset_changes_no_grade(perfect, method):
    at_125 = 100 * perfect[::4]
    assert set(grade_quality(at_125, 125, method)[2:-2]) == {1}
    np.testing.assert_array_equal(grade_quality(at_125 + 2**23, 125, method), grade_quality(at_125, 125, method))


def test_only_snr_mb_counts_drift(clean):
    drifting = clean + np.sin(2 * np.pi * 0.2 * np.arange(len(clean)) / 500)
    assert np.median(wiener.snr_mb(drifting)) < 0 < 18 < np.median(wiener.snr_ls(drifting))


def test_modulation_peaks_at_the_heart_rate():
    pulses = np.exp(-0.5 * ((np.arange(2560) % 205 - 100) / 3) ** 2)  # 1.25 Hz
    assert 13 + time_frequency.modulation_spectrogram(pulses)[:81, 13:33].sum(axis=0).argmax() == 20
    noise = np.random.default_rng(0).normal(size=2560)
    indices = [time_frequency.modulation_index(pulses - pulses.mean() + size * noise) for size in (0, 0.05, 1)]
    assert indices == sorted(indices, reverse=True) and time_frequency.modulation_index(np.zeros(2560)) == 0


def verdicts(periods=(200,) * 10, snr=30, paint=()):
    """The rule that decides each period, at 250 Hz."""
    peaks = 100 + np.cumsum([0, *periods])
    waves, signal = np.zeros(peaks[-1] + 100, int), np.zeros(peaks[-1] + 100)
    for start, end, wave in ((-50, -30, 1), (45, 85, 3), (-10, 10, 2)):
        waves[peaks[:, None] + np.arange(start, end)] = wave
    for start, end, wave in paint:
        waves[peaks[3] + start : peaks[3] + end] = wave
    signal[peaks] = -1
    decided = wave_rules.apply_rules(signal, waves, np.full(len(waves), snr), 250, 26.5)
    assert not decided[: peaks[0]].any() and not decided[peaks[-1] :].any()
    return [list(wave_rules.VERDICTS)[index] for index in decided[peaks[:-1] + 20]]


def fourth(rule, others="passed"):
    return [others] * 3 + [rule] + [others] * 6


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({}, fourth("passed")),
        ({"periods": (140, 260) * 5}, ["A"] * 10),
        ({"periods": (150, 250) * 5}, ["passed"] * 10),
        ({"periods": (200,) * 20 + (140, 260) * 11}, ["passed"] * 20 + ["A"] * 22),
        ({"snr": 26}, ["B"] * 10),
        ({"periods": (480,) * 3 + (510,) + (480,) * 6}, fourth("C")),
        ({"paint": [(110, 115, 2)]}, fourth("D")),
        ({"paint": [(25, 40, 2)], "snr": 20}, fourth("D", others="B")),
        ({"paint": [(150, 156, 0)]}, fourth("E")),
        ({"paint": [(150, 155, 0)]}, fourth("passed")),
        ({"paint": [(45, 61, 0)]}, fourth("E")),
        ({"periods": (200,)}, ["no beats"]),
    ],
)
def test_vencels_rules(case, expected):
    assert verdicts(**case) == expected


def test_waves_are_scored_only_where_every_beat_is_marked():
    beats = np.array([200, 400, 600, 1400, 1600])
    marks = pd.DataFrame({"wave": 2, "peak": beats, "end": beats + 10})
    waves = np.zeros(2000, int)
    waves[[200, 400, 500, 800, 1000, 1400, 1600]] = 2
    assert wave_counts(marks, waves, 250)["QRS"] == {"hit": 4, "missed": 1, "false": 1}


def test_butqdb_counts_from_one_and_takes_the_consensus(simulated, tmp_path):
    made = simulated("butqdb", "100002/100002_ECG")
    files = {name: made.path(name) for name in ("100002_ECG.hea", "100002_ECG.dat")}
    (tmp_path / "ann.csv").write_text(
        "1,9,1,1,9,1,1,9,1,1,1000,0\n,,,,,,,,,1001,3000,2\n,,,,,,,,,3001,3500,3\n10,20,2,,,,,,,,,\n"
    )
    database = Database(Selection("butqdb", ("100002/100002_ECG",)), files | {"100002_ANN.csv": tmp_path / "ann.csv"})
    ((signal, grades),) = graded_stretches(database, "100002_ECG")
    assert grades.tolist() == [2] * 2000 + [3] * 500 and database.patient("100002_ECG") == "butqdb/100"
    assert np.array_equal(signal, made.read("100002_ECG").signal[1000:3500])


def test_challenge_2011_as_text_or_wfdb(simulated, tmp_path, monkeypatch):
    made, folder = simulated("challenge-2011", "set-a/1002867"), tmp_path / "challenge-2011" / "1.0.0" / "set-a"
    folder.mkdir(parents=True)
    leads = np.array([made.read("1002867", lead).signal for lead in range(12)])
    np.savetxt(folder / "1002867.txt", np.c_[np.arange(5000), 200 * leads.T], "%.1f", ",")
    (folder / "RECORDS-acceptable").write_text("9999999\n")
    (folder / "RECORDS-unacceptable").write_text("1002867\n")
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path))
    selection = Selection("challenge-2011", ("set-a/1002867",))
    database = Database(selection, locate(selection))
    np.testing.assert_allclose(database.read("1002867", "aVR").signal, leads[3], atol=1e-9)
    assert acceptable_records(database).to_dict() == {"1002867": False}


def test_the_real_quality_labels(real):
    ctu = real("ctu-motion")
    spans = [pd.read_csv(ctu.path(f"{record}_2.csv"), sep=";") for record in ctu.records]
    assert pd.concat(spans).artifact.value_counts().sort_index().tolist() == [2099, 1696, 461, 346]
    signal, grades = next(graded_stretches(ctu, "01_01_beh"))
    assert len(resample(signal, 500, 250)) == len(grades) / 2 and len(set(map(ctu.patient, ctu.records))) == 10
    assert acceptable_records(real("challenge-2011")).value_counts().tolist() == [369, 129]
    assert marked_clean(real("mitdb"), "100", 0, 650_000).all()
    assert 0.5 < marked_clean(real("mitdb"), "105", 0, 650_000).mean() < 0.95
    assert marked_waves(real("qtdb"), "sel100", "q1c").wave.value_counts().tolist() == [30, 30, 30]


def test_nobody_loses_a_window_unless_they_have_over_40_minutes():
    people = np.repeat(["short", "long"], [90, 1000])
    is_scored = scored_windows(people)
    assert is_scored[:90].all() and is_scored[90:].sum() == 239
    assert is_scored[600:].sum() > 50 and np.array_equal(is_scored, scored_windows(people))


def test_butqdbs_scored_seconds_are_balanced_over_its_people(tmp_path):
    if not LISTINGS:
        pytest.skip("needs BUT QDB's annotations: set ECGLIB_TEST_LISTINGS to their folder")
    people, seconds = [], []
    with tarfile.open(Path(LISTINGS) / "butqdb@1.0.0.annotations.tar.bz2") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            file = tmp_path / Path(member.name).name
            file.write_bytes(archive.extractfile(member).read())
            record = file.name.replace("_ANN.csv", "_ECG")
            database = Database(Selection("butqdb", (f"{record[:6]}/{record}",)), {file.name: file})
            spans = graded_spans(database, record).to_numpy()
            middles = np.arange(BUTQDB_STARTS.get(record, 0) + 500, spans[-1, 1], 1000)  # of each second
            grades = spans[np.searchsorted(spans[:, 1], middles), 2]
            for start, end in runs_of(grades > 0):
                seconds += list(grades[start : end - (end - start) % 10].reshape(-1, 10))
            people += [record[:3]] * (len(seconds) - len(people))
    is_scored = scored_windows(np.array(people))
    people, seconds = pd.Series(people), np.array(seconds)
    assert people.nunique() == 15 and people.value_counts(normalize=True).max() > 0.25
    assert people[is_scored].value_counts(normalize=True).max() < 0.07
    assert np.mean(seconds[is_scored] == 3) == pytest.approx(0.065, abs=0.015)  # as in Vencel's Table 4.1
