"""IBM Model 3 (Brown et al. 1993): each word is placed by d(j | i, I, J), whatever the others do.

placement = Π φ[i]!  Π d(j | a[j], I, J)
"""

import math
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.models.batch import Batch
from smtlib.align.models.climbing import FERTILITY, Climb, Pair, climb, log_fertilities
from smtlib.align.models.positions import LONGEST, ROW_STARTS, SHAPE, column_of, distances, normalized, row_of
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Record
from smtlib.kernel import inlined, kernel

STATISTICS: np.dtype[Any] = np.dtype([FERTILITY, ("places", float, SHAPE)])
CLIMBS = True
_PRIOR_TENSION, _PRIOR_WORDS = 6.0, 20.0  # Lengths that are rarely seen keep close to the diagonal.


class Parameters(NamedTuple):
    log_fertility: Floats
    log_place: Floats


def maximize(statistics: Record) -> Parameters:
    prior = _PRIOR_WORDS * normalized(np.exp(-_PRIOR_TENSION * distances()), ROW_STARTS, 0)
    return Parameters(
        log_fertilities(statistics), np.log(normalized(statistics["places"] + prior, ROW_STARTS, 0))
    )


def best(batch: Batch, parameters: Parameters) -> Ragged:
    _climb(job := Climb.of(batch, parameters.log_fertility, None), (parameters.log_place, np.empty((0, 0))))
    return job.start.alignment


def expect(batch: Batch, parameters: Parameters, statistics: Record) -> float:
    return _climb(
        Climb.of(batch, parameters.log_fertility, statistics), (parameters.log_place, statistics["places"])
    )


@inlined
def _placement(pair: Pair, tables: tuple[Floats, Floats], weight: float) -> float:
    log_place, counts = tables
    length, total = len(pair.alignment), 0.0
    for i in range(1, len(pair.fertility)):
        if pair.fertility[i] > 1:
            total += math.lgamma(pair.fertility[i] + 1.0)
    for j in range(length):
        if pair.alignment[j] > 0:
            cell = row_of(j, length), column_of(pair.alignment[j], len(pair.given))
            total += log_place[cell]
            if weight > 0:
                counts[cell] += weight
    # In a long sentence, several positions share a row of the table.
    return total + (length - pair.fertility[0]) * math.log(min(LONGEST / length, 1))


@kernel
def _climb(job: Climb, tables: tuple[Floats, Floats]) -> float:
    return climb(job, _placement, tables)
