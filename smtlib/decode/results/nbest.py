"""In: a search graph. Out: its best distinct translations, with their phrases and feature values.

Every derivation is a better one with a single detour: at some hypothesis, nearer the start than its
other detours, it takes a recombined loser instead. So they can be listed lazily, best first.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push
from smtlib.arrays.keys import key_of
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints, Keys, Records
from smtlib.decode.results.derivations import PHRASE, add_values, describe, list_edges, spell
from smtlib.decode.search.graph import NONE, Search
from smtlib.kernel import inlined, kernel

# Many derivations spell the same words; these bound the hunt for distinct ones.
_DERIVATIONS_PER_TRANSLATION = 20
_MOST_DETOURS = 4_000_000

_DERIVATION = np.dtype(
    [("score", np.float64), *((name, np.int32) for name in ("parent", "winner", "taken"))], align=True
)


class NBest(NamedTuple):
    words: Ragged  # Target ids.
    factors: Ragged  # Those beyond the surface word, word after word.
    phrases: Ragged
    edges: Ragged  # What each phrase translates, phrase after phrase.
    values: Floats
    scores: Floats


class _Listing(NamedTuple):
    derivations: Records
    heap: Records
    steps: Ints  # The hypotheses of one derivation.
    seen: Keys  # A hash set of the translations so far.
    state: Records


def n_best(s: Search, best: int, wanted: int) -> NBest:
    edges = s.lattice.length
    steps = 2 * edges  # The greedy search inserts words.
    tries = (
        max(wanted, min(wanted * _DERIVATIONS_PER_TRANSLATION, _MOST_DETOURS // edges)) if wanted > 1 else 1
    )
    listing = _Listing(
        np.empty(tries * steps + 1, _DERIVATION),
        np.empty(tries * steps + 2, HEAP_ENTRY),
        np.empty(steps, np.int64),
        np.zeros(2 << wanted.bit_length(), np.uint64),
        np.empty(1, s.graph.hypotheses.dtype),
    )
    words, further = steps * s.options.used.item()[-1], s.options.ids.shape[1] - 1
    sizes = ((words, np.int32), (words * further, np.int32), (steps, PHRASE), (edges, np.int32))
    lists = [Ragged(np.empty(wanted * size, kind), np.zeros(wanted + 1, np.int64)) for size, kind in sizes]
    found = NBest._make([*lists, np.zeros((wanted, len(s.scorer.weights))), np.empty(wanted)])
    size = _list_translations(s, listing, best, tries, found)
    lists = [Ragged(each.values[: each.offsets[size]], each.offsets[: size + 1]) for each in lists]
    return NBest._make([*lists, found.values[:size], found.scores[:size]])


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
    """List a derivation's steps in order, and count them. It runs from its detour back to the start;
    each ancestor adds the stretch from its own detour back to where its child left it."""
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
def _add_if_new(s: Search, listing: _Listing, steps: int, output: NBest, row: int) -> bool:
    words, edges, first = output.words, output.edges, output.phrases.offsets[row]
    phrases = output.phrases.values[first : first + steps]
    for n in range(steps):
        describe(s, s.graph.hypotheses[listing.steps[n]], phrases[n])
    words.offsets[row + 1] = spell(s, phrases, (0, 1), words.values, words.offsets[row])
    if not _is_new(listing.seen, key_of(words.values[words.offsets[row] : words.offsets[row + 1]])):
        return False
    output.phrases.offsets[row + 1] = first + steps
    factors, further = output.factors, (1, s.options.ids.shape[1])
    factors.offsets[row + 1] = spell(s, phrases, further, factors.values, factors.offsets[row])
    edges.offsets[row + 1] = list_edges(s, phrases, edges.values, edges.offsets[row])
    add_values(s, phrases, listing.state[0], output.values[row : row + 1])
    return True


@inlined
def _is_new(seen: Keys, key: Any) -> bool:
    slot = np.int64(key) & (len(seen) - 1)
    while seen[slot] != 0 and seen[slot] != key:
        slot = (slot + 1) & (len(seen) - 1)
    new = seen[slot] == 0
    seen[slot] = key
    return new
