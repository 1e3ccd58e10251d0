"""Whatever a text file holds, reading it ends quickly in a recording or in one line that names a cause."""

import time
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lab_signals import BREATH, COUNTS, ECG, TIMES, rows

import ecglib
from ecglib.readers.header import stated_rate
from ecglib.readers.times import clock_seconds

MOST_SECONDS = 5  # of CPU; an ordinary file of this size takes a tenth of a second
SAMPLES = [
    ["time (s),ECG (mV)", *rows(TIMES, ECG)[:200]],
    ["Sample Rate,512 hertz", "Lead,Lead I", "Unit,µV", *rows(ECG)[:200]],
    ["Interval=\t0.004 s", "ChannelTitle=\tECG", "Range=\t2 mV", *rows(TIMES, ECG, separator="\t")[:100]] * 2,
    ["4 msec/sample", "2 channels", "RSP", "V", "ECG", "mV", "CH1,CH2", "200,200", *rows(BREATH, ECG)[:200]],
    [f"09:00:{at // 9 * 0.036:06.3f} -> ECG:{count}" for at, count in enumerate(COUNTS[:200])],
    [f"1 Mar 2024 9:00:{time:06.3f} AM;{value}" for time, value in zip(TIMES[:200], ECG)],
    ["%Sample Rate = 250 Hz", *rows(np.arange(200) % 16, ECG, 1.6e9 + TIMES // 0.04 * 0.04)],
    ["frequency,signal", '250,"' + ",".join(map(str, COUNTS[:300])) + '"'],
]
PIECES = [*',;\t "\n:.-#=!\0(0', "1e999", "1e308", "9" * 30, "NaN", "٣", "²", "25:61:61", "PM", "Mar", "Hz", " -> ", ""]
pieces = st.one_of(st.sampled_from(PIECES), st.text(max_size=3))
changes = st.tuples(st.floats(0, 1).map(lambda share: share**3), st.integers(0, 12), pieces)


def assert_ends_well(path, text, fs=None):
    path.write_bytes(text.encode(errors="replace"))
    started = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            recording = ecglib.read(path, fs)
            assert recording.fs >= 50 and not np.isinf(recording.signal).any()
        except ValueError as error:
            assert str(error).startswith(f"{path}: ") and "\n" not in str(error)
    assert time.process_time() - started < MOST_SECONDS


@given(st.sampled_from(SAMPLES), st.lists(changes, max_size=6), pieces, pieces, st.sampled_from([None, 250]))
def test_a_mangled_file(tmp_path_factory, lines, changes, old, new, fs):
    text = "\n".join(lines).replace(old or "\r", new)
    for share, lost, piece in changes:
        at = int(share * len(text))
        text = text[:at] + piece + text[at + lost :]
    assert_ends_well(tmp_path_factory.mktemp("fuzz") / "ecg.txt", text, fs)


@pytest.mark.parametrize("piece", ["1", " ", "1,", "1:", "a", "(", "1 234", "fs ", '"', "a:1 ", "[1 "])
def test_a_very_long_line_slows_no_pattern(tmp_path, piece):
    for at in (1, 150):
        lines = [*SAMPLES[0][:at], piece * 30_000 + "x", *SAMPLES[0][at:]]
        assert_ends_well(tmp_path / "ecg.txt", "\n".join(lines))


@given(
    st.lists(st.lists(st.sampled_from([*PIECES, "2024-03-01", "12", "1:02:03", "fs", "dt"])).map("".join), min_size=1)
)
def test_times_and_rates_never_raise(texts):
    assert len(clock_seconds(pd.Series(texts, dtype=object))) == len(texts)
    assert 0 < (stated_rate(texts) or 1) < np.inf
