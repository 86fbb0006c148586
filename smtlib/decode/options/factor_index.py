"""An index for factored models: finds a source phrase's entries that agree with a partial option, in length
and in the factors that it already has.

A tag has tens of thousands of entries and comes up with every other word. So a phrase's entries are grouped
by those properties when it is first met, and the groups are cached until the index is full.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push
from smtlib.arrays.keys import extend, find_slot
from smtlib.arrays.types import Ints, Record, Records
from smtlib.decode.tables import Table
from smtlib.kernel import inlined, jitable
from smtlib.phrases.index import entry_words, find_entries

_GROUP = np.dtype([("key", np.uint64), ("first", np.int32), ("size", np.int32)])
_UNPLACED = -1


class FactorIndex(NamedTuple):
    groups: Records  # A hash table from a phrase, a length and factors to a range of `entries`.
    entries: Ints  # Group after group, each from its likeliest entry down.
    heap: Records
    used: Ints  # Of `entries`; each phrase counts one more, for the slot that marks it as indexed.

    @classmethod
    def allocate(cls, size: int) -> "FactorIndex":
        """`size` is a power of two."""
        return cls(
            np.zeros(2 * size, _GROUP), np.empty(size, np.int64), np.empty(size, HEAP_ENTRY), np.zeros(1, int)
        )

    def clear(self) -> None:
        self.groups[:], self.used[0] = 0, 0


@jitable
def group_entries(grouped: FactorIndex, table: Table, step: Record, source_key: Any) -> bool:
    """Index a source phrase's entries, unless that is done. Returns False if the index is full."""
    key, groups, mask = _phrase_key(step, source_key), grouped.groups, len(grouped.groups) - 1
    if groups[find_slot(groups, mask, key)].key == key:
        return True
    first, last = find_entries(table.phrases, source_key)
    if grouped.used[0] + last - first + 1 >= len(grouped.entries):
        return False
    groups[find_slot(groups, mask, key)].key, size = key, 0
    grouped.used[0] += 1
    for entry in range(first, last):
        group_key = _entry_key(table, step, key, entry)
        group = groups[find_slot(groups, mask, group_key)]
        group.key, group.first, group.size = group_key, _UNPLACED, group.size + 1
        size = push(grouped.heap, size, _likelihood(table, entry), entry)
    while size:
        entry, size = pop(grouped.heap, size)
        group = groups[find_slot(groups, mask, _entry_key(table, step, key, entry))]
        if group.first == _UNPLACED:
            group.first, group.size, grouped.used[0] = grouped.used[0], 0, grouped.used[0] + group.size
        grouped.entries[group.first + group.size] = entry
        group.size += 1
    return True


@inlined
def agreeing_entries(
    grouped: FactorIndex, table: Table, step: Record, source_key: Any, ids: Ints
) -> tuple[int, int]:
    """The range of `grouped.entries` that agree with `ids`. With no target factors, any length agrees."""
    key = extend(_phrase_key(step, source_key), len(ids) * min(len(table.outputs), 1))
    for n in range(len(ids)):
        for factor in table.outputs:
            if step.known >> factor & 1:
                key = extend(key, ids[n, factor])
    group = grouped.groups[find_slot(grouped.groups, len(grouped.groups) - 1, key)]
    return int(group.first), group.first + group.size


@inlined
def _likelihood(table: Table, entry: int) -> float:
    """Ranks an entry in its group: by count, then by probabilities.

    Only a group's first entries are tried, and the weights are no guide to those: tuning, which never sees
    the others, may well make one negative.
    """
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
