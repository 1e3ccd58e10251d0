"""WFDB, EDF, MATLAB and NumPy files, and the example files in `ECGLIB_TEST_INPUTS`."""

import os
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from scipy import io

import ecglib

ECG = np.round(np.sin(np.arange(2500) / 9) ** 9, 3)
INPUTS = os.environ.get("ECGLIB_TEST_INPUTS")


@pytest.fixture
def record(tmp_path):
    signals = np.c_[80 + ECG, -1000 * ECG, ECG]
    signals[5, 2] = np.nan
    about = {"fmt": ["16"] * 3, "adc_gain": [100, 1, 1000], "baseline": [0] * 3, "write_dir": str(tmp_path)}
    wfdb.wrsamp("100", 250, ["mmHg", "uV", "mV"], ["ABP", "V1", "II"], signals, **about)
    return tmp_path / "100"


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_wfdb_by_any_of_its_names(record, suffix):
    found = ecglib.read(f"{record}{suffix}")
    assert (found.fs, found.lead) == (250, "II")
    np.testing.assert_allclose(found.signal, np.where(np.arange(2500) == 5, np.nan, ECG))
    np.testing.assert_allclose(ecglib.read(f"{record}{suffix}", lead="v1").signal, -ECG)


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("2500", "2500 0:0:0 0/0/0", "ascii"),
        ("2500", "2500 12:00:00 01/01/89", "ascii"),
        ("2500", "0", "ascii"),
        ("/uV", "/µV", "utf-8"),
        ("/uV", "/µV", "latin-1"),
        ("/uV", "/μV", "utf-8-sig"),
    ],
)
def test_headers_that_wfdb_refuses_or_misreads(record, old, new, encoding):
    header = record.with_suffix(".hea")
    header.write_text(header.read_text().replace(old, new, 1), encoding)
    np.testing.assert_allclose(ecglib.read(header, lead="V1").signal, -ECG)


@pytest.mark.parametrize("names", ["müller.hea müller.dat", "a.b.hea a.b.dat", "UP.HEA UP.DAT", "rec.hea rec.ecg"])
def test_wfdb_files_may_have_any_name(record, names):
    header, signal = map(record.with_name, names.split())
    text = record.with_suffix(".hea").read_text().replace("100.dat", signal.name).replace("100 3", f"{header.stem} 3")
    header.write_text(text, "utf-8")
    record.with_suffix(".dat").rename(signal)
    for path in (header, signal):
        np.testing.assert_allclose(ecglib.read(path, lead="V1").signal, -ECG)


@pytest.mark.parametrize(("gain", "expected"), [("200/mV", 5 * ECG), ("1/uV", ECG), ("200(100)/mV", 5 * ECG - 0.5)])
def test_a_lead_with_a_gain_of_its_own(tmp_path, gain, expected):
    io.savemat(tmp_path / "A1.mat", {"val": np.round(1000 * np.array([-ECG, ECG])).astype("int16")}, format="4")
    lines = ["A1 2 500 2500", "A1.mat 16+24 1000/mV 16 0 0 0 0 I", f"A1.mat 16+24 {gain} 16 0 0 0 0 II", "#Dx: Müller"]
    (tmp_path / "A1.hea").write_text("\n".join(lines), "latin-1")
    np.testing.assert_allclose(ecglib.read(tmp_path / "A1.mat").signal, expected, atol=1e-9)


def test_an_edf_unit_padded_with_zero_bytes(tmp_path):
    path = tmp_path / "a.edf"
    edfio.Edf([edfio.EdfSignal(1000 * ECG, 250, label="II", physical_dimension="uV")]).write(path)
    path.write_bytes(path.read_bytes().replace(b"uV      ", b"uV" + bytes(6)))
    np.testing.assert_allclose(ecglib.read(path).signal, ECG, atol=1e-3)


@pytest.mark.parametrize(("samples", "cause"), [("2501", "cut off"), ("9" * 12, "size limit")])
def test_a_header_that_promises_too_much(record, samples, cause):
    header = record.with_suffix(".hea")
    header.write_text(header.read_text().replace("2500", samples, 1))
    with pytest.raises(ValueError, match=cause):
        ecglib.read(header)


@pytest.mark.parametrize(("lost", "given"), [(".dat", ".hea"), (".hea", ".dat")])
def test_half_a_record(record, lost, given):
    record.with_suffix(lost).unlink()
    with pytest.raises(ValueError, match=f"100{lost} is missing"):
        ecglib.read(record.with_suffix(given))


@pytest.mark.parametrize(
    ("first", "gain", "codes"),
    [("A1 2 500 2500", 1000, "#Dx: 164889003"), ("A1.mat 2 500 2500 05-May-2020", 4880, "# Dx: AF")],
)
def test_the_challenges_odd_headers(tmp_path, first, gain, codes):
    io.savemat(tmp_path / "A1.mat", {"val": np.round(1000 * np.array([-ECG, ECG])).astype("int16")}, format="4")
    leads = [f"A1.mat 16+24 {gain}/mV 16 0 0 0 0 {lead}" for lead in ("I", "II")]
    (tmp_path / "A1.hea").write_text("\n".join([first, *leads, codes]))
    np.testing.assert_allclose(ecglib.read(tmp_path / "A1.mat").signal, ECG)


@pytest.fixture
def edf(tmp_path):
    def write(change=lambda content: content):
        signals = [
            edfio.EdfSignal(np.arange(100.0), 10, label="Accelerometer_X", physical_dimension="mg"),
            edfio.EdfSignal(-ECG, 250, label="ECG 1", physical_dimension="mV", physical_range=(-7, 7)),
            edfio.EdfSignal(1000 * ECG, 250, label="leadI", physical_dimension="uV"),
        ]
        content = edfio.Edf(signals, data_record_duration=0.5, annotations=()).to_bytes()
        (tmp_path / "ecg.EDF").write_bytes(change(content))
        return tmp_path / "ecg.EDF"

    return write


@pytest.mark.parametrize(
    "change", [lambda content: content, lambda content: content[:236] + b"-1      " + content[244:]]
)
def test_edf(edf, change):
    found = ecglib.read(edf(change), lead="I")
    assert (found.fs, found.lead, ecglib.read(edf()).lead) == (250, "leadI", "ECG 1")
    np.testing.assert_allclose(found.signal, ECG, atol=1e-4)


def test_a_broken_edf_channel_is_passed_over(edf):
    assert ecglib.read(edf(lambda content: content.replace(b"-7      ", b"7       ", 1))).lead == "leadI"


def test_edf_with_a_gap(edf):
    path = edf(lambda content: content.replace(b"EDF+C", b"EDF+D").replace(b"+9.5\x14\x14", b"+012\x14\x14"))
    np.testing.assert_allclose(
        ecglib.read(path, lead=2).signal, np.r_[ECG[:2375], [np.nan] * 625, ECG[2375:]], atol=1e-4
    )


@pytest.mark.parametrize("length", [100, 600, -10])
def test_a_cut_off_edf(edf, length):
    with pytest.raises(ValueError, match="cut off"):
        ecglib.read(edf(lambda content: content[:length]))


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
@pytest.mark.parametrize(
    "variables",
    [
        {"ecg": ECG, "Fs": 250, "units": "mV"},
        {"data": [-1000 * ECG, 1000 * ECG], "sampling_rate": 250, "labels": ["V1", "II"], "units": "uV"},
        {"t": np.arange(2500) / 250, "resp": -ECG, "ecg_mV": ECG[:, None], "peaks": [3, 400]},
    ],
)
def test_named_arrays(tmp_path, suffix, variables):
    path = tmp_path / f"ecg{suffix}"
    io.savemat(path, {"study": variables}) if suffix == ".mat" else np.savez(path, **variables)
    found = ecglib.read(path)
    assert (found.fs, found.calibrated) == (250, True)
    np.testing.assert_allclose(found.signal, ECG)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(ValueError, match="cut off"):
        ecglib.read(path)


def test_a_bare_array_needs_its_rate_and_a_pickle_is_refused(tmp_path):
    np.save(tmp_path / "ecg.npy", np.array([ECG, -ECG], "float32"))
    np.testing.assert_allclose(ecglib.read(tmp_path / "ecg.npy", fs=250, lead=1).signal, -ECG, atol=1e-6)
    with pytest.raises(ValueError, match="--fs"):
        ecglib.read(tmp_path / "ecg.npy")
    np.save(tmp_path / "ecg.npy", {"ecg": ECG})
    with pytest.raises(ValueError, match="pickled"):
        ecglib.read(tmp_path / "ecg.npy", fs=250)


@pytest.mark.parametrize("suffix", [".csv", ".edf", ".mat", ".npy", ".npz", ".hea", ".dat"])
def test_random_bytes_get_one_line(tmp_path, suffix):
    (tmp_path / f"junk{suffix}").write_bytes(np.random.default_rng(0).bytes(5000))
    with pytest.raises(ValueError, match=rf"\A.*junk\{suffix}: .*\Z"):
        ecglib.read(tmp_path / f"junk{suffix}", fs=250)


@pytest.mark.skipif(not INPUTS, reason="needs example files: set ECGLIB_TEST_INPUTS to a folder with expected.csv")
def test_the_example_files():
    for row in pd.read_csv(Path(INPUTS, "expected.csv")).itertuples():
        found = ecglib.read(Path(INPUTS, row.file), fs=None if pd.isna(row.options) else row.fs)
        assert found.fs == pytest.approx(row.fs, rel=1e-3), row.file
        assert len(found.signal) / found.fs == pytest.approx(row.seconds, abs=0.1), row.file
        assert pd.isna(row.beats) or abs(len(ecglib.detect_qrs(found.signal, found.fs)) - row.beats) <= 1, row.file
        height = np.nanmax(found.signal) - np.nanmin(found.signal) if found.calibrated else np.nan
        assert height == pytest.approx(row.peak_to_peak_mv, rel=0.05, nan_ok=True), row.file
    for path in Path(INPUTS).glob("refuse_*"):
        with pytest.raises(ValueError, match="empty|RR intervals|missing|web page"):
            ecglib.read(path)
