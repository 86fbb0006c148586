"""The hypothesis stacks of the beam searches: one for each number of positions covered (Koehn 2004).

Before its turn a stack is only a list of the moves that lead to it. A search makes hypotheses from those.
Closing the stack recombines them, sorts them into groups, and files each group's moves under later stacks.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.heap import pop, push
from smtlib.arrays.types import Ints
from smtlib.decode.search.coverage import add_group, list_moves, release_move
from smtlib.decode.search.graph import NONE, OUT_OF_ROOM, Graph, Search, clear_slots, slot_of, start_search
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
    """Start a search from the empty hypothesis. Returns False for lack of room."""
    start_search(s)
    for covered in range(len(stacks.first_move)):
        stacks.first_move[covered] = NONE
    return _file_moves(s, stacks, 0)


@inlined
def close_stack(s: Search, stacks: Stacks, covered: int, first: int) -> bool:
    """Prune, recombine and group the hypotheses from `first` on. Returns False for lack of room."""
    graph, size, first_group = s.graph, 0, s.graph.used[0].groups
    for number in range(first, graph.used[0].hypotheses):
        hypothesis = graph.hypotheses[number]
        size = push(graph.agenda, size, hypothesis.score + graph.moves[hypothesis.move].future, number)
    by_state, by_group, mask = graph.slots[0], graph.slots[1], clear_slots(graph.slots[0], size)
    clear_slots(by_group, size)
    floor = graph.agenda[0].priority - stacks.threshold
    while size > 0 and graph.agenda[0].priority >= floor:
        number, size = pop(graph.agenda, size)
        move = graph.moves[graph.hypotheses[number].move]
        same_state = by_state[slot_of(by_state, mask, graph.hypotheses[number].state_key)]
        better, same_state.hypothesis = same_state.hypothesis, number
        if better != NONE:
            graph.hypotheses[better].next_recombined = number
            continue
        same_group = by_group[slot_of(by_group, mask, move.group_key)]
        better, same_group.hypothesis = same_group.hypothesis, number
        if better != NONE:
            graph.hypotheses[better].next_in_group = number
        elif add_group(s, move.group, move.span, number) == OUT_OF_ROOM:
            return False
    number = stacks.first_move[covered]
    while number != NONE:
        following = graph.moves[number].next
        release_move(s.graph, number)
        number = following
    return _file_moves(s, stacks, first_group)


@inlined
def best_finished(graph: Graph) -> int:
    """The best complete hypothesis. All of those share one state, so the last stack has one group."""
    return graph.groups[graph.used[0].groups - 1].best


@inlined
def _file_moves(s: Search, stacks: Stacks, first_group: int) -> bool:
    """Add the moves of each group from `first_group` on to the stack that they lead to."""
    for group in range(first_group, s.graph.used[0].groups):
        number = list_moves(s, group)
        if number == OUT_OF_ROOM:
            return False
        while number != NONE:
            move = s.graph.moves[number]
            span, following = s.spans.records[move.span], move.next
            covered = s.graph.groups[group].covered + span.end - span.start
            move.next, stacks.first_move[covered], number = stacks.first_move[covered], number, following
    return True
