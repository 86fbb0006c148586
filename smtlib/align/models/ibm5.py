"""IBM Model 5 (Brown et al. 1993): Model 4 with jumps counted in vacancies, which makes it non-deficient.

A word may take only a vacant position that leaves room for the rest of its cept. A jump is
conditioned on the class of the word that makes it.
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
from smtlib.arrays.types import Floats, Ints, Record
from smtlib.kernel import inlined, kernel

# A row for each class of a cept's first word, then one for each class of its further words.
STATISTICS: np.dtype[Any] = np.dtype([FERTILITY, ("vacancies", float, (2, 2 * CLASSES, JUMPS))])
HILL_CLIMBS = True


class Parameters(NamedTuple):
    log_fertility: Floats
    jumps: Floats


def maximize(statistics: Record) -> Parameters:
    kinds = np.split(statistics["vacancies"], 2, axis=1)
    return Parameters(log_fertilities(statistics), np.concatenate(list(map(cumulative_weights, kinds))))


def best(batch: Batch, parameters: Parameters) -> Ragged:
    _hill_climb(
        job := HillClimb.of(batch, parameters.log_fertility, None),
        Jumps(parameters.jumps, np.empty((0, 0, 0))),
    )
    return job.start.alignment


def expect(batch: Batch, parameters: Parameters, statistics: Record) -> float:
    return _hill_climb(
        HillClimb.of(batch, parameters.log_fertility, statistics),
        Jumps(parameters.jumps, statistics["vacancies"]),
    )


@inlined
def _log_distortion(pair: PairAlignment, jumps: Jumps, weight: float) -> float:
    vacant, taken = len(pair.alignment), pair.scratch[: len(pair.alignment) + 1]
    taken[:] = 0
    total, origin = 0.0, -1
    for i in range(1, len(pair.first)):
        j, to_place = pair.first[i], pair.fertility[i]
        while j >= 0:
            is_first, before = j == pair.first[i], _vacancies(taken, origin)
            condition = pair.generated_classes[j] + (0 if is_first else CLASSES)
            lowest, highest = 1 - before if is_first else 1, vacant - to_place + 1 - before
            total += math.log(
                jump_probability(jumps, condition, _vacancies(taken, j) - before, lowest, highest, weight)
            )
            _take(taken, j)
            origin, j, vacant, to_place = j, pair.following[j], vacant - 1, to_place - 1
        if pair.fertility[i]:
            origin = centre(pair, i)
    return total


@inlined
def _vacancies(taken: Ints, j: int) -> int:
    """The number of vacant positions up to and including j. `taken` is a Fenwick tree of the others."""
    count = node = j + 1
    while node > 0:
        count, node = count - taken[node], node & (node - 1)
    return count


@inlined
def _take(taken: Ints, j: int) -> None:
    node = j + 1
    while node < len(taken):
        taken[node] += 1
        node += node & -node


@kernel
def _hill_climb(job: HillClimb, jumps: Jumps) -> float:
    return hill_climb(job, _log_distortion, jumps)
