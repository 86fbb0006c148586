"""Reads and writes compressed files. The codec is chosen by content when reading, by suffix when writing."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any, BinaryIO, NamedTuple, TypeAlias

from smtlib.errors import InputError
from smtlib.storage.archives import ZIP_SIGNATURE, Member, check_expansion, damaged
from smtlib.storage.location import Location

Readable: TypeAlias = Location | Member | None  # None is standard input.
STANDARD_INPUT = "standard input"

_CHUNK_BYTES = 1 << 18
_TAR_SIGNATURES = (b"ustar\x0000", b"ustar  \x00")
_UNPACK = "Unpack it, and give the text files inside."


class _Codec(NamedTuple):
    signature: bytes
    reader: Callable[[Any], Any]
    writer: Callable[[Any], Any]


def _zstd(kind: str) -> Callable[[Any], Any]:
    def wrap(stream: Any) -> Any:
        import pyarrow

        return getattr(pyarrow, kind)(stream, "zstd")

    return wrap


_CODECS = {
    ".gz": _Codec(rb"\x1f\x8b", gzip.open, lambda stream: gzip.GzipFile("", "wb", 6, stream, mtime=0)),
    ".bz2": _Codec(rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open, partial(bz2.open, mode="wb")),
    ".xz": _Codec(rb"\xfd7zXZ\x00", lzma.open, partial(lzma.open, mode="wb")),
    ".zst": _Codec(
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
        _zstd("CompressedInputStream"),
        _zstd("CompressedOutputStream"),
    ),
}
ARCHIVE_SUFFIX = re.compile(rf"({'|'.join(map(re.escape, _CODECS))})$", re.IGNORECASE)


class _CountingReader(io.RawIOBase):
    """Counts the bytes that are read from a stream."""

    def __init__(self, stream: Any) -> None:
        self._stream, self.bytes_read = stream, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self.bytes_read += (size := self._stream.readinto1(buffer))
        return size


def input_name(file: Readable) -> str:
    """The name of a file, or of standard input for None, as messages give it."""
    return STANDARD_INPUT if file is None else str(file)


def read_chunks(file: Readable, may_be_zip: bool = False) -> Iterator[bytes]:
    """Yields the decompressed content of a file or of standard input, each piece as soon as it arrives."""
    name = input_name(file)
    with nullcontext(sys.stdin.buffer) if file is None else _open(file) as opened:
        stream: Any = opened
        try:
            head, packed = stream.peek(16), _CountingReader(stream)
            codec = next((codec for codec in _CODECS.values() if re.match(codec.signature, head)), None)
            if codec is None and name.lower().endswith(tuple(_CODECS)):
                raise InputError(
                    f"{name} is named like an archive but does not start like one.",
                    "Copy or download it again; if it is plain text, drop the suffix.",
                )
            if head.startswith(ZIP_SIGNATURE) and not may_be_zip:
                raise InputError(
                    f"{name} is a zip archive or a workbook.", "Unpack it, or give it as `--corpus`."
                )
            reader = stream if codec is None else codec.reader(io.BufferedReader(packed))
            read = reader.read1 if isinstance(reader, io.BufferedIOBase) else reader.read
            chunk, size = read(_CHUNK_BYTES), 0
            if chunk[257:265] in _TAR_SIGNATURES:
                raise InputError(f"{name} is a tar archive.", _UNPACK)
            while chunk:
                size += len(chunk)
                check_expansion(name, packed.bytes_read if codec else size, size)
                yield chunk
                chunk = read(_CHUNK_BYTES)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise damaged(name, error) from None


@contextmanager
def create_output(file: Location | None) -> Iterator[BinaryIO]:
    """Opens a file for writing, or standard output for None. The file appears only if no error is raised."""
    if file is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    require_output(file)
    codec = next((codec for suffix, codec in _CODECS.items() if file.name.lower().endswith(suffix)), None)
    with file.create() as plain, nullcontext(plain) if codec is None else codec.writer(plain) as stream:
        yield stream


def require_output(file: Location) -> None:
    """Raises an InputError unless the file can be written."""
    if file.is_folder():
        raise InputError(f"cannot write {file}: it is a folder.", "Name a file.")
    if not file.is_stream():
        file.require_writable()


def require_file(file: Location) -> None:
    """Raises an InputError if the file is missing or is a folder."""
    if not file.exists():
        raise InputError(f"{file} does not exist.", "Check the path.")
    if file.is_folder():
        raise InputError(f"{file} is a folder.", "Name a text file.")


def _open(file: Location | Member) -> AbstractContextManager[BinaryIO]:
    if isinstance(file, Member):
        return file.open()
    require_file(file)
    try:
        return file.open()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}.", "Check the file's permissions.") from None
