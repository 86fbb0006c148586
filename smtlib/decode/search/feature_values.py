"""Computes a derivation's unweighted feature values, by scoring its steps again with a vector to add to."""

import numpy as np

from smtlib.arrays.types import Floats, Ints, Record, Records
from smtlib.decode import features
from smtlib.decode.features.interface import AppliedOption
from smtlib.decode.options.store import SENTENCE_START, words_of
from smtlib.decode.search.future_cost import distance
from smtlib.decode.search.graph import Search
from smtlib.kernel import inlined, kernel


@inlined
def add_values(s: Search, hypotheses: Records, steps: Ints, state: Record, values: Floats) -> None:
    """Add each step's values to its own row of `values`, or to the last row there is.

    `steps` are numbers of `hypotheses`, of which only the span and the option are read.
    """
    spans, options, orientations = s.spans.records, s.options.records, s.options.orientations
    last = AppliedOption(spans[SENTENCE_START], options[SENTENCE_START], orientations[SENTENCE_START])
    features.start_state(s.scorer, None, state)
    for n in range(len(steps)):
        step, row = hypotheses[steps[n]], values[min(n, len(values) - 1)]
        this = AppliedOption(spans[step.span], options[step.option], orientations[step.option])
        for k in range(len(row)):
            row[k] += s.options.values[step.option, k]
        features.score_span(s.scorer, row, this.span)
        features.score_jump(s.scorer, row, distance(s.future, last.span.end, this.span.start))
        features.score_order(s.scorer, row, state, last, this)
        features.score_history(s.scorer, row, state, this.option, words_of(s.options, this.option), state)
        last = this
    features.score_end(s.scorer, values[len(values) - 1], state)


def values_by_phrase(s: Search, hypotheses: Records) -> Floats:
    """A row of feature values for each of a derivation's hypotheses, which are given in order."""
    values = np.zeros((len(hypotheses), len(s.scorer.weights)))
    _add_values(s, hypotheses, np.arange(len(hypotheses)), np.empty(1, hypotheses.dtype), values)
    return values


@kernel
def _add_values(s: Search, hypotheses: Records, steps: Ints, state: Records, values: Floats) -> None:
    add_values(s, hypotheses, steps, state[0], values)
