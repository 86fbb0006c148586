"""Beam search with cube pruning (Koehn 2004; Huang and Chiang 2007).

To fill a stack, every group of an earlier stack is paired with every span that would bring it there.
Each such pairing is a grid of hypotheses by options, both sorted, so only its corner goes on the agenda.
The agenda knows all of a score but what the history does to it; that is worked out only for the items
that reach the top, each of which makes way for its neighbours in the grid.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push
from smtlib.arrays.keys import extend
from smtlib.arrays.types import Record, Records
from smtlib.decode import features
from smtlib.decode.coverage import cover, is_free, reachable_starts
from smtlib.decode.features import Scorer
from smtlib.decode.future import Future, estimate_future, future_score
from smtlib.decode.options import SENTENCE_START, Options, span_options
from smtlib.decode.stacks import NONE, Stacks, close_stack
from smtlib.kernel import inlined, kernel

_ITEM = np.dtype(
    [
        ("outlook", np.float64),
        *((name, np.int32) for name in ("previous", "option", "first_option", "last_option")),
    ],
    align=True,
)


class _Search(NamedTuple):
    scorer: Scorer
    options: Options
    future: Future
    stacks: Stacks
    items: Records
    agenda: Records
    words: int
    beam: int
    distortion_limit: int


def search(
    scorer: Scorer, options: Options, words: int, beam: int, distortion_limit: int
) -> tuple[Records, int]:
    """The search graph of a sentence of at least one word, and the number of its best hypothesis."""
    stacks = Stacks.allocate(words, beam)
    most_items = beam * (options.longest * (distortion_limit + 1) + 1) + 1
    items, agenda = np.empty(most_items, _ITEM), np.empty(most_items, HEAP_ENTRY)
    future = estimate_future(options, words, distortion_limit)
    _fill_stacks(_Search(scorer, options, future, stacks, items, agenda, words, beam, distortion_limit))
    return stacks.hypotheses, int(stacks.groups[stacks.first_group[words]])


@kernel
def _fill_stacks(s: _Search) -> None:
    empty = s.stacks.hypotheses[0]
    empty.score, empty.gap, empty.window, empty.option, empty.previous = 0, 0, 0, SENTENCE_START, NONE
    features.begin(s.scorer, empty)
    first, made = 0, 1
    for covered in range(s.words + 1):
        size = items = _pair_groups_with_spans(s, covered)
        while size > 0 and made - first < s.beam:
            number, size = pop(s.agenda, size)
            item = s.items[number]
            _extend(s, item, s.stacks.hypotheses[made])
            made += 1
            # Going down the first column, and along every row, reaches each cell of a grid exactly once.
            runner_up = s.stacks.hypotheses[item.previous].next_in_group
            if item.option == item.first_option and runner_up != NONE:
                s.items[items] = item
                s.items[items].previous = runner_up
                size, items = _schedule(s, items, size), items + 1
            if item.option + 1 < item.last_option:
                item.option += 1
                size = _schedule(s, number, size)
        close_stack(s.stacks, covered, first, made)
        first = made


@inlined
def _pair_groups_with_spans(s: _Search, covered: int) -> int:
    """Put the corner of each grid on the agenda; returns their number."""
    size = 0
    for length in range(1, min(s.options.longest, covered) + 1):
        for group in range(
            s.stacks.first_group[covered - length], s.stacks.first_group[covered - length + 1]
        ):
            best = s.stacks.hypotheses[s.stacks.groups[group]]
            low, high = reachable_starts(
                best.gap, s.options.records[best.option].end, length, s.distortion_limit
            )
            for start in range(low, min(high, s.words - length + 1)):
                first, last = span_options(s.options, start, length)
                if first < last and is_free(best.gap, best.window, start, start + length):
                    gap, window = cover(best.gap, best.window, start, start + length)
                    item = s.items[size]
                    item.previous, item.option, item.first_option, item.last_option = (
                        s.stacks.groups[group],
                        first,
                        first,
                        last,
                    )
                    item.outlook, covered_past_gap = future_score(s.future, gap, window)
                    if gap < s.words:
                        item.outlook += features.outlook(s.scorer, start + length, gap, covered_past_gap)
                    size = _schedule(s, size, size)
    return size


@inlined
def _schedule(s: _Search, number: int, size: int) -> int:
    item = s.items[number]
    previous, option = s.stacks.hypotheses[item.previous], s.options.records[item.option]
    order = features.score_order(s.scorer, s.options.records[previous.option], option)
    return push(s.agenda, size, previous.score + order + option.estimate + item.outlook, number)


@inlined
def _extend(s: _Search, item: Record, new: Record) -> None:
    previous, option = s.stacks.hypotheses[item.previous], s.options.records[item.option]
    new.previous, new.option = item.previous, item.option
    new.gap, new.window = cover(previous.gap, previous.window, option.start, option.end)
    new.score = (
        previous.score
        + option.score
        + features.score_order(s.scorer, s.options.records[previous.option], option)
        + features.score_history(s.scorer, previous, option, s.options.words[item.option], new)
    )
    if new.gap < s.words:
        new.group_key = extend(extend(option.end, new.gap << 32), new.window)
        new.state_key = extend(new.group_key, features.state_key(new, option))
    else:
        new.score += features.score_end(s.scorer, new)
        new.group_key = new.state_key = 0  # Nothing follows, so all finished translations recombine.
