"""Reads a corpus from an Excel workbook. A row's line number is its number in its sheet."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from typing import Any

from smtlib.corpus.formats.columns import named_by_language
from smtlib.corpus.formats.source_file import Row, SourceFile
from smtlib.corpus.formats.tables import ERROR_CELL, find_header, under_header, with_top, without_header
from smtlib.corpus.reading.csv_rows import Cells
from smtlib.corpus.reading.language_labels import Languages, OtherLanguages, names_language
from smtlib.errors import InputError
from smtlib.storage.archives import check_zip_expansion

LAST_ROW = 1 << 20
MOST_HELD_BYTES = 400_000_000  # Unpacked. A full sheet of long sentence pairs has about 300 MB of strings.

_is_never_held = re.compile(r"xl/(?:worksheets|media|embeddings|pivotCache|drawings)/|xl/calcChain").match

Sheets = dict[str, tuple[list[Cells], Iterator[Cells]]]  # By title: the first rows, and all the rows.


def read(file: SourceFile, languages: Languages) -> Iterator[Row]:
    """Reads each sheet with a header for these languages, or the only sheet if it has just two columns."""
    with filled_sheets(file) as sheets:
        for row in _rows(file, sheets, languages):
            if ERROR_CELL in row.texts:
                file.leave_out(row.line, "a spreadsheet's error")
            else:
                yield row


@contextmanager
def filled_sheets(file: SourceFile) -> Iterator[Sheets]:
    """Opens a workbook, and gives the sheets that hold anything."""
    import openpyxl

    with file.seekable() as stream:
        with _workbook_errors(file):
            _check_size(zipfile.ZipFile(stream), file.name)
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: with_top(_cells(file, sheet)) for sheet in book.worksheets}
        yield {title: each for title, each in sheets.items() if any(any(cells) for _, cells in each[0])}


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    """Refuses a workbook whose shared strings and styles, which are held whole, would fill the memory."""
    check_zip_expansion(archive, name)
    held = sum(each.file_size for each in archive.infolist() if not _is_never_held(each.filename))
    if held > MOST_HELD_BYTES:
        raise InputError(
            f"{name} has {held / 1e6:,.0f} MB of shared strings and styles, "
            f"and the limit is {MOST_HELD_BYTES / 1e6:,.0f} MB.",
            "Save it as CSV, which may have any size, or split it into several workbooks.",
        )


def _rows(file: SourceFile, sheets: Sheets, languages: Languages) -> Iterator[Row]:
    faults = []
    for title, (top, rows) in sheets.items():
        where = f"{file.name}, sheet `{title}`,"
        try:
            header = find_header(top, languages, where)
            if header and not header.columns.by_language and is_for_another(title, languages):
                raise OtherLanguages.of(where, languages, [title])
            if header:
                yield from under_header(file, languages, header, rows, are_cells_sure=True)
            elif len(sheets) == 1:
                yield from without_header(file, languages, without_margin(top, rows))
            else:
                raise OtherLanguages.of(where, languages, max((cells for _, cells in top), key=len))
        except OtherLanguages as fault:
            file.notes.append(f"sheet `{title}` is left out, as no header there names the languages")
            faults.append(fault)
    if faults and len(faults) == len(sheets):
        raise faults[0]


def is_for_another(title: str, languages: Languages) -> bool:
    """Whether a sheet's title is another language, as when each has a sheet of `Source` and `Target`."""
    named = all(languages) and named_by_language([title], languages)
    return bool(named) and not any(names_language(title, each, languages) for each in languages)


def without_margin(top: list[Cells], rows: Iterator[Cells]) -> Iterator[Cells]:
    """Drops the empty columns to the left of a table."""
    margin = min(n for _, cells in top for n, cell in enumerate(cells) if cell)
    margin = max(min(margin, max(len(cells) for _, cells in top) - 2), 0)
    return (
        (line, cells if any(cells[:margin]) else [*cells, "", ""][margin:] if margin else cells)
        for line, cells in rows
    )


def _cells(file: SourceFile, sheet: Any) -> Iterator[Cells]:
    from openpyxl.utils.escape import unescape

    sheet.reset_dimensions()  # Some programs write wrong ones, which would cut the sheet short.
    rows, width = sheet.iter_rows(), 0
    for number in range(1, LAST_ROW + 1):
        with _workbook_errors(file):
            values = next(rows, None)
        if values is None:
            return
        cells = [
            unescape(each.value) if each.data_type == "s" and each.value else _cell_text(each)
            for each in values
        ]
        width = max(width, len(cells))  # A row ends at its last cell with a value.
        yield number, cells + [""] * (min(width, 2) - len(cells))
    if next(rows, None) is not None:
        raise InputError(f"{file.name} has more rows than a sheet can.", "Save it as CSV.")


def _cell_text(cell: Any) -> str:
    if cell.data_type == "e":
        return ERROR_CELL
    value = cell.value
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else str(value).upper() if isinstance(value, bool) else str(value)


@contextmanager
def _workbook_errors(file: SourceFile) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles that it does not keep.
            yield
    except InputError:
        raise
    except Exception as error:  # The library lets through whatever its parsers raise.
        raise InputError(
            f"{file.name} cannot be read as a workbook ({str(error).partition(chr(10))[0]}).",
            "Save it again as XLSX with no password, or as CSV.",
        ) from None
