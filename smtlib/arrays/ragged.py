"""Rows of unequal length in two flat arrays: sentences, phrases, links, the bytes of words."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from smtlib.arrays.types import Array, Flags, Ints
from smtlib.kernel import inlined, kernel_with_gil, view

_STRIDE = 8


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
        starts, offsets = np.empty(len(rows), np.int64), np.zeros(len(rows) + 1, np.int64)
        if not _find_rows(self.offsets, np.ascontiguousarray(rows, np.int64), starts, offsets):
            raise IndexError(f"there are only {self.size} rows")
        return _copied(self.values, starts, offsets)

    def emptied(self, rows: Flags) -> "Ragged":
        """A copy in which the flagged rows are empty."""
        return slices(self.values, self.offsets[:-1], np.where(rows, self.offsets[:-1], self.offsets[1:]))

    def to_lists(self) -> list[list[Any]]:
        values = self.values.tolist()
        return [values[start:end] for start, end in pairwise(self.offsets.tolist())]

    def to_strings(self) -> list[str]:
        text = self.values.tobytes()
        return [text[start:end].decode() for start, end in pairwise(self.offsets.tolist())]


def offsets_of(lengths: Ints) -> Ints:
    """The offsets of rows with these lengths: [2, 0, 1] gives [0, 2, 2, 3]."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=offsets[1:])
    return offsets


def slices(values: Array, starts: Ints, ends: Ints) -> Ragged:
    """One row for each `values[start:end]`."""
    return _copied(values, starts.astype(np.int64, copy=False), offsets_of(ends - starts))


@view
def row(rows: Ragged, number: int) -> Array:
    """One row of a Ragged, inside a kernel."""
    return rows.values[rows.offsets[number] : rows.offsets[number + 1]]


@inlined
def copy_run(values: Array, start: int, length: int, copies: Array, position: int) -> None:
    """Copy `length` values from `start` to `position` in `copies`.

    It may write beyond the run's end, so runs must be copied from left to right. Most are a few values long,
    and copying a fixed number is far quicker than a loop whose end is mispredicted.
    """
    if length <= _STRIDE and start + _STRIDE <= len(values) and position + _STRIDE <= len(copies):
        for n in range(_STRIDE):
            copies[np.uint64(position + n)] = values[np.uint64(start + n)]
    else:
        for n in range(length):
            copies[np.uint64(position + n)] = values[np.uint64(start + n)]


@kernel_with_gil
def _find_rows(offsets: Ints, rows: Ints, starts: Ints, taken: Ints) -> bool:
    """Fill in where the chosen rows start, and their new offsets. Returns False if one does not exist.

    As in NumPy, negative numbers count from the end.
    """
    size = len(offsets) - 1
    for n in range(len(rows)):
        number = rows[n] + size * (rows[n] < 0)
        if not 0 <= number < size:
            return False
        starts[n] = offsets[number]
        taken[n + 1] = taken[n] + offsets[number + 1] - offsets[number]
    return True


@kernel_with_gil
def _copy_slices(values: Array, starts: Ints, offsets: Ints, copies: Array) -> None:
    for number in range(len(starts)):
        copy_run(values, starts[number], offsets[number + 1] - offsets[number], copies, offsets[number])


def _copied(values: Array, starts: Ints, offsets: Ints) -> Ragged:
    rows = Ragged(np.empty(offsets[-1], values.dtype), offsets)
    _copy_slices(values, starts, offsets, rows.values)
    return rows


def _lengths(rows: Sequence[Sequence[int]]) -> Ints:
    return np.fromiter(map(len, rows), np.int64, len(rows))
