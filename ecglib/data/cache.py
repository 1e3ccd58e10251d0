"""The user's cache folder, and writing files so that a killed run leaves none half-written."""

import hashlib
import os
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import platformdirs

_ELSEWHERE = "Set ECGLIB_CACHE to a folder of your own."


def cache_folder(*parts: str) -> Path:
    """A folder below `ECGLIB_CACHE`, or below the system's usual place for caches."""
    root = os.environ.get("ECGLIB_CACHE") or platformdirs.user_cache_dir("ecglib")
    return Path(root).expanduser().absolute().joinpath(*parts)


@contextmanager
def _only_to_save_time() -> Iterator[None]:
    """Go on if the block cannot write to the cache, which may be read-only or full."""
    try:
        yield
    except OSError:
        _say_once(f"The cache {cache_folder()} cannot be written to, so work will be done anew each time. {_ELSEWHERE}")


def _writable_folder(*parts: str) -> Path:
    """Make a folder in the cache or, failing that, one that lasts as long as this process."""
    with _only_to_save_time():
        folder = cache_folder(*parts)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return folder
    folder = Path(_stand_in().name, *parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@cache
def _stand_in() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="ecglib-", ignore_cleanup_errors=True)


@cache
def _say_once(message: str) -> None:
    print(message, file=sys.stderr)


def sha256(path: Path) -> str:
    """The file's SHA-256 in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path that becomes `path` in one step if the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
