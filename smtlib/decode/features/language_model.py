"""The natural logarithm of the output's probability.

A phrase is scored once with no history. In the search its words are scored again only until the state
is the one that it had without history: from there on nothing can differ.
"""

import math

import numpy as np

from smtlib.arrays.types import Record, Records
from smtlib.kernel import inlined
from smtlib.lm.automaton import EMPTY_CONTEXT, advance, start_state
from smtlib.text.vocabulary import END

_LN_10 = math.log(10)

VALUE_FIELDS = [("language_model", np.float64)]
DEFAULT_WEIGHTS = {"language_model": 2.5}
OPTION_FIELDS = [("log10_alone", np.float64), ("final_state", np.int64)]
WORD_FIELDS = [("log10_so_far", np.float64), ("state_alone", np.int64)]
STATE_FIELDS = [("language_state", np.int64)]


@inlined
def estimate(weights: Record, cells: Records, option: Record, words: Records) -> float:
    total, state = 0.0, EMPTY_CONTEXT
    for n in range(option.length):
        log10, state = advance(cells, state, words[n].id)
        total += log10
        words[n].log10_so_far, words[n].state_alone = total, state
    option.log10_alone, option.final_state = total, state
    return weights.language_model * _LN_10 * total


@inlined
def begin(cells: Records, hypothesis: Record) -> None:
    hypothesis.language_state = start_state(cells)


@inlined
def value(cells: Records, previous: Record, option: Record, words: Records, hypothesis: Record) -> float:
    total, state = 0.0, previous.language_state
    for n in range(option.length):
        log10, state = advance(cells, state, words[n].id)
        total += log10
        if state == words[n].state_alone:
            total, state = total + option.log10_alone - words[n].log10_so_far, option.final_state
            break
    hypothesis.language_state = state
    return _LN_10 * total


@inlined
def final_value(cells: Records, hypothesis: Record) -> float:
    return _LN_10 * advance(cells, hypothesis.language_state, END)[0]
