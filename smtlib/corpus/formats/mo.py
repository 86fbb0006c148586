"""Reads a corpus from gettext's compiled MO files. A row's line number is its message's number.

Babel's `read_mo` is not used. It is slower, holds the whole catalogue in memory, fails on a header that is
not UTF-8, does not count the messages that depend on the system, and sets no limit on expansion.
"""

import mmap
import struct
from collections.abc import Iterator

from smtlib.corpus.formats.catalogues import Message, catalogue_rows, declared_charset
from smtlib.corpus.formats.source_file import Row, SourceFile
from smtlib.corpus.reading.language_labels import Languages
from smtlib.storage.archives import check_expansion, damaged

BYTE_ORDERS = {b"\xde\x12\x04\x95": "<", b"\x95\x04\x12\xde": ">"}


def read(file: SourceFile, languages: Languages) -> Iterator[Row]:
    return catalogue_rows(file, _messages(file), languages)


def _messages(file: SourceFile) -> Iterator[Message]:
    try:
        if (order := BYTE_ORDERS.get(file.head[:4])) is None:
            raise ValueError("it does not start as an MO file does")
        with file.seekable() as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
            revision, count, *tables = struct.unpack_from(f"{order}4I", data, 4)
            charset, total = "utf-8", 0
            for number in range(count):
                original, translation = (_string(data, order, table + 8 * number) for table in tables)
                total += len(original) + len(translation)
                check_expansion(file.name, len(data), total)  # Messages may share their bytes.
                if not original:
                    declared = declared_charset(translation.decode("latin-1"))
                    charset = "utf-8" if declared.upper() in ("", "CHARSET", "ASCII") else declared
                context, marked, text = original.decode(charset).rpartition("\x04")
                singular, has_plural, plural = text.partition("\0")
                forms = translation.decode(charset, "strict" if original else "replace").split("\0")
                yield Message(
                    number + 1, context if marked else None, singular, plural if has_plural else None, forms
                )
            for number in range(
                min(struct.unpack_from(f"{order}I", data, 36)[0], len(data)) if revision & 0xFFFF else 0
            ):
                file.leave_out(count + number + 1, "with placeholders that depend on the system")
    except (struct.error, ValueError, LookupError) as error:
        raise damaged(file.name, error) from None


def _string(data: mmap.mmap, order: str, position: int) -> bytes:
    size, start = struct.unpack_from(f"{order}2I", data, position)
    if start + size > len(data):
        raise ValueError("a message lies beyond its end")
    return data[start : start + size]
