"""Plain stack decoding (Koehn 2004): every hypothesis is extended by every option, and scored in full.

A stack keeps the best `beam` states (histogram pruning) among those near its best (threshold pruning).
"""

import numpy as np

from smtlib.arrays.heap import pop, push
from smtlib.decode.search.graph import NONE, OUT_OF_ROOM, Search, clear_slots, slot_of, take_step
from smtlib.decode.search.stacks import Stacks, best_finished, close_stack, open_stacks
from smtlib.kernel import inlined, kernel

# Recombined hypotheses serve only n-best lists, and the last stack holds little else.
_MOST_PER_STATE = 20


@kernel
def stack_decoding(s: Search, stacks: Stacks) -> int:
    """Returns the best hypothesis, or OUT_OF_ROOM."""
    if not open_stacks(s, stacks):
        return OUT_OF_ROOM
    for covered in range(1, len(stacks.first_move)):
        first, size = s.graph.used[0].hypotheses, _score_all(s, stacks, covered)
        if size == OUT_OF_ROOM or not (
            _keep_best(s, stacks, size) and close_stack(s, stacks, covered, first)
        ):
            return OUT_OF_ROOM
    return best_finished(s.graph)


@inlined
def _score_all(s: Search, stacks: Stacks, covered: int) -> int:
    """Put each extension on the agenda; returns their number."""
    graph, size, floor, number = s.graph, 0, -np.inf, stacks.first_move[covered]
    if graph.used[0].hypotheses == len(graph.hypotheses):
        return OUT_OF_ROOM
    trial = graph.hypotheses[graph.used[0].hypotheses]
    while number != NONE:
        move = graph.moves[number]
        span, previous = s.spans.records[move.span], graph.groups[move.group].best
        while previous != NONE:
            if size + span.last_option - span.first_option >= len(graph.items):
                return OUT_OF_ROOM
            for option in range(span.first_option, span.last_option):
                take_step(s, previous, move, option, trial)
                if trial.score + move.future >= floor:
                    floor, item = max(floor, trial.score + move.future - stacks.threshold), graph.items[size]
                    item.previous, item.move, item.option = previous, number, option
                    size = push(graph.agenda, size, trial.score + move.future, size)
            previous = graph.hypotheses[previous].next_in_group
        number = move.next
    return size


@inlined
def _keep_best(s: Search, stacks: Stacks, size: int) -> bool:
    """Make hypotheses of the best extensions, up to `beam` states. Returns False for lack of room."""
    graph, used, states = s.graph, s.graph.used[0], 0
    seen, mask = graph.slots[0], clear_slots(graph.slots[0], min(size, stacks.beam))
    for _ in range(min(size, stacks.beam * _MOST_PER_STATE)):
        if used.hypotheses == len(graph.hypotheses):
            return False
        number, size = pop(graph.agenda, size)
        item, new = graph.items[number], graph.hypotheses[used.hypotheses]
        take_step(s, item.previous, graph.moves[item.move], item.option, new)
        slot = seen[slot_of(seen, mask, new.state_key)]
        if slot.hypothesis == NONE and states == stacks.beam:
            break
        states += slot.hypothesis == NONE
        new.move, slot.hypothesis, used.hypotheses = item.move, used.hypotheses, used.hypotheses + 1
    return True
