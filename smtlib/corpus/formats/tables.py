"""Finds the header of a table (CSV, TSV or a sheet), and turns the rows under it into sentence pairs."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from smtlib.corpus.formats.columns import Columns, columns_of, named_by_language
from smtlib.corpus.formats.source_file import Row, SourceFile, row_of
from smtlib.corpus.reading.csv_rows import Cells
from smtlib.corpus.reading.language_labels import Languages, OtherLanguages, listed, tag_of
from smtlib.errors import InputError

HEADER_ROWS = 20  # The header is sought in this many rows from the top.


class Header(NamedTuple):
    rows_above: int
    columns: Columns


def find_header(top: Sequence[Cells], languages: Languages, where: str) -> Header | None:
    """Finds the row that names the text's columns, or returns None. Title rows may stand above it.

    Amid other pairs, `Deutsch` and `English` in that order are taken for a pair, not for a header.
    """
    widest, after_gap = 0, False
    for number, (_, cells) in enumerate(top):
        labels = tuple(cell.strip() for cell in cells)
        filled = sum(map(bool, labels))
        if filled >= 2 and _may_be_header(labels, languages):
            columns = columns_of(labels, languages, where)
            if columns and (
                filled > widest or after_gap or (columns.by_language and columns.texts != (0, 1))
            ):
                return Header(number, columns)
            if filled > widest and not columns and len(named_by_language(labels, languages)) >= 2:
                raise OtherLanguages.of(where, languages, labels)
        widest, after_gap = max(widest, filled), not filled
    return None


def with_top(rows: Iterator[Cells]) -> tuple[list[Cells], Iterator[Cells]]:
    """Returns the first `HEADER_ROWS` rows, and an iterator over all the rows, those included."""
    top = list(islice(rows, HEADER_ROWS))
    return top, chain(top, rows)


def under_header(
    file: SourceFile,
    languages: Languages,
    header: Header,
    rows: Iterator[Cells],
    are_cells_sure: bool = False,
) -> Iterator[Row]:
    """Yields the rows under a header.

    A row with more cells than the header is an error, as a separator in its text was not quoted. A workbook
    has no separators, and says so with `are_cells_sure`.
    """
    for line, cells in islice(rows, header.rows_above):
        if any(map(str.strip, cells)):
            file.leave_out(line, "above the header")
    next(rows)
    header.columns.note_in(file)
    width = len(header.columns.labels)
    for line, cells in rows:
        if not are_cells_sure and any(map(str.strip, cells[width:])):
            raise file.error(
                line,
                f"it has {len(cells)} cells, but the header has {width}.",
                "Put a cell that holds the separator in double quotes.",
            )
        if (row := header.columns.row(file, line, cells, languages)) and any(row.texts):
            yield row


def without_header(file: SourceFile, languages: Languages, rows: Iterator[Cells]) -> Iterator[Row]:
    """Yields the rows of a table with no header, which must have just two columns: source and target."""
    file.notes.append("it has no header that names the languages, so its first column is the source")
    file.names_its_languages, is_first = False, True
    for line, cells in rows:
        if not any(map(str.strip, cells)):
            continue
        if len(cells) < 2 or any(map(str.strip, cells[2:])) or len(languages) != 2:
            raise no_header(file, line, cells, is_first)
        is_first = False
        yield row_of(line, cells, (0, 1))


def no_header(file: SourceFile, line: int, cells: Sequence[str], is_first: bool) -> InputError:
    """The error for a row that could only be understood with a header."""
    return (OtherLanguages if is_first else InputError)(
        f"{file.name}, line {line:,}: it has {len(cells)} cell{'s' * (len(cells) > 1)} "
        f"({listed(cells)}), and no header names the languages.",
        "Head the columns with their languages, as in `de` and `en`; or give just two, and put a cell that "
        "holds the separator in double quotes.",
    )


def _may_be_header(labels: tuple[str, ...], languages: Languages) -> bool:
    """Rules out a title such as `Source:` before a language, and a pair such as `Englisch`, `English`."""
    if labels[0].endswith(":") and not labels[1].endswith(":"):
        return False
    first, second = (tag_of(label, languages) for label in labels[:2])
    return len(labels) > 2 or first is None or first != second
