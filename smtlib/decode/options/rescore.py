"""Rescores each span's options with the features that depend on where in the input they stand.

Spans with the same source phrase share cached options, so each span gets copies. Those are sorted again
and the span's estimate is updated, so that the context also guides pruning and future costs.
"""

from typing import NamedTuple

from smtlib.arrays.heap import pop, push
from smtlib.arrays.ragged import row
from smtlib.arrays.types import Ints
from smtlib.decode import features
from smtlib.decode.features import Scorer
from smtlib.decode.features.interface import PhrasePair
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.collect import Spans
from smtlib.decode.options.sentence_pairs import SentenceOptions
from smtlib.decode.options.store import Options, begin_option, ids_of, words_of
from smtlib.decode.results.derivation import SENTENCE_PAIR
from smtlib.decode.tables import Chains, Table
from smtlib.kernel import inlined, kernel
from smtlib.phrases.index import links_range


class Sources(NamedTuple):
    """Where options come from, which is where their word alignments are."""

    tables: tuple[Table, ...]
    chains: Chains
    own: SentenceOptions


@kernel
def rescore_options(
    scorer: Scorer, lattice: Lattice, sources: Sources, spans: Spans, shared: Options, copies: Options
) -> bool:
    """Point every span to rescored `copies`. Returns False, with the spans unchanged, if those lack room."""
    used, records = copies.used[0], spans.records
    options, words = 1, 0
    for number in range(1, spans.used[0].spans):
        for option in range(records[number].first_option, records[number].last_option):
            options, words = options + 2, words + shared.records[option].length
    if options >= len(copies.records) or words > len(copies.words):
        return False
    used.options, used.words, used.longest = 1, 0, shared.used[0].longest
    for number in range(1, spans.used[0].spans):
        span, first = records[number], used.options
        count, size = span.last_option - span.first_option, 0
        edges = spans.paths[span.first_edge : span.first_edge + span.edges]
        index = sources.tables[row(sources.chains.steps, max(span.origin, 0))[0].table].phrases
        for n in range(count):
            original = span.first_option + n
            entry = shared.records[original].entry
            start, end = links_range(index, entry) if span.origin >= 0 else (0, 0)
            links = row(sources.own.links, entry) if span.origin == SENTENCE_PAIR else index.links[start:end]
            source = lattice.words, edges, links
            estimate = _rescore_copy(scorer, source, shared, original, copies, first + count + n)
            size = push(copies.heap, size, estimate, first + count + n)
        for n in range(count):
            option, size = pop(copies.heap, size)
            _copy(copies, option, copies, first + n)
        span.first_option, span.last_option, used.options = first, first + count, first + count
        span.estimate = features.score_span(scorer, None, span) + copies.records[first].estimate
    return True


@inlined
def _rescore_copy(
    scorer: Scorer,
    source: tuple[Ints, Ints, Ints],
    shared: Options,
    origin: int,
    copies: Options,
    number: int,
) -> float:
    """Copy an option, rescore the copy, and return its estimate. `source` is its PhrasePair but for `ids`."""
    original, option, values = shared.records[origin], copies.records[number], copies.values[number]
    _copy(shared, origin, copies, number)
    begin_option(copies, number, original.length)
    copies.used[0].words += original.length
    words, ids = words_of(copies, option), ids_of(copies, option)
    for n in range(len(words)):
        words[n] = shared.words[original.first_word + n]
        for factor in range(ids.shape[1]):
            ids[n, factor] = shared.ids[original.first_word + n, factor]
    history = features.rescore(
        scorer, values, PhrasePair(source[0], source[1], source[2], ids), option, words
    )
    option.score = features.weighted_sum(scorer.weights, values)
    option.estimate += option.score - original.score + history
    return option.estimate


@inlined
def _copy(store: Options, origin: int, copies: Options, number: int) -> None:
    """Copy all of an option but its words."""
    copies.records[number] = store.records[origin]
    for k in range(store.values.shape[1]):
        copies.values[number, k] = store.values[origin, k]
    for model in range(store.orientations.shape[1]):
        for k in range(store.orientations.shape[2]):
            copies.orientations[number, model, k] = store.orientations[origin, model, k]
