"""In: a search graph. Out: its best distinct translations, with their feature values.

Every derivation is a better one with a single detour: at some hypothesis, nearer the start than its
other detours, it takes a recombined loser instead. So they can be listed lazily, best first.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push
from smtlib.arrays.keys import key_of
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints, Keys, Records
from smtlib.decode import features
from smtlib.decode.features import Scorer
from smtlib.decode.options import SENTENCE_START, Options
from smtlib.decode.stacks import HYPOTHESIS, NONE
from smtlib.kernel import inlined, kernel

# Many derivations spell the same words; these bound the hunt for distinct ones.
_DERIVATIONS_PER_TRANSLATION = 20
_MOST_DETOURS = 4_000_000

_DERIVATION = np.dtype(
    [("score", np.float64), *((name, np.int32) for name in ("parent", "winner", "taken"))], align=True
)


class NBest(NamedTuple):
    words: Ragged  # Target ids. A word copied from source position i is -1 - i.
    values: Floats
    scores: Floats


class _Listing(NamedTuple):
    hypotheses: Records
    derivations: Records
    heap: Records
    steps: Ints  # The options of one derivation.
    seen: Keys  # A hash set of the translations so far.
    state: Records
    values: Records


def n_best(
    scorer: Scorer, options: Options, hypotheses: Records, best: int, words: int, wanted: int
) -> NBest:
    tries = (
        1 if wanted == 1 else max(wanted, min(wanted * _DERIVATIONS_PER_TRANSLATION, _MOST_DETOURS // words))
    )
    listing = _Listing(
        hypotheses,
        np.empty(tries * words + 1, _DERIVATION),
        np.empty(tries * words + 2, HEAP_ENTRY),
        np.empty(words, np.int64),
        np.zeros(2 << wanted.bit_length(), np.uint64),
        np.empty(1, HYPOTHESIS),
        np.zeros(wanted, features.VALUES),
    )
    output = Ragged(np.empty(wanted * words * options.longest, np.int32), np.zeros(wanted + 1, np.int64))
    scores = np.empty(wanted)
    size = _list_translations(scorer, options, listing, best, tries, output, scores)
    output = Ragged(output.values[: output.offsets[size]].copy(), output.offsets[: size + 1])
    return NBest(output, listing.values.view(np.float64).reshape(wanted, -1)[:size], scores[:size])


@kernel
def _list_translations(
    scorer: Scorer, options: Options, listing: _Listing, best: int, tries: int, output: Ragged, scores: Floats
) -> int:
    hypotheses, root = listing.hypotheses, listing.derivations[0]
    root.score, root.parent, root.winner, root.taken = hypotheses[best].score, NONE, best, best
    size, made, found = push(listing.heap, 0, root.score, 0), 1, 0
    for _ in range(tries):
        if size == 0 or found == len(scores):
            break
        number, size = pop(listing.heap, size)
        derivation = listing.derivations[number]
        steps = listing.steps[: _trace(listing, number)]
        start = output.offsets[found]
        end = _spell(options, steps, output.values, start)
        if _is_new(listing.seen, key_of(output.values[start:end])):
            _add_values(scorer, options, steps, listing, found)
            scores[found], output.offsets[found + 1] = derivation.score, end
            found += 1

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
def _trace(listing: _Listing, number: int) -> int:
    """List a derivation's options in order, and count them. It runs from its detour back to the start;
    each ancestor adds the stretch from its own detour back to where its child left it."""
    size, stop = 0, 0
    while number != NONE:
        derivation, first = listing.derivations[number], size
        step = derivation.taken
        while step != stop:
            listing.steps[size] = listing.hypotheses[step].option
            size, step = size + 1, listing.hypotheses[step].previous
        for n in range((size - first) // 2):
            listing.steps[first + n], listing.steps[size - 1 - n] = (
                listing.steps[size - 1 - n],
                listing.steps[first + n],
            )
        number, stop = derivation.parent, derivation.winner
    return size


@inlined
def _spell(options: Options, steps: Ints, words: Ints, end: int) -> int:
    for step in steps:
        option = options.records[step]
        for n in range(option.length):
            words[end] = -1 - option.start if option.copied else options.words[step, n].id
            end += 1
    return end


@inlined
def _is_new(seen: Keys, key: Any) -> bool:
    slot = np.int64(key) & (len(seen) - 1)
    while seen[slot] != 0 and seen[slot] != key:
        slot = (slot + 1) & (len(seen) - 1)
    new = seen[slot] == 0
    seen[slot] = key
    return new


@inlined
def _add_values(scorer: Scorer, options: Options, steps: Ints, listing: _Listing, row: int) -> None:
    state, values, last = listing.state[0], listing.values[row], SENTENCE_START
    features.begin(scorer, state)
    for step in steps:
        features.add_values(
            scorer, state, options.records[last], options.records[step], options.words[step], values
        )
        last = step
    features.add_final_values(scorer, state, values)
