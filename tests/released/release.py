"""The releases, taken from git."""

import io
import subprocess
import zipfile
from pathlib import Path

import pytest

COMMITS = ("936831c", "1fdcc43")  # oldest first
REPOSITORY = Path(__file__).parents[2]
NO_HISTORY = "needs git, and a clone that holds the releases: in a shallow one, run `git fetch --unshallow`"


def is_in_history(commit: str) -> bool:
    try:
        found = subprocess.run(["git", "cat-file", "-e", f"{commit}^{{commit}}"], cwd=REPOSITORY, capture_output=True)
    except FileNotFoundError:
        return False
    return found.returncode == 0


def unpack(commit: str, folder: Path, *paths: str) -> Path:
    """Write a release's `paths`, or all of it, below `folder`, byte for byte, and return `folder`."""
    command = ["git", "-c", "core.autocrlf=false", "archive", "--format=zip", "-0", commit, *paths]
    archive = subprocess.run(command, cwd=REPOSITORY, capture_output=True, check=True).stdout
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def unpack_or_skip(commit: str, folder: Path, *paths: str) -> Path:
    if not is_in_history(commit):
        pytest.skip(NO_HISTORY)
    return unpack(commit, folder, *paths)
