"""In: spans that share the options of their source phrase. Out: each with copies, scored where it stands.

The copies are sorted again and the outlooks follow, so the search is led by the context too.
"""

from smtlib.arrays.heap import pop, push
from smtlib.arrays.ragged import row
from smtlib.arrays.types import Record
from smtlib.decode import features
from smtlib.decode.features import Scorer, translation
from smtlib.decode.features.pair import Pair
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.collect import Collector
from smtlib.decode.options.store import Options, begin_option, ids_of, words_of
from smtlib.kernel import inlined, kernel
from smtlib.phrases.index import links_range


@kernel
def place_options(c: Collector, scorer: Scorer, lattice: Lattice, placed: Options) -> bool:
    """Returns False, with the spans as they were, if `placed` lacks room."""
    shared, used, spans = c.expander.options, placed.used[0], c.spans.records
    options, words = 1, 0
    for number in range(1, c.spans.used[0].spans):
        for option in range(spans[number].first_option, spans[number].last_option):
            options, words = options + 2, words + shared.records[option].length
    if options >= len(placed.records) or words > len(placed.words):
        return False
    used.options, used.words, used.longest = 1, 0, shared.used[0].longest
    for number in range(1, c.spans.used[0].spans):
        span, first = spans[number], used.options
        count, size = span.last_option - span.first_option, 0
        for n in range(count):
            estimate = _place(c, scorer, lattice, span, span.first_option + n, placed, first + count + n)
            size = push(placed.heap, size, estimate, first + count + n)
        for n in range(count):
            option, size = pop(placed.heap, size)
            _copy(placed, option, placed, first + n)
        span.first_option, span.last_option, used.options = first, first + count, first + count
        span.outlook = features.score_path(scorer, span) + placed.records[first].estimate
    return True


@inlined
def _place(
    c: Collector, scorer: Scorer, lattice: Lattice, span: Record, origin: int, placed: Options, number: int
) -> float:
    """Returns the copy's estimate."""
    shared = c.expander.options
    original, option, values = shared.records[origin], placed.records[number], placed.values[number]
    _copy(shared, origin, placed, number)
    begin_option(placed, number, original.length)
    placed.used[0].words += original.length
    words, ids = words_of(placed, option), ids_of(placed, option)
    for n in range(len(words)):
        words[n] = shared.words[original.first_word + n]
        for factor in range(ids.shape[1]):
            ids[n, factor] = shared.ids[original.first_word + n, factor]
    index = c.tables[row(c.chains.steps, max(span.chain, 0))[0].table].phrases
    first, last = links_range(index, option.entry) if span.chain >= 0 else (0, 0)
    edges = c.spans.paths[span.first_edge : span.first_edge + span.edges]
    guess = features.place(
        scorer, Pair(lattice.words, edges, index.links[first:last], ids), option, words, values
    )
    option.score = translation.score(scorer.weights, values)
    option.estimate += option.score - original.score + guess
    return option.estimate


@inlined
def _copy(store: Options, origin: int, copies: Options, number: int) -> None:
    """All but the words."""
    copies.records[number] = store.records[origin]
    for k in range(store.values.shape[1]):
        copies.values[number, k] = store.values[origin, k]
    for model in range(store.orientations.shape[1]):
        for k in range(store.orientations.shape[2]):
            copies.orientations[number, model, k] = store.orientations[origin, model, k]
