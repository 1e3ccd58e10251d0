"""`ecglib.load`, on simulated records laid out as a user's copy, and on the real ones where they are at hand."""

import doctest
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb

import ecglib
from ecglib.course import loading
from ecglib.course.profiles import record_sets
from ecglib.data.catalogue import CATALOGUE, Selection, entry
from ecglib.data.diagnoses import labelled_strips, with_one_of
from ecglib.data.download import DataError, DataUnavailable
from ecglib.data.simulator import simulate


def lay_out(root, name, *records):
    folder = root / name / entry(name).version
    folder.mkdir(parents=True)
    for path in simulate(Selection(name, records)).values():
        shutil.copy(path, folder)
    return folder


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match="no database 'mitbih'.*mitdb.*svdb, vfdb, cudb"):
        ecglib.load("mitbih")


@pytest.mark.parametrize("records", [[], ["100.hea"], ["../100"], [None], 1.5, ""])
def test_what_is_no_record_name_is_refused(records):
    with pytest.raises(ValueError, match="record"):
        ecglib.load("mitdb", records)


@pytest.mark.parametrize("name", CATALOGUE)
def test_it_never_simulates(name, empty_cache):
    with pytest.raises(DataUnavailable, match=f"{name} lacks.*ECGLIB_OFFLINE.*names.*ECGLIB_DATA"):
        ecglib.load(name)
    assert not (empty_cache / "simulated").exists()


def test_a_record_outside_the_course_is_fetched_once(tmp_path, monkeypatch, empty_cache):
    lay_out(tmp_path / "server", "cudb", "cu02")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "server")) as web:
        threading.Thread(target=web.serve_forever, daemon=True).start()
        try:
            with monkeypatch.context() as online:
                online.setenv("ECGLIB_MIRROR", f"http://127.0.0.1:{web.server_port}")
                online.delenv("ECGLIB_OFFLINE")
                ecglib.load("cudb", "cu02")
                with pytest.raises(DataError, match="cu99"):
                    ecglib.load("cudb", ["cu02", "cu99"])
        finally:
            web.shutdown()
    cudb = ecglib.load("cudb", ["cu02", "cu02"])
    assert (cudb.records, cudb.patients) == (["cu02"], ["cudb/cu02"]) and "Nolle" in cudb.credit
    labels = cudb.labels("cu02")
    assert labels.label.tolist()[:2] == ["other", "VF"] and labels.end.iloc[-1] == len(cudb.read("cu02").signal)
    with pytest.raises(DataError, match="cu01.hea is not among"):
        cudb.read("cu01")


def test_a_large_signal_is_looked_for_only_when_it_is_read(tmp_path, monkeypatch):
    folder = lay_out(tmp_path, "afdb", "04015")
    (folder / "04015.dat").rename(tmp_path / "aside")
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path))
    afdb = ecglib.load("afdb", "04015")
    assert set(afdb.labels("04015").label) == {"N", "AFIB"}
    with pytest.raises(DataUnavailable, match="04015"):
        afdb.read("04015")
    (tmp_path / "aside").rename(folder / "04015.dat")
    assert afdb.read("04015").fs == 250


@pytest.mark.filterwarnings("ignore:this subset")
@pytest.mark.parametrize("name", [name for name in CATALOGUE if name != "butqdb"])
def test_the_default_records_are_the_reference_runs_in_any_profile(name, real, monkeypatch):
    monkeypatch.setenv("ECGLIB_PROFILE", "quick")
    database = ecglib.load(name)
    wanted = record_sets("reference")["graded" if name == "ctu-motion" else name]
    assert len(database.records) == len(database.patients) == len(wanted.records) and not database.simulated
    labels = database.labels(database.records[0])
    assert list(labels) == ["label", "start", "end"] and (labels.start < labels.end).all()
    assert len(labels) or name in ("nstdb", "qtdb", "svdb")


def test_known_facts_of_the_real_databases(real):
    mitdb = ecglib.load("mitdb", [100, 201, 202])
    assert mitdb.patients == ["mitdb/100", "mitdb/201", "mitdb/201"] and len(mitdb.beats("100").samples) == 2273
    assert ecglib.load("vfdb", "427").labels("427").end.iloc[-1] == 35 * 60 * 250
    labels = ecglib.load("cudb", "cu05").labels("cu05")
    assert labels.label.tolist() == ["other", "VF", "unreadable", "other"] and labels.start[1] // 250 == 358
    ptbxl = ecglib.load("ptb-xl", ["00001_lr"])
    assert ptbxl.patients == ["ptb-xl/15709"] and ptbxl.fs == 100 and "sinus" in set(ptbxl.labels("00001_lr").label)
    with pytest.raises(ValueError, match="00008_hr"):
        ecglib.load("ptb-xl", ["00001_lr", "00008_hr"])


@pytest.fixture
def own_copy(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path))
    return partial(lay_out, tmp_path)


def test_the_example_runs_offline():
    failed, tried = doctest.testmod(loading)
    assert tried and not failed


@pytest.mark.parametrize(("name", "fs"), [("ptb-xl", 250), ("mitdb", 100), ("ptb-xl", "100")])
def test_a_rate_that_is_not_published_is_refused(name, fs):
    with pytest.raises(ValueError, match="is published at.*resample"):
        ecglib.load(name, fs=fs)


@pytest.mark.parametrize("name", CATALOGUE)
def test_all_means_as_many_records_as_the_database_has(name):
    whole, count = loading._whole_database(name, None), loading._RECORD_COUNTS[name]
    assert len(set(whole.records)) == count or 0.99 * count < whole.at_least <= count


def test_all_never_settles_for_a_part(own_copy):
    own_copy("ptb-xl", "00001_lr")
    with pytest.raises(DataUnavailable, match="lacks 43596 files"):
        ecglib.load("ptb-xl", records="all", fs=100)


def test_full_takes_whole_databases():
    sizes = {name: len(one.records) for name, one in record_sets("full").items()}
    assert (sizes["ptb-xl at 100 Hz"], sizes["svdb"], sizes["challenge-2011"]) == (21_799, 78, 1000)


def test_signals_are_those_that_wfdb_reads(own_copy):
    folder = own_copy("ptb-xl", "00001_lr", "00002_lr")
    header, data = folder / "00002_lr.hea", folder / "00002_lr.dat"
    header.write_text(header.read_text().replace("1000/mV", "500.0(-7)/mV"))  # as PTB-XL writes it: the short cut
    data.write_bytes(b"\x00\x80" + data.read_bytes()[2:])  # a missing sample
    ptbxl = ecglib.load("ptb-xl", [2, 1], fs=100)
    expected = np.float32([wfdb.rdrecord(folder / record).p_signal for record in ("00002_lr", "00001_lr")])
    np.testing.assert_array_equal(ptbxl.signals(), expected, strict=True)
    np.testing.assert_array_equal(ptbxl.signals(["v1", "AVR", 0]), expected[:, :, [6, 3, 0]])
    assert ptbxl.read("00002_lr", "avf").lead == "aVF" and ptbxl.table.index.tolist() == ["00002_lr", "00001_lr"]
    data.write_bytes(data.read_bytes()[:-24])
    with pytest.raises(DataError, match="00002_lr.dat is damaged"):
        ptbxl.signals()


def test_records_of_different_lengths_make_no_array(own_copy):
    header = own_copy("cudb", "cu01", "cu02") / "cu02.hea"
    header.write_text(header.read_text().replace(" 60000", " 500", 1))
    with pytest.raises(ValueError, match="not equally long.*cu02 has 1 leads of 500 samples"):
        ecglib.load("cudb", ["cu01", "cu02"]).signals()


def test_an_afdb_record_without_a_signal_says_so(own_copy):
    own_copy("afdb", "00735")
    afdb = ecglib.load("afdb", "00735")
    for read in (afdb.read, afdb.read_leads):
        with pytest.raises(DataError, match="^afdb record 00735 has no signal, only annotations$"):
            read("00735")


def test_a_subset_says_so(real):
    with pytest.warns(UserWarning, match='162 of 21,799 records, is not representative.*records="all"'):
        assert repr(ecglib.load("ptb-xl")) == "<ptb-xl: 162 of 21,799 records at 500 Hz>"
    assert repr(ecglib.load("mitdb", "all")) == "<mitdb: 48 records at 360 Hz>"


def test_the_tables_hold_what_the_makers_wrote(real):
    table = ecglib.load("ptb-xl", [1, 8], fs=100).table
    first = table.iloc[0][["patient", "age", "sex", "device", "fold", "statements"]]
    assert first.tolist() == ["ptb-xl/15709", 56, "female", "CS-12   E", 3, ("LVOLT", "NORM", "SR")]
    assert table[["NORM", "MI", "STTC", "CD", "HYP"]].to_numpy().tolist() == [[1, 0, 0, 0, 0], [0, 1, 0, 0, 0]]
    chapman = ecglib.load("chapman", "JS00001").table
    assert chapman.iloc[0].tolist() == ["ecg-arrhythmia/JS00001", 85, "male", ("164934002", "af", "rbbb")]
    mitdb = ecglib.load("mitdb", [114, 103]).table
    assert mitdb.sex.tolist() == ["female", "male"] and mitdb.age.fillna(0).tolist() == [72, 0]


def test_swapped_channels_are_pointed_out(real):
    mitdb = ecglib.load("mitdb", [100, 114])
    with pytest.warns(UserWarning, match="114 is V5.*MLII") as caught:
        leads = [mitdb.read(*arguments).lead for arguments in (["114"], ["114", 0], ["114", "mlii"], ["100"])]
    assert leads == ["V5", "V5", "MLII", "MLII"] and len(caught) == 1
    with pytest.warns(UserWarning, match="114 has V5, MLII"):
        mitdb.signals()


def test_chapmans_fascicular_blocks_are_no_lbbb_and_its_bigeminy_is_ectopic(own_copy):
    codes = {"JS00001": "426783006,164909002", "JS00002": "11157007", "JS00004": "251180001", "JS00005": "251173003"}
    folder = own_copy("ecg-arrhythmia", *codes)
    for record, code in codes.items():
        header = folder / f"{record}.hea"
        header.write_text(f"{header.read_text().partition('#Dx')[0]}#Dx: {code}\n")
    strips = labelled_strips(ecglib.load("chapman", codes))
    assert with_one_of(strips, ["sinus", "lbbb", "pac", "pvc"]).label.tolist() == ["pvc", "pvc", "pac"]
    assert with_one_of(strips, ["sinus", "af"]).index.tolist() == ["JS00001"]
