"""Downloading a database's files into the cache: checksummed, retried, and safe to interrupt."""

import logging
import os
import re
import shutil
import sys
import time
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path, PurePosixPath
from urllib.parse import quote

import requests
from filelock import FileLock
from tqdm import tqdm

from ecglib.data.cache import cache_folder, sha256
from ecglib.data.catalogue import PHYSIONET, entry, stand_in

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "IProgress not found")  # about a notebook progress bar that we do not use
    import pooch

MANIFEST = "SHA256SUMS.txt"
_AT_ONCE = 4
_RETRY_SECONDS = (0.5, 2.0, 5.0)
_TIMEOUT = (4, 30)  # seconds to connect, and between two packets


class DataError(Exception):
    """Data could not be found, downloaded or read. The message says what to do."""


class DataUnavailable(DataError):
    """Files are missing, and there is no server to ask for them."""


class _NotOnServer(DataError):
    pass


def download_folder(database: str) -> Path:
    """Where a database's downloads are kept, laid out as on the server."""
    return cache_folder("data", database, entry(database).version)


def by_base_name(paths: Iterable[str]) -> dict[str, str]:
    """Index relative paths by file name. The shallowest wins, since subfolders may hold old versions."""
    deepest_first = sorted(paths, key=lambda path: (path.count("/"), path), reverse=True)
    return {PurePosixPath(path).name: path for path in deepest_first}


def read_manifest(path: Path) -> dict[str, str]:
    """The hash of each relative path in a `SHA256SUMS.txt`."""
    hashes = {}
    for line in filter(str.strip, path.read_text("utf-8-sig", errors="replace").splitlines()):
        if not (match := re.fullmatch(r"([0-9a-fA-F]{64})\s+\*?(.+?)\s*", line)):
            raise DataError(f"{MANIFEST} has a line that is not a hash and a path: {line[:80]!r}")
        relative = PurePosixPath(match[2])
        if relative.is_absolute() or ".." in relative.parts or re.search(r"\\|^[A-Za-z]:", match[2]):
            raise DataError(f"{MANIFEST} names a path that leaves the database's folder: {match[2]!r}")
        hashes[str(relative)] = match[1].lower()
    return hashes


def download(database: str, files: Sequence[str]) -> None:
    """Bring `files`, given by their usual paths, into the cache; sound ones already there are kept."""
    folder = download_folder(database)
    folder.mkdir(parents=True, exist_ok=True)
    pooch.get_logger().setLevel(logging.WARNING)
    with FileLock(folder / ".lock"):
        staging = folder / ".partial"
        shutil.rmtree(staging, ignore_errors=True)  # left by a run that was killed
        staging.mkdir(exist_ok=True)
        try:
            hashes = _still_needed(folder, _choose(database, files, _manifest(database, staging)))
            if hashes:
                _announce(database, hashes)
                _download_all(database, hashes, staging)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def _base_url(database: str) -> str:
    about = entry(database)
    if mirror := os.environ.get("ECGLIB_MIRROR"):
        return f"{mirror.rstrip('/')}/{database}/{about.version}"
    return about.url or f"{PHYSIONET}/{database}/{about.version}"


def _manifest(database: str, staging: Path) -> dict[str, str] | None:
    try:
        path = _retrieve(f"{_base_url(database)}/{MANIFEST}", None, staging / MANIFEST, first_contact=True)
    except _NotOnServer:
        return None
    except DataError as error:  # a proxy's refusal or a hotel's login page is as good as no network
        raise DataUnavailable(str(error)) from error
    hashes = read_manifest(path)
    path.replace(download_folder(database) / MANIFEST)
    return hashes


def _choose(database: str, files: Sequence[str], manifest: dict[str, str] | None) -> dict[str, str | None]:
    if manifest is None:
        return dict.fromkeys(files)
    listed = by_base_name(manifest) | by_base_name(file for file in files if file in manifest)
    names = [PurePosixPath(file).name for file in files]
    names = [name if name in listed else stand_in(database, name) for name in names]
    if absent := [name for name in names if name not in listed]:
        raise DataError(
            f"{_base_url(database)}/{MANIFEST} does not list {absent[0]} ({len(absent)} such files): "
            "the server's copy of the database is incomplete"
        )
    return {listed[name]: manifest[listed[name]] for name in names}


def _still_needed(folder: Path, hashes: dict[str, str | None]) -> dict[str, str | None]:
    for path, known in hashes.items():
        if known and (folder / path).is_file() and sha256(folder / path) != known:
            (folder / path).unlink()
    return {path: known for path, known in hashes.items() if not (folder / path).is_file()}


def _announce(database: str, hashes: dict[str, str | None]) -> None:
    about = entry(database)
    size = {".hea": 0.001, f".{about.signal_suffix}": about.signal_megabytes}
    megabytes = sum(size.get(PurePosixPath(path).suffix, about.annotation_megabytes) for path in hashes)
    note = "" if all(hashes.values()) else f"; the server has no {MANIFEST}, so they are unverified"
    print(
        f"{database}: downloading {len(hashes)} files, about {max(megabytes, 0.1):.1f} MB ({about.licence}){note}",
        file=sys.stderr,
        flush=True,
    )


def _download_all(database: str, hashes: dict[str, str | None], staging: Path) -> None:
    def download_one(path: str) -> None:
        url = f"{_base_url(database)}/{quote(path)}"
        arrived = _retrieve(url, hashes[path], staging / PurePosixPath(path).name)
        target = download_folder(database) / path
        target.parent.mkdir(parents=True, exist_ok=True)
        arrived.replace(target)

    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        jobs = [pool.submit(download_one, path) for path in hashes]
        for job in tqdm(as_completed(jobs), total=len(jobs), desc=database, unit="file"):
            job.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _retrieve(url: str, known_hash: str | None, target: Path, first_contact: bool = False) -> Path:
    """Download one file, trying again after a fault that may pass."""

    def refuse_pages(url: str, output: str, _: object) -> None:
        pooch.HTTPDownloader(timeout=_TIMEOUT, chunk_size=1 << 16)(url, output, None)
        with open(output, "rb") as file:
            start = file.read(512).lstrip(b"\xef\xbb\xbf \t\r\n").lower()
        if re.match(rb"<(!doctype|!--|\?xml|html|head|body|title|meta|script|h1)", start):
            raise DataError(f"{url} answered with an HTML page, not data: is a login or a proxy in the way?")

    for wait in (*_RETRY_SECONDS, None):
        try:
            return Path(pooch.retrieve(url, known_hash, target.name, target.parent, downloader=refuse_pages))
        except requests.HTTPError as error:
            status = error.response.status_code
            if status == 404:
                raise _NotOnServer(f"{url} is not on the server (HTTP 404)") from error
            fault, may_pass = f"the server answered HTTP {status}", status >= 500 or status in (408, 429)
        except requests.exceptions.ChunkedEncodingError:
            fault, may_pass = "the file was cut off", True
        except requests.RequestException as error:
            # With no network at all, say so at once.
            fault, may_pass = f"the server cannot be reached ({type(error).__name__})", not first_contact
        except ValueError:
            fault, may_pass = f"its checksum differs from the one in {MANIFEST}", True
        if wait is None or not may_pass:
            break
        time.sleep(wait)
    raise DataError(f"could not download {url}: {fault}")
