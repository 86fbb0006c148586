"""Hypotheses, and the stacks that hold them: one for each number of source words covered.

A full stack is sorted into two kinds of chain. Hypotheses that no continuation can tell apart are
recombined: the best goes on, and the others hang from it for n-best lists. Those that go on are grouped
by coverage and last position, since a group can all take the same spans at the same jump.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push
from smtlib.arrays.types import Ints, Records
from smtlib.decode import features
from smtlib.kernel import inlined

NONE = -1
HYPOTHESIS = np.dtype(
    [
        ("score", np.float64),
        ("gap", np.int64),
        ("window", np.int64),
        ("group_key", np.uint64),
        ("state_key", np.uint64),
        *((name, np.int32) for name in ("option", "previous", "next_in_group", "next_recombined")),
        *features.STATE_FIELDS,
    ],
    align=True,
)
_CHAIN_END = np.dtype([("key", np.uint64), ("hypothesis", np.int64)])


class Stacks(NamedTuple):
    hypotheses: Records
    groups: Ints  # The best hypothesis of each group, stack after stack.
    first_group: Ints  # By stack.
    heap: Records
    chain_ends: Records  # Two hash tables.

    @classmethod
    def allocate(cls, words: int, beam: int) -> "Stacks":
        return cls(
            np.empty(words * beam + 1, HYPOTHESIS),
            np.empty(words * beam + 1, np.int32),
            np.zeros(words + 2, np.int64),
            np.empty(beam + 1, HEAP_ENTRY),
            np.empty((2, 4 * beam), _CHAIN_END),
        )


@inlined
def close_stack(stacks: Stacks, covered: int, first: int, last: int) -> None:
    """Chain hypotheses `first` to `last`, each chain from the best down."""
    hypotheses, size, slots = stacks.hypotheses, 0, 2
    for number in range(first, last):
        size = push(stacks.heap, size, hypotheses[number].score, number)
    while slots < 2 * size:
        slots *= 2
    by_state, by_group = stacks.chain_ends[0, :slots], stacks.chain_ends[1, :slots]
    for slot in range(slots):
        by_state[slot].hypothesis = by_group[slot].hypothesis = NONE

    groups = stacks.first_group[covered]
    while size > 0:
        number, size = pop(stacks.heap, size)
        hypothesis = hypotheses[number]
        hypothesis.next_in_group = hypothesis.next_recombined = NONE
        better = _append(by_state, hypothesis.state_key, number)
        if better != NONE:
            hypotheses[better].next_recombined = number
            continue
        better = _append(by_group, hypothesis.group_key, number)
        if better != NONE:
            hypotheses[better].next_in_group = number
        else:
            stacks.groups[groups] = number
            groups += 1
    stacks.first_group[covered + 1] = groups


@inlined
def _append(chain_ends: Records, key: Any, number: int) -> int:
    """Make a hypothesis the end of its key's chain; returns the one that was, or NONE."""
    mask = len(chain_ends) - 1
    slot = np.int64(key) & mask
    while chain_ends[slot].hypothesis != NONE and chain_ends[slot].key != key:
        slot = (slot + 1) & mask
    former = chain_ends[slot].hypothesis
    chain_ends[slot].key, chain_ends[slot].hypothesis = key, number
    return former
