"""Finding a selection's files: in `ECGLIB_DATA`, then in the cache, then on the server."""

import os
from pathlib import Path, PurePosixPath

from ecglib.data.cache import sha256
from ecglib.data.catalogue import Selection, entry
from ecglib.data.download import (
    MANIFEST,
    DataError,
    DataUnavailable,
    by_base_name,
    download,
    download_folder,
    read_manifest,
)


def locate(selection: Selection) -> dict[str, Path]:
    """The path of each of the selection's files by its name, after downloading any that are missing."""
    found, missing = _search(selection)
    if not missing:
        return found
    try:
        if os.environ.get("ECGLIB_OFFLINE", "").lower() not in ("", "0", "false", "no"):
            raise DataUnavailable("ECGLIB_OFFLINE forbids the network")
        download(selection.database, missing)
    except DataUnavailable as error:
        name = f"{selection.database}/{entry(selection.database).version}"
        raise DataUnavailable(
            f"{selection.database} lacks {len(missing)} files, such as {PurePosixPath(missing[0]).name}, "
            f"and {error}. Run `ecglib fetch {selection.database}` with the same --profile where there is a "
            f"network, or point ECGLIB_DATA at a folder that holds {name}/."
        ) from error
    found, missing = _search(selection)
    if missing:
        raise DataError(f"the server keeps {missing[0]} apart from the rest of its record")
    return found


def _search(selection: Selection) -> tuple[dict[str, Path], list[str]]:
    database = selection.database
    cache = download_folder(database)
    sources = [(cache, read_manifest(cache / MANIFEST) if (cache / MANIFEST).exists() else {})]
    if own := os.environ.get("ECGLIB_DATA"):
        if not Path(own).expanduser().is_dir():
            raise DataError(f"ECGLIB_DATA is set to {own}, which is not a folder")
        sources.insert(0, (Path(own).expanduser().absolute() / database / entry(database).version, {}))

    found: dict[str, Path] = {}
    groups = selection.file_groups()
    for root, hashes in sources:
        index = by_base_name(_files_below(root))
        for group in list(groups):
            paths = [index.get(PurePosixPath(file).name, "") for file in group]
            together = all(paths) and len({PurePosixPath(path).parent for path in paths}) == 1
            if together and all(sha256(root / path) == hashes[path] for path in paths if path in hashes):
                found |= {PurePosixPath(path).name: root / path for path in paths}
                groups.remove(group)
    return found, [file for group in groups for file in group]


def _files_below(root: Path) -> list[str]:
    files = []
    for folder, subfolders, names in os.walk(root):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        files += [(Path(folder) / name).relative_to(root).as_posix() for name in names]
    return files
