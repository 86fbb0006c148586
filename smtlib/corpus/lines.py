"""The one reader of text files. Only a line feed ends a line, and nothing is decoded by guesswork."""

import codecs
from collections.abc import Iterator
from itertools import chain

from smtlib.errors import InputError
from smtlib.storage.compression import input_name, read_chunks
from smtlib.storage.location import Location

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEAD_BYTES = 1 << 20


def read_lines(file: Location | None) -> Iterator[str]:
    """The lines of a file, or of standard input for None."""
    return chain.from_iterable(read_batches(file))


def read_batches(file: Location | None, most: int = 10_000) -> Iterator[list[str]]:
    """Lines in the batches in which they arrive, so that a pipe is answered line by line."""
    name, chunks = input_name(file), read_chunks(file)
    head = b""
    while b"\n" not in head and len(head) < _HEAD_BYTES and (chunk := next(chunks, b"")):
        head += chunk
    encoding = _encoding(head, name)
    ending = _line_ending(head.decode(encoding, "ignore"))
    decoder = codecs.getincrementaldecoder(encoding)()
    lines_read = 0
    unfinished: list[str] = []
    for chunk, final in chain([(head, False)], ((chunk, False) for chunk in chunks), [(b"", True)]):
        try:
            *lines, rest = decoder.decode(chunk, final).split(ending)
        except UnicodeDecodeError as error:
            line = lines_read + error.object[: error.start].decode(error.encoding, "ignore").count(ending) + 1
            raise InputError(
                f"{name}, line {line:,}: "
                f"byte 0x{error.object[error.start]:02x} is not valid {encoding.upper()}.",
                "Convert the text to UTF-8, for example with `iconv -f windows-1252 -t utf-8`.",
            ) from None
        if lines:
            lines[0] = "".join([*unfinished, lines[0]])
            unfinished.clear()
        unfinished.append(rest)
        if final and (last := "".join(unfinished)).removeprefix("\ufeff"):
            lines.append(last)
        lines_read += len(lines)
        for first in range(0, len(lines), most):
            # A byte-order mark also turns up further on, where files that had one were joined.
            yield [line.removesuffix("\r").removeprefix("\ufeff") for line in lines[first : first + most]]


def _encoding(head: bytes, name: str) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if head.count(0) > max(1, len(head) // 8):
        raise InputError(
            f"{name}, line 1: it is full of NUL bytes: binary, or UTF-16 with no byte-order mark.",
            "Convert it to UTF-8, for example with `iconv -f utf-16le -t utf-8`.",
        )
    return "utf-8"


def _line_ending(head: str) -> str:
    """A carriage return ends lines only in a file that has no line feeds, and more than a stray one."""
    return "\r" if "\n" not in head and (head.endswith("\r") or head.count("\r") > 1) else "\n"
