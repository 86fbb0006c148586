"""Writes a bilingual lexicon as one file: Parquet, an Excel workbook, CSV or tab-separated text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from smtlib.arrays.ragged import Ragged
from smtlib.corpus.bitext import Bitext
from smtlib.corpus.formats.source_file import suffix_of
from smtlib.corpus.formats.xlsx import LAST_ROW
from smtlib.corpus.reading.csv_rows import inert_cell
from smtlib.errors import InputError
from smtlib.model.files.words import lexicon_columns
from smtlib.phrases.lexicon import LinkCounts, count_links, merge_link_counts, word_totals
from smtlib.storage.compression import create_output
from smtlib.storage.location import Location
from smtlib.storage.parquet import joined_lines, to_arrow
from smtlib.text.tokenizer import Tokens
from smtlib.text.vocabulary import GrowingVocabulary

_needing_escape = re.compile(r"[\x00-\x1f\ufffe\uffff]|_(?=x[\dA-Fa-f]{4}_)")
_SCHEMA = pa.schema(
    {
        "source": pa.large_string(),
        "target": pa.large_string(),
        "target_given_source": pa.float32(),
        "source_given_target": pa.float32(),
        "count": pa.int64(),
    }
)


def write_lexicon(file: Location, parts: Iterable[pa.Table]) -> None:
    """Write the format that the file's suffix names. Each part is sorted by source, then by falling count."""
    tables = (
        part.cast(_SCHEMA).sort_by([("source", "ascending"), ("count", "descending")]) for part in parts
    )
    with create_output(file) as stream:
        if file.name.lower().endswith(".parquet"):
            with pq.ParquetWriter(stream, _SCHEMA) as writer:
                for table in tables:
                    writer.write_table(table)
        elif file.name.lower().endswith(".xlsx"):
            _write_workbook(file, stream, tables)
        elif suffix_of(file.name) == ".csv":
            _write_csv(stream, tables)
        else:
            stream.write("\t".join(_SCHEMA.names).encode() + b"\n")
            for table in tables:
                stream.write(
                    joined_lines([field for column in table.columns for field in ("\t", column)][1:])
                )


def _write_csv(stream: BinaryIO, tables: Iterable[pa.Table]) -> None:
    """Write CSV for a spreadsheet, which needs a byte-order mark to read UTF-8."""
    stream.write(f"\ufeff{','.join(_SCHEMA.names)}\r\n".encode())
    for table in tables:
        csv.writer(text := io.StringIO()).writerows(
            [inert_cell(source), inert_cell(target), *(round(each, 6) for each in numbers)]
            for source, target, *numbers in zip(*table.to_pydict().values(), strict=True)
        )
        stream.write(text.getvalue().encode())


def _write_workbook(file: Location, stream: BinaryIO, tables: Iterable[pa.Table]) -> None:
    """Write words as text cells, so that `=`, `007` and `1-2` do not become a formula, number or date."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book, rows = Workbook(write_only=True), 1
    (sheet := book.create_sheet("lexicon")).append(_SCHEMA.names)

    def text(word: str) -> object:
        cell = WriteOnlyCell(sheet, _needing_escape.sub(lambda found: f"_x{ord(found[0]):04X}_", word))
        cell.data_type, cell.number_format = "s", "@"
        return cell

    with closing(book):
        for table in tables:
            if (rows := rows + len(table)) > LAST_ROW:
                sheet.close()
                raise InputError(
                    f"the lexicon has more rows than {file} can hold.", "Name a `.parquet` file."
                )
            for source, target, *numbers in zip(*table.to_pydict().values(), strict=True):
                sheet.append([text(source), text(target), *(round(each, 6) for each in numbers)])
        book.save(stream)


class GrowingLexicon:
    """Counts word links batch by batch, to make a lexicon without Spark."""

    def __init__(self) -> None:
        self._words = GrowingVocabulary(), GrowingVocabulary()
        self._counts = [LinkCounts(np.empty(0, np.uint64), np.empty(0, np.int64))]

    def add(self, tokens: Sequence[Tokens], links: Ragged) -> None:
        sides = (
            side.lines.with_values(words.ids(side.words)[side.lines.values])
            for side, words in zip(tokens, self._words, strict=True)
        )
        self._counts.append(count_links(Bitext(*sides), links))
        if sum(len(each.pair) for each in self._counts[1:]) > len(self._counts[0].pair):
            self._counts = [merge_link_counts(self._counts)]

    def tables(self) -> Iterator[pa.Table]:
        counts, (source, target) = merge_link_counts(self._counts), (each.finished() for each in self._words)
        columns = lexicon_columns(counts, word_totals(counts, source.size, target.size), source, target)
        yield pa.table({name: to_arrow(column) for name, column in columns.items()})
