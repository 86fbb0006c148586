"""Hashes sequences of ids to 64-bit keys, probes hash tables, and groups and joins rows by key.

Two different sequences share a key with probability 2^-64, so equal keys are taken for equal sequences.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Array, Ints, Keys, Records
from smtlib.kernel import inlined, kernel, kernel_with_gil

EMPTY_KEY = np.uint64(0x9E3779B97F4A7C15)  # The key of the empty sequence.
FREE_SLOT = np.uint64(0)  # The key of an unused slot in a hash table.
_MULTIPLIER = np.uint64(0xD6E8FEB86659FD93)
_HALF = np.uint64(32)


@inlined
def extend(key: Any, value: Any) -> Any:
    """The key of a sequence with one more value at its end."""
    mixed = np.uint64(key) + np.uint64(value) + EMPTY_KEY
    mixed = (mixed ^ (mixed >> _HALF)) * _MULTIPLIER
    mixed = (mixed ^ (mixed >> _HALF)) * _MULTIPLIER
    return mixed ^ (mixed >> _HALF)


@inlined
def key_of(values: Array) -> Any:
    """The key of a sequence of integers."""
    key = EMPTY_KEY
    for position in range(len(values)):
        key = extend(key, values[position])
    return key


@inlined
def find_slot(table: Records, mask: int, key: Any) -> Any:
    """The slot of a hash table that holds a key, or else the free slot where it belongs (linear probing).

    The records have a field `key`. Only the first `mask + 1`, a power of two, are used, and at least one of
    those must be free. The caller inserts a key by writing it to the slot.
    """
    slot = np.int64(key) & mask
    while table[slot].key != FREE_SLOT and table[slot].key != key:
        slot = (slot + 1) & mask
    return slot


def row_keys(rows: Ragged | Array) -> Keys:
    """The key of each row of a Ragged or a matrix."""
    if not isinstance(rows, Ragged):
        rows = Ragged(rows.flatten(), np.arange(len(rows) + 1) * rows.shape[1])
    keys = np.empty(rows.size, np.uint64)
    _fill_row_keys(rows.values, rows.offsets, keys)
    return keys


def pair_keys(first: Keys, second: Keys) -> Keys:
    """One key for each pair of keys."""
    return first * _MULTIPLIER + second


def shard_of_key(keys: Keys, shards: int) -> Ints:
    """The shard that each key belongs to.

    Shards are equal ranges of the key space, so if each is sorted by key, they are sorted as a whole.
    """
    return (((keys >> _HALF) * np.uint64(shards)) >> _HALF).astype(np.int64)


class Groups(NamedTuple):
    """Rows grouped by key. Groups are numbered as they first appear."""

    of_row: Ints  # Each row's group.
    first_row: Ints  # Each group's first row.

    @property
    def size(self) -> int:
        return len(self.first_row)

    def sum(self, values: Array) -> Array:
        """Each group's total, added up in row order. Whole numbers get 64 bits if they need them."""
        if values.ndim == 2:
            return np.stack([self.sum(column) for column in values.T], axis=1)
        sums = np.bincount(self.of_row, values, self.size)
        overflows = values.dtype.kind == "i" and sums.max(initial=0) > np.iinfo(values.dtype).max
        return sums.astype(np.int64 if overflows else values.dtype)

    def sizes(self) -> Ints:
        return np.bincount(self.of_row, minlength=self.size)


def group(keys: Keys) -> Groups:
    """Group the rows that have equal keys."""
    slots = np.full(1 << (len(keys) * 3 // 2).bit_length(), -1, np.int32)
    of_row, first_row = np.empty(len(keys), np.int64), np.empty(len(keys), np.int64)
    size = _number_groups(np.require(keys, np.uint64, ["C", "W"]), slots, of_row, first_row)
    return Groups(of_row, first_row[:size])


def find(distinct: Keys, wanted: Keys) -> Ints:
    """Where each wanted key is among the distinct ones, or -1."""
    found = group(np.concatenate([distinct, wanted])).of_row[len(distinct) :]
    return np.where(found < len(distinct), found, -1)


@kernel_with_gil
def _fill_row_keys(values: Array, offsets: Ints, keys: Keys) -> None:
    rows = Ragged(values, offsets)
    for number in range(len(keys)):
        keys[number] = key_of(row(rows, number))


@kernel
def _number_groups(keys: Keys, slots: Ints, of_row: Ints, first_row: Ints) -> int:
    """Fill in a `Groups`, and return the number of groups.

    A slot holds the first row with its key, not the key as for `find_slot`: that keeps the table of a whole
    block small, and allows keys that are not hashes, such as 0.
    """
    mask, size = len(slots) - 1, 0
    for number in range(len(keys)):
        slot = np.int64(extend(keys[number], 0)) & mask
        while slots[slot] >= 0 and keys[slots[slot]] != keys[number]:
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            slots[slot] = first_row[size] = number
            of_row[number] = size
            size += 1
        else:
            of_row[number] = of_row[slots[slot]]
    return size
