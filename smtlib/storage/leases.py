"""Locks a folder on S3 with a lease: an object that its holder keeps rewriting with conditional writes.

A run that finds the object watches it. If it is rewritten, the holder is alive and the folder is busy. If it
grows older than the lease by S3's own clock, the holder has died and the lock is taken over.
"""

import json
import logging
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple

from smtlib.errors import ChangedError, Confirm, ExplainedError, RunError, busy
from smtlib.storage.location import Location
from smtlib.storage.s3 import S3Path
from smtlib.storage.s3_client import client, s3_errors

log = logging.getLogger(__name__)

LEASE_SECONDS = 60.0
_RENEWALS_PER_LEASE = 15


class _LeaseState(NamedTuple):
    etag: str
    token: str
    holder: str
    seconds_left: float


@contextmanager
def leased(folder: Location, file: Location, holder: str) -> Iterator[Confirm]:
    """Holds the lease in `file`, renewing it on a thread. Yields a function that fails if it was lost."""
    assert isinstance(file, S3Path)
    lease, ending = _Lease(folder, file, holder), threading.Event()
    lease.acquire()

    def keep_renewing() -> None:
        while not ending.wait(LEASE_SECONDS / _RENEWALS_PER_LEASE):
            with suppress(ExplainedError):  # The run is told when it next confirms.
                lease.renew()

    renewer = threading.Thread(target=keep_renewing, daemon=True)
    renewer.start()
    try:
        yield lease.renew
    finally:
        ending.set()
        renewer.join()
        with suppress(ExplainedError):  # It then runs out by itself.
            lease.renew()
            file.delete()


class _Lease:
    def __init__(self, folder: Location, file: S3Path, holder: str) -> None:
        self._folder, self._file, self._holder = folder, file, holder
        self._token, self._etag, self._renewals = secrets.token_hex(16), "", 0
        self._writing = threading.Lock()

    def acquire(self) -> None:
        first = seen = None
        while not self._write(seen.etag if seen else None):
            seen = self._read()
            if seen and not first and seen.seconds_left > 0:
                log.info(
                    "%s is locked; watching for up to %.0f s whether that run lives",
                    self._folder,
                    seen.seconds_left,
                )
            first = first or seen
            while seen and first and seen.seconds_left > 0:
                if seen.etag != first.etag:
                    raise busy(self._folder, seen.holder)
                time.sleep(LEASE_SECONDS / _RENEWALS_PER_LEASE / 4)
                seen = self._read()
        if seen:
            log.warning("took over the lock on %s from a run that has died (%s)", self._folder, seen.holder)

    def renew(self) -> None:
        with self._writing:
            if not self._write(self._etag):
                raise RunError(
                    f"another run has taken over {self._folder}, as this one had lost touch with S3.",
                    "Let that run finish. This one stops here, and publishes nothing more.",
                )

    def _write(self, replacing: str | None) -> bool:
        """Writes the lease if its ETag is still `replacing` (None: if it is absent). True if it did."""
        self._renewals += 1
        note = {
            "holder": self._holder,
            "token": self._token,
            "seconds": LEASE_SECONDS,
            "renewals": self._renewals,
        }
        condition = {"IfMatch": replacing} if replacing else {"IfNoneMatch": "*"}
        try:
            with s3_errors("write", str(self._file)):
                self._etag = client().put_object(
                    Bucket=self._file.bucket, Key=self._file.key, Body=json.dumps(note).encode(), **condition
                )["ETag"]
        except (ChangedError, FileNotFoundError):
            # boto3 resends a write whose answer was lost, which then conflicts with its own first copy.
            seen = self._read()
            return seen is not None and seen.token == self._token and self._write(seen.etag)
        return True

    def _read(self) -> _LeaseState | None:
        try:
            with s3_errors("read", str(self._file)):
                answer = client().get_object(Bucket=self._file.bucket, Key=self._file.key)
                text = answer["Body"].read()
        except FileNotFoundError:
            return None
        note: dict[str, Any] = {"token": "", "holder": "unknown", "seconds": LEASE_SECONDS}
        with suppress(ValueError, TypeError):
            note |= json.loads(text)
        now = parsedate_to_datetime(answer["ResponseMetadata"]["HTTPHeaders"]["date"])
        age = (now - answer["LastModified"]).total_seconds()
        seconds_left = note["seconds"] + 1 - age  # S3 rounds its times down to a second.
        return _LeaseState(answer["ETag"], note["token"], note["holder"], seconds_left)
