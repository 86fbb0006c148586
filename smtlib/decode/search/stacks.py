"""What the beam searches share: a stack for each number of positions covered (Koehn 2004).

Before its turn a stack is only a list of the moves that lead to it. A search makes hypotheses from those,
and closing the stack recombines them, sorts them into places, and passes the places' moves on.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.heap import pop, push
from smtlib.arrays.types import Ints
from smtlib.decode.search.coverage import add_place, list_moves, release_move
from smtlib.decode.search.graph import NONE, OUT_OF_ROOM, Search, clear_slots, slot_of, start_search
from smtlib.kernel import inlined


class Stacks(NamedTuple):
    first_move: Ints
    beam: int
    threshold: float  # How far below the best of its stack a hypothesis may be.

    @classmethod
    def allocate(cls, length: int, beam: int, threshold: float) -> "Stacks":
        return cls(np.empty(length + 1, np.int32), beam, threshold)


@inlined
def open_stacks(s: Search, stacks: Stacks) -> bool:
    start_search(s)
    for covered in range(len(stacks.first_move)):
        stacks.first_move[covered] = NONE
    return _pass_moves_on(s, stacks, 0)


@inlined
def close_stack(s: Search, stacks: Stacks, covered: int, first: int) -> bool:
    """Chain the hypotheses from `first` on, each chain from the best down. Returns False for lack of room."""
    graph, size, first_place = s.graph, 0, s.graph.used[0].places
    for number in range(first, graph.used[0].hypotheses):
        hypothesis = graph.hypotheses[number]
        size = push(graph.agenda, size, hypothesis.score + graph.moves[hypothesis.move].outlook, number)
    by_state, by_place, mask = graph.slots[0], graph.slots[1], clear_slots(graph.slots[0], size)
    clear_slots(by_place, size)
    floor = graph.agenda[0].priority - stacks.threshold
    while size > 0 and graph.agenda[0].priority >= floor:
        number, size = pop(graph.agenda, size)
        move = graph.moves[graph.hypotheses[number].move]
        same_state = by_state[slot_of(by_state, mask, graph.hypotheses[number].state_key)]
        better, same_state.hypothesis = same_state.hypothesis, number
        if better != NONE:
            graph.hypotheses[better].next_recombined = number
            continue
        same_place = by_place[slot_of(by_place, mask, move.place_key)]
        better, same_place.hypothesis = same_place.hypothesis, number
        if better != NONE:
            graph.hypotheses[better].next_in_place = number
        elif add_place(s, move.place, move.span, number) == OUT_OF_ROOM:
            return False
    number = stacks.first_move[covered]
    while number != NONE:
        following = graph.moves[number].next
        release_move(s, number)
        number = following
    return _pass_moves_on(s, stacks, first_place)


@inlined
def best_finished(s: Search) -> int:
    """Finished hypotheses share one state, so the last stack has one place."""
    return s.graph.places[s.graph.used[0].places - 1].best


@inlined
def _pass_moves_on(s: Search, stacks: Stacks, first_place: int) -> bool:
    for place in range(first_place, s.graph.used[0].places):
        number = list_moves(s, place)
        if number == OUT_OF_ROOM:
            return False
        while number != NONE:
            move = s.graph.moves[number]
            span, following = s.spans.records[move.span], move.next
            covered = s.graph.places[place].covered + span.end - span.start
            move.next, stacks.first_move[covered], number = stacks.first_move[covered], number, following
    return True
