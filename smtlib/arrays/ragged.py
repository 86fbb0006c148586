"""Rows of unequal length in two flat arrays: sentences, phrases, links, the bytes of words."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from smtlib.arrays.types import Array, Flags, Ints
from smtlib.kernel import brief, view


class Ragged(NamedTuple):
    """Row i is `values[offsets[i]:offsets[i + 1]]`: [[7, 8], [], [9]] is ([7, 8, 9], [0, 2, 2, 3])."""

    values: Array
    offsets: Ints

    @classmethod
    def from_lengths(cls, values: Array, lengths: Ints) -> "Ragged":
        return cls(values, offsets_of(lengths))

    @classmethod
    def from_lists(cls, rows: Sequence[Sequence[int]], dtype: DTypeLike = np.int32) -> "Ragged":
        return cls.from_lengths(np.fromiter(chain.from_iterable(rows), dtype), _lengths(rows))

    @classmethod
    def from_strings(cls, strings: Sequence[str]) -> "Ragged":
        encoded = list(map(str.encode, strings))
        return cls.from_lengths(np.frombuffer(bytearray().join(encoded), np.uint8), _lengths(encoded))

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Ints:
        return self.offsets[1:] - self.offsets[:-1]

    def row_numbers(self) -> Ints:
        """For each value, the row that it is in."""
        return np.arange(self.size).repeat(self.lengths)

    def positions(self) -> Ints:
        """For each value, its position in its row."""
        return np.arange(len(self.values)) - np.repeat(self.offsets[:-1], self.lengths)

    def with_values(self, values: Array) -> "Ragged":
        return Ragged(values, self.offsets)

    def take(self, rows: Ints) -> "Ragged":
        return slices(self.values, self.offsets[rows], self.offsets[1:][rows])

    def emptied(self, rows: Flags) -> "Ragged":
        """The same rows, the flagged ones without their values."""
        return slices(self.values, self.offsets[:-1], np.where(rows, self.offsets[:-1], self.offsets[1:]))

    def to_lists(self) -> list[list[Any]]:
        values = self.values.tolist()
        return [values[start:end] for start, end in pairwise(self.offsets.tolist())]

    def to_strings(self) -> list[str]:
        text = self.values.tobytes()
        return [text[start:end].decode() for start, end in pairwise(self.offsets.tolist())]


def offsets_of(lengths: Ints) -> Ints:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=offsets[1:])
    return offsets


def slices(values: Array, starts: Ints, ends: Ints) -> Ragged:
    """One row for each `values[start:end]`."""
    offsets = offsets_of(ends - starts)
    rows = Ragged(np.empty(offsets[-1], values.dtype), offsets)
    _copy_slices(values, starts.astype(np.int64, copy=False), rows.offsets, rows.values)
    return rows


@view
def row(rows: Ragged, number: int) -> Array:
    return rows.values[rows.offsets[number] : rows.offsets[number + 1]]


@brief
def _copy_slices(values: Array, starts: Ints, offsets: Ints, copies: Array) -> None:
    for number in range(len(starts)):
        source, position = starts[number], offsets[number]
        while position < offsets[number + 1]:
            copies[position] = values[source]
            source += 1
            position += 1


def _lengths(rows: Sequence[Sequence[int]]) -> Ints:
    return np.fromiter(map(len, rows), np.int64, len(rows))
