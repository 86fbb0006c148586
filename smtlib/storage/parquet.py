"""Flat arrays to and from Parquet, a folder of numbered parts to a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Array
from smtlib.errors import InputError
from smtlib.storage.location import Location


def part_name(number: int) -> str:
    return f"part-{number:05d}.parquet"


def parts(folder: Location) -> list[Location]:
    return [file for file in folder.children() if file.name.endswith(".parquet")]


def write_table(file: Location, columns: Mapping[str, Any], repetitive: Sequence[str] = ()) -> None:
    """A column is an array, or a Ragged of UTF-8 text. The `repetitive` columns are dictionary-encoded."""
    table = pa.table({name: to_arrow(column) for name, column in columns.items()})
    with file.create() as stream:
        pq.write_table(
            table, stream, compression="snappy", use_dictionary=list(repetitive), write_statistics=False
        )


def read_table(file: Location) -> pa.Table:
    try:
        with file.open() as stream:
            return pq.ParquetFile(stream).read(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"{file} is damaged or missing ({error}).", "Copy the model again, or retrain it."
        ) from None


def to_arrow(column: Array | Ragged) -> pa.Array:
    if isinstance(column, Ragged):
        buffers = [None, pa.py_buffer(column.offsets), pa.py_buffer(column.values)]
        return pa.Array.from_buffers(pa.large_string(), column.size, buffers)
    # `pa.array` would import pandas wherever that is installed.
    buffers = [None, pa.py_buffer(np.ascontiguousarray(column))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), buffers)
