"""The search graph of hypotheses, and the hypothesis expansion that every search builds it with.

A hypothesis is a previous one and an option for a span. Hypotheses that no continuation can tell apart are
recombined: the best goes on, and the others are linked to it, best first. Those that go on form groups, each
with one coverage and one end of the last phrase. A move is a span that a group may translate next.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY
from smtlib.arrays.keys import EMPTY_KEY, FREE_SLOT, extend, find_slot
from smtlib.arrays.types import Record, Records
from smtlib.decode import features
from smtlib.decode.features import Scorer
from smtlib.decode.features.interface import AppliedOption
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.collect import Spans
from smtlib.decode.options.store import SENTENCE_START, Options, words_of
from smtlib.decode.search.future_cost import FutureCosts
from smtlib.kernel import inlined

NONE = -1
OUT_OF_ROOM = -2  # What a search returns to be run again with larger arrays.

_GROUP = np.dtype(
    [
        ("coverage_key", np.uint64),
        ("future", np.float64),
        *(
            (name, np.int32)
            for name in ("first_hole", "last_hole", "covered", "between_holes", "span", "best")
        ),
    ]
)
_HOLE = np.dtype([("start", np.int32), ("end", np.int32)])
_MOVE = np.dtype(
    [
        ("score", np.float64),  # Of the span and the jump to it.
        ("future", np.float64),  # The future cost after it, with the jumps that are still owed.
        ("group_key", np.uint64),
        ("state_key", np.uint64),
        *((name, np.int32) for name in ("group", "span", "next", "finishes")),
    ]
)
_ITEM = np.dtype([(name, np.int32) for name in ("previous", "move", "option")])
_SLOT = np.dtype([("key", np.uint64), ("hypothesis", np.int64)])
_USED = np.dtype([(name, np.int64) for name in ("hypotheses", "groups", "holes", "moves", "free_move")])


class Graph(NamedTuple):
    """The hypotheses, and the scratch space of a search. `used` counts what each array holds."""

    hypotheses: Records
    groups: Records
    holes: Records  # Each group's runs of untranslated positions, from left to right.
    moves: Records
    items: Records  # What the agenda's entries stand for: hypotheses that may be made.
    agenda: Records  # A priority queue.
    slots: Records  # Two hash tables from a key to a hypothesis.
    used: Records

    @classmethod
    def allocate(cls, size: int, scorer: Scorer) -> "Graph":
        """`size` is a power of two. Memory is taken only as it is used."""
        links = ("span", "option", "previous", "move", "next_in_group", "next_recombined")
        hypothesis = np.dtype(
            [
                ("score", np.float64),
                ("state_key", np.uint64),
                *scorer.state_fields(),
                *((name, np.int32) for name in links),
            ]
        )
        hypotheses, groups, holes, moves, items = (
            np.empty(size, kind) for kind in (hypothesis, _GROUP, _HOLE, _MOVE, _ITEM)
        )
        agenda, slots = np.empty(size + 1, HEAP_ENTRY), np.empty((2, 2 * size), _SLOT)
        return cls(hypotheses, groups, holes, moves, items, agenda, slots, np.empty(1, _USED))


class Search(NamedTuple):
    """All that the search of one input reads and writes."""

    scorer: Scorer
    lattice: Lattice
    options: Options
    spans: Spans
    future: FutureCosts
    graph: Graph


@inlined
def start_search(s: Search) -> None:
    """Make hypothesis 0 and group 0, where nothing is translated."""
    empty, group, used = s.graph.hypotheses[0], s.graph.groups[0], s.graph.used[0]
    empty.score, empty.span, empty.option = 0, SENTENCE_START, SENTENCE_START
    empty.previous = empty.next_in_group = empty.next_recombined = NONE
    features.start_state(s.scorer, None, empty)
    s.graph.holes[0].start, s.graph.holes[0].end = 0, len(s.lattice.nodes) - 1
    group.coverage_key, group.future, group.first_hole, group.last_hole = 0, s.future.of_rest[0], 0, 1
    group.covered, group.between_holes, group.span, group.best = 0, 0, SENTENCE_START, 0
    used.hypotheses, used.groups, used.holes, used.moves, used.free_move = 1, 1, 1, 0, NONE


@inlined
def score_order(s: Search, previous: Record, span: int, option: int) -> float:
    """The cheap part of the score of appending an option to a hypothesis."""
    spans, options, orientations = s.spans.records, s.options.records, s.options.orientations
    last = AppliedOption(spans[previous.span], options[previous.option], orientations[previous.option])
    following = AppliedOption(spans[span], options[option], orientations[option])
    return features.score_order(s.scorer, None, previous, last, following)


@inlined
def take_step(s: Search, previous: int, move: Record, option: int, new: Record) -> None:
    """Expand a hypothesis: make `new` the result of appending an option to `previous`, fully scored."""
    before, chosen = s.graph.hypotheses[previous], s.options.records[option]
    new.previous, new.span, new.option = previous, move.span, option
    new.next_in_group = new.next_recombined = NONE
    new.score = (
        before.score
        + move.score
        + chosen.score
        + score_order(s, before, move.span, option)
        + features.score_history(s.scorer, None, before, chosen, words_of(s.options, chosen), new)
    )
    if move.finishes:
        new.score += features.score_end(s.scorer, None, new)
        new.state_key = EMPTY_KEY  # Nothing follows, so all finished translations recombine.
    else:
        new.state_key = extend(move.state_key, features.state_key(s.scorer, None, new, chosen))


@inlined
def clear_slots(slots: Records, keys: int) -> int:
    """Empty as much of a hash table as this many keys need; returns the mask for `slot_of`."""
    size = 2
    while size < 2 * keys:
        size *= 2
    for slot in range(size):
        slots[slot].key, slots[slot].hypothesis = FREE_SLOT, NONE
    return size - 1


@inlined
def slot_of(slots: Records, mask: int, key: Any) -> Any:
    """The slot of a key, which is inserted if it is new. A new key's hypothesis is NONE."""
    slot = find_slot(slots, mask, key)
    slots[slot].key = key
    return slot
