"""Greedy decoding (Germann et al. 2001): gloss each word, then hill-climb by small changes until none gains.

Its table is a lexicon, in which a word may be linked to NULL. So a word is removed by changing it to
nothing, and the options of the empty phrase are the words to insert. The translation is one sequence of
hypotheses, and a change is scored only until the state is the old one again.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.keys import EMPTY_KEY
from smtlib.arrays.types import Record, Records
from smtlib.decode import features
from smtlib.decode.options.collect import Collector, options_of
from smtlib.decode.options.store import FULL
from smtlib.decode.search.future_cost import distance
from smtlib.decode.search.graph import OUT_OF_ROOM, Search, start_search, take_step
from smtlib.decode.senses import Needs
from smtlib.kernel import inlined, kernel

_STEP = np.dtype([("span", np.int32), ("option", np.int32)])
_CHANGE = np.dtype([("gain", np.float64), ("removed", np.int64), ("added", np.int64)])
_INSERTED = -1  # In place of a span, since an inserted word stands wherever the step before it ends.
_WIDEST_SWAP = 8
_LEAST_GAIN = 1e-6


class Climb(NamedTuple):
    """The current translation as `steps`, and the changes to it that are being tried."""

    steps: Records
    trial: Records  # Steps to put in place of some.
    best: Records  # The same for the best change found at one position,
    change: Records  # and its gain and its sizes.

    @classmethod
    def allocate(cls, length: int) -> "Climb":
        window = np.empty((2, _WIDEST_SWAP), _STEP)
        return cls(np.empty(2 * length, _STEP), window[0], window[1], np.empty(1, _CHANGE))


@kernel
def greedy(s: Search, collector: Collector, climb: Climb) -> int:
    """Returns the chain's last hypothesis, or OUT_OF_ROOM. The input is a sentence.

    The graph must hold a hypothesis for each step there may be, the empty one, and two spare.
    """
    of_no_words = Needs(EMPTY_KEY, 0, 0, 0, s.lattice.barred)
    size, insertions = len(s.lattice.edges), options_of(collector, 0, collector.keys[0], of_no_words)
    if insertions[0] == FULL or s.spans.used[0].spans + size >= len(s.spans.records):
        return OUT_OF_ROOM
    start_search(s)
    for node in range(size + 1):
        empty = s.spans.records[s.spans.used[0].spans + node]
        empty.start, empty.end, empty.edges, empty.origin, empty.log_probability = node, node, 0, 0, 0
    for word in range(size):
        _gloss(s, s.spans.first_at[word], climb.steps[word])
    _score_chain(s, climb, size)

    position, unchanged, change = 0, 0, climb.change[0]
    while unchanged <= size:
        change.gain = 0
        _try_changes(s, climb, size, position, insertions)
        _try_swaps(s, climb, size, position)
        unchanged += 1
        if change.gain > _LEAST_GAIN:
            size, unchanged = _apply(climb, size, position), 0
            _score_chain(s, climb, size)
        position = (position + 1) % (size + 1)
    s.graph.hypotheses[size].score += features.score_end(s.scorer, None, s.graph.hypotheses[size])
    s.graph.used[0].hypotheses = size + 1
    return size


@inlined
def _gloss(s: Search, number: int, step: Record) -> None:
    """Choose a word's likeliest translation, ignoring context."""
    span, options = s.spans.records[number], s.options.records
    step.span, step.option = number, span.first_option
    for option in range(span.first_option, span.last_option):
        if (options[option].length, options[option].score) > (
            options[step.option].length,
            options[step.option].score,
        ):
            step.option = option


@inlined
def _try_changes(s: Search, climb: Climb, size: int, position: int, insertions: tuple[int, int]) -> None:
    trial = climb.trial[0]
    trial.span = _INSERTED
    for option in range(insertions[0], insertions[1] if size < len(climb.steps) else 0):
        trial.option = option
        _try(s, climb, size, position, 0, 1)
    if position == size:
        return
    trial.span = climb.steps[position].span
    first, last = insertions
    if trial.span == _INSERTED:
        _try(s, climb, size, position, 1, 0)
    else:
        first, last = s.spans.records[trial.span].first_option, s.spans.records[trial.span].last_option
    for option in range(first, last):
        trial.option = option
        _try(s, climb, size, position, 1, 1)


@inlined
def _try_swaps(s: Search, climb: Climb, size: int, position: int) -> None:
    """Swap two neighbouring runs of words that lie between the same tags and walls."""
    first = -1
    for width in range(1, min(_WIDEST_SWAP, size - position) + 1):
        number = climb.steps[position + width - 1].span
        if number != _INSERTED:
            start = s.spans.records[number].start
            first = start if first < 0 else first
            one, other = s.lattice.nodes[first], s.lattice.nodes[start]
            if one.phrase_limit != other.phrase_limit or one.wall != other.wall:
                return
        for cut in range(1, width):
            for n in range(width):
                climb.trial[n] = climb.steps[position + (cut + n) % width]
            _try(s, climb, size, position, width, width)


@inlined
def _try(s: Search, climb: Climb, size: int, position: int, removed: int, added: int) -> None:
    """Score the trial in place of `removed` steps, and keep it if it is the best change so far."""
    hypotheses, spare = s.graph.hypotheses, len(climb.steps) + 1
    last, old = position, position + removed
    for n in range(added + size - old):
        new = spare + n % 2
        if not _step(s, last, climb.trial[n] if n < added else climb.steps[old], new):
            return
        last, old = new, old + (n >= added)
        if n >= added and hypotheses[last].state_key == hypotheses[old].state_key:
            break
    gain = hypotheses[last].score + features.score_end(s.scorer, None, hypotheses[last])
    gain -= hypotheses[old].score + features.score_end(s.scorer, None, hypotheses[old])
    change = climb.change[0]
    if gain > change.gain:
        change.gain, change.removed, change.added = gain, removed, added
        for n in range(added):
            climb.best[n] = climb.trial[n]


@inlined
def _step(s: Search, previous: int, step: Record, new: int) -> bool:
    """Returns False for a jump beyond the distortion limit."""
    move, last_end = s.graph.moves[0], s.spans.records[s.graph.hypotheses[previous].span].end
    move.span = s.spans.used[0].spans + last_end if step.span == _INSERTED else step.span
    span = s.spans.records[move.span]
    jump = distance(s.future, last_end, span.start)
    move.score = features.score_span(s.scorer, None, span) + features.score_jump(s.scorer, None, jump)
    move.state_key, move.finishes = span.end, False
    take_step(s, previous, move, step.option, s.graph.hypotheses[new])
    return jump <= s.future.limit


@inlined
def _score_chain(s: Search, climb: Climb, size: int) -> None:
    for n in range(size):
        _step(s, n, climb.steps[n], n + 1)


@inlined
def _apply(climb: Climb, size: int, position: int) -> int:
    steps, change = climb.steps, climb.change[0]
    if change.added > change.removed:
        for n in range(size, position, -1):
            steps[n] = steps[n - 1]
    elif change.added < change.removed:
        for n in range(position, size - 1):
            steps[n] = steps[n + 1]
    for n in range(change.added):
        steps[position + n] = climb.best[n]
    return size + change.added - change.removed
