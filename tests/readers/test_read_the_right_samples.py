"""The right channel and rows, or a refusal with the true cause: each kind of fault across rates, sizes and layouts."""

import doctest
from functools import partial
from importlib import import_module

import numpy as np
import openpyxl
import pandas as pd
import pytest
import wfdb
from lab_signals import BREATH, COUNTS, ECG, PULSE, TIMES, assert_is, read_quietly, rows, write_and_read

import ecglib
from ecglib.readers import grid, table, text
from ecglib.readers._names import _without_names


@pytest.fixture
def read(tmp_path):
    return partial(write_and_read, tmp_path)


def pulses(time, period, *waves):
    """A train of bell curves, each with a height, a place in the period and a width in seconds."""
    return sum(height * np.exp(-0.5 * ((time % period - at * period) / width) ** 2) for height, at, width in waves)


def test_the_example_runs():
    failed, tried = doctest.testmod(import_module("ecglib.readers.read"))
    assert tried and not failed


@pytest.mark.parametrize("title", ["heartrate", "Heart Rate (bpm)", "pulse", "HR"])
def test_an_ecg_that_is_named_a_heart_rate(read, title):
    timed = read(f"ms;{title}", rows(np.round(1000 * TIMES), COUNTS, separator=";"))
    beside_another = read(f"time,belt,{title}", rows(TIMES, BREATH, COUNTS))
    for found in (timed, beside_another):
        assert_is(found, COUNTS, calibrated=False)
        assert "in spite of its name" in found.notes[0]


def test_heart_rates_are_still_refused_even_if_they_are_written_as_fast_as_samples(read):
    with pytest.raises(ValueError, match="heart rates"):
        read("time,heartrate", rows(TIMES, 70 + TIMES // 1 % 5))
    intervals = np.where(np.arange(3000) % 100 == 50, 400, 800 + np.arange(3000) % 7)
    with pytest.raises(ValueError, match="RR intervals"):
        read("RR (ms)", rows(intervals), fs=125)
    with pytest.raises(ValueError, match="none of its channels"):
        read("time,pulse", rows(TIMES, PULSE))


@pytest.mark.parametrize(
    ("fs", "heart_rate", "steps"), [(125, 154, 83), (250, 100, 110), (500, 170, 160), (100, 80, 60)]
)
@pytest.mark.parametrize(("rest", "swing"), [(6, 0.6), (0, 0.8), (6, 0)])
def test_footsteps_are_not_taken_for_the_heart(read, fs, heart_rate, steps, rest, swing):
    time, rng = np.arange(24 * fs) / fs, np.random.default_rng(0)
    heart = pulses(time, 60 / heart_rate, (1, 0.3, 0.011), (0.25, 0.75, 0.035)) + rng.normal(0, 0.05, len(time))
    walk = pulses(time, 60 / steps, (1.5, 0.2, 0.016)) + swing * np.sin(2 * np.pi * (time * steps / 60 - 0.2))
    feet = 1 + (time >= rest) * walk + rng.normal(0, 0.01, len(time))
    for columns, wanted in (((heart, feet), "ch1"), ((feet, heart), "ch2")):
        found = read(f"fs: {fs}", "ch1,ch2", rows(*np.round(columns, 3)))
        assert found.lead == wanted
    assert ("another rate" in found.notes[0]) == (max(heart_rate / steps, steps / heart_rate) > 1.2)


@pytest.mark.parametrize("header", [["Lead II", "250,200"], ["1", "2", "3", "Gain 200"], ["ECG", "4000"], []])
@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_one_long_row_under_a_header(read, header, separator):
    assert_is(read(header, separator.join(map(str, COUNTS)), "4000", fs=250), COUNTS, calibrated=False)


@pytest.mark.parametrize("on_a_line", [20, 500, 4000])
@pytest.mark.parametrize("joint", ["", ","])
def test_rows_that_have_run_together(read, on_a_line, joint):
    cells = [f"{1.7e9 + time:.4f},{count},72.50" for time, count in zip(TIMES, COUNTS)]
    with pytest.raises(ValueError, match="run together.*line break"):
        read([joint.join(cells[at : at + on_a_line]) for at in range(0, len(cells), on_a_line)], fs=250)


@pytest.mark.parametrize("other", ["Heart Rate", "RR", "Herzfrequenz", "ACC"])
@pytest.mark.parametrize("every", [2, 250])
def test_rows_of_another_signal_are_left_out(read, other, every):
    lines = []
    for at, (time, value) in enumerate(zip(TIMES, ECG)):
        lines += [f"{time},ECG (mV),{value}", *[f"{time + 0.001:.3f},{other},78"] * (at % every == 1)]
    found = read("time,source,value", lines)
    assert_is(found, lead="ECG")
    assert "are left out" in found.notes[0]


def test_labelled_rows_without_times_and_with_several_leads(read):
    lines = [line for value in ECG for line in (f"Lead I,{value / 2}", f"Lead II,{value}")]
    assert_is(read("fs: 250", "lead,mV", lines), lead="Lead II")
    assert_is(read("fs: 250", "lead,mV", lines, lead="I"), ECG / 2, lead="Lead I")


@pytest.mark.parametrize(("own", "other"), [("raw", "HR"), ("ECG1", "ECG2")])
def test_other_labels_for_the_ecgs_rows(read, own, other):
    lines = [f"{own},{value}" + f"\n{other},78" * (at % 100 == 1) for at, value in enumerate(ECG)]
    assert_is(read("fs: 250", "kind,mV", lines))


@pytest.mark.parametrize("run", [50, 2000])
@pytest.mark.parametrize(
    "labels",
    [
        ("rest", "exercise"),
        ("ECG rest", "ECG exercise"),
        ("ECG", "R peak"),
        ("Stage I", "Stage II"),
        ("good", "low quality"),
        ("LeadsOn", "LeadsOff"),
    ],
)
def test_labels_that_name_no_other_signal_drop_no_row(read, labels, run):
    found = read("time,phase,ECG (mV)", rows(TIMES, np.resize(np.repeat(labels, run), len(ECG)), ECG))
    assert_is(found)
    assert not found.notes


@pytest.mark.parametrize("name", ["ecg.csv", "ecg.edf", "ecg.npz", "ecg.mat", "ecg.hea", "ecg.dat", "ecg.xlsx"])
def test_a_pointer_in_place_of_the_file(tmp_path, name):
    if name == "ecg.dat":
        (tmp_path / "ecg.hea").write_text("ecg 1 250 4000\necg.dat 16 200/mV 16 0 0 0 0 II\n")
    (tmp_path / name).write_text(f"version https://git-lfs.github.com/spec/v1\noid sha256:{'ab12' * 16}\nsize 48213\n")
    with pytest.raises(ValueError, match="Git LFS pointer"):
        ecglib.read(tmp_path / name)


@pytest.mark.parametrize(("suffix", "fs"), [("atr", None), ("qrs", None), ("mine", 250)])
def test_annotations_in_place_of_the_signal(tmp_path, suffix, fs):
    wfdb.wrann("rec", suffix, 200 * np.arange(1, 40), ["N"] * 39, fs=fs, write_dir=str(tmp_path))
    with pytest.raises(ValueError, match="annotation file.*rec.hea"):
        ecglib.read(tmp_path / f"rec.{suffix}")


@pytest.fixture
def record(tmp_path):
    def write(rate="250", named="rec.dat", file="rec.dat"):
        COUNTS.astype("<i2").tofile(tmp_path / file)
        (tmp_path / "rec.hea").write_text(f"rec 1 {rate} 4000\n{named} 16 200(500)/mV 16 0 0 0 0 II\n")
        return tmp_path / "rec.hea"

    return write


@pytest.mark.parametrize(("named", "file"), [("rec", "rec.dat"), ("rec", "rec.mat"), ("REC.DAT", "rec.dat")])
def test_a_signal_file_that_the_header_spells_otherwise(record, named, file):
    assert_is(read_quietly(record(named=named, file=file)), tolerance=0.003)


@pytest.mark.parametrize("rate", ["-250", "0", "nan", "fast", "250Hz"])
def test_a_wfdb_rate_that_is_none(record, rate):
    with pytest.raises(ValueError, match="not a positive number"):
        ecglib.read(record(rate))
    assert_is(read_quietly(record(rate), fs=250), tolerance=0.003)


@pytest.mark.parametrize("rate", ["2.5e2", "250.0/1000", "250/1000(5)"])
def test_a_wfdb_rate_in_another_form(record, rate):
    assert_is(read_quietly(record(rate)), tolerance=0.003)


def test_a_gap_between_segments_has_the_limit_of_all_gaps(record, tmp_path):
    record()
    (tmp_path / "layout.hea").write_text("layout 1 250 0\n~ 0 200/mV 16 0 0 0 0 II\n")

    def with_a_gap(gap):
        (tmp_path / "all.hea").write_text(f"all/4 1 250 {8000 + gap}\nlayout 0\nrec 4000\n~ {gap}\nrec 4000\n")
        return ecglib.read(tmp_path / "all.hea")

    assert np.isnan(with_a_gap(500).signal).sum() == 500
    with pytest.raises(ValueError, match="too far for a dropout"):
        with_a_gap(25_000_000)


def test_a_name_as_long_as_the_system_allows(tmp_path):
    path = tmp_path / f"{'a' * 251}.csv"
    try:
        path.write_text("\n".join(["time,ECG (mV)", *rows(TIMES, ECG)]))
    except OSError:
        pytest.skip("this system limits the whole path")
    assert_is(read_quietly(path))


def test_empty_cells_in_a_workbooks_last_column(tmp_path):
    book = openpyxl.Workbook()
    for number, row in enumerate([("time", "ECG (mV)"), *zip(TIMES[:900], ECG)], 1):
        book.active.append(row)
        book.active.cell(number, 16_384).number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert_is(read_quietly(tmp_path / "a.xlsx"), ECG[:900])


@pytest.mark.parametrize(
    "error",
    [pd.errors.ParserError("Error tokenizing data. C error: out of memory"), OSError(12, "Cannot allocate memory")],
)
def test_a_lack_of_memory_is_not_blamed_on_the_file(read, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(pd, "read_csv", fail)
    with pytest.raises(ValueError, match="too large for this computer's memory"):
        read("time,ECG (mV)", rows(TIMES, ECG))


CLOCK = pd.Timestamp("2024-02-29 23:59:52") + pd.to_timedelta(TIMES, "s")
KEPT = np.r_[0:999, 1010:2000, 2100:4000]
BLOCK = ["Recorder 7", "time,ECG (mV)", *rows(TIMES[:1999], ECG)]
LAYOUTS = {
    "gaps": ["time,ECG (mV)", *rows(TIMES[KEPT], ECG[KEPT]), "End of file"],
    "a counter": ["fs: 250", "counter,ECG (mV)", *rows(KEPT % 256, ECG[KEPT])],
    "bursts": ["time,ECG (mV)", *rows((TIMES[KEPT] // 0.04 * 0.04).round(3), ECG[KEPT])],
    "newest first": ["time,ECG (mV)", *rows(TIMES[KEPT], ECG[KEPT])[::-1]],
    "past midnight": ["time,ECG (mV)", *rows(CLOCK.strftime("%H:%M:%S.%f"), ECG)],
    "dates": ["time,ECG (mV)", *rows(CLOCK.strftime("%d/%m/%Y %H:%M:%S.%f"), ECG)],
    "ISO dates": ["time,ECG (mV)", *rows(CLOCK.strftime("%Y-%m-%dT%H:%M:%S.%f"), ECG)],
    "blocks": BLOCK + BLOCK,
    "a lead that is off": ["fs: 250", "ECG", *rows(COUNTS[:900]), *"!" * 1200, *rows(COUNTS), *"!" * 600],
    "grouped digits": [
        "time;ECG",
        *rows(TIMES, [f"{n + 600 * (at > 1000):,}" for at, n in enumerate(COUNTS + 400)], separator=";"),
    ],
    "a run that ends early": ["time,belt,ECG (mV)", *rows(TIMES[:1500], BREATH, ECG), *rows(TIMES[1500:], BREATH)],
    "unnamed channels": rows(TIMES, BREATH, ECG, PULSE),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_long_file_is_read_in_pieces_without_seams(read, monkeypatch, layout):
    whole = read(LAYOUTS[layout])
    monkeypatch.setattr(table, "_CHUNK_ROWS", 500)
    monkeypatch.setattr(grid, "_PIECE", 1000)
    monkeypatch.setattr(grid, "_OVERLAP", 500)
    monkeypatch.setattr(text, "_LARGE_FILE", 0)
    monkeypatch.setattr(text, "_ROWS_JUDGED", 1500)
    in_pieces = read(LAYOUTS[layout])
    assert_is(in_pieces, whole.signal, whole.lead, whole.calibrated)
    assert in_pieces.notes == whole.notes


@pytest.mark.parametrize(
    ("title", "shown"),
    [
        ("ECG Jane Doe", "ECG"),
        ("JaneDoe_ECG_1970-01-01", "ECG"),
        ("Jane's lead II", "lead II"),
        ("JANE DOE", "not shown"),
        ("Nováková01", "not shown"),
        ("王小明 心电图", "心电图"),
        *[(title, title) for title in ("MLII", "leadI", "ch1", "Shimmer_B64E_ECG_LL-RA_24BIT_CAL", "RawECG", "CM5")],
    ],
)
def test_a_title_without_names(title, shown):
    assert _without_names(title) == shown
