"""The sparse lexical features, scored as one: the sum of their weights, which the perceptron learns.

A phrase pair has a feature for each linked pair of words, each unlinked word, and itself. A feature is hashed
from its word ids to a slot in a table of weights. Slot 0 stands for no feature.
"""

from typing import Any

import numpy as np

from smtlib.align.links import source_of, target_of
from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Floats, Record, Records
from smtlib.decode.features.interface import Accumulator, PhrasePair, add
from smtlib.decode.features.models import Models
from smtlib.decode.features.names import SPARSE_MODEL
from smtlib.kernel import inlined

NAMES = (SPARSE_MODEL,)
SLOTS = 1 << 22
_WORD_PAIR, _DELETION, _INSERTION, _PHRASE_PAIR = range(4)


def model_in(models: Models) -> Floats:
    return models.auxiliary.sparse_model


def needs_input(weights: Floats) -> bool:
    return len(weights) > 0


@inlined
def rescore(weights: Floats, into: Accumulator, pair: PhrasePair, option: Record, words: Records) -> float:
    total = 0.0
    for number in range(most_features(pair) if len(weights) else 0):
        total += weights[slot(pair, number)]
    add(into, into.first, total)
    return 0.0


@inlined
def most_features(pair: PhrasePair) -> int:
    """How many features a pair may have. A copied word has no links, and no features."""
    return len(pair.links) + len(pair.edges) + len(pair.ids) + 1 if len(pair.links) else 0


@inlined
def slot(pair: PhrasePair, number: int) -> Any:
    """The slot of a pair's feature. They are numbered by link, source word, target word, and the pair."""
    source, target = number - len(pair.links), number - len(pair.links) - len(pair.edges)
    if source < 0:
        key = extend(extend(EMPTY_KEY, _WORD_PAIR), _source_word(pair, source_of(pair.links[number])))
        key = extend(key, pair.ids[target_of(pair.links[number]), 0])
    elif target < 0:
        key = extend(extend(EMPTY_KEY, _DELETION), _source_word(pair, source))
    elif target < len(pair.ids):
        key = extend(extend(EMPTY_KEY, _INSERTION), pair.ids[target, 0])
    else:
        key = extend(extend(EMPTY_KEY, _PHRASE_PAIR), len(pair.edges))
        for n in range(len(pair.edges)):
            key = extend(key, _source_word(pair, n))
        for n in range(len(pair.ids)):
            key = extend(key, pair.ids[n, 0])
    for each in pair.links:
        if source_of(each) == source or target_of(each) == target:
            return 0
    return np.int64(key) & (SLOTS - 1) or 1


@inlined
def _source_word(pair: PhrasePair, position: int) -> int:
    return pair.input_words[pair.edges[position], 0]
