"""IBM Model 2 (Brown et al. 1993), with a full table of alignment probabilities a(i | j, I, J)."""

import math
from typing import Any

import numpy as np

from smtlib.align.matrices import Matrices, matrix_of
from smtlib.align.models.batch import Batch, best_from_posteriors, normalize
from smtlib.align.models.positions import COLUMN_STARTS, SHAPE, column_of, normalized, row_of
from smtlib.arrays.types import Floats, Record
from smtlib.kernel import kernel

STATISTICS: np.dtype[Any] = np.dtype([("partners", float, SHAPE)])
HILL_CLIMBS = False
_PRIOR_COUNT = 1e-7  # Lengths that were never seen get a uniform distribution.


def maximize(statistics: Record) -> Floats:
    return normalized(statistics["partners"] + _PRIOR_COUNT, COLUMN_STARTS, 1)


def expect(batch: Batch, parameters: Floats, statistics: Record) -> float:
    return _e_step(batch.matrices, parameters, batch.null_probability > 0, statistics["partners"])


best = best_from_posteriors(expect, STATISTICS)


@kernel
def _e_step(matrices: Matrices, table: Floats, with_null: bool, counts: Floats) -> float:
    """Share each generated word's count in proportion to t(f | e) a(i | j, I, J), and add to `counts`."""
    log_likelihood = 0.0
    for sentence in range(len(matrices.given_lengths)):
        matrix, length = matrix_of(matrices, sentence), matrices.given_lengths[sentence]
        for j in range(len(matrix)):
            line, total = row_of(j, len(matrix)), 0.0
            for i in range(length + 1):
                prior = table[line, column_of(i, length)] * (with_null or i > 0)
                matrix[j, i] *= prior
                total += prior
            log_likelihood += math.log(normalize(matrix[j]) / total)
            for i in range(length + 1):
                counts[line, column_of(i, length)] += matrix[j, i]
    return log_likelihood
