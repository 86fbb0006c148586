"""Reads a file as lines. Only a line feed ends a line, unless the file has none."""

from collections.abc import Iterable, Iterator
from itertools import chain

from smtlib.corpus.reading.encodings import Decoded
from smtlib.errors import InputError
from smtlib.storage.compression import Readable, input_name, read_chunks

LONGEST_ENTRY = 16_000_000  # Characters in a line, a cell, a message or a unit of XML.
_HEAD_CHARACTERS = 1 << 20


def read_lines(file: Readable) -> Iterator[str]:
    """The lines of a file, or of standard input for None."""
    return chain.from_iterable(read_batches(file))


def read_batches(file: Readable, most: int = 10_000) -> Iterator[list[str]]:
    """Yields lines in batches as they arrive, so that input from a pipe can be answered line by line."""
    for lines in line_batches(Decoded(read_chunks(file), input_name(file)), input_name(file)):
        for first in range(0, len(lines), most):
            yield lines[first : first + most]


def line_batches(text: Iterable[str], name: str) -> Iterator[list[str]]:
    """Splits pieces of text into lines, and yields those that each piece completes."""
    pieces, head = iter(text), ""
    for piece in pieces:
        head += piece
        if "\n" in piece or len(head) >= _HEAD_CHARACTERS:
            break
    ending, lines_read, unfinished = _line_ending(head), 0, ""
    for piece in chain([head], pieces):
        *lines, rest = piece.split(ending)
        if len(unfinished) + len(lines[0] if lines else rest) > LONGEST_ENTRY:
            raise too_long(name, lines_read + 1)
        if lines:
            lines[0], unfinished = unfinished + lines[0], ""
        unfinished += rest
        lines_read += len(lines)
        yield _trimmed(lines)
    if unfinished.removeprefix("\ufeff"):
        yield _trimmed([unfinished])


def too_long(name: str, line: int, what: str = "it") -> InputError:
    """The error for a line or an entry of more than `LONGEST_ENTRY` characters."""
    return InputError(
        f"{name}, line {line:,}: {what} has more than {LONGEST_ENTRY:,} characters, which is the limit.",
        "Check that this is the file you meant, and give it one sentence at a time.",
    )


def _trimmed(lines: list[str]) -> list[str]:
    """Removes carriage returns and byte-order marks. Joined files may have such a mark on any line."""
    return [line.removesuffix("\r").removeprefix("\ufeff") for line in lines]


def _line_ending(head: str) -> str:
    """A carriage return ends lines only in a file that has no line feeds, and more than a stray one."""
    return "\r" if "\n" not in head and (head.endswith("\r") or head.count("\r") > 1) else "\n"
