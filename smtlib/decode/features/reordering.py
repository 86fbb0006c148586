"""Lexicalised reordering: where two phrases meet, each is scored on the orientation between them."""

from typing import Any

import numpy as np

from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Floats, Record
from smtlib.decode.features.names import REORDERING
from smtlib.kernel import inlined
from smtlib.phrases.extract import DISCONTINUOUS, MONOTONE, NEXT, PREVIOUS, SWAP
from smtlib.phrases.score import REORDERING_SCORES

_SCORES = len(REORDERING_SCORES)

OPTION_FIELDS = [("reordering_key", np.uint64), ("reordering", np.float32, _SCORES)]


@inlined
def prepare(option: Record, log_scores: Floats) -> None:
    """With no scores, as for a copied word, every orientation is free."""
    for n in range(_SCORES):
        option.reordering[n] = log_scores[n] if len(log_scores) else 0
    key: Any = EMPTY_KEY  # Two options look the same to the next phrase if they score it alike.
    for n in range(NEXT, _SCORES):
        key = extend(key, np.float32(option.reordering[n]).view(np.uint32))
    option.reordering_key = key


@inlined
def orientation(last: Record, span: Record) -> int:
    if span.start == last.end:
        return MONOTONE
    return SWAP if span.end == last.start else DISCONTINUOUS


@inlined
def score(weights: Floats, last: Record, option: Record, turn: int) -> float:
    ours, theirs = PREVIOUS + turn, NEXT + turn
    return (
        weights[REORDERING + ours] * option.reordering[ours]
        + weights[REORDERING + theirs] * last.reordering[theirs]
    )


@inlined
def add_values(last: Record, option: Record, turn: int, values: Floats) -> None:
    values[REORDERING + PREVIOUS + turn] += option.reordering[PREVIOUS + turn]
    values[REORDERING + NEXT + turn] += last.reordering[NEXT + turn]
