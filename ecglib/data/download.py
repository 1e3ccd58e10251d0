"""Downloading a database's files into the cache: which server to ask, for what, and what it lacks."""

import json
import os
import re
import threading
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.pool import ThreadPool
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import BadZipFile, ZipFile

from filelock import FileLock, Timeout

from ecglib.data.cache import _ELSEWHERE, cache_folder, replacing, sha256
from ecglib.data.catalogue import PHYSIONET, PHYSIONET_BUCKET, entry, rough_bytes, stand_in
from ecglib.data.meter import Meter
from ecglib.data.transfer import CONNECTIONS, Forbidden, NotFound, Server, TransferError, Unreachable
from ecglib.old_names import moved_from

MANIFEST = "SHA256SUMS.txt"
NOTES = "server.json"  # beside a database's downloads: which server was asked for its manifest, and what it lacks
_FILES_PER_CONNECTION = 10  # at least: PhysioNet refuses those who open many
_ADVICE = (
    "Try again later: what has arrived is kept. Or point ECGLIB_DATA or ECGLIB_MIRROR at someone else's download, "
    "which a class on one network should share. With ECGLIB_OFFLINE=1 the quick profile runs on simulated data."
)


class DataError(Exception):
    """Data could not be found, downloaded or read. The message says what to do."""


class DataUnavailable(DataError):
    """Files are missing, and there is no network."""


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


def read_notes(database: str) -> dict[str, Any]:
    """What earlier runs learnt of the server: its address as `server`, and the files that it lacks as `absent`."""
    try:
        return json.loads((download_folder(database) / NOTES).read_text("utf-8"))
    except (OSError, ValueError):
        return {}


def write_notes(database: str, **changes: Any) -> None:
    """Change some of what `read_notes` gives."""
    notes = read_notes(database) | changes
    with replacing(download_folder(database) / NOTES) as temporary:
        temporary.write_text(json.dumps(notes, indent=2), "utf-8")


class Downloader:
    """The connections and the progress bar that all the downloads of one command share. Use it in a `with`.

    Attributes
    ----------
    reported
        The skipped records that the command has already named, as (database, record).
    """

    def __init__(self) -> None:
        self.reported: set[tuple[str, str]] = set()
        self._meter = Meter()
        self._stop = threading.Event()
        self._servers: dict[str, Server] = {}

    def __enter__(self) -> "Downloader":
        return self

    def __exit__(self, *_: object) -> None:
        self.end_bar()
        for server in self._servers.values():
            server.close()

    @property
    def has_network(self) -> bool:
        """Whether any server has been reached."""
        return any(server.reached for server in self._servers.values())

    def expect(self, database: str, files: Sequence[str]) -> None:
        """Count files that will be downloaded into the progress bar's total."""
        staging = download_folder(database) / ".partial"
        for file in files:
            self._meter.expect(str(staging / _name(file)), rough_bytes(database, file))

    def end_bar(self) -> None:
        """Finish the progress bar, so that what is printed next starts on a line of its own."""
        self._meter.close()

    def download(self, database: str, files: Sequence[str], tolerated: int = 0) -> list[str]:
        """Bring a database's manifest and some of its files into the cache.

        Parameters
        ----------
        database
            Its name in the catalogue.
        files
            Their usual paths.
        tolerated
            Stop asking once the server lacks more files than this.

        Returns
        -------
        list of str
            Those of `files` that the server was found to lack.
        """
        if os.environ.get("ECGLIB_OFFLINE", "").lower() not in ("", "0", "false", "no"):
            raise DataUnavailable("ECGLIB_OFFLINE forbids the network")
        try:
            with _alone_in(download_folder(database), self._meter):
                self.expect(database, files)
                visit = _Visit(database, self._sources(database), self._meter, self._stop)
                return visit.fetch(files, tolerated)
        except TransferError as error:
            if isinstance(error, Unreachable) and not self.has_network:
                raise DataUnavailable(str(error)) from error
            raise self.failure(str(error)) from error

    def failure(self, cause: str) -> DataError:
        """The error for a download that failed although there is a network."""
        return DataError(f"{cause}. {_ADVICE}")

    def incomplete(self, database: str, absent: Sequence[str]) -> DataError:
        """The error for a server that lacks too much. The next run will read its manifest anew."""
        write_notes(database, server=None)
        server, folder = self._sources(database)[-1]
        return DataError(
            f"{server.url}/{folder} does not list or serve {_name(absent[0])} ({len(absent)} such files or more): "
            f"its copy of {database} lacks too much to go on. Check ECGLIB_MIRROR if you have set it, or point "
            f"ECGLIB_DATA at a folder that holds {database}/{entry(database).version}/."
        )

    def _sources(self, database: str) -> list[tuple[Server, str]]:
        """The servers to ask in turn, each with the database's folder on it. The last one has the last word."""
        about = entry(database)
        folder = f"{database}/{about.version}/"
        if mirror := os.environ.get("ECGLIB_MIRROR"):
            urls = [mirror.rstrip("/")]
        elif about.url:
            urls, folder = [about.url], ""
        else:
            urls = [PHYSIONET_BUCKET, PHYSIONET]
        for url in urls:
            if url not in self._servers:
                self._servers[url] = Server(url, self._meter, self._stop, has_fallback=url != urls[-1])
        return [(self._servers[url], folder) for url in urls]


class _Visit:
    """One database's download, while its folder is locked."""

    def __init__(self, database: str, sources: list[tuple[Server, str]], meter: Meter, stop: threading.Event) -> None:
        self.database = database
        self.folder = download_folder(database)
        self.staging = self.folder / ".partial"  # outlives a killed run, so that the next can go on
        self.sources = sources
        self.meter = meter
        self.stop = stop
        self.hashes: dict[str, str] = {}  # empty if the server has no manifest
        self.serving: set[Server] = set()  # those that have shown that they hold the database
        self.served: list[Path] = []
        self.forbidden = False  # whether an HTTP 403 was taken to mean that a file is absent

    def fetch(self, files: Sequence[str], tolerated: int) -> list[str]:
        """Do the work of `Downloader.download`."""
        self.staging.mkdir(exist_ok=True)
        self._load_manifest(files)
        paths = _paths_on_server(self.database, files, self.hashes)
        unlisted = [file for file in files if file not in paths]
        archive = entry(self.database).archive
        if archive or len(unlisted) <= tolerated:
            needed = [path for path in dict.fromkeys(paths.values()) if not self._is_sound(path)]
            self._announce(needed)
            if archive:
                self._try_archive(archive, needed, unlisted)
                needed = [path for path in needed if not (self.folder / path).is_file()]
                unlisted = [file for file in unlisted if not (self.folder / file).is_file()]
            not_served = self._get_all(needed, tolerated - len(unlisted))
        else:
            not_served = set()
        if not_served and self.forbidden:
            self._rule_out_refusal()
        write_notes(self.database, server=self.sources[-1][0].url)
        for file in files:
            self.meter.expect(str(self.staging / _name(file)), 0)
        return unlisted + [file for file, path in paths.items() if path in not_served]

    def _load_manifest(self, files: Sequence[str]) -> None:
        """A version's files never change, so a server is asked once for its manifest."""
        kept = self.folder / MANIFEST
        if kept.exists():
            self.hashes = read_manifest(kept)
        asked = read_notes(self.database).get("server")
        if asked == self.sources[-1][0].url:
            return
        if asked is None and self.hashes and files:  # of unknown origin, and good enough if it lists everything
            listed = _paths_on_server(self.database, files, self.hashes)
            if len(listed) == len(set(files)):
                return
        try:
            arrived = self._ask_in_turn(MANIFEST, None)
        except NotFound:
            kept.unlink(missing_ok=True)  # another server's, whose copies may differ from this one's
            self.hashes = {}
            return
        except Forbidden:  # absent or refused: the answers for the files will tell
            return
        try:
            self.hashes = read_manifest(arrived)
            arrived.replace(kept)
        finally:
            arrived.unlink(missing_ok=True)
        write_notes(self.database, server=self.sources[-1][0].url)

    def _is_sound(self, path: str) -> bool:
        """Whether the cache has the file. A damaged one is deleted."""
        file = self.folder / path
        if file.is_file() and path in self.hashes and sha256(file) != self.hashes[path]:
            file.unlink()
        return file.is_file()

    def _announce(self, paths: Sequence[str]) -> None:
        if paths:
            megabytes = max(sum(rough_bytes(self.database, path) for path in paths) / 1e6, 0.1)
            note = "" if self.hashes else f"; the server has no {MANIFEST}, so they are unverified"
            licence = entry(self.database).licence
            amount = f"{len(paths)} files, about {megabytes:.1f} MB"
            self.meter.say(f"{self.database}: downloading {amount} ({licence}){note}")

    def _try_archive(self, archive: str, listed: Sequence[str], unlisted: Sequence[str]) -> None:
        """Get records singly until one is not served, and the rest from the archive, which is kept for later."""
        paths = [*listed, *unlisted]
        if not self._is_sound(archive):
            if not unlisted and not self._get_all(listed, tolerated=0):
                return
            self.meter.say(f"{self.database}: not every file is served singly, so asking for {archive}")
            if not self._get(archive):
                return
        try:
            with ZipFile(self.folder / archive) as content:
                members = by_base_name(content.namelist())
                for path in paths:
                    if _name(path) in members and not (self.folder / path).is_file():
                        # It goes to our own path, never to one that the archive gives.
                        with replacing(self.folder / path) as temporary:
                            temporary.write_bytes(content.read(members[_name(path)]))
                        self._is_sound(path)
        except (BadZipFile, zlib.error, EOFError) as error:
            (self.folder / archive).unlink()
            raise TransferError(f"{archive} is damaged ({error}), and has been deleted") from error

    def _get_all(self, paths: Sequence[str], tolerated: int) -> set[str]:
        """Download several files at once, and return those not served. It stops at one more than `tolerated`."""
        absent: set[str] = set()
        if tolerated < 0:
            return absent
        # Unlike an executor's, this pool's threads do not keep Python from ending.
        pool = ThreadPool(min(CONNECTIONS, max(1, len(paths) // _FILES_PER_CONNECTION)))
        is_interrupted = False
        try:
            for path, is_served in pool.imap_unordered(lambda path: (path, self._get(path)), paths):
                if not is_served:
                    absent.add(path)
                if len(absent) > tolerated:
                    break
        except BaseException as error:
            is_interrupted = isinstance(error, KeyboardInterrupt)
            self.stop.set()  # do not sit out the other threads' waits
            raise
        finally:
            pool.terminate()
            if not is_interrupted:  # a thread on a stalled connection is left behind, and writes no more
                pool.join()
                self.stop.clear()
        return absent

    def _get(self, path: str) -> bool:
        """Download one file into the cache, and return whether it is served."""
        try:
            arrived = self._ask_in_turn(path, self.hashes.get(path))
        except NotFound:
            return False
        except Forbidden:
            if path in self.hashes:  # the server lists it, so this is a refusal
                raise
            self.forbidden = True
            return False
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        self.served.append(arrived.replace(self.folder / path))
        return True

    def _ask_in_turn(self, path: str, known_hash: str | None) -> Path:
        """Get a file into the staging folder from the first server that gives it, or raise the last one's error."""
        partial = self.staging / _name(path)
        errors = {}
        for server, folder in sorted(self.sources, key=lambda source: source[0] not in self.serving):
            try:
                server.get(folder + path, partial, known_hash)
            except TransferError as error:
                errors[server] = error
                continue
            if path != MANIFEST:
                self.serving.add(server)
            return partial
        raise errors[self.sources[-1][0]]

    def _rule_out_refusal(self) -> None:
        """HTTP 403 means "absent" only from a server that still gives us other files: ask again for one of those."""
        held = self.served or list(self.folder.rglob(f"*.{entry(self.database).signal_suffix}"))
        held = [file for file in held if file.is_file() and file.parent != self.staging]
        if not held or not self._get(min(held, key=os.path.getsize).relative_to(self.folder).as_posix()):
            raise TransferError(f"{self.sources[-1][0].url} refuses to serve {self.database} (HTTP 403)")


def _name(path: str) -> str:
    return path.rpartition("/")[2]


def _paths_on_server(database: str, files: Sequence[str], manifest: Mapping[str, str]) -> dict[str, str]:
    """Where the manifest has each file that it lists. Without a manifest, every file is at its usual path."""
    if not manifest:
        return {file: file for file in files}
    listed = by_base_name(manifest) | by_base_name(file for file in files if file in manifest)
    paths = {}
    for file in files:
        if path := listed.get(_name(file)) or listed.get(stand_in(database, _name(file))):
            paths[file] = path
    return paths


@contextmanager
def _alone_in(folder: Path, meter: Meter) -> Iterator[None]:
    """Keep other runs out of a folder. One that had to wait finds the work done."""
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        meter.say(f"{folder.parent.name}: waiting for another run that is downloading it")
        lock.acquire()
    except OSError as error:
        raise DataError(f"downloads cannot be written to {folder} ({error.strerror}). {_ELSEWHERE}") from error
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / ".partial").rmdir()  # only if it is empty
        lock.release()


__getattr__ = moved_from(__name__)
