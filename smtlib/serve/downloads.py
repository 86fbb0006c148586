"""Holds translated files in memory until their clients fetch them. Only the event loop's thread uses it."""

import secrets
import time
from typing import NamedTuple

from smtlib.serve.refusals import Refusal

MINUTES_KEPT = 30
_FILES_OF_ROOM = 25  # The store has room for this many files of the largest size that may be uploaded.
_LEAST_BYTES = 1024  # What a file is counted as, so that empty ones fill the store too.


class _Download(NamedTuple):
    content: bytes
    expires_at: float

    @property
    def size(self) -> int:
        return max(len(self.content), _LEAST_BYTES)


class Downloads:
    """Files by names that cannot be guessed, so that only who uploaded one can fetch its translation."""

    def __init__(self, largest_upload: int) -> None:
        self._room = _FILES_OF_ROOM * largest_upload
        self._files: dict[str, _Download] = {}  # The oldest first.

    def add(self, name: str, content: bytes) -> str:
        """Stores a file, and returns the name to fetch it by: a token, a dot and its own name."""
        download = _Download(content, time.monotonic() + 60 * MINUTES_KEPT)
        self._room -= download.size
        self._drop_old()
        self._files[key := f"{secrets.token_hex(16)}.{name}"] = download
        return key

    def get(self, key: str) -> bytes:
        self._drop_old()
        if key not in self._files:
            raise Refusal(
                404,
                f"there is no such file; a translation is kept for up to {MINUTES_KEPT} minutes.",
                "Send the file to `/translate_file` again.",
            )
        return self._files[key].content

    def _drop_old(self) -> None:
        while self._files:
            key, oldest = next(iter(self._files.items()))
            if self._room >= 0 and oldest.expires_at > time.monotonic():
                return
            self._room += self._files.pop(key).size
