"""Selects, concatenates and splits the rows of tables that are NamedTuples of columns.

A column is an array, a Ragged, or such a table in turn.
"""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from smtlib.arrays.ragged import Ragged, offsets_of
from smtlib.arrays.types import Ints

Table = TypeVar("Table")


def take(table: Table, rows: Ints) -> Table:
    """A table of the given rows, in the given order."""
    columns: Any = table
    if isinstance(table, np.ndarray):
        return columns.take(rows, axis=0)
    if isinstance(table, Ragged):
        return columns.take(rows)
    return type(table)(*(take(column, rows) for column in columns))


def concatenate(tables: Sequence[Table]) -> Table:
    parts: Any = tables
    whole: Any
    if isinstance(parts[0], np.ndarray):
        whole = np.concatenate(parts)
    elif isinstance(parts[0], Ragged):
        lengths = np.concatenate([part.lengths for part in parts])
        whole = Ragged.from_lengths(np.concatenate([part.values for part in parts]), lengths)
    elif isinstance(parts[0], list):
        whole = [concatenate(tables) for tables in zip(*parts, strict=True)]
    else:
        whole = type(parts[0])(*(concatenate(columns) for columns in zip(*parts, strict=True)))
    return whole


def split(table: Table, shard_of_row: Ints, shards: int) -> Iterator[tuple[int, Table]]:
    """Split a table into shards, keeping the order of rows. Every shard gets a table, even an empty one."""
    # NumPy sorts 16-bit values by radix, in linear time.
    order = np.argsort(shard_of_row.astype(np.min_scalar_type(shards)), kind="stable")
    bounds = offsets_of(np.bincount(shard_of_row, minlength=shards))
    for shard in range(shards):
        yield shard, take(table, order[bounds[shard] : bounds[shard + 1]])
