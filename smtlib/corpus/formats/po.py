"""Parses gettext's PO files, and reads a corpus from them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from smtlib.corpus.formats.catalogues import Message, catalogue_rows, declared_charset
from smtlib.corpus.formats.source_file import Row, SourceFile
from smtlib.corpus.reading.language_labels import Languages
from smtlib.corpus.reading.lines import LONGEST_ENTRY, too_long

ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "a": "\a", "b": "\b", "f": "\f", "v": "\v", '"': '"', "\\": "\\"}
_STRING = r'"((?:[^"\\]++|\\.)*+)"'
_statement = re.compile(
    rf"(msgctxt|msgid|msgid_plural|msgstr(?:\[\d+\])?)?\s*((?:{_STRING}\s*)*+)(?:#.*)?"
).fullmatch
_escape = re.compile(r"((?:\\[0-7]{1,3}|\\x[\da-fA-F]{1,2})+)|\\(.)")
_REMEDY = "Mend that entry; `msgfmt -c` finds such faults."


@dataclass
class Entry(Message):
    """A message with the numbers of its lines, which are 0 for those that it lacks."""

    comments_line: int = 0  # The first that is not a translator's comment.
    flags_line: int = 0
    previous_line: int = 0  # The first of its `#|` lines.
    translation_line: int = 0
    last_line: int = 0


def read(file: SourceFile, languages: Languages) -> Iterator[Row]:
    return catalogue_rows(file, entries(file, file.lines(charset_of(file))), languages)


def charset_of(file: SourceFile) -> str:
    """The encoding that the file's header declares, or ""."""
    return declared_charset(file.head.decode("latin-1"))


def entries(file: SourceFile, lines: Iterable[str]) -> Iterator[Entry]:
    """Parses the lines of a PO file into its entries. Obsolete entries (`#~`) are skipped."""
    entry, size = Entry(0), 0
    fields: list[tuple[str, list[str]]] = []
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line:
            continue
        if entry.translation_line and line.startswith(("#", "msgid", "msgctxt")):
            yield _finished(file, entry, fields)
            entry, fields, size = Entry(0), [], 0
        if line.startswith("#~"):
            entry = entry if fields else Entry(0)
        elif line.startswith("#"):
            _add_comment(entry, number, line)
        elif (statement := _statement(line)) and (statement[1] or fields):
            if statement[1]:
                fields.append((statement[1], []))
            fields[-1][1].extend(re.findall(_STRING, statement[2]))
            entry.line, entry.last_line = entry.line or number, number
            if line.startswith("msgstr"):
                entry.translation_line = entry.translation_line or number
            if (size := size + len(line)) > LONGEST_ENTRY:
                raise too_long(file.name, entry.line, "the entry")
        else:
            raise file.error(number, f"`{line[:60]}` is no keyword with a string in double quotes.", _REMEDY)
    if fields:
        yield _finished(file, entry, fields)


def _add_comment(entry: Entry, number: int, line: str) -> None:
    if line.startswith(("#.", "#:", "#,", "#|")):
        entry.comments_line = entry.comments_line or number
    if line.startswith("#,"):
        entry.flags += line[2:].replace(",", " ").split()
        entry.flags_line = number
    if line.startswith("#|"):
        entry.previous_line = entry.previous_line or number


def _finished(file: SourceFile, entry: Entry, fields: list[tuple[str, list[str]]]) -> Entry:
    keywords = " ".join(keyword for keyword, _ in fields)
    if not re.fullmatch(r"(msgctxt )?msgid( msgstr| msgid_plural( msgstr\[\d+\])+)", keywords):
        raise file.error(entry.line, f"`{keywords[:100]}` do not make an entry.", _REMEDY)
    texts = [
        (keyword, "".join(_escape.sub(_unescaped, each) for each in pieces)) for keyword, pieces in fields
    ]
    named = dict(texts)
    entry.context, entry.singular, entry.plural = (
        named.get("msgctxt"),
        named["msgid"],
        named.get("msgid_plural"),
    )
    entry.translations = [text for keyword, text in texts if keyword.startswith("msgstr")]
    return entry


def _unescaped(escape: re.Match[str]) -> str:
    if escape[2]:
        return ESCAPES.get(escape[2], escape[0])
    data = bytes(
        int(code[1:], 16) if code[0] == "x" else int(code, 8) % 256 for code in escape[1].split("\\")[1:]
    )
    try:
        return data.decode()
    except UnicodeError:
        return data.decode("latin-1")
