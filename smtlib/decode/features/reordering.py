"""Lexicalised reordering: where two phrases meet, each is scored on the orientation between them.

All reordering models see the same orientations, so an option carries their weighted sums.
"""

from typing import Any

import numpy as np

from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Floats, Ints, Record
from smtlib.kernel import inlined
from smtlib.phrases.extract import DISCONTINUOUS, MONOTONE, NEXT, PREVIOUS, SWAP
from smtlib.phrases.score import REORDERING_SCORES

SCORES = len(REORDERING_SCORES)

OPTION_FIELDS = [("reordering_key", np.uint64), ("reordering", np.float64, SCORES)]


@inlined
def set_scores(log_scores: Floats, listed: Floats) -> None:
    for n in range(SCORES):
        log_scores[n] = listed[n]


@inlined
def set_free(log_scores: Floats) -> None:
    """For an option that a model does not list, such as a copied word."""
    for n in range(SCORES):
        log_scores[n] = 0


@inlined
def prepare(weights: Floats, first_features: Ints, option: Record, log_scores: Floats) -> None:
    """`log_scores` has a row for each model."""
    key: Any = EMPTY_KEY  # Two options look the same to the next phrase if they score it alike.
    for n in range(SCORES):
        option.reordering[n] = 0
        for model in range(len(first_features)):
            option.reordering[n] += weights[first_features[model] + n] * log_scores[model, n]
            if n >= NEXT:
                key = extend(key, np.float32(log_scores[model, n]).view(np.uint32))
    option.reordering_key = key


@inlined
def orientation(last: Record, span: Record) -> int:
    if span.start == last.end:
        return MONOTONE
    return SWAP if span.end == last.start else DISCONTINUOUS


@inlined
def score(last: Record, option: Record, turn: int) -> float:
    return option.reordering[PREVIOUS + turn] + last.reordering[NEXT + turn]


@inlined
def add_values(first_features: Ints, last: Floats, log_scores: Floats, turn: int, values: Floats) -> None:
    for model in range(len(first_features)):
        values[first_features[model] + PREVIOUS + turn] += log_scores[model, PREVIOUS + turn]
        values[first_features[model] + NEXT + turn] += last[model, NEXT + turn]
