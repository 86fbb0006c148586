"""IBM Model 3 (Brown et al. 1993): fertility, and absolute distortion.

Each generated word takes its position j independently of the others:

    distortion = Π φ[i]!  Π d(j | a[j], I, J)
"""

import math
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.models.batch import Batch
from smtlib.align.models.hill_climbing import FERTILITY, HillClimb, PairAlignment, hill_climb, log_fertilities
from smtlib.align.models.positions import LONGEST, ROW_STARTS, SHAPE, column_of, distances, normalized, row_of
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Record
from smtlib.kernel import inlined, kernel

STATISTICS: np.dtype[Any] = np.dtype([FERTILITY, ("places", float, SHAPE)])
HILL_CLIMBS = True
_PRIOR_TENSION, _PRIOR_WORDS = 6.0, 20.0  # Lengths that are rarely seen keep close to the diagonal.


class Parameters(NamedTuple):
    log_fertility: Floats
    log_distortion: Floats  # log d(j | i, I, J), laid out as in `positions.py`.


def maximize(statistics: Record) -> Parameters:
    prior = _PRIOR_WORDS * normalized(np.exp(-_PRIOR_TENSION * distances()), ROW_STARTS, 0)
    return Parameters(
        log_fertilities(statistics), np.log(normalized(statistics["places"] + prior, ROW_STARTS, 0))
    )


def best(batch: Batch, parameters: Parameters) -> Ragged:
    _hill_climb(
        job := HillClimb.of(batch, parameters.log_fertility, None),
        (parameters.log_distortion, np.empty((0, 0))),
    )
    return job.start.alignment


def expect(batch: Batch, parameters: Parameters, statistics: Record) -> float:
    return _hill_climb(
        HillClimb.of(batch, parameters.log_fertility, statistics),
        (parameters.log_distortion, statistics["places"]),
    )


@inlined
def _log_distortion(pair: PairAlignment, tables: tuple[Floats, Floats], weight: float) -> float:
    log_distortion, counts = tables
    length, total = len(pair.alignment), 0.0
    for i in range(1, len(pair.fertility)):
        if pair.fertility[i] > 1:
            total += math.lgamma(pair.fertility[i] + 1.0)
    for j in range(length):
        if pair.alignment[j] > 0:
            cell = row_of(j, length), column_of(pair.alignment[j], len(pair.given))
            total += log_distortion[cell]
            if weight > 0:
                counts[cell] += weight
    # In a long sentence, several positions share a row of the table.
    return total + (length - pair.fertility[0]) * math.log(min(LONGEST / length, 1))


@kernel
def _hill_climb(job: HillClimb, tables: tuple[Floats, Floats]) -> float:
    return hill_climb(job, _log_distortion, tables)
