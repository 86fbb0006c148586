"""Lists the spans that a group of hypotheses may translate next, and its coverage afterwards.

Coverage is a list of holes (runs of untranslated positions), so a step costs the same however long the input,
and with no distortion limit. A jump is at most the limit, and so is the jump back to the first gap that it
makes necessary. A move at that gap is always allowed, so no hypothesis is a dead end.
"""

import numpy as np

from smtlib.arrays.keys import extend
from smtlib.arrays.types import Record, Records
from smtlib.decode import features
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.collect import NO_SPAN
from smtlib.decode.search.future_cost import FutureCosts, distance, future_score
from smtlib.decode.search.graph import NONE, OUT_OF_ROOM, Graph, Search
from smtlib.kernel import inlined


@inlined
def list_moves(s: Search, number: int) -> int:
    """Make a group's moves. Returns the first of a list linked by `next`, NONE, or OUT_OF_ROOM."""
    group, first = s.graph.groups[number], NONE
    if group.first_hole == group.last_hole:
        return NONE
    gap, last_end = s.graph.holes[group.first_hole].start, s.spans.records[group.span].end
    open_zone, furthest = _open_zone(s, group), gap + s.future.distance.shape[1] - 1
    zone = s.lattice.zones[open_zone]
    for index in range(group.first_hole, group.last_hole):
        hole = s.graph.holes[index]
        others = group.future - future_score(s.future, hole.start, hole.end)
        for start in range(max(hole.start, zone.start), min(hole.end, zone.end, max(furthest, gap + 1))):
            jump, before = distance(s.future, last_end, start), future_score(s.future, hole.start, start)
            if before == -np.inf or (start > gap and jump > s.future.limit):
                continue
            behind = s.graph.holes[index - 1].end if index > group.first_hole else 0
            latest = _latest_end(s.lattice, open_zone, start, start if start > hole.start else behind)
            latest, listed = min(latest, hole.end), s.spans.first_at[start]
            while listed != NO_SPAN:
                span, current = s.spans.records[listed], listed
                listed, reach = span.next_at_start, _end_of_zones_entered(s.lattice, span.end, gap)
                if span.end > latest or (start > gap and reach > min(furthest, s.lattice.nodes[gap].wall)):
                    break
                after = future_score(s.future, span.end, hole.end)
                if after == -np.inf or (start > gap and distance(s.future, gap, reach) > s.future.limit):
                    continue
                made = _new_move(s.graph)
                if made == OUT_OF_ROOM:
                    return OUT_OF_ROOM
                move = s.graph.moves[made]
                move.group, move.span, move.next, first = number, current, first, made
                move.score = features.score_span(s.scorer, None, span) + features.score_jump(
                    s.scorer, None, jump
                )
                move.future = others + before + after
                _look_ahead(s, group, hole, span, move)
    return first


@inlined
def release_move(graph: Graph, number: int) -> None:
    """Put a move on the free list."""
    graph.moves[number].next, graph.used[0].free_move = graph.used[0].free_move, number


@inlined
def add_group(s: Search, origin: int, taken: int, best: int) -> int:
    """Add the group reached from another by translating a span. Returns its number, or OUT_OF_ROOM."""
    used, holes, old, span = s.graph.used[0], s.graph.holes, s.graph.groups[origin], s.spans.records[taken]
    if used.groups == len(s.graph.groups) or used.holes + old.last_hole - old.first_hole >= len(holes):
        return OUT_OF_ROOM
    new = s.graph.groups[used.groups]
    new.coverage_key, new.covered = old.coverage_key ^ span.coverage_key, old.covered + span.end - span.start
    new.span, new.best, new.future, new.between_holes = taken, best, 0, 0
    new.first_hole = new.last_hole = used.holes
    for index in range(old.first_hole, old.last_hole):
        if holes[index].start <= span.start < holes[index].end:
            _add_hole(holes, s.future, new, holes[index].start, span.start)
            _add_hole(holes, s.future, new, span.end, holes[index].end)
        else:
            _add_hole(holes, s.future, new, holes[index].start, holes[index].end)
    used.groups, used.holes = used.groups + 1, new.last_hole
    return used.groups - 1


@inlined
def _add_hole(holes: Records, future: FutureCosts, group: Record, start: int, end: int) -> None:
    if start < end:
        if group.last_hole > group.first_hole:
            group.between_holes += distance(future, holes[group.last_hole - 1].end, start)
        holes[group.last_hole].start, holes[group.last_hole].end = start, end
        group.future += future_score(future, start, end)
        group.last_hole += 1


@inlined
def _look_ahead(s: Search, group: Record, hole: Record, span: Record, move: Record) -> None:
    """Set a move's keys, and add the jumps that it makes necessary to its future cost.

    A hypothesis that skipped words must jump back for them, then over what it has covered. Charging that now
    keeps it from crowding out hypotheses that owe nothing (Moore and Quirk 2007).
    """
    gap, owed = s.graph.holes[group.first_hole].start, group.between_holes
    if span.start > gap:
        owed += distance(s.future, gap, span.end) + span.edges
    move.future += features.score_jump(s.scorer, None, owed)
    move.finishes = group.covered + span.end - span.start == len(s.lattice.nodes) - 1
    move.group_key = extend(group.coverage_key ^ span.coverage_key, span.end)
    # Where a phrase starts matters only if the next one can swap with it.
    move.state_key = move.group_key + np.uint64(span.start if span.start > hole.start else 0)


@inlined
def _new_move(graph: Graph) -> int:
    used = graph.used[0]
    number = used.free_move
    if number != NONE:
        used.free_move = graph.moves[number].next
        return number
    used.moves += 1
    return used.moves - 1 if used.moves <= len(graph.moves) else OUT_OF_ROOM


@inlined
def _open_zone(s: Search, group: Record) -> int:
    """The innermost zone around the end of the last phrase that is not finished."""
    number = s.lattice.nodes[max(s.spans.records[group.span].end - 1, 0)].zone if group.covered else 0
    while number != 0:
        zone = s.lattice.zones[number]
        for index in range(group.first_hole, group.last_hole):
            if s.graph.holes[index].start < zone.end and zone.start < s.graph.holes[index].end:
                return number
        number = zone.parent
    return 0


@inlined
def _latest_end(lattice: Lattice, open_zone: int, start: int, untranslated: int) -> int:
    """Where bracketed zones make a phrase from `start` end at the latest; `start` itself if they allow none.

    `untranslated` is the end of the last untranslated word before `start`.
    """
    number, latest, is_entered = lattice.nodes[start].zone, len(lattice.nodes), False
    while number != 0:
        zone = lattice.zones[number]
        is_entered |= number == open_zone
        if zone.is_bracketed and untranslated > zone.start:
            latest = min(latest, zone.end - 1 if is_entered else start)
        number = zone.parent
    return latest


@inlined
def _end_of_zones_entered(lattice: Lattice, end: int, gap: int) -> int:
    """How far a phrase that ends at `end` commits the search: a zone must be finished before jumping back."""
    number = lattice.nodes[end - 1].zone
    while lattice.zones[number].start > gap:
        number, end = lattice.zones[number].parent, lattice.zones[number].end
    return end
