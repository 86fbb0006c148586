"""`DocumentFile`: a document's content, which is held in memory and so has a limit on its size."""

import re
from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.reading.encodings import Decoded
from smtlib.errors import InputError
from smtlib.storage.archives import ZIP_SIGNATURE
from smtlib.storage.compression import Readable, input_name, read_chunks

LARGEST_DOCUMENT = 200_000_000  # Bytes, unpacked.
_CHUNK_BYTES = 1 << 18


class TooLarge(InputError):
    """A document is over the limit on its size."""


class WholeText(NamedTuple):
    """A file's decoded content."""

    text: str  # With its byte-order mark, if it has one.
    encoding: str


class DocumentFile(SourceFile):
    """A file that has been read whole, from storage or from a request to the service."""

    def __init__(self, content: bytes, name: str, most_bytes: int = LARGEST_DOCUMENT) -> None:
        self.file, self.content, self._most_bytes = None, content, most_bytes
        self._start(
            name, (content[n : n + _CHUNK_BYTES] for n in range(0, len(content), _CHUNK_BYTES)), is_named=True
        )

    @classmethod
    def read(cls, file: Readable, most_bytes: int = LARGEST_DOCUMENT) -> "DocumentFile":
        """Reads a file, or standard input for None, and stops as soon as it is too large."""
        content, name = bytearray(), input_name(file)
        for chunk in read_chunks(file, may_be_zip=True):
            content += chunk
            _require_size(name, len(content), most_bytes)
        return cls(bytes(content), name, most_bytes)

    def require_unpacked_size(self, size: int) -> None:
        """Holds the members of a zip archive, taken together, to the same limit."""
        _require_size(self.name, size, self._most_bytes)

    def whole_text(self, declared: str = "") -> WholeText:
        """All of the text, and its encoding. `declared` is the encoding that the file itself names."""
        if self.content.startswith((ZIP_SIGNATURE, b"%PDF-")):
            raise InputError(
                f"{self.name} is not text, but a zip archive, an Office file or a PDF.",
                "Check the file and its suffix.",
            )
        decoded = Decoded(self.chunks(), self.name, declared)
        return WholeText("".join(decoded), decoded.encoding)


class TextInMemory(DocumentFile):
    """A string in the place of a file, such as the text of a request to the service."""

    def __init__(self, text: str, name: str = "the text") -> None:
        super().__init__(text.encode(), name)

    def whole_text(self, declared: str = "") -> WholeText:
        """The string as it was given. It is decoded already, whatever encoding it declares."""
        return WholeText(self.content.decode(), "utf-8")


def line_finder(text: str) -> Callable[[int], int]:
    """Returns a function from a position in a text to the number of its line."""
    starts = [0, *(found.end() for found in re.finditer(r"\r\n?|\n", text))]
    return lambda position: bisect_right(starts, position)


def _require_size(name: str, size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise TooLarge(
            f"{name} has more than {most_bytes:,} bytes when unpacked, which is the limit for a document.",
            "Split it into smaller files.",
        )
