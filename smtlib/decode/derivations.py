"""A derivation is a list of phrases in the output's order. This spells it, and adds up its features."""

import numpy as np

from smtlib.arrays.types import Floats, Ints, Record, Records
from smtlib.decode import features
from smtlib.decode.future import distance
from smtlib.decode.graph import Search
from smtlib.decode.options import SENTENCE_START, words_of
from smtlib.kernel import inlined, kernel

# Only `span` and `option` depend on the search's arrays. `table` may be COPIED or DROPPED.
PHRASE = np.dtype(
    [
        ("entry", np.int64),
        *((name, np.int32) for name in ("table", "words", "edges", "start", "span", "option")),
    ]
)


@inlined
def describe(s: Search, hypothesis: Record, phrase: Record) -> None:
    span, option = s.spans.records[hypothesis.span], s.options.records[hypothesis.option]
    phrase.span, phrase.option, phrase.start = hypothesis.span, hypothesis.option, span.start
    phrase.table, phrase.entry, phrase.words, phrase.edges = (
        span.table,
        option.entry,
        option.length,
        span.edges,
    )


@inlined
def spell(s: Search, phrases: Records, words: Ints, end: int) -> int:
    for phrase in range(len(phrases)):
        listed = words_of(s.options, s.options.records[phrases[phrase].option])
        for n in range(len(listed)):
            words[end + n] = listed[n].id
        end += len(listed)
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
    last_span, last = s.spans.records[SENTENCE_START], s.options.records[SENTENCE_START]
    features.begin(s.scorer, state)
    for n in range(len(phrases)):
        span, option = s.spans.records[phrases[n].span], s.options.records[phrases[n].option]
        row = values[min(n, len(values) - 1)]
        for k in range(len(row)):
            row[k] += s.options.values[phrases[n].option, k]
        features.add_placement(
            last_span, last, span, option, distance(s.future, last_span.end, span.start), row
        )
        features.add_history(s.scorer, state, words_of(s.options, option), row)
        last_span, last = span, option
    features.add_end(s.scorer, state, values[len(values) - 1])


def values_by_phrase(s: Search, phrases: Records) -> Floats:
    values = np.zeros((len(phrases), len(s.scorer.weights)))
    _add_values(s, phrases, np.empty(1, s.graph.hypotheses.dtype), values)
    return values


@kernel
def _add_values(s: Search, phrases: Records, state: Records, values: Floats) -> None:
    add_values(s, phrases, state[0], values)
