"""The moves that a place allows, and the place that a move leads to.

Coverage is a list of holes, so a step costs the same however long the input, and with no distortion limit.
A jump is at most the limit, and so is the one that it leaves to be made back to the first gap. A move at
that gap is always allowed, so no hypothesis is a dead end.
"""

import numpy as np

from smtlib.arrays.keys import extend
from smtlib.arrays.types import Record
from smtlib.decode import features
from smtlib.decode.options.collect import NO_SPAN
from smtlib.decode.search.future_cost import distance, future_score
from smtlib.decode.search.graph import NONE, OUT_OF_ROOM, Search
from smtlib.kernel import inlined


@inlined
def list_moves(s: Search, number: int) -> int:
    """Returns the first of a list through `next`, NONE for an empty one, or OUT_OF_ROOM."""
    place, first = s.graph.places[number], NONE
    if place.first_hole == place.last_hole:
        return NONE
    gap, last_end = s.graph.holes[place.first_hole].start, s.spans.records[place.span].end
    zone, furthest = s.lattice.zones[_open_zone(s, place)], gap + s.future.distance.shape[1] - 1
    for index in range(place.first_hole, place.last_hole):
        hole = s.graph.holes[index]
        others = place.future - future_score(s.future, hole.start, hole.end)
        for start in range(max(hole.start, zone.start), min(hole.end, zone.end, max(furthest, gap + 1))):
            jump, before = distance(s.future, last_end, start), future_score(s.future, hole.start, start)
            if before == -np.inf or (start > gap and jump > s.future.limit):
                continue
            committed, listed = _end_of_zones_entered(s, start, gap), s.spans.first_at[start]
            while listed != NO_SPAN:
                span, current = s.spans.records[listed], listed
                listed, reach = span.next_at_start, max(span.end, committed)
                if span.end > hole.end or (start > gap and reach > min(furthest, s.lattice.nodes[gap].wall)):
                    break
                after = future_score(s.future, span.end, hole.end)
                if after == -np.inf or (start > gap and distance(s.future, gap, reach) > s.future.limit):
                    continue
                made = _new_move(s)
                if made == OUT_OF_ROOM:
                    return OUT_OF_ROOM
                move = s.graph.moves[made]
                move.place, move.span, move.next, first = number, current, first, made
                move.score = features.score_path(s.scorer, span) + features.score_jump(s.scorer, jump)
                move.outlook = others + before + after
                _look_ahead(s, place, hole, span, move)
    return first


@inlined
def release_move(s: Search, number: int) -> None:
    s.graph.moves[number].next, s.graph.used[0].free_move = s.graph.used[0].free_move, number


@inlined
def add_place(s: Search, origin: int, taken: int, best: int) -> int:
    """The place reached from another by taking a span; returns its number, or OUT_OF_ROOM."""
    used, holes, old, span = s.graph.used[0], s.graph.holes, s.graph.places[origin], s.spans.records[taken]
    if used.places == len(s.graph.places) or used.holes + old.last_hole - old.first_hole >= len(holes):
        return OUT_OF_ROOM
    new = s.graph.places[used.places]
    new.coverage_key, new.covered = old.coverage_key ^ span.coverage_key, old.covered + span.end - span.start
    new.span, new.best, new.future, new.between_holes = taken, best, 0, 0
    new.first_hole = new.last_hole = used.holes
    for index in range(old.first_hole, old.last_hole):
        if holes[index].start <= span.start < holes[index].end:
            _add_hole(s, new, holes[index].start, span.start)
            _add_hole(s, new, span.end, holes[index].end)
        else:
            _add_hole(s, new, holes[index].start, holes[index].end)
    used.places, used.holes = used.places + 1, new.last_hole
    return used.places - 1


@inlined
def _add_hole(s: Search, place: Record, start: int, end: int) -> None:
    if start < end:
        if place.last_hole > place.first_hole:
            place.between_holes += distance(s.future, s.graph.holes[place.last_hole - 1].end, start)
        s.graph.holes[place.last_hole].start, s.graph.holes[place.last_hole].end = start, end
        place.future += future_score(s.future, start, end)
        place.last_hole += 1


@inlined
def _look_ahead(s: Search, place: Record, hole: Record, span: Record, move: Record) -> None:
    """A hypothesis that skipped words must jump back for them, then over what it has covered.

    Charging that now keeps it from crowding out hypotheses that owe nothing (Moore and Quirk 2007).
    """
    gap, owed = s.graph.holes[place.first_hole].start, place.between_holes
    if span.start > gap:
        owed += distance(s.future, gap, span.end) + span.edges
    move.outlook += features.score_jump(s.scorer, owed)
    move.finishes = place.covered + span.end - span.start == len(s.lattice.nodes) - 1
    move.place_key = extend(place.coverage_key ^ span.coverage_key, span.end)
    # Where a phrase starts matters only if the next one can swap with it.
    move.state_key = move.place_key + np.uint64(span.start if span.start > hole.start else 0)


@inlined
def _new_move(s: Search) -> int:
    used = s.graph.used[0]
    number = used.free_move
    if number != NONE:
        used.free_move = s.graph.moves[number].next
        return number
    used.moves += 1
    return used.moves - 1 if used.moves <= len(s.graph.moves) else OUT_OF_ROOM


@inlined
def _open_zone(s: Search, place: Record) -> int:
    """The innermost zone around the last phrase that is not finished."""
    number = s.lattice.nodes[max(s.spans.records[place.span].start, 0)].zone if place.covered else 0
    while number != 0:
        zone = s.lattice.zones[number]
        for index in range(place.first_hole, place.last_hole):
            if s.graph.holes[index].start < zone.end and zone.start < s.graph.holes[index].end:
                return number
        number = zone.parent
    return 0


@inlined
def _end_of_zones_entered(s: Search, start: int, gap: int) -> int:
    """A zone beyond the gap must be finished before the way back, so entering it is a jump to its end."""
    number, end = s.lattice.nodes[start].zone, start
    while s.lattice.zones[number].start > gap:
        number, end = s.lattice.zones[number].parent, s.lattice.zones[number].end
    return end
