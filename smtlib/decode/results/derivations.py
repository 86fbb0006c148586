"""A derivation is a list of phrases in the output's order. This spells it, and adds up its features."""

import numpy as np

from smtlib.arrays.types import Floats, Ints, Record, Records
from smtlib.decode import features
from smtlib.decode.options.store import SENTENCE_START, ids_of, words_of
from smtlib.decode.search.future_cost import distance
from smtlib.decode.search.graph import Search
from smtlib.kernel import inlined, kernel

# Only `span` and `option` depend on the search's arrays. `chain` may be COPIED or DROPPED.
PHRASE = np.dtype(
    [
        ("entry", np.int64),
        *((name, np.int32) for name in ("chain", "words", "edges", "start", "span", "option")),
    ]
)


@inlined
def describe(s: Search, hypothesis: Record, phrase: Record) -> None:
    span, option = s.spans.records[hypothesis.span], s.options.records[hypothesis.option]
    phrase.span, phrase.option, phrase.start = hypothesis.span, hypothesis.option, span.start
    phrase.chain, phrase.entry, phrase.words, phrase.edges = (
        span.chain,
        option.entry,
        option.length,
        span.edges,
    )


@inlined
def spell(s: Search, phrases: Records, factors: tuple[int, int], words: Ints, end: int) -> int:
    """Write a range of each word's factors."""
    for phrase in range(len(phrases)):
        ids = ids_of(s.options, s.options.records[phrases[phrase].option])
        for n in range(len(ids)):
            for factor in range(factors[0], factors[1]):
                words[end], end = ids[n, factor], end + 1
    return end


@inlined
def list_edges(s: Search, phrases: Records, edges: Ints, end: int) -> int:
    for phrase in range(len(phrases)):
        span = s.spans.records[phrases[phrase].span]
        for n in range(span.edges):
            edges[end + n] = s.spans.paths[span.first_edge + n]
        end += span.edges
    return end


@inlined
def add_values(s: Search, phrases: Records, state: Record, values: Floats) -> None:
    """Add each phrase's unweighted features to its row of `values`, or to the last row there is."""
    last_span, last = s.spans.records[SENTENCE_START], s.options.orientations[SENTENCE_START]
    features.begin(s.scorer, state)
    for n in range(len(phrases)):
        span, option = s.spans.records[phrases[n].span], s.options.records[phrases[n].option]
        row = values[min(n, len(values) - 1)]
        for k in range(len(row)):
            row[k] += s.options.values[phrases[n].option, k]
        scores, jump = (
            s.options.orientations[phrases[n].option],
            distance(s.future, last_span.end, span.start),
        )
        features.add_order(s.scorer, last_span, last, span, scores, jump, row)
        features.add_history(s.scorer, state, option, words_of(s.options, option), row)
        last_span, last = span, scores
    features.add_end(s.scorer, state, values[len(values) - 1])


def values_by_phrase(s: Search, phrases: Records) -> Floats:
    values = np.zeros((len(phrases), len(s.scorer.weights)))
    _add_values(s, phrases, np.empty(1, s.graph.hypotheses.dtype), values)
    return values


@kernel
def _add_values(s: Search, phrases: Records, state: Records, values: Floats) -> None:
    add_values(s, phrases, state[0], values)
