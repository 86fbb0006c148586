"""Lexicalised reordering: where two phrases meet, each is scored on the orientation between them."""

from typing import Any

import numpy as np

from smtlib.arrays.keys import extend
from smtlib.arrays.types import Floats, Record
from smtlib.kernel import inlined
from smtlib.phrases.extract import DISCONTINUOUS, MONOTONE, NEXT, PREVIOUS, SWAP
from smtlib.phrases.score import REORDERING_SCORES

_SCORES = len(REORDERING_SCORES)

VALUE_FIELDS = [("reordering", np.float64, _SCORES)]
DEFAULT_WEIGHTS = dict.fromkeys(REORDERING_SCORES, 1.5)
OPTION_FIELDS = [("reordering", np.float32, _SCORES), ("reordering_key", np.uint64)]


@inlined
def prepare(option: Record, log_scores: Floats) -> None:
    for n in range(_SCORES):
        option.reordering[n] = log_scores[n]
    # Two options look the same to the next phrase if they start together and score it alike.
    key: Any = np.uint64(option.start)
    for n in range(NEXT, _SCORES):
        key = extend(key, np.float32(option.reordering[n]).view(np.uint32))
    option.reordering_key = key


@inlined
def _orientation(last: Record, option: Record) -> int:
    if option.start == last.end:
        return MONOTONE
    return SWAP if option.end == last.start else DISCONTINUOUS


@inlined
def score(weights: Record, last: Record, option: Record) -> float:
    orientation = _orientation(last, option)
    ours, theirs = PREVIOUS + orientation, NEXT + orientation
    return (
        weights.reordering[ours] * option.reordering[ours]
        + weights.reordering[theirs] * last.reordering[theirs]
    )


@inlined
def add_values(last: Record, option: Record, values: Record) -> None:
    orientation = _orientation(last, option)
    values.reordering[PREVIOUS + orientation] += option.reordering[PREVIOUS + orientation]
    values.reordering[NEXT + orientation] += last.reordering[NEXT + orientation]
