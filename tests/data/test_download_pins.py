"""Every record that a profile or a notebook names, held against copies of the servers' own lists."""

import gzip
import os
import re
from pathlib import Path, PurePosixPath

import pytest
from conftest import REAL_DATA

from ecglib.course.fetch import records_read_by
from ecglib.course.places import detector_notebooks, lesson_notebooks
from ecglib.course.profiles import PROFILES, record_sets
from ecglib.data.catalogue import CATALOGUE, entry, stand_in
from ecglib.data.download import read_manifest
from ecglib.retired import selections

LISTINGS = os.environ.get("ECGLIB_TEST_LISTINGS")
WITH_MANIFEST = ("butqdb", "mitdb", "nstdb", "svdb")


def named(database, profiles=PROFILES):
    notebooks = lesson_notebooks() + detector_notebooks()
    everything = []
    for profile in profiles:
        everything += record_sets(profile).values()
        everything += [one for notebook in notebooks for one in selections(notebook.stem, profile)]
        everything += records_read_by(notebooks, profile)
    return [one for one in everything if one.database == database]


def files_of(chosen):
    return {file for one in chosen for group in one.file_groups() for file in group}


def listing(database, name):
    if not LISTINGS:
        pytest.skip("needs the servers' lists: set ECGLIB_TEST_LISTINGS to their folder")
    return Path(LISTINGS) / f"{database}@{entry(database).version}.{name}"


@pytest.mark.parametrize("database", WITH_MANIFEST)
def test_every_file_is_in_the_servers_manifest_at_its_usual_path(database):
    listed = read_manifest(listing(database, "SHA256SUMS.txt"))
    files = files_of(named(database))
    assert files and files - set(listed) == set()


def test_every_ptbxl_record_is_in_this_version():
    text = gzip.decompress(listing("ptb-xl", "RECORDS.gz").read_bytes()).decode()
    listed = set(re.findall(r"records[15]00/\d+/\d+_[lh]r", text))  # the list lacks one line break
    assert "records500/00000/00139_hr" not in listed  # as it would be in an older version's list
    records = {record for one in named("ptb-xl") for record in one.records}
    assert records and records - listed == set()
    whole = record_sets("full")["ptb-xl"]
    assert sum(bool(re.fullmatch(whole.pattern, PurePosixPath(path).name)) for path in listed) >= whole.at_least


def test_every_chapman_record_is_in_a_folder_that_the_server_lists():
    listed = set(listing("ecg-arrhythmia", "RECORDS").read_text().split())
    folders = {f"{PurePosixPath(record).parent}/" for one in named("ecg-arrhythmia") for record in one.records}
    assert folders and folders - listed == set()


def test_no_list_goes_unchecked():
    lists = listing("mitdb", "").parent.glob("*@*")
    assert {path.name.partition("@")[0] for path in lists} == {*WITH_MANIFEST, "ptb-xl", "ecg-arrhythmia"}


@pytest.mark.parametrize("database", [name for name in CATALOGUE if name not in (*WITH_MANIFEST, "ptb-xl")])
def test_where_no_list_names_the_records_the_real_copies_have_them(database):
    if not REAL_DATA:
        pytest.skip("needs the real databases: set ECGLIB_DATA to their folder")
    folder = Path(REAL_DATA).expanduser() / database / entry(database).version
    files = files_of(named(database, ("quick", "reference")))
    absent = [file for file in files if not any((folder / one).is_file() for one in (file, stand_in(database, file)))]
    assert files and absent == []
