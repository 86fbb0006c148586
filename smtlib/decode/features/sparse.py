"""The sum of the weights of a phrase pair's sparse features: itself, its linked words, and its unlinked ones.

A feature's key, made from word ids, chooses its slot in a table of weights. Slot 0 stands for no feature.
"""

from typing import Any

import numpy as np

from smtlib.align.links import source_of, target_of
from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Floats
from smtlib.arrays.viewing import read_only
from smtlib.decode.features.pair import Pair
from smtlib.kernel import inlined

SLOTS = 1 << 22
NO_WEIGHTS = read_only(np.empty(0, np.float32))
_WORD_PAIR, _DELETION, _INSERTION, _PHRASE_PAIR = range(4)


@inlined
def places(pair: Pair) -> int:
    """How many features it may have. A copied word has no links, and no features."""
    return len(pair.links) + len(pair.edges) + len(pair.ids) + 1 if len(pair.links) else 0


@inlined
def slot(pair: Pair, place: int) -> Any:
    source, target = place - len(pair.links), place - len(pair.links) - len(pair.edges)
    if source < 0:
        key = extend(extend(EMPTY_KEY, _WORD_PAIR), _source_word(pair, source_of(pair.links[place])))
        key = extend(key, pair.ids[target_of(pair.links[place]), 0])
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
def value(weights: Floats, pair: Pair) -> float:
    total = 0.0
    for place in range(places(pair)):
        total += weights[slot(pair, place)]
    return total


@inlined
def _source_word(pair: Pair, position: int) -> int:
    return pair.input_words[pair.edges[position], 0]
