import shutil
from collections import Counter

import numpy as np
import pytest
import wfdb

from ecglib.data.catalogue import DS1, DS2, PACED, Selection, patient_id
from ecglib.data.database import Database
from ecglib.data.download import DataError
from ecglib.studies.polcer import rr_features


def test_one_person_has_one_id():
    assert patient_id("mitdb", "202") == patient_id("mitdb", "201")
    assert patient_id("qtdb", "sel221") == patient_id("mitdb", "221")
    assert len({patient_id("qtdb", f"sele01{number}") for number in (21, 22, 24, 26, 29, 33)}) == 3
    assert patient_id("ltafdb", "100") != patient_id("mitdb", "100")
    assert len({patient_id("mitdb", record) for record in DS1 + DS2 + PACED}) == 47


def test_afdb_needs_no_signal_for_the_records_that_have_none():
    groups = Selection("afdb", ("00735", "05091")).file_groups()
    assert groups == [("00735.qrs",), ("00735.atr",), ("05091.hea", "05091.dat"), ("05091.qrsc",), ("05091.atr",)]


def test_mitdb_has_its_documented_beats(real):
    mitdb = real("mitdb")
    beats = [mitdb.beats(record, flutter_waves=True) for record in mitdb.records]
    symbols, rhythms = (
        Counter(np.concatenate([getattr(one, field) for one in beats])) for field in ("symbols", "rhythms")
    )
    assert [symbols[symbol] for symbol in "NLRAV!E"] == [75052, 8075, 7259, 2546, 7130, 472, 106]
    assert [rhythms[name] for name in ("AFIB", "AFL", "VFL", "SBR")] == [11486, 1382, 472, 1780]
    assert sum(len(mitdb.beats(record).samples) for record in mitdb.records) == 109494
    assert [record for record in mitdb.records if mitdb.flutter_spans(record)] == ["207"]
    assert mitdb.read("100").signal[0] == pytest.approx((995 - 1024) / 200)
    assert np.array_equal(mitdb.read("114", "MLII").signal, mitdb.read("114", 1).signal)


def test_afdb_has_its_documented_episodes(real):
    afdb = real("afdb")
    rhythms = Counter(rhythm for record in afdb.records[2:] for rhythm in afdb.episodes(record).rhythm)
    assert rhythms == {"AFIB": 291, "N": 288, "AFL": 14, "J": 12}


def test_qtdb_shares_fifteen_people_with_mitdb(real):
    qtdb = real("qtdb")
    assert sum(qtdb.patient(record).startswith("mitdb") for record in qtdb.records) == 15


@pytest.mark.parametrize(("file", "read"), [("100.dat", "read"), ("100.hea", "read"), ("100.atr", "beats")])
@pytest.mark.parametrize("damage", ["cut", "empty", "page"])
def test_a_damaged_file_is_named(simulated, tmp_path, file, read, damage):
    sound = simulated("mitdb", "100")
    files = {name: tmp_path / name for name in ("100.hea", "100.dat", "100.atr")}
    for name, path in files.items():
        shutil.copy(sound.path(name), path)
    content = files[file].read_bytes()
    files[file].write_bytes({"cut": content[: len(content) // 8 * 2], "empty": b"", "page": b"<html></html>"}[damage])
    with pytest.raises(DataError, match=f"{file} is damaged"):
        getattr(Database(Selection("mitdb", ("100",)), files), read)("100")


def test_an_unknown_lead_or_record_is_named(simulated):
    mitdb = simulated("mitdb", "100")
    with pytest.raises(DataError, match="no lead 'V9', only MLII, V1"):
        mitdb.read("100", "V9")
    with pytest.raises(DataError, match="999.hea is not among"):
        mitdb.read("999")


def test_simulated_af_is_irregular_and_has_no_p_wave(simulated):
    afdb = simulated("afdb", "04015")
    beats, signal = afdb.beats("04015"), afdb.read("04015").signal
    p_wave, spread = {}, {}
    for rhythm in ("N", "AFIB"):
        inside = np.flatnonzero(beats.rhythms == rhythm)[1:]
        rr = beats.samples[inside] - beats.samples[inside - 1]
        unhurried = beats.samples[inside[rr >= np.median(rr)]]
        p_wave[rhythm] = np.median(signal[unhurried - 42] - signal[unhurried - 22])
        spread[rhythm] = rr_features(rr)["NaDev"]
    assert p_wave["N"] > 0.05 > abs(p_wave["AFIB"])
    assert spread["AFIB"] > 1.5 * spread["N"]


def test_simulated_patients_differ_and_repeat(simulated, monkeypatch, tmp_path):
    mitdb = simulated("mitdb", "100", "101", "103")
    heights = [np.median(mitdb.read(record).signal[mitdb.beats(record).samples]) for record in mitdb.records]
    assert 0.4 < min(heights) < 0.9 * max(heights) < 3
    monkeypatch.setenv("ECGLIB_CACHE", str(tmp_path))
    assert simulated("mitdb", "100", "101", "103").fingerprint() == mitdb.fingerprint()


@pytest.mark.parametrize(("name", "record"), [("ecg-arrhythmia", "JS00008"), ("ptb-xl", "00008_hr")])
def test_simulated_limb_leads_obey_einthoven(simulated, name, record):
    one, two, three = (simulated(name, record).read(record, lead).signal for lead in ("I", "II", "III"))
    assert np.std(one + three - two) < 0.3 * np.std(two)


@pytest.mark.parametrize(
    ("name", "record"),
    [("ecg-arrhythmia", "JS00008"), ("ptb-xl", "00008_hr"), ("mitdb", "100"), ("challenge-2011", "1002603")],
)
def test_all_leads_at_once_are_the_leads_one_by_one(simulated, name, record):
    database = simulated(name, record)
    one_by_one = [database.read(record, lead).signal for lead in database.leads(record)]
    np.testing.assert_array_equal(database.read_leads(record), one_by_one)


def test_a_database_in_microvolts_is_read_in_millivolts(tmp_path):
    about = {"fmt": ["16"], "adc_gain": [1], "baseline": [0], "write_dir": str(tmp_path)}
    wfdb.wrsamp("100001_ECG", 1000, ["uV"], ["ECG"], np.array([[0.0], [1500.0]]), **about)
    database = Database(Selection("butqdb", ("100001_ECG",)), {path.name: path for path in tmp_path.iterdir()})
    assert database.read("100001_ECG").signal.tolist() == [0, 1.5]
