"""IBM Model 4 (Brown et al. 1993): fertility, and relative distortion conditioned on word classes.

The words that one given word generates are its *cept*. A cept's first word, its head, jumps from the centre
of the previous cept, by d1(jump | class of that cept's given word, class of the head). Each further word
follows the one before it, by d>1(jump | its own class). No jump leaves the sentence, but two words may land
on one position, so the model is deficient.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.classes import CLASSES
from smtlib.align.models.batch import Batch
from smtlib.align.models.hill_climbing import (
    FERTILITY,
    HillClimb,
    PairAlignment,
    centre,
    hill_climb,
    log_fertilities,
)
from smtlib.align.models.jumps import JUMPS, Jumps, cumulative_weights, jump_probability
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Record
from smtlib.kernel import inlined, kernel

# The start of the sentence is one more class.
STATISTICS: np.dtype[Any] = np.dtype(
    [FERTILITY, ("heads", float, (2, (CLASSES + 1) * CLASSES, JUMPS)), ("others", float, (2, CLASSES, JUMPS))]
)
HILL_CLIMBS = True


class Parameters(NamedTuple):
    log_fertility: Floats
    heads: Floats  # d1, as `cumulative_weights` gives it.
    others: Floats  # d>1, likewise.


def maximize(statistics: Record) -> Parameters:
    weights = (cumulative_weights(statistics[name]) for name in ("heads", "others"))
    return Parameters(log_fertilities(statistics), *weights)


def best(batch: Batch, parameters: Parameters) -> Ragged:
    job, unused = HillClimb.of(batch, parameters.log_fertility, None), np.empty((0, 0, 0))
    _hill_climb(job, (Jumps(parameters.heads, unused), Jumps(parameters.others, unused)))
    return job.start.alignment


def expect(batch: Batch, parameters: Parameters, statistics: Record) -> float:
    tables = Jumps(parameters.heads, statistics["heads"]), Jumps(parameters.others, statistics["others"])
    return _hill_climb(HillClimb.of(batch, parameters.log_fertility, statistics), tables)


@inlined
def _log_distortion(pair: PairAlignment, tables: tuple[Jumps, Jumps], weight: float) -> float:
    heads, others = tables
    last, origin, previous_class = len(pair.alignment) - 1, -1, CLASSES
    total, product = 0.0, 1.0
    for i in range(1, len(pair.first)):
        j = pair.first[i]
        if j < 0:
            continue
        condition = previous_class * CLASSES + pair.generated_classes[j]
        product *= jump_probability(heads, condition, j - origin, -origin, last - origin, weight)
        while pair.following[j] >= 0:
            later = pair.following[j]
            total += math.log(
                jump_probability(others, pair.generated_classes[later], later - j, 1, last - j, weight)
            )
            j = later
        origin, previous_class = centre(pair, i), pair.given_classes[i - 1]
        if product < 1e-200:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel
def _hill_climb(job: HillClimb, tables: tuple[Jumps, Jumps]) -> float:
    return hill_climb(job, _log_distortion, tables)
