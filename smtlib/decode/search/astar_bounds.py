"""Upper bounds on the score of each span in any context, which make the heuristic of A* admissible.

It tries every option after every state that a sequence of options can reach, respecting the jump limit but
not coverage. So the bounds hold for any weights, even negative ones, and for any language model.
"""

import numpy as np

from smtlib.arrays.keys import extend
from smtlib.arrays.types import Record
from smtlib.decode import features
from smtlib.decode.options.collect import NO_SPAN
from smtlib.decode.search.future_cost import distance
from smtlib.decode.search.graph import NONE, Search, clear_slots, slot_of, start_search, take_step
from smtlib.kernel import inlined, kernel


@kernel
def bound_spans(s: Search) -> float:
    """Set each span's estimate to its bound. Returns the bound on ending, or NaN for lack of room."""
    graph, spans, length = s.graph, s.spans.records, len(s.lattice.nodes) - 1
    start_search(s)
    clear_slots(graph.slots[0], len(graph.hypotheses))
    for number in range(1, s.spans.used[0].spans):
        spans[number].estimate = -np.inf
    best_end, previous, width = -np.inf, 0, s.future.distance.shape[1]
    while previous < graph.used[0].hypotheses:
        last = spans[graph.hypotheses[previous].span]
        best_end = max(best_end, features.score_end(s.scorer, None, graph.hypotheses[previous]))
        for start in range(max(last.end - width + 1, 0), min(last.end + width, length)):
            number = s.spans.first_at[start]
            while number != NO_SPAN:
                if (start >= last.end or spans[number].end <= last.start) and not _try(s, previous, number):
                    return np.nan
                number = spans[number].next_at_start
        previous += 1
    return best_end


@inlined
def _try(s: Search, previous: int, number: int) -> bool:
    graph, used, span, move = s.graph, s.graph.used[0], s.spans.records[number], s.graph.moves[0]
    jump = distance(s.future, s.spans.records[graph.hypotheses[previous].span].end, span.start)
    if used.hypotheses + span.last_option - span.first_option >= len(graph.hypotheses):
        return False
    move.span, move.finishes, move.state_key = number, False, extend(0, number)
    move.score = features.score_span(s.scorer, None, span) + features.score_jump(s.scorer, None, jump)
    for option in range(span.first_option, span.last_option if jump < len(s.lattice.nodes) else 0):
        new = graph.hypotheses[used.hypotheses]
        take_step(s, previous, move, option, new)
        span.estimate, new.score = max(span.estimate, new.score), 0
        used.hypotheses += _is_new(s, new)
    return True


@inlined
def _is_new(s: Search, hypothesis: Record) -> bool:
    slots = s.graph.slots[0]
    same = slots[slot_of(slots, len(slots) - 1, hypothesis.state_key)]
    new, same.hypothesis = same.hypothesis == NONE, 0
    return new
