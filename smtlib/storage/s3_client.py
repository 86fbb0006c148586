"""The S3 client: its retries, reading objects by ranges, and turning its failures into messages for users.

Credentials stay inside boto3. No message quotes a server's own words, which may repeat a key's id.
"""

import errno
import io
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from threading import Lock
from typing import Any
from urllib.parse import urlsplit

import boto3
from botocore import exceptions as faults
from botocore.config import Config
from urllib3.exceptions import HTTPError

from smtlib.errors import ChangedError, InputError, RunError

RANGE_BYTES = 8 << 20
_ATTEMPTS = 8
_BROKEN_BODY = (faults.HTTPClientError, faults.IncompleteReadError, HTTPError)
_REFUSALS = {"ExpiredToken", "InvalidToken", "TokenRefreshRequired"}  # These come as 400, not 403.
_CREDENTIALS = "Check the AWS credentials, on the executors too, and the bucket's policy."
_making_client = Lock()


def client() -> Any:
    """This process's boto3 client. A new one is made after a fork, or when an AWS_ variable changes."""
    settings = tuple(item for item in os.environ.items() if item[0].startswith("AWS_"))
    with _making_client:
        return _client(os.getpid(), settings)


@lru_cache(maxsize=1)
def _client(*_: object) -> Any:
    """Makes a client that retries after throttling, a server's error or a failed connection.

    The arguments only serve as the cache's key.
    """
    attempts: Any = {} if "AWS_MAX_ATTEMPTS" in os.environ else {"total_max_attempts": _ATTEMPTS}
    retries = {"mode": os.environ.get("AWS_RETRY_MODE", "standard"), **attempts}
    try:
        return boto3.Session().client(
            "s3", config=Config(retries=retries, max_pool_connections=64, connect_timeout=10)
        )
    except ValueError:
        raise InputError(
            "the address of S3 is not a URL.", "Set AWS_ENDPOINT_URL as in `https://host:port`, or unset it."
        ) from None


@contextmanager
def s3_errors(action: str, url: str) -> Iterator[None]:
    """Turns boto3's exceptions into errors that say "cannot `action` `url`", with the cause and a remedy."""
    cannot = f"cannot {action} {url}"
    try:
        yield
    except faults.ClientError as error:
        code = error.response.get("Error", {}).get("Code", "")
        status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode")
        if code == "NoSuchBucket":
            raise InputError(
                f"{cannot}: the bucket `{url.split('/')[2]}` does not exist.", "Check its name, or create it."
            ) from None
        if code in ("NoSuchKey", "404"):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), url) from None
        if status in (401, 403) or code in _REFUSALS or code == "AccessDenied":
            raise InputError(f"{cannot}: access is refused ({code}).", _CREDENTIALS) from None
        if status == 412 or code == "ConditionalRequestConflict":
            raise ChangedError(f"{cannot}: it was changed meanwhile.", "Run the command again.") from None
        raise RunError(f"{cannot}: S3 answers {code or status}.", "Run the command again later.") from None
    except (faults.NoCredentialsError, faults.PartialCredentialsError, faults.CredentialRetrievalError):
        raise InputError(
            f"{cannot}: no AWS credentials were found.",
            "Provide them as for the AWS command line, on the executors too.",
        ) from None
    except (faults.ConnectionError, *_BROKEN_BODY) as error:
        host = urlsplit(client().meta.endpoint_url).hostname
        raise RunError(
            f"{cannot}: the connection to {host} keeps failing ({type(error).__name__}).",
            "Check the network and AWS_ENDPOINT_URL, and run the command again.",
        ) from None
    except faults.BotoCoreError as error:
        raise InputError(f"{cannot}: {str(error).splitlines()[0]}", "Check the AWS settings.") from None


class ObjectReader(io.RawIOBase):
    """A seekable stream over an S3 object, fetched a range at a time.

    All ranges come from one version of the object. A range whose download breaks off is requested again.
    """

    def __init__(self, bucket: str, key: str, etag: str | None = None) -> None:
        self._bucket, self._key, self._etag = bucket, key, etag
        self._position = self._start = self._size = 0
        self._held = memoryview(b"")
        self._fetch()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._size:
            return 0
        if not 0 <= self._position - self._start < len(self._held):
            self._fetch()
        piece = self._held[self._position - self._start :][: len(buffer)]
        buffer[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)

    def _fetch(self) -> None:
        with s3_errors("read", f"s3://{self._bucket}/{self._key}"):
            for attempt in range(1, _ATTEMPTS + 1):
                if (answer := self._request_range()) is None:
                    return
                try:
                    self._start, self._held = self._position, memoryview(answer["Body"].read())
                    return
                except _BROKEN_BODY:
                    if attempt == _ATTEMPTS:
                        raise
                    time.sleep(0.05 * 2**attempt)

    def _request_range(self) -> Any:
        wanted = f"bytes={self._position}-{self._position + RANGE_BYTES - 1}"
        version = {"IfMatch": self._etag} if self._etag else {}
        try:
            answer = client().get_object(Bucket=self._bucket, Key=self._key, Range=wanted, **version)
        except faults.ClientError as error:
            if error.response["Error"]["Code"] == "InvalidRange" and not self._position:
                return None  # An empty object has no first byte.
            raise
        self._etag = answer["ETag"]
        self._size = int(str(answer.get("ContentRange", answer["ContentLength"])).rpartition("/")[2])
        return answer
