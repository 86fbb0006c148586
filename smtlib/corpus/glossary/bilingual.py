"""Reads a glossary from a file of translated pairs: TMX, PO, XLIFF, or another format of a corpus.

PO and XLIFF may carry Weblate's flags: `forbidden` on a translation, and `read-only` on a term that stays.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from smtlib.corpus.formats import po, reader_of, xliff
from smtlib.corpus.formats.catalogues import catalogue_rows
from smtlib.corpus.formats.source_file import Row, SourceFile
from smtlib.corpus.formats.xml import plain_text, xml_text
from smtlib.corpus.glossary.entries import Entry, other_languages
from smtlib.corpus.reading.language_labels import Languages, OtherLanguages


def read_corpus(file: SourceFile, languages: Languages) -> Iterator[Entry]:
    with _in_languages(file, languages):
        for row in reader_of(file)(file, languages):
            yield from _entries(file, row, (), "")


def read_po(file: SourceFile, languages: Languages) -> Iterator[Entry]:
    messages = {each.line: each for each in po.entries(file, file.lines(po.charset_of(file)))}
    for message in messages.values():
        if "read-only" in message.flags:
            message.translations = [message.singular]
    with _in_languages(file, languages):
        for row in catalogue_rows(file, iter(messages.values()), languages):
            message = messages[row.line]
            yield from _entries(file, row, message.flags, message.singular, message.plural or "")


def read_xliff(file: SourceFile, languages: Languages) -> Iterator[Entry]:
    current: list[xliff.Unit] = []

    def units() -> Iterator[xliff.Unit]:
        for unit in xliff.units(file, xml_text(file)):
            current[:] = [unit]
            yield unit._replace(target=unit.source) if "read-only" in _flags(unit) else unit

    with _in_languages(file, languages):
        for row in xliff.rows_of(file, units(), languages):
            yield from _entries(file, row, _flags(current[0]), plain_text(current[0].source))


def _flags(unit: xliff.Unit) -> list[str]:
    flags = unit.element.inherited("weblate-flags").replace(",", " ").split()
    return flags + ["read-only"] * (unit.element.inherited("translate") == "no")


def _entries(file: SourceFile, row: Row, flags: Collection[str], *originals: str) -> Iterator[Entry]:
    """The entry of a pair. `originals` are the texts on the side that the file itself translates from."""
    term, translation = row.texts
    is_forbidden = "forbidden" in flags
    if is_forbidden and term.split() not in [each.split() for each in originals]:
        file.leave_out(row.line, "forbidden in the other direction")
    else:
        yield Entry(f"{file.name}, line {row.line:,}", term, translation, is_forbidden, is_optional=True)


@contextmanager
def _in_languages(file: SourceFile, languages: Languages) -> Iterator[None]:
    """Rewords a corpus's error about its languages, since a glossary's are the model's and not a choice."""
    try:
        yield
    except OtherLanguages as error:
        raise other_languages(file.name, error.labels, languages) if error.labels else error from None
