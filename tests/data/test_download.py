"""The downloader against servers on loopback that misbehave on demand."""

import hashlib
import json
import re
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest
from physionet_server import Habits, PhysioNet

from ecglib import cli
from ecglib.course import fetch
from ecglib.course.results import describe_run
from ecglib.course.sources import open_databases
from ecglib.data import download, meter, transfer
from ecglib.data.catalogue import CATALOGUE, Selection, entry
from ecglib.data.download import MANIFEST, NOTES, DataError, DataUnavailable, download_folder
from ecglib.data.locate import locate, with_records

NOISE = Selection("nstdb", ("bw", "em", "ma"))
TWENTY = Selection("challenge-2020", tuple(f"g1/A{n:04}" for n in range(20)), labels=tuple("abcdefghijklmnopqrst"))
HANDHELD = Selection("challenge-2017", tuple(f"training/A00/A{n:05}" for n in range(1, 31)))
WEARABLE = Selection("ctu-motion", ("data/01/01_01_beh",))
FETCH = [sys.executable, "-c", "import ecglib.data.download as d; d.download('nstdb', ['bw.dat', 'em.dat', 'ma.dat'])"]
LARGE = 600_000  # bytes: several of the downloader's chunks
ALWAYS = 1000
REAL_HOLD_OFF = transfer.Server.hold_off


def home(server, database):
    return server.folder / database / entry(database).version


def put(server, database, path, body=None):
    file = home(server, database) / path
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(body or file.name.encode() * 10)


def stock(server, selection):
    for group in selection.file_groups():
        for path in group:
            put(server, selection.database, path)
    list_files(server, selection.database)


def list_files(server, database):
    folder = home(server, database)
    files = [file for file in folder.rglob("*") if file.is_file() and file.name != MANIFEST]
    lines = [f"{hashlib.sha256(f.read_bytes()).hexdigest()} {f.relative_to(folder).as_posix()}\n" for f in files]
    (folder / MANIFEST).write_text("".join(lines))


def assert_cached(server, database, count=None):
    """The cache holds only files that are the server's, byte for byte."""
    folder = download_folder(database)
    files = [file for file in folder.rglob("*") if file.is_file() and file.name not in (".lock", MANIFEST, NOTES)]
    paths = [file.relative_to(folder) for file in files if file.parent.name != ".partial"]
    assert all((folder / path).read_bytes() == (home(server, database) / path).read_bytes() for path in paths)
    assert count is None or len(paths) == count


def opened(*selections, profile="quick"):
    databases, why_simulated = open_databases("test", profile, selections)
    assert why_simulated is None
    return databases[selections[0].database]


def assert_stops(selection, message):
    """An error that says what to do, where the simulator must not step in."""
    with pytest.raises(DataError, match=f"{message}.*ECGLIB_DATA") as caught:
        open_databases("test", "quick", [selection])
    assert not isinstance(caught.value, DataUnavailable)
    return str(caught.value)


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that the downloader would have waited."""
    seconds = []
    monkeypatch.setattr(transfer.Server, "hold_off", lambda self, wait, cause: seconds.append(wait))
    return seconds


@pytest.fixture
def serve(monkeypatch, empty_cache, tmp_path):
    servers = []

    def start():
        server = PhysioNet(tmp_path / f"server{len(servers)}", Habits(drop_one_in=0, manifests_to_drop=0)).start()
        servers.append(server)
        return server

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("ECGLIB_OFFLINE")
    yield start
    for server in servers:
        server.stop()


@pytest.fixture
def mirror(serve, monkeypatch):
    server = serve()
    stock(server, Selection("nstdb", (*NOISE.records, "118e00")))
    put(server, "nstdb", "ma.dat", b"".join(b"%6d" % n for n in range(LARGE // 6)))
    list_files(server, "nstdb")
    monkeypatch.setenv("ECGLIB_MIRROR", server.url)
    return server


@pytest.fixture
def deaf():
    """The address of a port that is ours, and not listening."""
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{port.getsockname()[1]}"


@pytest.fixture
def bucket_and_web(serve, monkeypatch):
    bucket, web = serve(), serve()
    monkeypatch.setattr(download, "PHYSIONET_BUCKET", bucket.url)
    monkeypatch.setattr(download, "PHYSIONET", web.url)
    stock(web, NOISE)
    return bucket, web


# What is asked for


def test_fetches_only_what_is_needed_once_and_announces_the_size(mirror, capsys):
    assert cli.main(["fetch", "nstdb"]) == 0
    assert capsys.readouterr().err == "nstdb: downloading 6 files, about 5.9 MB (ODC-By 1.0)\n"
    assert cli.main(["fetch", "nstdb"]) == 0
    assert_cached(mirror, "nstdb", 6)
    assert set(mirror.asked.values()) == {1} and "118e00.dat" not in mirror.asked
    assert mirror.stats["connections"] == 1


@pytest.mark.parametrize("has_manifest", [True, False])
def test_a_later_run_does_not_ask_for_the_manifest_again(mirror, has_manifest, capsys):
    mirror.habits.without_manifest = () if has_manifest else ("nstdb",)
    locate(Selection("nstdb", ("bw",)))
    locate(NOISE)
    assert mirror.asked[MANIFEST] == 1
    assert ("unverified" in capsys.readouterr().err) != has_manifest
    assert_cached(mirror, "nstdb", 6)


def test_another_server_is_asked_for_its_own_manifest(mirror, serve, monkeypatch):
    locate(Selection("nstdb", ("bw", "ma")))
    other = serve()
    stock(other, NOISE)  # whose ma.dat differs
    monkeypatch.setenv("ECGLIB_MIRROR", other.url)
    locate(NOISE)
    assert_cached(other, "nstdb", 6)
    assert "bw.dat" not in other.asked


def test_a_cache_without_notes_is_used_as_it_is(mirror):
    """The first release kept the files and the manifest, and nothing else."""
    locate(NOISE)
    (download_folder("nstdb") / NOTES).unlink()
    mirror.asked.clear()
    locate(NOISE)
    assert not mirror.asked
    locate(Selection("nstdb", ("118e00",)))
    assert set(mirror.asked) == {"118e00.hea", "118e00.dat"}


def test_a_pattern_is_matched_against_the_manifest(mirror):
    assert with_records(Selection("nstdb", (), pattern="[a-z]+", at_least=3)).records == ("bw", "em", "ma")
    assert mirror.asked == {MANIFEST: 1}


def test_files_are_found_by_base_name_and_old_versions_are_passed_over(mirror):
    for name in ("em.hea", "em.dat"):
        (home(mirror, "nstdb") / name).unlink()
        put(mirror, "nstdb", f"noise/{name}")
    put(mirror, "nstdb", "old/bw.dat", b"an old version")
    list_files(mirror, "nstdb")
    found = locate(NOISE)
    assert found["em.dat"].parent.name == "noise"
    assert found["bw.dat"].read_bytes() == b"bw.dat" * 10


@pytest.mark.parametrize("path", ["../../em.dat", "/tmp/em.dat", "a/../../em.dat", "..\\em.dat", "C:/em.dat"])
def test_a_manifest_may_not_leave_the_folder(mirror, empty_cache, path):
    put(mirror, "nstdb", MANIFEST, f"{'0' * 64} {path}\n".encode())
    with pytest.raises(DataError, match="leaves the database's folder"):
        locate(NOISE)
    assert [file.name for file in empty_cache.rglob("*") if file.is_file() and file.name != ".lock"] == []


def test_a_file_that_was_damaged_in_the_cache_is_fetched_again(mirror):
    locate(NOISE)["em.dat"].write_bytes(b"damaged")
    locate(NOISE)
    assert_cached(mirror, "nstdb", 6)


def test_own_data_comes_first_and_is_never_written_to(mirror, monkeypatch, tmp_path):
    own = tmp_path / "own" / "nstdb" / "1.0.0"
    own.mkdir(parents=True)
    for name in ("bw.hea", "bw.dat", "em.hea"):
        (own / name).write_bytes(b"mine")
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path / "own"))
    found = locate(NOISE)
    assert found["bw.dat"] == own / "bw.dat"
    assert found["em.hea"].parent == found["em.dat"].parent != own  # wfdb needs the two side by side
    assert len(list(own.iterdir())) == 3


def test_fetch_tells_the_lessons_from_the_detectors(mirror, monkeypatch, tmp_path, capsys):
    def notebook(record):
        code = f"Lesson('x', databases=[Selection('nstdb', ('{record}',))])"
        (tmp_path / record).write_text(json.dumps({"cells": [{"cell_type": "code", "source": code}]}))
        return [tmp_path / record]

    monkeypatch.setattr(fetch, "lesson_notebooks", lambda: notebook("bw"))
    monkeypatch.setattr(fetch, "detector_notebooks", lambda: notebook("em"))
    cases = [([], "bw"), (["detectors"], "em"), (["nstdb"], "bw em"), (["qtdb"], "")]
    for number, (names, expected) in enumerate(cases):
        monkeypatch.setenv("ECGLIB_CACHE", str(tmp_path / f"cache{number}"))
        assert cli.main(["fetch", *names]) == 0
        assert sorted(file.stem for file in download_folder("nstdb").glob("*.dat")) == expected.split()
    assert "qtdb: no notebook reads it" in capsys.readouterr().out


# Servers that are busy, refusing or broken


def test_a_fetch_finishes_against_physionets_habits(mirror):
    mirror.habits = Habits(archive_only=True)
    many = Selection("svdb", tuple(str(number) for number in range(170)))
    for selection in (many, HANDHELD, WEARABLE):
        stock(mirror, selection)
    opened(many, HANDHELD, WEARABLE)
    assert_cached(mirror, "svdb", 510)
    assert_cached(mirror, "ctu-motion", 2)
    assert len(locate(HANDHELD)) == 61
    assert mirror.stats["dropped"] == 2 and mirror.stats["busy"] == 0
    assert mirror.stats["connections"] <= transfer.CONNECTIONS + 2


def test_a_plain_server_that_limits_connections_is_waited_for(mirror, monkeypatch, waits):
    mirror.habits = Habits(new_connections=4, manifests_to_drop=0, keep_alive=False, ranges=False)

    def let_time_pass(self, seconds, cause):
        waits.append(seconds)
        mirror.opened.clear()

    monkeypatch.setattr(transfer.Server, "hold_off", let_time_pass)
    locate(NOISE)
    assert waits == [10] and mirror.stats["busy"] == 1
    assert_cached(mirror, "nstdb", 6)


@pytest.mark.parametrize("name", ["em.dat", MANIFEST])
@pytest.mark.parametrize("fault", [503, 429, (503, "soon"), "cut", "drop", "empty"])
def test_a_passing_fault_is_retried(mirror, name, fault):
    mirror.faults[name] = [fault]
    locate(NOISE)
    assert mirror.asked[name] == 2
    assert_cached(mirror, "nstdb", 6)


@pytest.mark.parametrize(
    ("fault", "message"),
    [("wrong", "checksum"), ("cut", "cut off"), (404, "does not list or serve"), (403, "403"), ("page", "HTML page")],
)
def test_a_lasting_fault_is_named_and_leaves_no_bad_file(mirror, fault, message):
    mirror.faults["em.dat"] = [fault] * ALWAYS
    assert "em.dat" in assert_stops(NOISE, message)
    assert not (download_folder("nstdb") / "em.dat").exists()
    assert_cached(mirror, "nstdb")


@pytest.mark.parametrize("fault", ["page", "cut", "empty"])
def test_without_a_manifest_a_bad_file_is_still_refused(mirror, fault):
    mirror.habits.without_manifest = ("nstdb",)
    mirror.faults["em.dat"] = [fault] * ALWAYS
    assert_stops(NOISE, "em.dat")
    assert_cached(mirror, "nstdb")


@pytest.mark.parametrize(
    ("fault", "message"),
    [(403, "403"), (429, "429"), (503, "503"), ("drop", "connection failed"), ("page", "HTML page")],
)
def test_a_server_that_gives_nothing_is_an_error_and_is_not_remembered(mirror, fault, message):
    mirror.faults["*"] = [fault] * ALWAYS
    assert "ECGLIB_OFFLINE=1" in assert_stops(NOISE, message)
    mirror.faults.clear()
    locate(NOISE)
    assert (download_folder("nstdb") / MANIFEST).exists()


@pytest.mark.parametrize("fault", [503, (429, 10), "drop"])
def test_a_busy_server_gets_a_few_minutes(mirror, waits, fault):
    mirror.faults["*"] = [fault] * ALWAYS
    assert_stops(NOISE, "Try again later")
    assert 180 < sum(waits) < 360 and waits == sorted(waits)


def test_retry_after_is_honoured_within_reason(mirror, waits):
    mirror.faults["bw.dat"] = [(429, 90), (503, 10)]
    mirror.faults["em.dat"] = [(429, 3600)]
    assert_stops(NOISE, "429: come back in 60 minutes")
    assert waits == [90, 10]


def test_a_wait_is_announced_and_really_waited(mirror, monkeypatch, capsys):
    monkeypatch.setattr(transfer.Server, "hold_off", REAL_HOLD_OFF)
    monkeypatch.setattr(transfer._Patience, "get_retry_after", lambda *_: 0.2)
    mirror.faults["em.dat"] = [(503, 1)]
    started = time.monotonic()
    locate(NOISE)
    assert time.monotonic() - started >= 0.19
    assert "127.0.0.1 is busy (HTTP 503); trying again" in capsys.readouterr().err


def test_a_proxy_is_taken_from_the_environment(mirror, deaf, monkeypatch):
    monkeypatch.setenv("ECGLIB_MIRROR", deaf)
    monkeypatch.setenv("http_proxy", mirror.url)  # which answers from its own folder, whatever the host
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    locate(NOISE)
    assert_cached(mirror, "nstdb", 6)


# No network


def test_offline_asks_no_server(mirror, monkeypatch):
    monkeypatch.setenv("ECGLIB_OFFLINE", "1")
    with pytest.raises(DataUnavailable, match="ecglib fetch nstdb.*ECGLIB_DATA"):
        locate(NOISE)
    assert not mirror.asked


def test_with_no_network_only_quick_simulates_and_at_once(bucket_and_web, deaf, monkeypatch, waits):
    monkeypatch.setattr(download, "PHYSIONET_BUCKET", f"{deaf}/bucket")
    monkeypatch.setattr(download, "PHYSIONET", deaf)
    wanted = [Selection("ecg-arrhythmia", ("JS00001",))]
    databases, why = open_databases("test", "quick", wanted)
    assert "cannot be reached" in why and databases["ecg-arrhythmia"].simulated
    for profile in ("reference", "full"):
        with pytest.raises(DataUnavailable, match=f"{profile} profile needs real recordings: ecg-arrhythmia lacks"):
            open_databases("test", profile, wanted)
    assert waits == []


def test_a_network_lost_midway_is_an_error(mirror, monkeypatch):
    mirror.habits.keep_alive = False
    monkeypatch.setattr(download._Visit, "_announce", lambda *_: mirror.stop())  # just after the manifest
    assert_stops(NOISE, "connection failed")


def test_one_host_out_of_reach_is_not_a_lack_of_network(bucket_and_web, deaf, monkeypatch):
    monkeypatch.setitem(CATALOGUE, "ctu-motion", replace(entry("ctu-motion"), url=deaf))
    with pytest.raises(DataError, match="cannot be reached") as caught:
        open_databases("test", "quick", [WEARABLE, NOISE])
    assert not isinstance(caught.value, DataUnavailable)


def test_a_mistyped_data_folder_is_not_passed_over(monkeypatch, tmp_path):
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path / "typo"))
    with pytest.raises(DataError, match="not a folder"):
        open_databases("01_af_rr_statistics", "quick")


# The bucket, the web server and the archive


@pytest.mark.parametrize("absent_status", [403, 404])
def test_the_bucket_comes_first_and_the_web_server_has_the_rest(bucket_and_web, absent_status):
    bucket, web = bucket_and_web
    bucket.habits.absent_status = absent_status
    stock(bucket, TWENTY)
    stock(web, TWENTY)
    (home(bucket, TWENTY.database) / "g1/A0007.mat").unlink()
    assert len(opened(TWENTY).records) == 20
    assert set(web.asked) == {"A0007.mat"}
    bucket.asked.clear()
    locate(NOISE)
    assert_cached(web, "nstdb", 6)
    assert bucket.asked.total() == 2  # the manifest and one file


@pytest.mark.parametrize("fault", ["unreachable", "drop", "page", 503])
def test_a_blocked_bucket_is_soon_passed_over(bucket_and_web, deaf, monkeypatch, waits, fault):
    bucket, web = bucket_and_web
    bucket.faults["*"] = [fault] * ALWAYS
    if fault == "unreachable":
        monkeypatch.setattr(download, "PHYSIONET_BUCKET", deaf)
    locate(NOISE)
    assert_cached(web, "nstdb", 6)
    assert sum(waits) < 10


def test_a_mirror_replaces_both(bucket_and_web, mirror):
    locate(NOISE)
    assert mirror.asked and not any(server.asked for server in bucket_and_web)


@pytest.mark.parametrize("absent_status", [403, 404])
def test_only_the_members_asked_for_are_unpacked(mirror, absent_status):
    mirror.habits.archive_only, mirror.habits.absent_status = True, absent_status
    stock(mirror, HANDHELD)
    found = locate(Selection(HANDHELD.database, HANDHELD.records[:20]))
    assert found["A00002.mat"].read_bytes() == b"A00002.mat" * 10
    assert len(list(download_folder(HANDHELD.database).rglob("A0*.*"))) == 40
    mirror.asked.clear()
    assert len(locate(HANDHELD)) == 61
    assert not mirror.asked


def test_records_that_are_served_singly_need_no_archive(mirror):
    stock(mirror, HANDHELD)
    locate(HANDHELD)
    assert "training2017.zip" not in mirror.asked
    assert_cached(mirror, HANDHELD.database, 61)


def test_a_damaged_archive_is_not_kept(mirror):
    mirror.habits.archive_only = True
    stock(mirror, HANDHELD)
    mirror.faults["training2017.zip"] = ["wrong"]
    assert_stops(HANDHELD, "training2017.zip is damaged")
    assert len(locate(HANDHELD)) == 61


# Records that the server lacks


def take_away(server, selection, count, how):
    stock(server, selection)
    for record in selection.records[3 : 3 + count]:
        (home(server, selection.database) / f"{record}.mat").unlink()
    if how == "unlisted":
        list_files(server, selection.database)
    if how in (403, 404):
        server.habits.without_manifest, server.habits.absent_status = (selection.database,), how


@pytest.mark.parametrize("how", ["unlisted", "listed", 404, 403])
def test_a_few_absent_records_are_skipped_aloud_in_every_run(mirror, monkeypatch, capsys, how):
    take_away(mirror, TWENTY, 2, how)
    for run in ("first", "later", "offline"):
        if run == "offline":
            monkeypatch.setenv("ECGLIB_OFFLINE", "1")
        mirror.asked.clear()
        database = opened(TWENTY)
        assert capsys.readouterr().out == "challenge-2020: skipped A0003, A0004, which the server lacks\n"
        assert len(database.records) == 18 and list(database.pinned_labels) == database.records
        assert "".join(database.pinned_labels.values()) == "abcfghijklmnopqrst"
        assert bool(mirror.asked) == (run == "first")
    assert describe_run("quick", [database], 1)["skipped"] == {"challenge-2020": ["A0003", "A0004"]}


def test_a_record_that_the_archive_lacks_is_skipped(mirror):
    mirror.habits.archive_only = True
    take_away(mirror, HANDHELD, 1, 403)
    assert opened(HANDHELD).skipped == ["A00004"]


def test_a_command_names_a_skipped_record_once(mirror, monkeypatch, tmp_path, capsys):
    take_away(mirror, TWENTY, 1, "unlisted")
    monkeypatch.setattr(fetch.sources, "databases_named_in", lambda _: [TWENTY])
    assert list(fetch.fetch_first([tmp_path / "one", tmp_path / "two"], "quick").values()) == [None, None]
    assert capsys.readouterr().out.count("A0003") == 1


def test_deleting_the_notes_asks_again(mirror):
    take_away(mirror, TWENTY, 1, "unlisted")
    assert opened(TWENTY).skipped == ["A0003"]
    stock(mirror, TWENTY)
    (download_folder(TWENTY.database) / NOTES).unlink()
    assert opened(TWENTY).skipped == []


@pytest.mark.parametrize("how", ["unlisted", "listed", 404, 403])
@pytest.mark.parametrize("count", [3, 17])
def test_many_absent_records_stop_the_run_until_the_server_has_them(mirror, how, count):
    take_away(mirror, TWENTY, count, how)
    assert_stops(TWENTY, "lacks too much")
    stock(mirror, TWENTY)
    assert len(opened(TWENTY).records) == 20


def test_a_table_of_labels_cannot_be_skipped(mirror):
    stock(mirror, HANDHELD)
    (home(mirror, HANDHELD.database) / "REFERENCE-v3.csv").unlink()
    assert_stops(HANDHELD, "REFERENCE-v3.csv")


def test_a_refusal_is_not_taken_for_absence(mirror):
    take_away(mirror, TWENTY, 0, 404)
    locate(Selection(TWENTY.database, TWENTY.records[1:]))
    mirror.faults["*"] = [403] * ALWAYS
    assert_stops(TWENTY, "refuses")


# Interruptions and progress


@pytest.mark.parametrize(("ranges", "most_bytes"), [(True, 1.3 * LARGE), (False, 1.6 * LARGE)])
def test_a_file_that_breaks_off_goes_on_where_the_server_allows(mirror, ranges, most_bytes):
    mirror.habits.ranges = ranges
    mirror.faults["ma.dat"] = ["cut"]
    locate(NOISE)
    assert_cached(mirror, "nstdb", 6)
    assert mirror.asked["ma.dat"] == 2 and mirror.stats["bytes"] < most_bytes


@pytest.mark.parametrize("left", [b"not its beginning", b"x" * LARGE], ids=["wrong", "too long"])
def test_a_useless_beginning_is_thrown_away(mirror, left):
    (download_folder("nstdb") / ".partial").mkdir(parents=True)
    (download_folder("nstdb") / ".partial" / "ma.dat").write_bytes(left)
    locate(NOISE)
    assert_cached(mirror, "nstdb", 6)


def test_a_killed_run_goes_on(mirror):
    mirror.faults["ma.dat"] = ["stall"]
    partial = download_folder("nstdb") / ".partial" / "ma.dat"
    with subprocess.Popen(FETCH, stderr=subprocess.DEVNULL) as run:
        deadline = time.monotonic() + 60
        while not (partial.exists() and partial.stat().st_size > LARGE / 3) and time.monotonic() < deadline:
            time.sleep(0.02)
        run.kill()
    assert_cached(mirror, "nstdb", 2)
    locate(NOISE)
    assert_cached(mirror, "nstdb", 6)
    assert (mirror.asked[MANIFEST], mirror.asked["bw.dat"], mirror.asked["ma.dat"]) == (1, 1, 2)
    assert mirror.stats["bytes"] < 1.3 * LARGE


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_one_ctrl_c_ends_a_stalled_download(mirror):
    mirror.faults["ma.dat"] = ["stall"]
    partial = download_folder("nstdb") / ".partial" / "ma.dat"
    program = """
import signal, sys
from ecglib import cli
from ecglib.data import transfer
signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts without it
transfer.READ_SECONDS = 600
sys.exit(cli.main(["fetch", "nstdb"]))"""
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE, text=True) as run:
        deadline = time.monotonic() + 60
        while not (partial.exists() and partial.stat().st_size > 0.4 * LARGE) and time.monotonic() < deadline:
            time.sleep(0.02)
        run.send_signal(signal.SIGINT)
        assert run.wait(30) == 130  # the server stalls for a minute
        assert run.stderr.read().splitlines()[1:] == ["ecglib: interrupted; finished downloads and trainings are kept"]
    locate(NOISE)
    assert_cached(mirror, "nstdb", 6)
    assert mirror.stats["bytes"] < 1.3 * LARGE


def test_a_cache_that_cannot_take_downloads_is_named(mirror, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ECGLIB_CACHE", str(tmp_path / "file" / "cache"))
    with pytest.raises(DataError, match="cannot be written to .*file.*Set ECGLIB_CACHE"):
        locate(NOISE)


def test_two_runs_at_once_share_the_work(mirror):
    mirror.faults["ma.dat"] = ["stall"]  # holds the first run up until the second waits for it
    with subprocess.Popen(FETCH, stderr=subprocess.PIPE, text=True) as first:
        assert "downloading" in first.stderr.readline()
        with subprocess.Popen(FETCH, stderr=subprocess.PIPE, text=True) as second:
            said = second.stderr.readline()
            mirror.released.set()
            assert "waiting for another run" in said and second.wait(60) == first.wait(60) == 0
    assert_cached(mirror, "nstdb", 3)
    assert mirror.asked["em.dat"] == mirror.asked[MANIFEST] == 1


def test_a_terminal_gets_one_bar_in_bytes_for_all_databases(mirror, monkeypatch, capsys):
    stock(mirror, TWENTY)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    bars = []

    class Recorded(meter.tqdm):
        def __init__(self, **options):
            super().__init__(**options)
            bars.append(self)

    monkeypatch.setattr(meter, "tqdm", Recorded)
    opened(NOISE, TWENTY)
    assert [(bar.n, bar.total) for bar in bars] == [(mirror.stats["bytes"], mirror.stats["bytes"])]
    assert re.search(r"100%.* \d+kB of about \d+kB, .*B/s, 00:00 left", capsys.readouterr().err)


def test_a_log_gets_a_line_now_and_then(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=iter(range(101)).__next__)  # a second a megabyte
    monkeypatch.setattr(meter, "time", clock)
    counter = meter.Meter()
    counter.expect("file", 100_000_000)
    for _ in range(100):
        counter.add("file", 1_000_000)
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 3 and lines[0] == "Downloading  30%: 30.0MB of about 100MB, 1.00MB/s, 01:10 left"


def test_an_unattended_notebook_shows_nothing(mirror, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1)))
    monkeypatch.setenv("ECGLIB_UNATTENDED", "1")
    locate(NOISE)
    assert capsys.readouterr() == ("", "")
