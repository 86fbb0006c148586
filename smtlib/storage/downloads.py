"""The download cache: copies of remote files on this machine's disk.

However many processes want a file, only one fetches it. A model's files are `lasting`, and stay in the cache
folder. Other files are temporary, and are deleted when the process or the Spark executor ends.
"""

import atexit
import fcntl
import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from smtlib.cache_folder import cache_directory
from smtlib.errors import InputError
from smtlib.storage.local import LocalPath

_DEFAULT_GIGABYTES = 30
_SECONDS_IN_USE = 600
_temporary_folders: list[Path] = []


class ChecksumError(Exception):
    """A downloaded file does not have the expected SHA-256."""


def model_cache() -> LocalPath:
    """The folder that holds the downloaded files of models."""
    return LocalPath(cache_directory() / "models")


def keep_temporary_downloads_in(folder: Path) -> None:
    _temporary_folders[:] = [folder]


def downloaded(
    identity: str, fetch: Callable[[], BinaryIO], lasting: bool, sha256: str | None = None
) -> Path:
    """Returns the path of a local copy of a remote file, calling `fetch` if there is none yet.

    `identity` must change whenever the content does. A copy that has been modified is fetched again.
    """
    folder = model_cache().path if lasting else _temporary_folder()
    folder.mkdir(parents=True, exist_ok=True)
    copy = folder / f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}.copy"
    with copy.with_suffix(".stamp").open("a+") as note:
        fcntl.flock(note, fcntl.LOCK_EX)
        note.seek(0)
        if not copy.exists() or note.read() != _stamp(copy):
            if lasting:
                _evict_old_copies(folder)
            _download(fetch, copy, sha256)
            note.truncate(0)
            note.write(_stamp(copy))
        os.utime(note.fileno())
    return copy


def _download(fetch: Callable[[], BinaryIO], copy: Path, sha256: str | None) -> None:
    for abandoned in copy.parent.glob(f".{copy.name}.*.tmp"):
        abandoned.unlink()
    digest = hashlib.sha256()
    with fetch() as original, LocalPath(copy).create() as stream:
        while piece := original.read(1 << 20):
            digest.update(piece)
            stream.write(piece)
        if sha256 not in (None, digest.hexdigest()):
            raise ChecksumError


def _stamp(copy: Path) -> str:
    """A string that changes when the file does. It includes the ctime, which no program can set back."""
    status = copy.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _evict_old_copies(folder: Path) -> None:
    """Deletes the least recently used copies until the cache fits. A process that has mapped one keeps it."""
    copies = []
    for copy in folder.glob("*.copy"):
        with suppress(FileNotFoundError):
            copies.append((copy.with_suffix(".stamp").stat().st_mtime, copy.stat().st_size, copy))
    excess = sum(size for _, size, _ in copies) - _cache_bytes()
    for used, size, copy in sorted(copies):
        if excess > 0 and used < time.time() - _SECONDS_IN_USE:
            copy.unlink(missing_ok=True)
            copy.with_suffix(".stamp").unlink(missing_ok=True)
            excess -= size


def _cache_bytes() -> float:
    try:
        return float(os.environ.get("SMTLIB_CACHE_GB", _DEFAULT_GIGABYTES)) * 1e9
    except ValueError:
        raise InputError("SMTLIB_CACHE_GB is not a number.", "Set it as in `50`, or unset it.") from None


def _temporary_folder() -> Path:
    if not _temporary_folders:
        keep_temporary_downloads_in(folder := Path(tempfile.mkdtemp(prefix="smtlib-downloads-")))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return _temporary_folders[0]
