"""Reads a corpus from CSV, separated by commas, semicolons or tabs."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from smtlib.corpus.formats.source_file import Row, SourceFile
from smtlib.corpus.formats.tables import (
    HEADER_ROWS,
    find_header,
    under_header,
    with_top,
    without_error_texts,
    without_header,
)
from smtlib.corpus.reading.csv_rows import Cells, csv_rows, take_declared_separator
from smtlib.corpus.reading.language_labels import Languages, OtherLanguages
from smtlib.errors import InputError

_SAMPLED_LINES = 200


def read(file: SourceFile, languages: Languages) -> Iterator[Row]:
    return rows_of(file, _lines(file), languages)


def has_header(file: SourceFile, top: list[str], languages: Languages) -> bool:
    """Whether the first lines have a header when they are split at semicolons or commas."""
    return any(_separator_score(file, top, separator, languages)[0] for separator in ";,")


def rows_of(file: SourceFile, lines: Iterator[str], languages: Languages) -> Iterator[Row]:
    """Reads lines of CSV as a corpus, with the separator that is declared or that fits them best."""
    sample = list(islice(lines, _SAMPLED_LINES))
    separator = take_declared_separator(sample) or max(
        "\t;,", key=lambda each: _separator_score(file, sample, each, languages)
    )
    top, rows = with_top(file.csv_rows(chain(sample, lines), separator))
    if header := find_header(top, languages, file.name):
        return without_error_texts(file, under_header(file, languages, header, rows))
    return without_error_texts(file, without_header(file, languages, rows))


def _lines(file: SourceFile) -> Iterator[str]:
    """The file's lines. An old Mac ends rows with carriage returns, but keeps line feeds inside cells."""
    unquoted = re.sub(r'"[^"]*(?:"|$)', "", file.opening)
    if "\n" in unquoted or "\r" not in unquoted:
        return file.lines()
    return (line for lines in file.lines() for line in lines.split("\r"))


def _separator_score(
    file: SourceFile, sample: list[str], separator: str, languages: Languages
) -> tuple[bool, int, int]:
    """How well a separator fits: whether it gives a header, the rows of two cells, and of two or more."""
    rows: list[Cells] = []
    with suppress(InputError):  # The sample may end inside a cell.
        rows.extend(csv_rows(file.name, sample, separator))
    try:
        is_headed = find_header(rows[:HEADER_ROWS], languages, file.name) is not None
    except OtherLanguages:
        is_headed = True
    return is_headed, sum(len(cells) == 2 for _, cells in rows), sum(len(cells) > 1 for _, cells in rows)
