"""The n-gram features: the natural logarithm of the output's probability under each language model.

The first model is the word-class model, which may be empty. A phrase is scored once with no history. In the
search its words are scored again only until the state is the one that it had without history: from there
on nothing can differ.
"""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Ints, Record, Records
from smtlib.arrays.viewing import read_only
from smtlib.decode.features.interface import Accumulator, add
from smtlib.decode.features.names import CLASS_MODEL
from smtlib.decode.tables import UNSET
from smtlib.kernel import inlined
from smtlib.lm import automaton
from smtlib.lm.automaton import CELL, EMPTY_CONTEXT, advance
from smtlib.text.vocabulary import END, UNKNOWN

if TYPE_CHECKING:
    from smtlib.decode.features.models import Models

NAMES = (CLASS_MODEL,)
_LN_10 = math.log(10)


class LanguageModel(NamedTuple):
    """An n-gram model over one target factor."""

    cells: Records  # See `lm/automaton.py`.
    ids: Ints  # Its own id for each target word.
    factor: int = 0


NO_MODEL = LanguageModel(read_only(np.empty(0, CELL)), np.empty(0, np.int32))
_Models = tuple[LanguageModel, ...]


def model_in(models: "Models") -> _Models:
    return models.auxiliary.class_model, *models.language_models


def word_fields(models: _Models) -> list[Any]:
    each = (len(models),)
    return [
        ("state_alone", np.int64, each),  # After this word, if the phrase has no history.
        ("log10_rest", np.float64, each),  # Of the phrase's later words, from that state.
        ("own_id", np.int32, each),
    ]


def state_fields(models: _Models) -> list[Any]:
    return [("language_state", np.int64, (len(models),))]


@inlined
def estimate_history(models: _Models, into: Accumulator, words: Records, ids: Ints, least: float) -> float:
    total = 0.0
    for k in range(len(models)):
        if _is_there(models, k):
            weight = into.weights[into.first + k]
            total += weight * _value_alone(models[k], k, words, ids, (least - total) / abs(weight))
    return total


@inlined
def history_only_costs(models: _Models, into: Accumulator) -> bool:
    costs = True
    for k in range(len(models)):
        costs &= into.weights[into.first + k] > 0 or not _is_there(models, k)
    return costs


@inlined
def start_state(models: _Models, into: Accumulator, hypothesis: Record) -> None:
    for k in range(len(models)):
        if _is_there(models, k):
            hypothesis.language_state[k] = automaton.start_state(models[k].cells)


@inlined
def score_history(
    models: _Models, into: Accumulator, previous: Record, option: Record, words: Records, new: Record
) -> float:
    total = 0.0
    for k in range(len(models)):
        if _is_there(models, k):
            total += add(into, into.first + k, _value_after(models[k], k, previous, words, new))
    return total


@inlined
def score_end(models: _Models, into: Accumulator, hypothesis: Record) -> float:
    total = 0.0
    for k in range(len(models)):
        if _is_there(models, k):
            log10 = advance(models[k].cells, hypothesis.language_state[k], END)[0]
            total += add(into, into.first + k, _LN_10 * log10)
    return total


@inlined
def state_key(models: _Models, into: Accumulator, hypothesis: Record, option: Record) -> Any:
    key = extend(EMPTY_KEY, into.first)
    for k in range(len(models)):
        if _is_there(models, k):
            key = extend(key, hypothesis.language_state[k])
    return key


@inlined
def _is_there(models: _Models, k: int) -> bool:
    return k > 0 or len(models[0].cells) > 0


@inlined
def _value_alone(model: LanguageModel, k: int, words: Records, ids: Ints, least: float) -> float:
    """Score a phrase with no history under model `k`, and fill in its `word_fields`.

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
def _value_after(model: LanguageModel, k: int, previous: Record, words: Records, new: Record) -> float:
    """Score a phrase after a hypothesis under model `k`, and set the new hypothesis's state."""
    total, state = 0.0, previous.language_state[k]
    for n in range(len(words)):
        log10, state = advance(model.cells, state, words[n].own_id[k])
        total += log10
        if state == words[n].state_alone[k]:
            total, state = total + words[n].log10_rest[k], words[len(words) - 1].state_alone[k]
            break
    new.language_state[k] = state
    return _LN_10 * total
