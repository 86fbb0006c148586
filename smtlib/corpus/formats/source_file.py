"""What every reader of a format is given, and what it gives back."""

import logging
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import IO, NamedTuple

from smtlib.corpus.reading.encodings import Decoded
from smtlib.corpus.reading.language_labels import Languages
from smtlib.corpus.reading.lines import line_batches
from smtlib.errors import InputError
from smtlib.storage.compression import ARCHIVE_SUFFIX, Readable, input_name, read_chunks
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

_HEAD_BYTES = 4096
_breaks = re.compile(r"(?<! ) *+[\t\r\n][ \t\r\n]*").sub


class Row(NamedTuple):
    line: int  # Where it starts in the file; in a format without lines, its number.
    texts: tuple[str, ...]  # One for each language.


class SourceFile:
    """A file that is read once, and what its reader has to say of it."""

    def __init__(self, file: Readable, is_named: bool = True) -> None:
        self.file, self.name = file, input_name(file)
        self.is_named = is_named  # Rather than found in a folder.
        self.names_its_languages = True  # Until its reader finds that it does not.
        self.suffix = suffix_of(self.name)
        self.notes: list[str] = []
        self._left_out: Counter[str] = Counter()
        self._first_left_out: dict[str, int] = {}
        self._chunks = read_chunks(file, may_be_zip=True)
        self.head = b""
        while len(self.head) < _HEAD_BYTES and (chunk := next(self._chunks, b"")):
            self.head += chunk

    @property
    def opening(self) -> str:
        """How it begins, good enough to find ASCII in whatever the encoding."""
        return (
            self.head[: 4 * _HEAD_BYTES]
            .replace(b"\0", b"")
            .decode("latin-1")
            .lstrip("\xef\xbb\xbf\xfe\xff \t\r\n")
        )

    def chunks(self) -> Iterator[bytes]:
        return chain([self.head], self._chunks)

    def text(self, declared: str = "") -> Decoded:
        return Decoded(self.chunks(), self.name, declared)

    def lines(self, declared: str = "") -> Iterator[str]:
        return chain.from_iterable(line_batches(self.text(declared), self.name))

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """What is compressed, or comes through a pipe, is put on disk first."""
        if isinstance(self.file, Location) and not self.file.is_stream():
            with self.file.local_file().open("rb") as stream:
                if stream.read(len(self.head)) == self.head:
                    stream.seek(0)
                    yield stream
                    return
        with tempfile.TemporaryFile() as copy:
            copy.writelines(self.chunks())
            copy.seek(0)
            yield copy

    def leave_out(self, line: int, reason: str) -> None:
        self._left_out[reason] += 1
        self._first_left_out.setdefault(reason, line)

    def report(self, verb: str = "left out") -> list[str]:
        """Logs it all, and returns the warnings."""
        for note in dict.fromkeys(self.notes):
            log.info("%s: %s", self.name, note)
        warnings = [
            f"{self.name}: {verb} {count:,} ({reason}), the first at line {self._first_left_out[reason]:,}"
            for reason, count in self._left_out.items()
        ]
        for warning in warnings:
            log.warning("%s", warning)
        return warnings

    def error(self, line: int, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.name}, line {line:,}: {cause}", remedy)


Reader = Callable[[SourceFile, Languages], Iterator[Row]]


def suffix_of(name: str) -> str:
    """In lower case, and before that of any compression."""
    stem, dot, suffix = ARCHIVE_SUFFIX.sub("", name.rpartition("/")[2]).lower().rpartition(".")
    return dot + suffix if stem else ""


def row_of(line: int, texts: Sequence[str], positions: Sequence[int | None]) -> Row:
    """The texts at those positions, each on one line."""
    return Row(line, tuple("" if n is None or n >= len(texts) else _one_line(texts[n]) for n in positions))


def has_pair(items: Sequence[object]) -> bool:
    """Whether two of some texts or positions are there."""
    return len(items) - items.count(None) - items.count("") >= 2


def _one_line(text: str) -> str:
    return (_breaks(" ", text) if "\n" in text or "\t" in text or "\r" in text else text).strip(" ")
