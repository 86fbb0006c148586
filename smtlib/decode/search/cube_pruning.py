"""Beam search with cube pruning (Huang and Chiang 2007).

A move is a grid of its group's hypotheses by its span's options, both sorted, so only its corner goes on
the agenda. An item's priority only estimates the scores that depend on earlier target words. Those are
computed for the items that reach the top, each of which is then replaced by its neighbours in the grid.
"""

from smtlib.arrays.heap import pop, push, replace_best
from smtlib.arrays.types import Record
from smtlib.decode.search.graph import NONE, OUT_OF_ROOM, Search, score_order, take_step
from smtlib.decode.search.stacks import Stacks, best_finished, close_stack, open_stacks
from smtlib.kernel import inlined, kernel


@kernel
def cube_pruning(s: Search, stacks: Stacks) -> int:
    """Returns the best hypothesis, or OUT_OF_ROOM."""
    if not open_stacks(s, stacks):
        return OUT_OF_ROOM
    for covered in range(1, len(stacks.first_move)):
        first = s.graph.used[0].hypotheses
        if not (_fill(s, stacks, covered) and close_stack(s, stacks, covered, first)):
            return OUT_OF_ROOM
    return best_finished(s.graph)


@inlined
def _fill(s: Search, stacks: Stacks, covered: int) -> bool:
    """Make a stack's hypotheses, up to the beam size. Returns False for lack of room."""
    graph, used = s.graph, s.graph.used[0]
    size = items = _schedule_corners(s, stacks.first_move[covered])
    for _ in range(stacks.beam):
        if size == 0:
            break
        if used.hypotheses == len(graph.hypotheses) or items + 1 >= len(graph.items):
            return False
        number = graph.agenda[0].item
        item, new = graph.items[number], graph.hypotheses[used.hypotheses]
        previous, option, move = item.previous, item.option, graph.moves[item.move]
        take_step(s, previous, move, option, new)
        new.move, used.hypotheses = item.move, used.hypotheses + 1

        # Going along every row, and down the first column, reaches each cell of a grid exactly once.
        span, runner_up = s.spans.records[move.span], graph.hypotheses[previous].next_in_group
        if option + 1 < span.last_option:
            item.option += 1
            replace_best(graph.agenda, size, _priority(s, item), number)
        else:
            _, size = pop(graph.agenda, size)
        if option == span.first_option and runner_up != NONE:
            below = graph.items[items]
            below.previous, below.move, below.option = runner_up, item.move, option
            size, items = push(graph.agenda, size, _priority(s, below), items), items + 1
    return True


@inlined
def _schedule_corners(s: Search, number: int) -> int:
    size = 0
    while number != NONE:
        item, move = s.graph.items[size], s.graph.moves[number]
        item.previous, item.move = s.graph.groups[move.group].best, number
        item.option = s.spans.records[move.span].first_option
        size, number = push(s.graph.agenda, size, _priority(s, item), size), move.next
    return size


@inlined
def _priority(s: Search, item: Record) -> float:
    previous, move = s.graph.hypotheses[item.previous], s.graph.moves[item.move]
    order = score_order(s, previous, move.span, item.option)
    return previous.score + move.score + order + s.options.records[item.option].estimate + move.future
