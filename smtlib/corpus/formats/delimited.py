"""CSV, with commas, semicolons or tabs."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from smtlib.corpus.formats.source_file import Row, SourceFile
from smtlib.corpus.formats.tables import (
    HEADER_ROWS,
    Cells,
    find_header,
    under_header,
    with_top,
    without_header,
)
from smtlib.corpus.reading.language_labels import Languages, OtherLanguages
from smtlib.corpus.reading.lines import LONGEST_ENTRY, too_long
from smtlib.errors import InputError

_SAMPLED_LINES = 200
_declared_separator = re.compile(r'"?sep=(.)"?').fullmatch  # As Excel reads it.


def read(file: SourceFile, languages: Languages) -> Iterator[Row]:
    return rows_of(file, _lines(file), languages)


def has_header(file: SourceFile, top: list[str], languages: Languages) -> bool:
    return any(_evidence(file, top, separator, languages)[0] for separator in ";,")


def rows_of(file: SourceFile, lines: Iterator[str], languages: Languages) -> Iterator[Row]:
    sample = list(islice(lines, _SAMPLED_LINES))
    if sample and (declared := _declared_separator(sample[0])):
        separator, sample[0] = declared[1], ""
    else:
        separator = max("\t;,", key=lambda each: _evidence(file, sample, each, languages))
    top, rows = with_top(quoted_cells(file, chain(sample, lines), separator))
    if header := find_header(top, languages, file.name):
        return under_header(file, languages, header, rows)
    return without_header(file, languages, rows)


def quoted_cells(file: SourceFile, lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Cells]:
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_ENTRY))
    ended = (line.replace("\r", " ") + "\n" for line in lines)
    reader, line = (
        csv.reader(ended, delimiter=separator, skipinitialspace=separator != " ", strict=True),
        first,
    )
    try:
        for cells in reader:
            yield line, cells
            line = first + reader.line_num
    except csv.Error as error:
        if "field limit" in str(error):
            raise too_long(file.name, line, "the cell, which may lack its closing quote,") from None
        raise file.error(
            line,
            f"its double quotes do not pair up ({error}).",
            'Put such a cell in double quotes, and double those inside it, as in `"5"" disk"`.',
        ) from None


def _lines(file: SourceFile) -> Iterator[str]:
    """An old Mac ends rows with carriage returns, but keeps line feeds inside cells."""
    unquoted = re.sub(r'"[^"]*(?:"|$)', "", file.opening)
    if "\n" in unquoted or "\r" not in unquoted:
        return file.lines()
    return (line for lines in file.lines() for line in lines.split("\r"))


def _evidence(
    file: SourceFile, sample: list[str], separator: str, languages: Languages
) -> tuple[bool, int, int]:
    """Whether it gives a header, and how many rows then have two cells, and several."""
    rows: list[Cells] = []
    with suppress(InputError):  # The sample may end inside a cell.
        rows.extend(quoted_cells(file, sample, separator))
    try:
        is_headed = find_header(rows[:HEADER_ROWS], languages, file.name) is not None
    except OtherLanguages:
        is_headed = True
    return is_headed, sum(len(cells) == 2 for _, cells in rows), sum(len(cells) > 1 for _, cells in rows)
