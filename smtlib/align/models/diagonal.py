"""fast_align's Model 2, whose prior favours the diagonal (Dyer, Chahuneau and Smith 2013).

A word comes from NULL with probability p0. Otherwise, with positions taken at the middles of the words,

    a(i | j, I, J) ∝ exp(-tension h),  h = |i / I - j / J|
"""

import math
from typing import Any

import numpy as np

from smtlib.align.matrices import Matrices, matrix_of
from smtlib.align.models.batch import Batch, best_from_posteriors, normalize
from smtlib.arrays.types import Floats, Record
from smtlib.kernel import kernel, vectorized

# Newton's step for the tension is the quotient of two sums over the words.
STATISTICS: np.dtype[Any] = np.dtype([("tension", float, 2)])
HILL_CLIMBS = False
_FIRST_TENSION, _MOST_TENSION = 2.0, 14.0
_ZERO = np.float32(0)


def maximize(statistics: Record) -> float:
    """The tension, after one step of Newton's method."""
    numerator, curvature = statistics["tension"]
    return float(np.clip(numerator / curvature, 0, _MOST_TENSION)) if curvature > 1e-6 else _FIRST_TENSION


def expect(batch: Batch, tension: float, statistics: Record) -> float:
    scratch = np.empty((3, batch.matrices.given_lengths.max(initial=0)), np.float32)
    return _e_step(batch.matrices, tension, batch.null_probability, scratch, statistics["tension"])


best = best_from_posteriors(expect, STATISTICS)


@kernel
def _e_step(matrices: Matrices, tension: float, p0: float, scratch: Floats, sums: Floats) -> float:
    """Turn the matrices into posteriors, add to Newton's two `sums`, and return the log-likelihood.

    exp(-tension h) is the smaller of two products of a factor for i and a factor for j, so no cell needs an
    exponential of its own. `scratch` holds each i / I, exp(tension i / I) and its inverse.
    """
    log_likelihood = 0.0
    place, rising, falling = scratch[0], scratch[1], scratch[2]
    for sentence in range(len(matrices.given_lengths)):
        matrix, length = matrix_of(matrices, sentence), matrices.given_lengths[sentence]
        for i in range(length):
            place[i] = (i + 0.5) / length
            rising[i] = math.exp(tension * place[i])
            falling[i] = 1 / rising[i]
        for j in range(len(matrix)):
            here = np.float32((j + 0.5) / len(matrix))
            z, mean, square, kept, distance = _apply_prior(
                matrix[j, 1:], scratch, here, np.float32(math.exp(tension * here))
            )
            matrix[j, 0] *= z * p0 / (1 - p0)
            total = normalize(matrix[j])
            log_likelihood += math.log(total * (1 - p0) / z)
            curvature = kept / total * (square / z - (mean / z) ** 2)
            sums[0] += tension * curvature + (kept * mean / z - distance) / total
            sums[1] += curvature
    return log_likelihood


@vectorized
def _apply_prior(shares: Floats, scratch: Floats, here: np.float32, scale: np.float32) -> tuple[Any, ...]:
    """Multiply one word's row by the unnormalised prior.

    Returns the sums of 1, h and h² weighted by the prior, then those of 1 and h weighted by the product.
    """
    z = mean = square = kept = distance = _ZERO
    inverse = np.float32(1) / scale
    for i in range(len(shares)):
        prior, h = min(scratch[1, i] * inverse, scratch[2, i] * scale), abs(scratch[0, i] - here)
        share = shares[i] = shares[i] * prior
        z, mean, square = z + prior, mean + prior * h, square + prior * h * h
        kept, distance = kept + share, distance + share * h
    return z, mean, square, kept, distance
