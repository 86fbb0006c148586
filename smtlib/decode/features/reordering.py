"""Lexicalised reordering: where two phrases meet, each is scored on the orientation between them.

The orientation is monotone, swap or discontinuous. All reordering models see the same one, so an option
stores the weighted sum over the models for each orientation.
"""

from typing import Any

import numpy as np

from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Floats, Ints, Record
from smtlib.decode.features.interface import Accumulator, AppliedOption, add_value
from smtlib.decode.features.models import Models
from smtlib.decode.tables import REORDER
from smtlib.kernel import inlined
from smtlib.phrases.extract import DISCONTINUOUS, MONOTONE, NEXT, PREVIOUS, SWAP
from smtlib.phrases.score import REORDERING_SCORES

NAMES = REORDERING_SCORES
_SCORES = len(NAMES)
OPTION_FIELDS = [("reordering_key", np.uint64), ("reordering", np.float64, _SCORES)]


def model_in(models: Models) -> Ints:
    """Where the weights of each separate reordering table begin. NAMES are for the phrase table's own."""
    return np.array([table.first_feature for table in models.tables if table.kind == REORDER], np.int64)


@inlined
def finish_option(further: Ints, into: Accumulator, option: Record, orientations: Floats) -> None:
    key: Any = EMPTY_KEY  # Two options look the same to the next phrase if they score it alike.
    for n in range(_SCORES):
        option.reordering[n] = 0
        for model in range(1 + len(further)):
            first = further[model - 1] if model else into.first
            option.reordering[n] += into.weights[first + n] * orientations[model, n]
            if n >= NEXT:
                key = extend(key, np.float32(orientations[model, n]).view(np.uint32))
    option.reordering_key = key


@inlined
def score_order(
    further: Ints, into: Accumulator, previous: Record, last: AppliedOption, following: AppliedOption
) -> float:
    if following.span.start == last.span.end:
        orientation = MONOTONE
    else:
        orientation = SWAP if following.span.end == last.span.start else DISCONTINUOUS
    backward, forward = PREVIOUS + orientation, NEXT + orientation
    for model in range(1 + len(further)):
        first = further[model - 1] if model else into.first
        add_value(into.values, first + backward, np.float64(following.orientations[model, backward]))
        add_value(into.values, first + forward, np.float64(last.orientations[model, forward]))
    return following.option.reordering[backward] + last.option.reordering[forward]


@inlined
def state_key(further: Ints, into: Accumulator, hypothesis: Record, option: Record) -> Any:
    return option.reordering_key
