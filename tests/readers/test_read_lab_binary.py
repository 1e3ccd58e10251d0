"""MATLAB's layouts, workbooks, BIOPAC and DICOM files, the formats that are refused, and the lab's example files."""

import os
import struct
import subprocess
import sys
import zipfile
import zlib
from datetime import datetime, timedelta
from pathlib import Path

import edfio
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pydicom
import pytest
from lab_signals import BREATH, ECG, HALF, IN_TWO_BLOCKS, PULSE, TIMES, assert_is, read_quietly
from scipy import io

from ecglib.readers import dicom, workbook
from ecglib.report.detection import analyze

INPUTS = os.environ.get("ECGLIB_TEST_INPUTS")
MICROVOLTS = np.round(1000 * ECG).astype("<i2")


def refusal(path, **options):
    with pytest.raises(ValueError) as error:
        read_quietly(path, **options)
    message = str(error.value).removeprefix(str(path))
    assert "\n" not in message and "Jane" not in message and "1970" not in message
    return message


def cell(*parts):
    array = np.empty(len(parts), object)
    array[:] = parts
    return array


def save_as_hdf5(path, variables):
    """As MATLAB's save -v7.3 does: transposed, with texts as 16-bit codes and cells as references."""

    def write(group, name, value):
        if isinstance(value, dict):
            struct = group.create_group(name)
            for field in value.items():
                write(struct, *field)
            return struct
        value = np.asarray(value)
        if value.dtype == object:
            store = group.file.require_group("#refs#")
            references = [write(store, str(len(store)), part).ref for part in value]
            return group.create_dataset(name, data=[references], dtype=h5py.ref_dtype)
        if value.dtype.kind != "U":
            return group.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip")
        codes = [list(map(ord, text.ljust(value.itemsize // 4))) for text in np.ravel(value)]
        text = group.create_dataset(name, data=np.array(codes, "u2").T)
        text.attrs["MATLAB_class"] = np.bytes_("char")
        return text

    with h5py.File(path, "w", userblock_size=512) as file:
        for field in variables.items():
            write(file, *field)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.fixture(params=["7", "7.3"])
def matlab(request, tmp_path):
    def save(**variables):
        path = tmp_path / "lab.mat"
        io.savemat(path, variables, do_compression=True) if request.param == "7" else save_as_hdf5(path, variables)
        return path

    return save


@pytest.mark.parametrize(
    "variables",
    [
        {"data": np.c_[BREATH, ECG], "isi": 4, "isi_units": "ms", "labels": ["RSP", "ECG"], "units": ["Volts", "mV"]},
        {"signal": np.c_[PULSE, ECG], "header": {"desc": cell("PPG", "II"), "freq": 250, "units": cell("mV", "mV")}},
        {"signal": np.c_[PULSE, ECG], "Fs": 250, "units": "mV", "patient": {"name": "Jane Doe II"}, "name": "Jane Doe"},
        {"resp": {"data": BREATH.repeat(2), "fs": 500, "units": "V"}, "ecg": {"data": ECG, "fs": 250, "units": "mV"}},
        {"ecg_mV": ECG, "fs_ecg": 250, "emg": BREATH.repeat(4), "fs_emg": 1000, "filter": {"freq": 150}},
        {"data": ECG, "ecg_template": ECG[:200], "fs": 250, "unit": "mV"},
        {"Ch3": {"title": "ECG", "interval": 0.004, "units": "uV", "values": MICROVOLTS}},
        {
            "channels": cell(
                {"name": "Pulse", "data": PULSE[::2], "samples_per_second": 125, "units": "V"},
                {"name": "ECG - ECG100C", "data": ECG, "samples_per_second": 250, "units": "mV"},
            )
        },
    ],
)
def test_names_rates_and_units_wherever_matlab_has_them(matlab, variables):
    found = read_quietly(matlab(**variables))
    assert_is(found)
    assert "Jane" not in f"{found.lead} {found.notes}"


def test_labchart_cuts_one_vector_into_channels_and_blocks(matlab):
    data = np.r_[BREATH[:HALF:2], ECG[:HALF] / 1000, ECG[HALF:]]
    path = matlab(
        data=data,
        datastart=[[1, -1], [1001, 3001]],
        dataend=[[1000, -1], [3000, 5000]],
        samplerate=[[125, 0], [250, 250]],
        titles=["Channel 1", "Channel 2"],
        unittext=["V", "mV"],
        unittextmap=[[1, -1], [1, 2]],
    )
    assert_is(read_quietly(path), IN_TWO_BLOCKS, "Channel 2")
    assert_is(read_quietly(path, lead="channel 1"), 1000 * BREATH[:HALF:2], fs=125)


def test_labchart_as_counts_and_in_its_simple_format(matlab):
    about = {"datastart": 1, "dataend": 4000, "samplerate": 250, "titles": "ECG", "unittext": "V"}
    assert_is(read_quietly(matlab(data=MICROVOLTS - 7, scaleunits=1e-6, scaleoffset=7, **about)))
    blocks = {}
    for number, part in ((1, slice(HALF)), (2, slice(HALF, None))):
        own = {"data": [PULSE[part], ECG[part]], "ticktimes": TIMES[:HALF], "titles": ["Pulse", "ECG"], "units": "mV"}
        blocks |= {f"{name}_block{number}": value for name, value in own.items()}
    assert_is(read_quietly(matlab(**blocks)), IN_TWO_BLOCKS, "ECG")


@pytest.mark.parametrize(("shape", "told"), [((4, 10, 100), "4 by 10 by 100"), ((100, 187), "100 by 187")])
def test_an_ambiguous_array_is_refused_with_the_variables(matlab, shape, told):
    message = refusal(matlab(trials=np.resize(ECG, shape), fs=250, order=[1, 2, 3]))
    assert f"'trials' ({told})" in message and "'order' (3)" in message


@pytest.mark.parametrize("samples", [4 * 10**9, 2 * 10**9])  # too many, and too many days
def test_hdf5_is_measured_before_it_is_unpacked(tmp_path, samples):
    save_as_hdf5(tmp_path / "a.mat", {"fs": 250})
    with h5py.File(tmp_path / "a.mat", "r+") as file:
        file.create_dataset("ecg", (1, samples), "f8", compression="gzip")
    assert "size limit" in refusal(tmp_path / "a.mat")


def test_hdf5_that_refers_to_itself_or_to_another_file(tmp_path):
    save_as_hdf5(tmp_path / "other.mat", {"ecg": ECG})
    save_as_hdf5(tmp_path / "a.mat", {"fs": 250})
    with h5py.File(tmp_path / "a.mat", "r+") as file:
        file["ecg"] = h5py.ExternalLink("other.mat", "ecg")
    assert "not clear which array" in refusal(tmp_path / "a.mat")
    with h5py.File(tmp_path / "a.mat", "r+") as file:
        file["loop"] = file["/"]
    assert "too deep" in refusal(tmp_path / "a.mat")


def test_a_numpy_archive_is_measured_before_it_is_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("ecg.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "|i1", "fortran_order": False, "shape": (4 * 10**9,)})
        member.write(bytes(10**5))
    assert "size limit" in refusal(tmp_path / "a.npz", fs=250)


def save_workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


@pytest.mark.parametrize("times", [TIMES, [datetime(2024, 3, 1, 9) + timedelta(seconds=time) for time in TIMES]])
def test_a_workbook_with_a_title_and_notes_on_its_first_sheet(tmp_path, times):
    notes = [("Name", "Jane Doe"), ("Born", datetime(1970, 1, 1)), ("Age", 54)]
    table = [("ECG of Jane Doe",), (), (None, "Time", "Lead II (µV)"), *zip([None] * len(ECG), times, 1000 * ECG)]
    found = read_quietly(save_workbook(tmp_path / "a.xlsx", Jane=notes, Data=table))
    assert_is(found, lead="Lead II")
    assert found.notes == ()


def test_a_workbook_with_its_rate_and_each_signal_on_a_sheet_of_its_own(tmp_path):
    sheets = {"Info": [("Sampling rate (Hz)", 250)], "Jane": zip(PULSE), "Doe": zip(ECG)}
    found = read_quietly(save_workbook(tmp_path / "a.xlsx", **sheets))
    assert_is(found, calibrated=False)
    assert found.notes == ("2 of its sheets hold signals, and sheet 3 is read",)


def test_a_workbook_that_is_empty_cut_off_or_too_large(tmp_path, monkeypatch):
    assert "no table" in refusal(save_workbook(tmp_path / "a.xlsx", Jane=[("Jane Doe",)]))
    path = save_workbook(tmp_path / "a.xlsx", Data=zip(ECG))
    monkeypatch.setattr(workbook, "MOST_IN_MEMORY", 2 * path.stat().st_size)
    assert "size limit" in refusal(path)
    path.write_bytes(path.read_bytes()[:5000])
    assert "cut off" in refusal(path)


def acq(compressed=False, segments=(0,), extra=b""):
    """A file of AcqKnowledge 4 at 250 Hz: breathing at half that rate, then the ECG as counts of 1 µV."""
    slow = np.round(1000 * BREATH[::2]).astype("<i2")
    content = struct.pack(">hiih4xd", 0, 68, 2400, 2, 4.0).ljust(972, b"\0") + struct.pack(">i", compressed)
    content = content.ljust(2400, b"\0")
    for number, name, unit, counts, divider in (
        (1, b"RSP", b"Volts", slow, 2),
        (2, b"ECG (.5 - 35 Hz)", b"mV", ECG, 1),
    ):
        fields = 154, number, name, unit, len(counts), 0.001, 0, number, divider
        content += struct.pack(">ih40s22x20siddh42xh", *fields)
    content += struct.pack(">i4h", 4, 2, 2, 2, 2)
    if not compressed:
        content += np.column_stack([slow, MICROVOLTS[::2], MICROVOLTS[1::2]]).astype(">i2").tobytes()
    content += struct.pack(">3i13x", 0, len(segments) + 1, len(segments))
    content += b"".join(struct.pack(">I4xh4sh", start, -1, b"apnd", 9) + b"Jane Doe\0" for start in segments)
    content += struct.pack(">i", 4)
    if compressed:
        content += bytes(52)
        for counts in (slow, MICROVOLTS):
            packed = zlib.compress(counts.tobytes() + extra)
            content += struct.pack(">44x4i", 0, 0, counts.nbytes, len(packed)) + packed
    return content


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("name", ["a.acq", "a-L05"])
def test_biopac(tmp_path, compressed, name):
    (tmp_path / name).write_bytes(acq(compressed))
    assert_is(read_quietly(tmp_path / name), lead="ECG")
    assert_is(read_quietly(tmp_path / name, lead="CH1"), 1000 * BREATH[::2], fs=125)
    (tmp_path / name).write_bytes(acq(compressed, segments=(0, HALF)))
    assert_is(read_quietly(tmp_path / name), IN_TWO_BLOCKS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(acq()[:100], "cut off"), (acq()[:9000], "cut off"), (acq(True, extra=bytes(10**6)), "size limit")],
    ids=["header", "samples", "unpacked"],
)
def test_a_damaged_biopac_file(tmp_path, capfd, content, cause):
    (tmp_path / "a.acq").write_bytes(content)
    assert cause in refusal(tmp_path / "a.acq") and capfd.readouterr().err == ""


def item(**fields):
    dataset = pydicom.Dataset()
    dataset.update(fields)
    return dataset


def waveform(label, leads, **scale):
    """A group of channels. `leads` has each one's counts by its code and its meaning."""
    sources = [item(CodeValue=code, CodeMeaning=meaning) for code, meaning in leads]
    counts = np.column_stack(list(leads.values())).astype("<i2")
    return item(
        MultiplexGroupLabel=label,
        NumberOfWaveformChannels=len(leads),
        NumberOfWaveformSamples=len(counts),
        SamplingFrequency=250,
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
        ChannelDefinitionSequence=[item(ChannelSourceSequence=[source], **scale) for source in sources],
        WaveformData=counts.tobytes(),
    )


def save_dicom(path, *groups, syntax=pydicom.uid.ExplicitVRLittleEndian):
    dataset = item(PatientName="Doe^Jane", PatientBirthDate="19700101", WaveformSequence=list(groups))
    dataset.SOPClassUID, dataset.SOPInstanceUID = pydicom.uid.TwelveLeadECGWaveformStorage, "1.2.3"
    dataset.file_meta = pydicom.FileMetaDataset(item(TransferSyntaxUID=syntax))
    dataset.save_as(path, enforce_file_format=True)
    return path


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("unit", "sensitivity"), [("uV", 0.25), ("mV", 0.00025)])
@pytest.mark.parametrize("second", [("5.6.3-9-2", "Lead II"), ("2:2", "Derivace 2")])
def test_dicom(tmp_path, order, unit, sensitivity, second):
    scale = {"ChannelSensitivity": sensitivity, "ChannelSensitivityCorrectionFactor": 2}
    scale |= {"ChannelBaseline": 20 * sensitivity, "ChannelSensitivityUnitsSequence": [item(CodeValue=unit)]}
    leads = [(("2:1", "Lead I (Einthoven)"), -2 * MICROVOLTS - 10), (second, 2 * MICROVOLTS - 10)][::order]
    medians = waveform("MEDIAN BEAT", {second: MICROVOLTS[:200]}, **scale)
    path = save_dicom(tmp_path / "IM0001", medians, waveform("RHYTHM", dict(leads), **scale))
    assert_is(read_quietly(path))
    assert_is(read_quietly(path, lead="I"), -ECG)
    assert "'Lead I (Einthoven)'" in refusal(path, lead="V1")


def test_dicom_without_a_sensitivity_or_a_waveform_or_too_large(tmp_path, monkeypatch):
    group = waveform("", {("2:2", "Lead II"): MICROVOLTS})
    path = save_dicom(tmp_path / "a.dcm", group, syntax=pydicom.uid.DeflatedExplicitVRLittleEndian)
    assert_is(read_quietly(path), MICROVOLTS, calibrated=False)
    monkeypatch.setattr(dicom, "MOST_IN_MEMORY", path.stat().st_size)
    assert "size limit" in refusal(path)
    assert "no DICOM waveform" in refusal(save_dicom(tmp_path / "a.dcm"))


def test_an_edf_header_padded_with_zero_bytes(tmp_path):
    signals = [
        edfio.EdfSignal(one, 250, label=f"A{at}", physical_dimension="mV") for at, one in enumerate((PULSE, ECG))
    ]
    content = edfio.Edf(signals).to_bytes()
    (tmp_path / "a.rec").write_bytes(content[:768].replace(b" ", b"\0") + content[768:])
    assert_is(read_quietly(tmp_path / "a.rec"), lead="A1", tolerance=1e-4)


@pytest.mark.parametrize("gain", ["", " 0", " 0/mV 16 0 0 0 0 ECG", " 0.0(0)/mV 16"])
def test_a_wfdb_gain_of_0_means_uncalibrated(tmp_path, gain):
    MICROVOLTS.tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text(f"a 1 250 4000\na.dat 16{gain}\n")
    assert_is(read_quietly(tmp_path / "a.hea"), MICROVOLTS, calibrated=False)


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("a.xml", b'<?xml version="1.0"?>\n<AnnotatedECG xmlns="urn:hl7-org:v3"><name>Jane</name>', "HL7 aECG"),
        ("a.xml", b'<?xml version="1.0"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG>', "GE MUSE"),
        ("a.xml", "<restingecgdata><title>Jane</title>".encode("utf-16"), "Philips"),
        ("a.xml", b"<CardiologyXML>\n<Name>Jane</Name>", "XML"),
        ("a.bin", bytes(16) + b"SCPECG Jane", "SCP"),
        ("a.atc", b"ALIVE\0\0\0", "Kardia"),
        ("a.pdf", b"%PDF-1.7", "PDF"),
        ("a.adicht", bytes(99), "LabChart"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_a_way_out(tmp_path, name, content, told):
    (tmp_path / name).write_bytes(content)
    message = refusal(tmp_path / name)
    assert told in message and "export" in message and "download" not in message


def test_the_formats_libraries_are_imported_only_when_needed(tmp_path):
    np.savetxt(tmp_path / "a.txt", ECG)
    program = "import sys, ecglib; ecglib.read('a.txt', fs=250); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert not {"bioread", "h5py", "openpyxl", "pydicom", "wfdb"} & set(loaded.stdout.split())


def crosses_no_gap(found):
    (join,) = np.flatnonzero(np.isnan(found.recording.signal))
    return np.isnan(found.rr[np.searchsorted(found.beats, join)])


# The column `also` of the lab's expected.csv.
ALSO = {
    "biopac_filter_in_name.txt": lambda found: found.recording.calibrated,
    "stamped_in_bursts.txt": lambda found: np.isfinite(found.recording.signal).all(),
    "sinus_arrhythmia.csv": lambda found: found.summary()["af_burden"] == 0,
    "labchart.mat": lambda found: found.recording.lead == "Lead II",
    "biopac_two_channels.txt": lambda found: "ECG" in found.recording.lead and found.recording.calibrated,
    "labchart_two_channels.txt": lambda found: found.recording.lead == "ECG",
    "shimmer.csv": lambda found: "ECG_LL-RA" in found.recording.lead,
    "names_in_a_struct.mat": lambda found: found.recording.lead == "II",
    "noisy_but_readable.csv": lambda found: np.median(found.grades) == 2,
    "fast_sinus.csv": lambda found: found.summary()["beat_types"]["N"] >= 50,
    "labchart_two_blocks.txt": crosses_no_gap,
    "arduino_lead_off.txt": lambda found: np.isnan(found.recording.signal).sum() == 250,
    "biopac.mat": lambda found: found.recording.lead == "ECG",
    "equal_r_and_s.csv": lambda found: found.summary()["rmssd_ms"] < 5,
}
THE_SAME_WITH = {"stamped_in_bursts.txt": {"fs": 250}, "counter_wraps.txt": {"fs": 250}}
THE_SAME_WITH["labchart_two_channels.txt"] = {"lead": "ECG"}
EXAMPLES = list(pd.read_csv(Path(INPUTS, "lab", "expected.csv")).itertuples()) if INPUTS else [None]


@pytest.mark.skipif(not INPUTS, reason="needs example files: set ECGLIB_TEST_INPUTS to a folder with lab/expected.csv")
@pytest.mark.parametrize("row", EXAMPLES, ids=lambda row: row and row.file)
def test_the_labs_example_files(row):
    path = Path(INPUTS, "lab", row.file)
    if pd.notna(row.refusal_names):
        assert row.refusal_names in refusal(path)
        return
    recording = read_quietly(path, fs=None if pd.isna(row.options) else row.fs)
    assert recording.fs == pytest.approx(row.fs, rel=1e-3)
    assert len(recording.signal) / recording.fs == pytest.approx(row.seconds, abs=0.1)
    found = analyze(recording)
    assert abs(len(found.beats) - row.beats) <= 1
    assert row.file not in ALSO or ALSO[row.file](found), row.also
    if row.file in THE_SAME_WITH:
        np.testing.assert_array_equal(read_quietly(path, **THE_SAME_WITH[row.file]).signal, recording.signal)
