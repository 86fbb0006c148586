"""Reads a glossary: a table of terms and their translations, with or without a header."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from smtlib.corpus.reading.csv_rows import Cells, commonest_separator, csv_rows, take_declared_separator
from smtlib.corpus.reading.language_labels import names_language, role_of
from smtlib.corpus.reading.lines import read_lines
from smtlib.errors import InputError
from smtlib.storage.location import Location
from smtlib.text.terms import Terms, Words, term_key
from smtlib.text.tokenizer import Tokenizer

log = logging.getLogger(__name__)

_MOST_TITLE_ROWS = 4
_other_separator = re.compile(r"[\t;|→]|=>?|->|,(?=\S)(?!\d)").search
_REMEDY = "Give a term and its translation on each line, or a term alone to leave it as it is."


def terms_of(glossary: Mapping[str, str | None], tokenizer: Tokenizer) -> Terms:
    """Makes a glossary of a mapping. A term with None, or with no translation, is left as it is."""
    entries = ((f"the glossary, `{term}`", term, translation or "") for term, translation in glossary.items())
    return _terms(entries, tokenizer)


def read_glossary(file: Location, tokenizer: Tokenizer, target_language: str) -> Terms:
    """Reads a glossary from a CSV or TSV file. `tokenizer` is that of the source language."""
    rows = list(_rows(file))
    source, target, width = 0, 1, 2
    # A title may stand above a header, and a list of terms alone may have a header too.
    first = next((n for n, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]) if len(cells) > 1), 0)
    if rows and len(rows[first][1]) == 1 and role_of(rows[0][1][0]) == 0:
        log.info("%s: terms are under `%s`", file, rows.pop(0)[1][0])
    elif rows and (columns := _header(rows[first][1], tokenizer.language, target_language)):
        for line, (title,) in rows[:first]:
            log.warning("%s, line %d: `%s` is above the header, so it is no term", file, line, title)
        header, rows = rows[first][1], rows[first + 1 :]
        (source, target), width = columns, len(header)
        log.info(
            "%s: terms are under `%s`, and translations under `%s`", file, header[source], header[target]
        )

    def entries() -> Iterator[tuple[str, str, str]]:
        for line, cells in rows:
            if len(cells) > width:
                raise InputError(
                    f"{file}, line {line:,}: it has {len(cells)} cells, where {width} are expected.",
                    "Put a cell that holds the separator in double quotes; or, if there are further columns, "
                    "add a header that names two of them `source` and `target`.",
                )
            cells += [""] * width
            yield f"{file}, line {line:,}", cells[source], cells[target]

    return _terms(entries(), tokenizer)


def _terms(entries: Iterable[tuple[str, str, str]], tokenizer: Tokenizer) -> Terms:
    translations: dict[Words, str] = {}
    for where, term, text in entries:
        key, translation = term_key(term, tokenizer), " ".join(filter(None, re.split(r"[ \t\r\n]", text)))
        if not key:
            raise InputError(f"{where}: the term is missing.", _REMEDY)
        translation = "" if translation == term else translation
        if translations.setdefault(key, translation) != translation:
            earlier = translations[key] or term
            raise InputError(
                f"{where}: `{term}` is already translated as `{earlier}`.", "Keep one of the two."
            )
    return Terms.of(translations)


def _rows(file: Location) -> Iterator[Cells]:
    """The rows that hold anything, without empty cells at their ends."""
    lines = list(read_lines(file))
    separator = take_declared_separator(lines) or commonest_separator(file.name, lines)
    for line, row in csv_rows(str(file), lines, separator):
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if len(row) == 1 and '"' not in lines[line - 1] and (other := _other_separator(row[0].strip())):
            raise InputError(
                f"{file}, line {line:,}: it has {other[0]!r}, but cells are separated by {separator!r}.",
                f"Put {separator!r} before the translation, or double quotes around a term that stays.",
            )
        if cells:
            yield line, cells


def _header(cells: Sequence[str], *languages: str) -> tuple[int, int] | None:
    """The columns of the terms and of their translations, if this row names both."""
    sources, targets = (
        [
            n
            for n, cell in enumerate(cells)
            if role_of(cell) == side or names_language(cell, language, languages)
        ]
        for side, language in enumerate(languages)
    )
    return next(((source, target) for source in sources for target in targets if source != target), None)
