"""Writes flat arrays as Parquet and reads them back. A table is a folder of numbered part files."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from smtlib.arrays.ragged import Ragged, offsets_of
from smtlib.arrays.types import Array
from smtlib.errors import InputError
from smtlib.storage.location import Location


def part_name(number: int) -> str:
    return f"part-{number:05d}.parquet"


def parts(folder: Location) -> list[Location]:
    """The part files of a table, in order."""
    return [file for file in folder.children() if file.name.endswith(".parquet")]


def write_table(file: Location, columns: Mapping[str, Any], repetitive: Sequence[str] = ()) -> None:
    """Writes columns as one Parquet file.

    A column is an array, or a Ragged of UTF-8 text. The `repetitive` columns are dictionary-encoded.
    """
    table = pa.table({name: to_arrow(column) for name, column in columns.items()})
    with file.create() as stream:
        pq.write_table(
            table, stream, compression="snappy", use_dictionary=list(repetitive), write_statistics=False
        )


def read_table(file: Location) -> pa.Table:
    with _opened(file) as parquet:
        return parquet.read(use_threads=False)


def read_rows(folder: Location, first: int, last: int) -> list[dict[str, Any]]:
    """Reads the rows from `first` up to `last` of a table. Only the parts that hold them are read."""
    rows: list[dict[str, Any]] = []
    for file in parts(folder):
        with _opened(file) as parquet:
            size = parquet.metadata.num_rows
            if max(first, 0) < min(last, size):
                rows += parquet.read(use_threads=False)[max(first, 0) : last].to_pylist()
        first, last = first - size, last - size
    return rows


@contextmanager
def _opened(file: Location) -> Iterator[pq.ParquetFile]:
    try:
        with file.open() as stream:
            yield pq.ParquetFile(stream)
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"{file} is damaged or missing ({error}).", "Copy the model again, or retrain it."
        ) from None


def joined_lines(fields: Sequence[Any]) -> bytes:
    """Concatenates fields into a line of UTF-8 text for each row.

    A field is a column of text or numbers, or one string for all rows.
    """
    texts = [
        pa.scalar(each, pa.large_string()) if isinstance(each, str) else each.cast(pa.large_string())
        for each in (*fields, "\n", "")
    ]
    lines = _whole(pc.binary_join_element_wise(*texts))
    return lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()].to_pybytes() if len(lines) else b""


def split_words(texts: pa.Array | pa.ChunkedArray) -> tuple[list[str], Ragged]:
    """Splits a column of text at spaces. Returns the distinct words, and each row as indices into them."""
    rows = pc.ascii_split_whitespace(_whole(texts))
    pieces = rows.flatten()
    is_word = pc.binary_length(pieces).to_numpy() > 0
    words = pieces.filter(pc.not_equal(pieces, "")).dictionary_encode()
    offsets = offsets_of(is_word)[rows.offsets.to_numpy() - rows.offsets[0].as_py()]
    return words.dictionary.to_pylist(), Ragged(words.indices.to_numpy(), offsets)


def _whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def to_arrow(column: Array | Ragged) -> pa.Array:
    """Wraps an array, or a Ragged of UTF-8 text, as an Arrow array."""
    if isinstance(column, Ragged):
        buffers = [None, pa.py_buffer(column.offsets), pa.py_buffer(column.values)]
        return pa.Array.from_buffers(pa.large_string(), column.size, buffers)
    # `pa.array` would import pandas wherever that is installed.
    buffers = [None, pa.py_buffer(np.ascontiguousarray(column))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), buffers)
