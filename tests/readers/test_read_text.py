"""Text files as devices and people write them. The samples are made up."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecglib


def ecg(count=1500, seed=0):
    rng = np.random.default_rng(seed)
    spikes = np.exp(-0.5 * ((np.arange(count) % 200 - 100) / 3) ** 2)
    return np.round(1.2 * spikes + 0.2 * np.sin(np.arange(count) / 30) + rng.normal(0, 0.01, count) - 0.1, 3)


ECG = ecg()
TIMES = np.arange(len(ECG)) / 250


@pytest.fixture
def read(tmp_path):
    def write_and_read(*lines, encoding="utf-8", **options):
        flat = [line for part in lines for line in ([part] if isinstance(part, str) else part)]
        (tmp_path / "ecg.csv").write_bytes("\n".join(flat).encode(encoding))
        return ecglib.read(tmp_path / "ecg.csv", **options)

    return write_and_read


def assert_is(recording, fs=250, lead=None, signal=ECG, calibrated=True):
    np.testing.assert_allclose(recording.signal, signal, atol=1e-9)
    assert recording.fs == pytest.approx(fs, rel=1e-3) and recording.calibrated == calibrated
    assert recording.lead == (lead or recording.lead)


@pytest.mark.parametrize(
    ("rate", "lead", "unit", "mark"),
    [
        ("Sample Rate,512.414 hertz", "Lead,Lead I", "Unit,µV", "."),
        ("Messrate,512,414 Hertz", "Ableitung,Ableitung I", "Einheit,µV", ","),
        ('Fréquence d’échantillonnage,"512,414\u00a0hertz"', "Dérivation,Dérivation I", "Unité,μV", ","),
        ("Частота,512,414 герца", "Отведение,Отведение I", "Единица,мкВ", ","),
        ("サンプルレート,512.414ヘルツ", "誘導,誘導 I", "単位,µV", "."),
        ("อัตรา,512.414 เฮิรตซ์", "Lead,Lead I", "หน่วย,µV", "."),
    ],
)
@pytest.mark.parametrize("blank", [[], [""]])
def test_a_watch_in_any_language(read, rate, lead, unit, mark, blank):
    rows = [f"{1000 * value + 0.125:.3f}".replace(".", mark) for value in ECG]
    found = read("Name,Henry VIII", 'Born,"Jan 1, 1970"', "Version,1.90", rate, blank, lead, unit, blank, rows)
    assert_is(found, 512.414, lead.split(",")[1], ECG + 0.000125)


def test_samsung(read):
    header = [
        "\ufeffAverage heart rate,74",
        "Sampling rate,500.000 Hz",
        "Filter,0.5-40 Hz",
        "Lead,Lead I",
        "Unit,mV",
        "",
    ]
    assert_is(read(header, map(str, ECG), ","), 500, "Lead I")


def test_both_polar_apps(read):
    stamps = 599616000 * 10**9 + np.arange(len(ECG)) * 10**9 // 130
    phone = (np.datetime64("2024-03-01T09:00:00.000") + np.arange(len(ECG)) // 73 * 561).astype(str)
    rows = [f"{a};{b};{round(1000 * value)}" for a, b, value in zip(phone, stamps, ECG)]
    assert_is(read("Phone timestamp;sensor timestamp [ns];ecg [uV]", rows), 130)
    rows = [f"{stamp},{value}" + ",74,810" * (at % 100 == 99) for at, (stamp, value) in enumerate(zip(stamps, ECG))]
    assert_is(read("time,ecg,hr,rr,marker", rows), 130, "ecg")


@pytest.mark.parametrize(
    ("device", "resolution", "half", "span"),
    [("bitalino", [4, 10, 10], 512, 3), ("biosignalsplux", [16, 16], 32768, 2.944)],
)
def test_opensignals(read, device, resolution, half, span):
    about = {"device": device, "sensor": ["EDA", "ECG"], "label": ["A1", "A2"], "column": ["nSeq", "A1", "A2"]}
    header = "# " + json.dumps({"00": about | {"sampling rate": 1000, "resolution": resolution}})
    found = read(
        "# OpenSignals", header, "# EndOfHeader", [f"{at % 16}\t7\t{half + half // 2 * (at % 2)}\t" for at in range(99)]
    )
    assert (found.fs, found.lead, found.calibrated) == (1000, "ECG", True)
    assert found.signal[:2] == pytest.approx([0, span / 4], rel=1e-3)


def test_biosppy_has_no_unit(read):
    assert_is(read("# Sampling Rate (Hz):= 1000.00", "# Labels:= ECG", map(str, ECG)), 1000, "ECG", calibrated=False)


def test_physiobank_times_are_rounded(read):
    rows = [f"'0:{at / 360:06.3f}',0.5,{value}" for at, value in enumerate(ECG)]
    assert_is(read("'Elapsed time','V5','MLII'", "'hh:mm:ss.mmm','mV','mV'", rows), 360, "MLII")


@pytest.mark.parametrize(("lead", "name"), [(None, "MLII"), ("v5", "V5"), ("ii", "MLII"), (0, "V5"), ("1", "MLII")])
def test_a_lead_by_name_or_position(read, lead, name):
    rows = [f"{at},{value},{-value}" for at, value in enumerate(ECG)]
    found = read("'sample #','V5','MLII'", rows, fs=360, lead=lead)
    assert_is(found, 360, name, ECG if name == "V5" else -ECG, calibrated=False)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t: f"{t + 1.7e9:.3f}",
        lambda t: f"{1000 * t + 1.7e12:.0f}",
        lambda t: f"{1e6 * t + 5:.0f}",
        lambda t: f"{(np.datetime64('2024-03-01T23:59:58.000') + round(1000 * t))}"[11:],
        lambda t: f'"{(np.datetime64("2024-03-01T23:59:58.000") + round(1000 * t))}+01:00"',
        lambda t: (
            f"{1 + (t >= 2):02}/03/2024 " + f"{(np.datetime64('2024-03-01T23:59:58.000') + round(1000 * t))}"[11:]
        ),
    ],
)
def test_a_dropout_stays_a_gap_whatever_the_clock(read, stamp):
    kept = (TIMES < 3) | (TIMES >= 4.2)
    kept[100] = False
    found = read("time,ecg_mV", [f"{stamp(time)},{value}" for time, value in zip(TIMES[kept], ECG[kept])])
    assert_is(found, signal=np.where(kept, ECG, np.nan))


def test_late_and_shared_time_stamps_make_no_gaps(read):
    late = np.maximum.accumulate(TIMES + 0.03 * (np.arange(len(ECG)) % 211 == 50))
    for times in (late, np.floor(TIMES * 10 + 1e-6) / 10):
        assert_is(read("time (s),ECG (mV)", [f"{time:.4f},{value}" for time, value in zip(times, ECG)]))


@pytest.mark.parametrize(
    "header", [["Time,Ecg M V"], ["t,ECG", "(s),(mV)"], ["t,ECG [mV]", "-,-"], ["t,II mV", "at -0.004,0.1"]]
)
def test_the_unit_survives_odd_headers(read, header):
    assert_is(read(header, ROWS))


def test_missing_samples_keep_their_place(read):
    rows = [f"{value}" if at != 7 else "NaN" for at, value in enumerate(ECG)]
    assert_is(read("ECG [mV]", rows, fs=250), signal=np.where(np.arange(len(ECG)) == 7, np.nan, ECG))


def test_one_row_and_grouped_digits(read):
    assert_is(read(",".join(map(str, ECG)), fs=250), calibrated=False)
    assert_is(read("ms\tII (uV)", [f"{4 * at:,}\t{round(1000 * value):,}" for at, value in enumerate(ECG)]))


@given(
    seed=st.integers(0, 99),
    fs=st.sampled_from([128, 250, 360, 513.625, 1000]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Messung Nr. 3 für 2024"], ["# exported", ""]]),
    units=st.sampled_from([("s", 1, "mV", 1), ("ms", 1000, "µV", 1000), ("s", 1, "V", 0.001)]),
    quote=st.sampled_from(["", '"']),
    empty_rows=st.booleans(),
    with_time=st.booleans(),
)
def test_any_layout_reads_back(
    tmp_path_factory, seed, fs, marks, encoding, line_end, title, units, quote, empty_rows, with_time
):
    signal, (time_unit, per_second, unit, per_mv) = ecg(1200, seed), units
    rows = [(f"time[{time_unit}]", f"ECG[{unit}]")]
    rows += [(f"{(7 + at / fs) * per_second:.5f}", f"{value * per_mv:.6f}") for at, value in enumerate(signal)]
    lines = [
        marks[0].join(quote + cell.replace(".", marks[1]) + quote for cell in row[not with_time :]) for row in rows
    ]
    lines[500:500] = ["", ""] * empty_rows
    path = tmp_path_factory.mktemp("layout") / "ecg.txt"
    path.write_bytes(line_end.join([*title, *lines, ""]).encode(encoding))
    assert_is(ecglib.read(path, fs=None if with_time else fs), fs, "ECG", signal)


ROWS = [f"{time:.3f},{value}" for time, value in zip(TIMES, ECG)]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([], "empty"),
        (["Jane Doe", *map(str, ECG)], "--fs"),
        (["time,ecg", *(f"{at},{value}" for at, value in enumerate(ECG))], "--fs"),
        (["<!DOCTYPE html><title>404</title>"], "web page"),
        (["%PDF-1.4 Jane Doe"], "PDF"),
        (["Jane Doe", "was here"], "no table of numbers"),
        (["time;RR [ms]", *(f"{0.8 * at:.1f};{800 + at % 7}" for at in range(60))], "RR intervals"),
        (["time (s),value", *(f"{0.8 * at:.1f},{800 + at % 7}" for at in range(60))], "RR intervals"),
        (["time (s),ecg", *ROWS, "99999999.0,0.1"], "jump"),
        (["time (s),ecg", *ROWS, *ROWS[700:]], "backwards at row 1,501"),
        (["fs = 500 Hz", "time (s),ecg", *ROWS], "states 500 Hz but its times give 250"),
        (["time,ecg", *(row.replace(".", ",") for row in ROWS)], "both columns and decimals"),
        (
            ["Rate;511;422 Hz", "Lead;Lead I", "Unit;µV", *(f"{value:.3f}".replace(".", ";") for value in 99.7 * ECG)],
            "split",
        ),
        (["fs = 250", *map(str, ECG[:700]), *(f"Jane {at}" for at in range(20)), *map(str, ECG[700:])], "row 701"),
    ],
)
def test_a_refusal_is_one_line_with_the_cause_and_no_name(read, lines, cause):
    with pytest.raises(ValueError, match=cause) as error:
        read(lines)
    assert "\n" not in str(error.value) and "Jane" not in str(error.value)


def test_a_name_never_becomes_the_lead(read):
    assert read("Jane Doe", map(str, ECG), fs=250).lead == "column 1"
    assert read("Name,Jane Doe", ROWS).lead == "column 2"


def test_an_unknown_lead_lists_the_known_ones(read):
    with pytest.raises(ValueError, match="no lead 'V1'; choose from 'II'"):
        read("t,II", ROWS, lead="V1")


def test_overriding_the_rate_warns(read):
    with pytest.warns(UserWarning, match="gives 250 Hz, but is read at 500"):
        assert read("t,II", ROWS, fs=500).fs == 500
