"""Exact search by A* (Och, Ueffing and Ney 2001), which also serves forced decoding.

The heuristic is the future cost over the bounds of `astar_bounds.py`. It is consistent, so the first
hypothesis of a state to leave the agenda is its best, and the first complete one is the best of all.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.heap import pop, push
from smtlib.arrays.keys import extend
from smtlib.arrays.types import Ints, Record
from smtlib.decode.options.store import OptionFilter, ids_of, reference_has
from smtlib.decode.search.coverage import add_group, list_moves, release_move
from smtlib.decode.search.future_cost import future_score
from smtlib.decode.search.graph import (
    NONE,
    OUT_OF_ROOM,
    Search,
    clear_slots,
    slot_of,
    start_search,
    take_step,
)
from smtlib.kernel import inlined, kernel

_ROUNDING = 1e-6


class Goal(NamedTuple):
    """What A* looks for."""

    option_filter: OptionFilter
    floor: float  # No translation is wanted that scores less.
    best_only: bool  # Otherwise the graph gets every derivation above the floor.
    best_end: float  # A bound on what ending the output scores.
    produced: Ints  # By hypothesis, the length of its output.


@kernel
def a_star(s: Search, goal: Goal) -> int:
    """Returns the best hypothesis, NONE if there is none, or OUT_OF_ROOM."""
    graph, best = s.graph, NONE
    start_search(s)
    by_state, mask = graph.slots[0], clear_slots(graph.slots[0], len(graph.hypotheses))
    goal.produced[0] = 0
    size = _expand(s, goal, 0, 0)
    while size > 0:
        number, size = pop(graph.agenda, size)
        hypothesis = graph.hypotheses[number]
        same = by_state[slot_of(by_state, mask, hypothesis.state_key)]
        if goal.best_only:
            if same.hypothesis != number:
                continue
        else:
            better, same.hypothesis = same.hypothesis, number
            if better != NONE:
                graph.hypotheses[better].next_recombined = number
                continue
        group = add_group(s, hypothesis.move, hypothesis.span, number)
        if group == OUT_OF_ROOM:
            return OUT_OF_ROOM
        if graph.groups[group].covered == len(s.lattice.nodes) - 1:
            best = number
            if goal.best_only:
                break
        size = _expand(s, goal, group, size)
    return OUT_OF_ROOM if size == OUT_OF_ROOM else best


@inlined
def _expand(s: Search, goal: Goal, group: int, size: int) -> int:
    """Put the successors of a group's one hypothesis on the agenda; returns its new size."""
    graph, used, previous = s.graph, s.graph.used[0], s.graph.groups[group].best
    number = list_moves(s, group)
    while number >= 0:
        move = graph.moves[number]
        span = s.spans.records[move.span]
        if used.hypotheses + span.last_option - span.first_option >= len(graph.hypotheses):
            return OUT_OF_ROOM
        rest = 0.0 if move.finishes else _future_after(s, graph.groups[group], span) + goal.best_end
        for option in range(span.first_option, span.last_option):
            new = graph.hypotheses[used.hypotheses]
            if goal.option_filter.forced and not _continues_reference(s, goal, previous, move, option):
                continue
            take_step(s, previous, move, option, new)
            if goal.option_filter.forced:
                new.state_key = extend(new.state_key, goal.produced[used.hypotheses])
            if new.score + rest >= goal.floor - _ROUNDING and (not goal.best_only or _claims_state(s, new)):
                new.move = group  # Its move is released long before it is taken from the agenda.
                size = push(graph.agenda, size, new.score + rest, used.hypotheses)
                used.hypotheses += 1
        following = move.next
        release_move(s.graph, number)
        number = following
    return OUT_OF_ROOM if number == OUT_OF_ROOM else size


@inlined
def _future_after(s: Search, group: Record, span: Record) -> float:
    """The heuristic after a span. A move's own `future` adds jumps that the bounds already count."""
    index = group.first_hole
    while s.graph.holes[index].end < span.end:
        index += 1
    hole = s.graph.holes[index]
    sides = future_score(s.future, hole.start, span.start) + future_score(s.future, span.end, hole.end)
    return group.future - future_score(s.future, hole.start, hole.end) + sides


@inlined
def _continues_reference(s: Search, goal: Goal, previous: int, move: Record, option: int) -> bool:
    words, reference = ids_of(s.options, s.options.records[option]), goal.option_filter.reference
    produced = goal.produced[s.graph.used[0].hypotheses] = goal.produced[previous] + len(words)
    return reference_has(reference, goal.produced[previous], words) and (
        produced == len(reference) or not move.finishes
    )


@inlined
def _claims_state(s: Search, new: Record) -> bool:
    """Record a hypothesis as the best of its state, or return False if another is at least as good."""
    slots = s.graph.slots[0]
    same = slots[slot_of(slots, len(slots) - 1, new.state_key)]
    if same.hypothesis != NONE and s.graph.hypotheses[same.hypothesis].score >= new.score:
        return False
    same.hypothesis = np.int64(s.graph.used[0].hypotheses)
    return True
