"""Text as a teaching lab's recorders write it. The samples are made up."""

import json
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pytest
from lab_signals import (
    BATTERY,
    BREATH,
    COUNTS,
    ECG,
    HALF,
    IN_TWO_BLOCKS,
    PULSE,
    TIMES,
    TRIGGER,
    assert_is,
    rows,
    write_and_read,
)

ROW = np.arange(len(ECG))
NOISE = np.random.default_rng(1).normal(size=len(ECG)).round(3)


@pytest.fixture
def read(tmp_path):
    return partial(write_and_read, tmp_path)


@pytest.mark.parametrize(
    "header",
    [
        "Sample Rate = 250.0 Hz",
        "# sampling frequency (kHz): 0.25",
        "Sampling rate of the device: 250",
        "Sampled at 250Hz, low-pass 40 Hz",
        "ECG (0.05 - 150 Hz)\n4 msec/sample",
        "Sample interval (ms),4",
        "Sample Interval,4.000000e-03",
        "Delta_X\t0.004",
        "250 samples/sec",
        "Frequency: 250 Hz\nMains frequency: 50 Hz",
        "Accelerometer sample rate: 25 Hz\nECG sample rate: 250 Hz",
        "Fréquence d'échantillonnage : 250 Hz",
        "gain,fs\n6,250\n# data",
        "Sample Rate,250Sa/s",
        "ECG recording at 250 Hz",
        "# ECG, lead II (250 Hz)",
    ],
)
def test_a_field_that_means_the_rate(read, header):
    assert_is(read(header, "ECG (mV)", rows(ECG)))


@pytest.mark.parametrize(
    "header",
    [
        "ECG (150 Hz)",
        "ECG (0.05 - 300 Hz)",
        "ECG, low-pass 250 Hz",
        "Amplifier: 100 Hz",
        "Frequency: 60 Hz",
        "Rate: 72",
        "Interval: 800 ms",
        "FS: 100 mV",
    ],
)
def test_any_other_number_is_no_rate(read, header):
    with pytest.raises(ValueError, match="does not tell its sampling rate"):
        read(header, "ECG (mV)", rows(ECG))


def test_a_rate_in_a_column(read):
    assert_is(read("ecg_mV,sampling_rate", rows(ECG, [250] * len(ECG))))


@pytest.mark.parametrize(
    ("fs", "doubted"), [(62.5, "slow or wide"), (1000, "fast or narrow"), (4000, "fast or narrow")]
)
def test_a_rate_at_which_no_heart_beats_so(read, fs, doubted):
    (note,) = read("ECG", rows(ECG), fs=fs).notes
    assert f"too {doubted}" in note and "rate may be wrong" in note


@pytest.mark.parametrize("fs", [150, 250, 500])
def test_a_slow_or_fast_heart_is_not_doubted(read, fs):
    assert read("ECG", rows(ECG), fs=fs).notes == ()


BIOPAC = ["Jane Doe.acq", "4 msec/sample", "3 channels", "RSP - RSP100C", "Volts", "ECG (.05 - 150 Hz)", "mV"]
BIOPAC += ["ECG Rate", "BPM"]


@pytest.mark.parametrize("separator", ["\t", ","])
@pytest.mark.parametrize("counts", ["4000", "4000 samples", None])
@pytest.mark.parametrize("with_time", [False, True])
def test_biopac(read, separator, counts, with_time):
    times = [["min", *[""] * bool(counts), *(f"{10 + time / 60:.6g}" for time in TIMES)]] * with_time
    signals = {"CH1": BREATH, "CH2": ECG, "CH40": 70 + BREATH}
    table = rows(*times, *([name, *[counts] * bool(counts), *values] for name, values in signals.items()))
    lines = [line.replace(",", separator) + separator for line in table]
    found = read(BIOPAC, lines)
    assert_is(found, lead="ECG")
    assert found.notes == ()


@pytest.mark.parametrize("lead", ["RSP", "rsp - rsp100c", "CH1", 0])
def test_biopac_by_name_socket_or_position(read, lead):
    assert_is(read(BIOPAC, "CH1\tCH2\tCH40", rows(BREATH, ECG, ECG, separator="\t"), lead=lead), 1000 * BREATH)


def labchart(*columns, interval="0.004 s", titles="Breath\tECG", ranges="10.000 V\t2.000 mV", more=()):
    header = [f"Interval=\t{interval}", "ExcelDateTime=\t4.5e+004\t01/05/2025 15:08:44.15", "TimeFormat=\tStartOfBlock"]
    return [*header, f"ChannelTitle=\t{titles}", f"Range=\t{ranges}", *more, *rows(*columns, separator="\t")]


@pytest.mark.parametrize("before", [[], [TIMES], [["01/05/2025"] * len(ECG), TIMES + 54000]])
def test_labchart_with_any_columns_of_time_and_a_comment(read, before):
    lines = labchart(*before, BREATH, ECG, more=["UnitName=\t*\t*", "TopValue=\t9\t2", "BottomValue=\t-9\t-2"])
    lines[8] += "\t#* Jane sits down"
    lines[-1] += '\t#1 a 2" step\t#2 again'
    assert_is(read(lines), lead="ECG")
    assert_is(read(lines, lead="breath"), 1000 * BREATH)


def test_labchart_with_decimal_commas_converted_units_and_no_names(read):
    lines = labchart(TIMES, PULSE, 1000 * ECG, titles="Channel 1\tChannel 2", more=["UnitName=\t*\tµV"])
    assert_is(read(line.replace(".", ",") for line in lines), lead="Channel 2")


def test_labchart_blocks_may_differ_in_range_and_rate(read):
    first = labchart(TIMES[:HALF], BREATH[:HALF], ECG[:HALF])
    second = labchart(TIMES[:HALF], BREATH[HALF:], ECG[HALF:] / 1000, ranges="10.000 V\t0.1 V")
    found = read(first, second)
    assert_is(found, IN_TWO_BLOCKS)
    assert "2 blocks" in found.notes[0]
    slower = labchart(TIMES[:HALF:2], BREATH[HALF::2], ECG[HALF::2], interval="0.008 s")
    assert_is(read(first, slower), IN_TWO_BLOCKS, tolerance=0.1)


@pytest.mark.parametrize("again", [[], ["Run 2 of 2", "time (s),ECG (mV)"]])
def test_a_time_that_starts_again_begins_a_block(read, again):
    assert_is(read("time (s),ECG (mV)", rows(TIMES, ECG[:HALF]), again, rows(TIMES, ECG[HALF:])), IN_TWO_BLOCKS)


def test_a_repeated_header_begins_a_block_and_a_repeated_title_does_not(read):
    header = ["Sample rate,250", "Recorded,2024-03-01 09:00:00", "ECG (mV)"]
    later = [line.replace("09:", "10:") for line in header]
    assert_is(read(header, rows(ECG[:HALF]), later, rows(ECG[HALF:])), IN_TWO_BLOCKS)
    assert_is(read(header, rows(ECG[:HALF]), header[-1], rows(ECG[HALF:])))


@pytest.mark.parametrize(
    "header",
    [
        [
            '"sep=,"',
            "S_Timestamp_Unix_CAL,S_Battery_CAL,S_ECGtoHR_LL_RA,RESP_ECG_LA-RA_CAL,RESP_ECG_LL-RA_CAL,",
            "ms,mV,mV,mV,mV,",
        ],
        [
            "Shimmer,Shimmer,Shimmer,Shimmer,Shimmer",
            "Timestamp,VSenseBatt,Low Noise Accelerometer X,ECG LA-RA,ECG LL-RA",
            "CAL,CAL,CAL,CAL,CAL",
            "mSecs,mVolts,m/(sec^2),mVolts*,mVolts*",
        ],
    ],
)
def test_shimmer(read, header):
    lines = rows(1.6e12 + 4 * ROW, BATTERY, BREATH, -ECG, ECG)
    assert_is(read(header, lines))
    assert_is(read(header, lines, lead="LA-RA"), -ECG)


def in_bursts(size, within=2e-5, jitter=0.0):
    """Each row's stamp, as the computer gives it when its packet has arrived."""
    delays = np.random.default_rng(0).exponential(1, len(ROW))[ROW // size] * jitter
    return np.maximum.accumulate(1.6e9 + (ROW // size + 1) * size / 250 + delays + ROW % size * within)


OPENBCI = ["%OpenBCI Raw EXG Data", "%Sample Rate = 250 Hz", "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp"]


@pytest.mark.parametrize("fs", [None, 250])
@pytest.mark.parametrize("bursts", [(3,), (12, 0.001), (12, 0.003), (30, 0, 0.03), (120, 2e-5, 0.02)])
def test_a_stated_rate_beats_stamps_in_bursts(read, bursts, fs):
    found = read(OPENBCI, rows(ROW % 256, NOISE, 1000 * ECG, in_bursts(*bursts), separator=", "), fs=fs)
    assert_is(found, lead="EXG Channel 1")


def test_a_dropout_between_bursts_stays_a_gap(read):
    kept = (ROW < 1000) | (ROW >= 1500)
    lines = np.array(rows(ROW % 256, NOISE, 1000 * ECG, in_bursts(20), separator=", "))
    assert_is(read(OPENBCI, lines[kept]), np.where(kept, ECG, np.nan))


def test_brainflow_has_neither_titles_nor_a_rate(read):
    columns = ROW % 256 * 1.0, NOISE, ECG, 0 * ROW, 192 + 0 * ROW, in_bursts(12, jitter=0.005), 0 * ROW
    assert_is(read(rows(*columns, separator="\t")), lead="column 3", calibrated=False)


@pytest.mark.parametrize("counter", [ROW % 256, 2 * ROW % 256, ROW % 200 + 1, ROW % 16])
def test_a_counter_is_no_clock(read, counter):
    assert_is(read("%Sample Rate = 250 Hz", rows(counter, ECG)), calibrated=False)
    with pytest.raises(ValueError, match="does not tell its sampling rate"):
        read(rows(counter, ECG))


def test_a_counter_shows_lost_samples(read):
    kept = (ROW < 250) | (ROW >= 270)
    found = read("counter,ECG (mV)", rows((ROW % 256)[kept], ECG[kept]), fs=250)
    assert_is(found, np.where(kept, ECG, np.nan))


@pytest.mark.parametrize("word", ["!", "no contact"])
@pytest.mark.parametrize("off", [slice(0, 300), slice(1000, 1001), slice(700, 3500), slice(-300, None)])
@pytest.mark.parametrize("layout", ["{1}", "ECG:{1}", "{1},0", "{0},{1}"])
def test_a_word_in_place_of_a_number_is_a_missing_sample(read, word, off, layout):
    cells, expected = COUNTS.astype(object), COUNTS.astype(float)
    cells[off], expected[off] = word, np.nan
    lines = [
        word if cell == word and "0}" not in layout else layout.format(4 * at, cell) for at, cell in enumerate(cells)
    ]
    assert_is(read(lines, fs=250), expected, calibrated=False)


@pytest.mark.parametrize(
    "layout",
    ["value: {0}", "Resp:{1},ECG:{0}", "ecg = {0}\tresp = {1}", ">resp:{1}\n>ecg:{0}", "A0: {1} A1: {0}", "{1} {0}"],
)
def test_a_serial_monitor(read, layout):
    lines = [layout.format(count, breath) for count, breath in zip(COUNTS, BREATH)]
    lines[100::200] = [f"{line}\nBPM: 75" for line in lines[100::200]]
    assert_is(read("Starting...", "Sample rate: 250", lines), COUNTS, calibrated=False)


@pytest.mark.parametrize("layout", ["{} -> {}", "{} -> ECG:{}", "{} -> {},0", "[{}] {}", "{} ECG: {}"])
def test_a_serial_monitor_with_time_stamps(read, layout):
    stamps = [f"{datetime(2024, 3, 1, 23, 59, 55) + timedelta(seconds=t):%H:%M:%S.%f}"[:-3] for t in ROW // 9 * 0.036]
    assert_is(read(layout.format(*cells) for cells in zip(stamps, COUNTS)), COUNTS, calibrated=False)


def test_a_board_that_resets_and_garbles_a_line(read):
    lines, expected = rows(4 * ROW, COUNTS), COUNTS.astype(float)
    lines[900], lines[1200], expected[900] = '3600,4"8\x007', f"48,{COUNTS[1200]}", np.nan
    assert_is(read("91234,480", "91238,481", lines), expected, calibrated=False)


@pytest.mark.parametrize(
    "layout",
    [
        "   %m/%d/%Y %I:%M:%S.%f %p",
        '"%b %d, %Y %I:%M:%S.%f\u202f%p"',
        "%B %d, %Y at %I:%M:%S.%f %p",
        "%d %B %Y %H:%M:%S.%f",
        "%d-%b-%y %H:%M:%S.%f",
        "%a %b %d %H:%M:%S.%f %Y",
        "%I:%M:%S.%f%p",
        "%Y/%m/%d_%H:%M:%S.%f",
    ],
)
@pytest.mark.parametrize("hour", [11, 23])
def test_month_names_and_am_or_pm(read, layout, hour):
    stamps = [(datetime(2024, 3, 31, hour, 59, 55) + timedelta(seconds=time)).strftime(layout) for time in TIMES]
    kept = (ROW < 1000) | (ROW >= 1500)
    found = read(np.array(rows(stamps, ECG, separator=", "))[kept])
    assert_is(found, np.where(kept, ECG, np.nan), calibrated=False)


def test_milliseconds_after_a_colon(read):
    assert_is(read("time,ecg_mV", (f"9:0:{at // 250}:{at % 250 * 4},{value}" for at, value in enumerate(ECG))))


def test_a_unit_in_each_cell_or_in_wide_brackets(read):
    volts = [f"{1000 * value:.0f} uV" if value < 1 else f"{value}mV" for value in ECG]
    assert_is(read("time,ECG", rows([f"{4 * at} ms" for at in ROW], volts)))
    assert_is(read("时间（s）,心电（mV）", rows(["０．０", *TIMES[1:]], ECG)), lead="心电")


def test_a_spoiled_first_row_hides_no_titles(read):
    assert_is(read("time,ecg_mV", "0.000,0.1?", rows(TIMES + 0.004, ECG)), lead="ecg")


@pytest.mark.parametrize("title", ["i", "id"])
def test_row_numbers_under_any_title(read, title):
    assert_is(read(f"{title},value", rows(ROW, ECG), fs=250), lead="value", calibrated=False)


def test_oscilloscopes(read):
    volts, times = [f"{value / 1000:+.6E}" for value in ECG], [f"{time - 8:+.6E}" for time in TIMES]
    assert_is(read("x-axis,1,2", "second,Volt,Volt", rows(times, TRIGGER, volts)), lead="2")
    assert_is(
        read("X,CH1,Start,Increment,", "Sequence,Volt,-8.0e+00,4.0e-03", rows(ROW, volts, [""] * 4000)), lead="CH1"
    )
    assert_is(read("Record Length,4000", "Vertical Units,V", "Source,CH1", "Second,Value", rows(times, volts)))
    settings = ["Record Length,4.0e+03,", "Sample Interval,4.0e-03,", ",,", "Vertical Units,V,", *[",,"] * 4000]
    assert_is(read(rows(settings, times, volts, [""] * 4000)))


def test_vernier(read):
    header = ["Vernier Format 2", "Jane.cmbl 5/5/2019 9:37:43 .", "Run 1", "Time\tPotential", "t\tPot", "s\tmV", ""]
    assert_is(read(header, rows(TIMES, ECG, separator="\t")), lead="Potential")
    titles = '"Run 1: Time (s)","Run 1: EKG (mV)","Run 2: Time (s)","Run 2: EKG (mV)"'
    short = [[*column[:1000], *[""] * 3000] for column in (2 * TIMES, ECG)]
    assert_is(read(titles, rows(*short, TIMES, ECG), lead="Run 2"))
    assert_is(read(titles, rows(*short, TIMES, ECG)), ECG[:1000], fs=125)


def test_a_channel_that_fills_every_second_row(read):
    sparse = [cell for value in ECG for cell in (value, "")]
    assert_is(read("time (s),EMG (mV),ECG (mV)", rows(np.arange(8000) / 500, NOISE.repeat(2), sparse)))


@pytest.mark.parametrize(("sensor", "converted", "expected"), [("RAW", 0, COUNTS), ("ECG", 1, ECG)])
def test_opensignals_on_a_plain_socket_or_converted(read, sensor, converted, expected):
    about = {"device": "bitalino", "sensor": ["RAW", sensor], "label": ["A1", "A2"], "column": ["nSeq", "A1", "A2"]}
    about |= {"sampling rate": 250, "resolution": [4, 10, 10], "convertedValues": converted}
    found = read(f"# {json.dumps({'00': about})}", "# EndOfHeader", rows(ROW % 16, PULSE, expected, separator="\t"))
    assert_is(found, expected, calibrated=bool(converted))


def test_a_printed_list(read):
    assert_is(read(str(ECG.tolist()), fs=250), calibrated=False)


def test_signals_in_one_cell_each(read):
    cells = [",".join(f"{1000 * value:.0f}" for value in half) for half in (ECG[:HALF], ECG[HALF:])]
    lines = [f'"2020-01-01 10:00:00",250,1,"{cell}",Jane Doe' for cell in cells]
    assert_is(read("date,frequency,wearposition,signal,doctor", lines), IN_TWO_BLOCKS, lead="signal")


@pytest.mark.parametrize("other", [BREATH, PULSE, BATTERY, TRIGGER, NOISE])
def test_of_unnamed_channels_the_most_ecg_like_is_taken_and_named(read, other):
    found = read(rows(other, -ECG), fs=250)
    assert_is(found, -ECG, "column 2", calibrated=False)
    assert "'column 2' looks most like" in found.notes[0]


def test_without_an_ecg_the_channels_are_listed(read):
    lines = rows(TIMES, BREATH, PULSE, TRIGGER)
    with pytest.raises(ValueError, match=r"none of its channels \('A', 'B', 'C'\) looks like an ECG"):
        read("time,A,B,C", lines)
    assert "'B' does not look like an ECG" in read("time,A,B,C", lines, lead="b").notes[0]


@pytest.mark.parametrize("step", [0.5, 1, 2])
def test_a_long_series_of_heart_rates_is_named(read, step):
    with pytest.raises(ValueError, match="heart rates"):
        read("time,value", rows(step * ROW, (70 + 5 * BREATH).round(1)))


@pytest.mark.parametrize("line", ["Jane Doe,1970-01-01", "Jane Doe,54", "Subject: Jane Doe,female", "Patient,Jane Doe"])
def test_a_person_above_the_table_is_no_title(read, line):
    assert read(line, rows(TIMES, ECG)).lead == "column 2"
