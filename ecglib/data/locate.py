"""Finding a selection's files: in `ECGLIB_DATA`, then in the cache, then on the server."""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from ecglib.data.cache import sha256
from ecglib.data.catalogue import Selection, entry, stand_in
from ecglib.data.download import (
    MANIFEST,
    DataError,
    DataUnavailable,
    Downloader,
    by_base_name,
    download_folder,
    read_manifest,
    read_notes,
    write_notes,
)

# Of a selection's records, this share may be skipped. A new version of a database drops a few in a hundred;
# a server that lacks more is the wrong one. A handful of records, picked by name, must all be there.
FEW = 0.1


@dataclass(frozen=True)
class Found:
    """What there is of a selection."""

    selection: Selection  # without the skipped records
    files: dict[str, Path]  # by name
    missing: list[str]  # the usual paths of files still to download
    skipped: list[str]  # the names of records that the server lacks


def with_records(selection: Selection, downloader: Downloader | None = None) -> Selection:
    """The selection with its `pattern`, if it has one, turned into the records that match it."""
    if not selection.pattern:
        return selection
    if downloader is None:
        with Downloader() as downloader:
            return with_records(selection, downloader)
    database, at_least = selection.database, selection.at_least
    if len(records := _matching(selection)) < at_least:
        try:
            downloader.download(database, [])  # the manifest alone
        except DataUnavailable as error:
            raise _unavailable(database, f"has {len(records)} of at least {at_least} records", error) from error
        if len(records := _matching(selection)) < at_least:
            write_notes(database, server=None)  # so that the next run reads the manifest anew
            raise DataError(f"the server lists {len(records)} of at least {at_least} {database} records")
    return replace(selection, records=records, pattern="")


def locate(selection: Selection) -> dict[str, Path]:
    """The path of each of the selection's files by its name, after downloading any that are missing."""
    with Downloader() as downloader:
        return locate_all([selection], downloader, may_skip=0)[0].files


def locate_all(selections: Sequence[Selection], downloader: Downloader, may_skip: float = FEW) -> list[Found]:
    """Find several selections, with one download for all that is missing.

    Parameters
    ----------
    selections
        The records wanted. Several may be of one database.
    downloader
        What gets the missing files.
    may_skip
        The share of each selection's records that is skipped, with a printed line, if the server lacks them.

    Returns
    -------
    list of Found
        One for each selection.

    Raises
    ------
    DataUnavailable
        If files are missing and there is no network.
    DataError
        If the server is busy, refuses, or lacks too much.
    """
    selections = [with_records(one, downloader) for one in selections]
    found = [_look(one, may_skip) for one in selections]
    for _ in range(2):  # another server's manifest may disown files that were there before the first round
        lacking = [number for number, one in enumerate(found) if one.missing]
        _download([(selections[number], found[number].missing) for number in lacking], downloader, may_skip)
        for number in lacking:
            found[number] = _look(selections[number], may_skip)
    for one in found:
        if one.missing:
            raise DataError(f"the server keeps {one.missing[0]} apart from the rest of its record")
    _report_skipped(found, downloader)
    return found


def _look(selection: Selection, may_skip: float) -> Found:
    """What is on this machine, less the records that the server is known to lack, if they are few."""
    files, missing = _search(selection)
    absent = set(missing).intersection(read_notes(selection.database).get("absent", []))
    if not absent or _too_many(selection, absent, may_skip):
        return Found(selection, files, missing, [])
    skipped = _records_with(selection, absent)
    rest = selection.without(set(skipped))
    return Found(rest, *_search(rest), [PurePosixPath(record).name for record in skipped])


def _download(wanted: list[tuple[Selection, list[str]]], downloader: Downloader, may_skip: float) -> None:
    """Download the missing files of each selection, a database at a time."""
    missing: dict[str, list[str]] = {}
    for selection, files in wanted:
        missing[selection.database] = list(dict.fromkeys(missing.get(selection.database, []) + files))
    for database, files in missing.items():
        downloader.expect(database, files)
    unreachable: dict[str, DataUnavailable] = {}
    for database, files in missing.items():
        selections = [selection for selection, _ in wanted if selection.database == database]
        try:
            _download_database(selections, files, downloader, may_skip)
        except DataUnavailable as error:
            unreachable[database] = error  # the next database's server may show that there is a network
    for database, cause in unreachable.items():
        if downloader.has_network:
            raise downloader.failure(str(cause))
        files = missing[database]
        raise _unavailable(database, f"lacks {len(files)} files, such as {PurePosixPath(files[0]).name}", cause)


def _download_database(selections: list[Selection], files: list[str], downloader: Downloader, may_skip: float) -> None:
    database = selections[0].database
    tolerated = sum(int(may_skip * len(one.file_groups()) * 2) for one in selections)  # two files a group at most
    absent = downloader.download(database, files, tolerated)
    if not absent:
        return
    all_absent = {*absent, *read_notes(database).get("absent", [])}
    for selection in selections:
        still_missing = _search(selection)[1]
        if len(absent) > tolerated or _too_many(selection, all_absent.intersection(still_missing), may_skip):
            raise downloader.incomplete(database, absent)
    write_notes(database, absent=sorted(all_absent))


def _records_with(selection: Selection, files: Collection[str]) -> list[str]:
    """The selection's records that need any of these files."""
    return [
        record
        for record in selection.records
        if any(file in files for group in selection.groups_of(record) for file in group)
    ]


def _too_many(selection: Selection, absent: Collection[str], may_skip: float) -> bool:
    lacks_labels = any(table in absent for table in entry(selection.database).tables)
    return lacks_labels or len(_records_with(selection, absent)) > may_skip * len(selection.records)


def _report_skipped(found: list[Found], downloader: Downloader) -> None:
    downloader.end_bar()
    for one in found:
        database = one.selection.database
        news = [record for record in one.skipped if (database, record) not in downloader.reported]
        if news:
            print(f"{database}: skipped {', '.join(news)}, which the server lacks", flush=True)
            downloader.reported.update((database, record) for record in news)


def _unavailable(database: str, shortfall: str, cause: DataUnavailable) -> DataUnavailable:
    return DataUnavailable(
        f"{database} {shortfall}, and {cause}. Run `ecglib fetch {database}` with the same --profile where there "
        f"is a network, or point ECGLIB_DATA at a folder that holds {database}/{entry(database).version}/."
    )


def _sources(database: str) -> list[tuple[Path, dict[str, str]]]:
    """The folders to look in, each with the hashes that its files must have."""
    cache = download_folder(database)
    sources = [(cache, read_manifest(cache / MANIFEST) if os.path.exists(cache / MANIFEST) else {})]
    if own := os.environ.get("ECGLIB_DATA"):
        if not Path(own).expanduser().is_dir():
            raise DataError(f"ECGLIB_DATA is set to {own}, which is not a folder")
        sources.insert(0, (Path(own).expanduser().absolute() / database / entry(database).version, {}))
    return sources


def _matching(selection: Selection) -> tuple[str, ...]:
    known = by_base_name(
        path for root, hashes in _sources(selection.database) for path in (*_files_below(root), *hashes)
    )
    headers = sorted(name for name in known if re.fullmatch(rf"({selection.pattern})\.hea", name))
    return tuple(known[name].removesuffix(".hea") for name in headers)


def _search(selection: Selection) -> tuple[dict[str, Path], list[str]]:
    found: dict[str, Path] = {}
    groups = dict.fromkeys(selection.file_groups())
    for root, hashes in _sources(selection.database):
        index = by_base_name(_files_below(root))
        for group in list(groups):
            names = [PurePosixPath(file).name for file in group]
            if not all(name in index for name in names):
                names = [stand_in(selection.database, name) for name in names]
            paths = [index.get(name, "") for name in names]
            together = all(paths) and len({PurePosixPath(path).parent for path in paths}) == 1
            if together and all(sha256(root / path) == hashes[path] for path in paths if path in hashes):
                found |= {PurePosixPath(path).name: root / path for path in paths}
                del groups[group]
    return found, [file for group in groups for file in group]


def _files_below(root: Path) -> list[str]:
    files = []
    for folder, subfolders, names in os.walk(root):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        relative = Path(folder).relative_to(root).as_posix()
        files += [f"{relative}/{name}".removeprefix("./") for name in names]
    return files
