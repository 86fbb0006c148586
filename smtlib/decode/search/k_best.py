"""Extracts an n-best list from a search graph: distinct translations, their rules and feature values.

Every derivation is a better one with a single detour: at some hypothesis, nearer the start than its other
detours, it takes one that lost in recombination. So derivations can be listed lazily, best first.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push
from smtlib.arrays.keys import find_slot, key_of
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints, Records
from smtlib.decode.options.store import Options, ids_of
from smtlib.decode.results.derivation import RULE
from smtlib.decode.results.nbest import NBest
from smtlib.decode.search.feature_values import add_values
from smtlib.decode.search.graph import NONE, Search
from smtlib.kernel import inlined, kernel

# Many derivations spell the same words; these bound the search for distinct ones.
_DERIVATIONS_PER_TRANSLATION = 20
_MOST_DETOURS = 4_000_000

_DERIVATION = np.dtype(
    [("score", np.float64), *((name, np.int32) for name in ("parent", "winner", "taken"))], align=True
)
_SEEN = np.dtype([("key", np.uint64)])


class _Listing(NamedTuple):
    derivations: Records
    heap: Records
    steps: Ints  # The hypotheses of one derivation.
    seen: Records  # A hash set of the translations so far.
    state: Records  # One hypothesis, for the features' state.


def n_best(s: Search, best: int, wanted: int) -> NBest:
    """Up to `wanted` translations that end in `best`. Values are in the order of the weight vector."""
    edges = s.lattice.length
    steps = 2 * edges  # The greedy search inserts words.
    tries = (
        max(wanted, min(wanted * _DERIVATIONS_PER_TRANSLATION, _MOST_DETOURS // edges)) if wanted > 1 else 1
    )
    listing = _Listing(
        np.empty(tries * steps + 1, _DERIVATION),
        np.empty(tries * steps + 2, HEAP_ENTRY),
        np.empty(steps, np.int64),
        np.zeros(2 << wanted.bit_length(), _SEEN),
        np.empty(1, s.graph.hypotheses.dtype),
    )
    words, further = steps * s.options.used.item()[-1], s.options.ids.shape[1] - 1
    sizes = ((words, np.int32), (words * further, np.int32), (steps, RULE), (edges, np.int32))
    lists = [Ragged(np.empty(wanted * size, kind), np.zeros(wanted + 1, np.int64)) for size, kind in sizes]
    found = NBest._make([*lists, np.zeros((wanted, len(s.scorer.weights))), np.empty(wanted), 1 + further])
    size = _list_translations(s, listing, best, tries, found)
    lists = [Ragged(each.values[: each.offsets[size]], each.offsets[: size + 1]) for each in lists]
    return NBest._make([*lists, found.values[:size], found.scores[:size], found.factor_count])


@kernel
def _list_translations(s: Search, listing: _Listing, best: int, tries: int, output: NBest) -> int:
    hypotheses, root = s.graph.hypotheses, listing.derivations[0]
    root.score, root.parent, root.winner, root.taken = hypotheses[best].score, NONE, best, best
    size, made, found = push(listing.heap, 0, root.score, 0), 1, 0
    for _ in range(tries):
        if size == 0 or found == len(output.scores):
            break
        number, size = pop(listing.heap, size)
        derivation = listing.derivations[number]
        output.scores[found] = derivation.score
        found += _add_if_new(s, listing, _trace(hypotheses, listing, number), output, found)

        # Its successors: the next loser at its own detour, and the first loser at each step before that.
        parent, winner, taken = derivation.parent, derivation.winner, derivation.taken
        while taken != NONE:
            loser = hypotheses[taken].next_recombined
            if loser != NONE:
                detour = listing.derivations[made]
                detour.score = derivation.score - (hypotheses[taken].score - hypotheses[loser].score)
                detour.parent, detour.winner, detour.taken = parent, winner, loser
                size, made = push(listing.heap, size, detour.score, made), made + 1
            parent, winner, taken = number, hypotheses[taken].previous, hypotheses[taken].previous
    return found


@inlined
def _trace(hypotheses: Records, listing: _Listing, number: int) -> int:
    """List a derivation's hypotheses in `listing.steps`, in order, and return their number.

    It runs from its detour back to the start; each ancestor adds the stretch from its own detour back to
    where its child left it.
    """
    size, stop, steps = 0, 0, listing.steps
    while number != NONE:
        derivation, first = listing.derivations[number], size
        step = derivation.taken
        while step != stop:
            steps[size] = step
            size, step = size + 1, hypotheses[step].previous
        for n in range((size - first) // 2):
            steps[first + n], steps[size - 1 - n] = steps[size - 1 - n], steps[first + n]
        number, stop = derivation.parent, derivation.winner
    return size


@inlined
def _add_if_new(s: Search, listing: _Listing, size: int, output: NBest, row: int) -> bool:
    """Write the derivation in `listing.steps` to a row of the output, unless an earlier one has its words."""
    hypotheses, steps = s.graph.hypotheses, listing.steps[:size]
    words, factors, rules, edges = output.words, output.factors, output.rules, output.edges
    _write_factors(s.options, hypotheses, steps, (0, 1), words, row)
    key = key_of(words.values[words.offsets[row] : words.offsets[row + 1]])
    seen = listing.seen[find_slot(listing.seen, len(listing.seen) - 1, key)]
    if seen.key == key:
        return False
    seen.key = key
    _write_factors(s.options, hypotheses, steps, (1, s.options.ids.shape[1]), factors, row)
    rules.offsets[row + 1], end = rules.offsets[row] + size, edges.offsets[row]
    for n in range(size):
        hypothesis, rule = hypotheses[steps[n]], rules.values[rules.offsets[row] + n]
        span, option = s.spans.records[hypothesis.span], s.options.records[hypothesis.option]
        rule.origin, rule.entry, rule.words, rule.edges = span.origin, option.entry, option.length, span.edges
        rule.depth = rule.words_before = 0
        for edge in range(span.first_edge, span.first_edge + span.edges):
            edges.values[end], end = s.spans.paths[edge], end + 1
    edges.offsets[row + 1] = end
    add_values(s, hypotheses, steps, listing.state[0], output.values[row : row + 1])
    return True


@inlined
def _write_factors(
    options: Options, hypotheses: Records, steps: Ints, factors: tuple[int, int], output: Ragged, row: int
) -> None:
    """Write a range of each target word's factors as a row of `output`."""
    end = output.offsets[row]
    for step in range(len(steps)):
        ids = ids_of(options, options.records[hypotheses[steps[step]].option])
        for n in range(len(ids)):
            for factor in range(factors[0], factors[1]):
                output.values[end], end = ids[n, factor], end + 1
    output.offsets[row + 1] = end
