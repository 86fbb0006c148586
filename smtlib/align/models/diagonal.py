"""Model 2 with a prior that favours the diagonal (Dyer, Chahuneau and Smith 2013).

A word comes from NULL with probability p0. Otherwise, with positions taken at the middles of the words,

    a(i | j, I, J) ∝ exp(-tension h),  h = |i / I - j / J|
"""

import math
from typing import Any

import numpy as np

from smtlib.align.grids import Grids, grid_of
from smtlib.align.models.batch import Batch, best_word_by_word, normalize
from smtlib.arrays.types import Floats, Record
from smtlib.kernel import kernel, vectorized

# Newton's step for the tension is the quotient of two sums over the words.
STATISTICS: np.dtype[Any] = np.dtype([("tension", float, 2)])
CLIMBS = False
_FIRST_TENSION, _MOST_TENSION = 2.0, 14.0
_ZERO = np.float32(0)


def maximize(statistics: Record) -> float:
    pull, curvature = statistics["tension"]
    return float(np.clip(pull / curvature, 0, _MOST_TENSION)) if curvature > 1e-6 else _FIRST_TENSION


def expect(batch: Batch, tension: float, statistics: Record) -> float:
    scratch = np.empty((3, batch.grids.given_lengths.max(initial=0)), np.float32)
    return _share_counts(batch.grids, tension, batch.null_probability, scratch, statistics["tension"])


best = best_word_by_word(expect, STATISTICS)


@kernel
def _share_counts(grids: Grids, tension: float, p0: float, scratch: Floats, sums: Floats) -> float:
    log_likelihood = 0.0
    place, rising, falling = scratch[0], scratch[1], scratch[2]
    for sentence in range(len(grids.given_lengths)):
        grid, length = grid_of(grids, sentence), grids.given_lengths[sentence]
        for i in range(length):
            place[i] = (i + 0.5) / length
            rising[i] = math.exp(tension * place[i])
            falling[i] = 1 / rising[i]
        for j in range(len(grid)):
            here = np.float32((j + 0.5) / len(grid))
            z, mean, square, kept, distance = _weigh(
                grid[j, 1:], scratch, here, np.float32(math.exp(tension * here))
            )
            grid[j, 0] *= z * p0 / (1 - p0)
            total = normalize(grid[j])
            log_likelihood += math.log(total * (1 - p0) / z)
            curvature = kept / total * (square / z - (mean / z) ** 2)
            sums[0] += tension * curvature + (kept * mean / z - distance) / total
            sums[1] += curvature
    return log_likelihood


@vectorized
def _weigh(shares: Floats, scratch: Floats, here: np.float32, scale: np.float32) -> tuple[Any, ...]:
    """Multiply the prior in. Returns its sums of 1, h and h², and the product's sums of 1 and h."""
    z = mean = square = kept = distance = _ZERO
    inverse = np.float32(1) / scale
    for i in range(len(shares)):
        prior, h = min(scratch[1, i] * inverse, scratch[2, i] * scale), abs(scratch[0, i] - here)
        share = shares[i] = shares[i] * prior
        z, mean, square = z + prior, mean + prior * h, square + prior * h * h
        kept, distance = kept + share, distance + share * h
    return z, mean, square, kept, distance
