"""The natural logarithm of the output's probability, under each of the language models.

A phrase is scored once with no history. In the search its words are scored again only until the state
is the one that it had without history: from there on nothing can differ.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.types import Ints, Record, Records
from smtlib.arrays.viewing import read_only
from smtlib.decode.tables import UNSET
from smtlib.kernel import inlined
from smtlib.lm.automaton import CELL, EMPTY_CONTEXT, advance, start_state
from smtlib.text.vocabulary import END, UNKNOWN

_LN_10 = math.log(10)


class LanguageModel(NamedTuple):
    cells: Records
    ids: Ints  # Its own id for each target word.
    factor: int = 0


NO_MODEL = LanguageModel(read_only(np.empty(0, CELL)), np.empty(0, np.int32))


def word_fields(models: int) -> list[Any]:
    return [
        ("state_alone", np.int64, (models,)),
        ("log10_rest", np.float64, (models,)),
        ("own_id", np.int32, (models,)),
    ]


def state_fields(models: int) -> list[Any]:
    return [("language_state", np.int64, (models,))]


@inlined
def value_alone(model: LanguageModel, k: int, words: Records, ids: Ints, least: float) -> float:
    """Score a phrase with no history, and leave on its words what `value` needs. `k` numbers the model.

    It stops at a word that lacks its factor, and gives up once the value is under `least`.
    """
    total, state = 0.0, EMPTY_CONTEXT
    for n in range(len(words)):
        word, factor = words[n], ids[n, model.factor]
        if factor == UNSET:
            break
        word.own_id[k] = model.ids[factor if factor < len(model.ids) else UNKNOWN]
        log10, state = advance(model.cells, state, word.own_id[k])
        total += log10
        word.log10_rest[k], word.state_alone[k] = -total, state
        if _LN_10 * total < least:
            break
    for n in range(len(words)):
        words[n].log10_rest[k] += total
    return _LN_10 * total


@inlined
def begin(model: LanguageModel, k: int, hypothesis: Record) -> None:
    hypothesis.language_state[k] = start_state(model.cells)


@inlined
def value(model: LanguageModel, k: int, previous: Record, words: Records, hypothesis: Record) -> float:
    total, state = 0.0, previous.language_state[k]
    for n in range(len(words)):
        log10, state = advance(model.cells, state, words[n].own_id[k])
        total += log10
        if state == words[n].state_alone[k]:
            total, state = total + words[n].log10_rest[k], words[len(words) - 1].state_alone[k]
            break
    hypothesis.language_state[k] = state
    return _LN_10 * total


@inlined
def final_value(model: LanguageModel, k: int, hypothesis: Record) -> float:
    return _LN_10 * advance(model.cells, hypothesis.language_state[k], END)[0]
