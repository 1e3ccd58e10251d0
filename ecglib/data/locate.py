"""Finding a selection's files: in `ECGLIB_DATA`, then in the cache, then on the server."""

import os
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

from ecglib.data.cache import sha256
from ecglib.data.catalogue import Selection, entry, stand_in
from ecglib.data.download import (
    MANIFEST,
    DataError,
    DataUnavailable,
    by_base_name,
    download,
    download_folder,
    read_manifest,
)


def with_records(selection: Selection) -> Selection:
    """The selection with its `pattern`, if it has one, turned into the records that match it."""
    if not selection.pattern:
        return selection
    if len(records := _matching(selection)) < selection.at_least:
        _download(selection.database, [], f"has {len(records)} of at least {selection.at_least} records")
        if len(records := _matching(selection)) < selection.at_least:
            raise DataError(
                f"the server lists {len(records)} of at least {selection.at_least} {selection.database} records"
            )
    return replace(selection, records=records, pattern="")


def locate(selection: Selection) -> dict[str, Path]:
    """The path of each of the selection's files by its name, after downloading any that are missing."""
    found, missing = _search(selection)
    if not missing:
        return found
    _download(selection.database, missing, f"lacks {len(missing)} files, such as {PurePosixPath(missing[0]).name}")
    found, missing = _search(selection)
    if missing:
        raise DataError(f"the server keeps {missing[0]} apart from the rest of its record")
    return found


def _download(database: str, files: list[str], shortfall: str) -> None:
    try:
        if os.environ.get("ECGLIB_OFFLINE", "").lower() not in ("", "0", "false", "no"):
            raise DataUnavailable("ECGLIB_OFFLINE forbids the network")
        download(database, files)
    except DataUnavailable as error:
        raise DataUnavailable(
            f"{database} {shortfall}, and {error}. Run `ecglib fetch {database}` with the same --profile where there "
            f"is a network, or point ECGLIB_DATA at a folder that holds {database}/{entry(database).version}/."
        ) from error


def _sources(database: str) -> list[tuple[Path, dict[str, str]]]:
    """The folders to look in, each with the hashes that its files must have."""
    cache = download_folder(database)
    sources = [(cache, read_manifest(cache / MANIFEST) if (cache / MANIFEST).exists() else {})]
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
