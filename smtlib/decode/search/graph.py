"""The search graph, which every search builds with the same step.

A hypothesis is a previous one and an option for a span. Hypotheses that no continuation can tell apart
are recombined: the best goes on, and the others hang from it, from the best down. Those that go on have a
place: what they cover and where they last ended. All in one place can make the same moves.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY
from smtlib.arrays.keys import extend
from smtlib.arrays.types import Record, Records
from smtlib.decode import features
from smtlib.decode.features import Scorer
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.collect import Spans
from smtlib.decode.options.store import SENTENCE_START, Options, words_of
from smtlib.decode.search.future_cost import Future
from smtlib.kernel import inlined

NONE = -1
OUT_OF_ROOM = -2  # What a search returns to be run again with larger arrays.

_PLACE = np.dtype(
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
        ("score", np.float64),  # Of the path and the jump.
        ("outlook", np.float64),  # A guess at all that is left after it.
        ("place_key", np.uint64),
        ("state_key", np.uint64),
        *((name, np.int32) for name in ("place", "span", "next", "finishes")),
    ]
)
_ITEM = np.dtype([(name, np.int32) for name in ("previous", "move", "option")])
_SLOT = np.dtype([("key", np.uint64), ("hypothesis", np.int64)])
_USED = np.dtype([(name, np.int64) for name in ("hypotheses", "places", "holes", "moves", "free_move")])


class Graph(NamedTuple):
    hypotheses: Records
    places: Records
    holes: Records  # Each place's runs of untranslated positions, from left to right.
    moves: Records
    items: Records  # What the agenda's entries stand for: hypotheses that may be made.
    agenda: Records
    slots: Records  # Two hash tables, for `slot_of`.
    used: Records

    @classmethod
    def allocate(cls, size: int, scorer: Scorer) -> "Graph":
        """`size` is a power of two. Memory is taken only as it is used."""
        links = ("span", "option", "previous", "move", "next_in_place", "next_recombined")
        hypothesis = np.dtype(
            [
                ("score", np.float64),
                ("state_key", np.uint64),
                *features.state_fields(scorer),
                *((name, np.int32) for name in links),
            ]
        )
        hypotheses, places, holes, moves, items = (
            np.empty(size, kind) for kind in (hypothesis, _PLACE, _HOLE, _MOVE, _ITEM)
        )
        agenda, slots = np.empty(size + 1, HEAP_ENTRY), np.empty((2, 2 * size), _SLOT)
        return cls(hypotheses, places, holes, moves, items, agenda, slots, np.empty(1, _USED))


class Search(NamedTuple):
    scorer: Scorer
    lattice: Lattice
    options: Options
    spans: Spans
    future: Future
    graph: Graph


@inlined
def start_search(s: Search) -> None:
    """Make hypothesis 0 and place 0, where nothing is translated."""
    empty, place, used = s.graph.hypotheses[0], s.graph.places[0], s.graph.used[0]
    empty.score, empty.span, empty.option = 0, SENTENCE_START, SENTENCE_START
    empty.previous = empty.next_in_place = empty.next_recombined = NONE
    features.begin(s.scorer, empty)
    s.graph.holes[0].start, s.graph.holes[0].end = 0, len(s.lattice.nodes) - 1
    place.coverage_key, place.future, place.first_hole, place.last_hole = 0, s.future.of_rest[0], 0, 1
    place.covered, place.between_holes, place.span, place.best = 0, 0, SENTENCE_START, 0
    used.hypotheses, used.places, used.holes, used.moves, used.free_move = 1, 1, 1, 0, NONE


@inlined
def score_order(s: Search, previous: Record, span: int, option: int) -> float:
    spans, options = s.spans.records, s.options.records
    last_span, last = spans[previous.span], options[previous.option]
    return features.score_order(s.scorer, previous, last_span, last, spans[span], options[option])


@inlined
def take_step(s: Search, previous: int, move: Record, option: int, new: Record) -> None:
    before, chosen = s.graph.hypotheses[previous], s.options.records[option]
    new.previous, new.span, new.option = previous, move.span, option
    new.next_in_place = new.next_recombined = NONE
    new.score = (
        before.score
        + move.score
        + chosen.score
        + score_order(s, before, move.span, option)
        + features.score_history(s.scorer, before, chosen, words_of(s.options, chosen), new)
    )
    if move.finishes:
        new.score += features.score_end(s.scorer, new)
        new.state_key = 0  # Nothing follows, so all finished translations recombine.
    else:
        new.state_key = extend(move.state_key, features.state_key(s.scorer, new, chosen))


@inlined
def clear_slots(slots: Records, keys: int) -> int:
    """Empty as much of a hash table as this many keys need; returns the mask for `slot_of`."""
    size = 2
    while size < 2 * keys:
        size *= 2
    for slot in range(size):
        slots[slot].hypothesis = NONE
    return size - 1


@inlined
def slot_of(slots: Records, mask: int, key: Any) -> Any:
    """Where a key is, or is now to be; then its hypothesis is NONE."""
    slot = np.int64(key) & mask
    while slots[slot].hypothesis != NONE and slots[slot].key != key:
        slot = (slot + 1) & mask
    slots[slot].key = key
    return slot
