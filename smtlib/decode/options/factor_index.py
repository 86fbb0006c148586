"""Finding the entries of a source phrase that agree with an option: in length, and in the factors it has.

A tag has tens of thousands of entries and comes up with every other word. So a phrase's entries are grouped
by those properties when it is first met, and the groups are kept until the store is full.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push
from smtlib.arrays.keys import extend
from smtlib.arrays.types import Ints, Record, Records
from smtlib.decode.tables import Table
from smtlib.kernel import inlined, jitable
from smtlib.phrases.index import entry_words, find_entries

_GROUP = np.dtype([("key", np.uint64), ("first", np.int32), ("size", np.int32)])
_UNPLACED = -1


class Joins(NamedTuple):
    groups: Records  # A hash table, in which a free slot has the key 0.
    entries: Ints  # Group after group, each from its likeliest entry down.
    heap: Records
    used: Ints  # Of `entries`; a phrase takes one more, for the slot that says that it is grouped.

    @classmethod
    def allocate(cls, size: int) -> "Joins":
        """`size` is a power of two."""
        return cls(
            np.zeros(2 * size, _GROUP), np.empty(size, np.int64), np.empty(size, HEAP_ENTRY), np.zeros(1, int)
        )

    def clear(self) -> None:
        self.groups[:], self.used[0] = 0, 0


@jitable
def group_entries(joins: Joins, table: Table, step: Record, source_key: Any) -> bool:
    """Returns False if the store is full."""
    key = _phrase_key(step, source_key)
    if joins.groups[_slot(joins, key)].key == key:
        return True
    first, last = find_entries(table.phrases, source_key)
    if joins.used[0] + last - first + 1 >= len(joins.entries):
        return False
    joins.groups[_slot(joins, key)].key, size = key, 0
    joins.used[0] += 1
    for entry in range(first, last):
        group_key = _entry_key(table, step, key, entry)
        group = joins.groups[_slot(joins, group_key)]
        group.key, group.first, group.size = group_key, _UNPLACED, group.size + 1
        size = push(joins.heap, size, _likelihood(table, entry), entry)
    while size:
        entry, size = pop(joins.heap, size)
        group = joins.groups[_slot(joins, _entry_key(table, step, key, entry))]
        if group.first == _UNPLACED:
            group.first, group.size, joins.used[0] = joins.used[0], 0, joins.used[0] + group.size
        joins.entries[group.first + group.size] = entry
        group.size += 1
    return True


@inlined
def agreeing(joins: Joins, table: Table, step: Record, source_key: Any, ids: Ints) -> tuple[int, int]:
    """A range of `joins.entries`. A table with no target factors agrees with any length."""
    key = extend(_phrase_key(step, source_key), len(ids) * min(len(table.outputs), 1))
    for n in range(len(ids)):
        for factor in table.outputs:
            if step.known >> factor & 1:
                key = extend(key, ids[n, factor])
    group = joins.groups[_slot(joins, key)]
    return int(group.first), group.first + group.size


@inlined
def _likelihood(table: Table, entry: int) -> float:
    """By count, then by probabilities. Only a group's first entries are tried, and the weights are no guide
    to those: tuning, which never sees the others, may well make one negative."""
    index, total = table.phrases, 0.0
    for n in range(index.log_scores.shape[1]):
        total += index.log_scores[entry, n]
    return index.histories[index.entries[entry].history].log_count + 1e-4 * total


@inlined
def _entry_key(table: Table, step: Record, phrase_key: Any, entry: int) -> Any:
    words = entry_words(table.phrases, entry)
    key = extend(phrase_key, len(words))
    for n in range(len(words)):
        for column in range(len(table.outputs)):
            if step.known >> table.outputs[column] & 1:
                key = extend(key, table.target_ids[words[n], column])
    return key


@inlined
def _phrase_key(step: Record, source_key: Any) -> Any:
    return extend(extend(source_key, -1 - step.table), step.known)


@inlined
def _slot(joins: Joins, key: Any) -> Any:
    mask = len(joins.groups) - 1
    slot = np.int64(key) & mask
    while joins.groups[slot].key != 0 and joins.groups[slot].key != key:
        slot = (slot + 1) & mask
    return slot
