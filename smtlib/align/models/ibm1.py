"""IBM Model 1 (Brown et al. 1993): every given word, and NULL, is as likely a partner as any other."""

import math
from typing import Any

import numpy as np

from smtlib.align.matrices import Matrices, matrix_of
from smtlib.align.models.batch import Batch, best_from_posteriors, normalize
from smtlib.arrays.types import Record
from smtlib.kernel import kernel

# Model 1 has no statistics of its own, but NumPy cannot view a record of no bytes as numbers.
STATISTICS: np.dtype[Any] = np.dtype([("unused", float)])
HILL_CLIMBS = False


def maximize(statistics: Record) -> None:
    return None


def expect(batch: Batch, parameters: None, statistics: Record) -> float:
    return _e_step(batch.matrices, batch.null_probability > 0)


best = best_from_posteriors(expect, STATISTICS)


@kernel
def _e_step(matrices: Matrices, with_null: bool) -> float:
    """Share each generated word's count among the given words, in proportion to t(f | e)."""
    log_likelihood = 0.0
    for sentence in range(len(matrices.given_lengths)):
        matrix = matrix_of(matrices, sentence)
        for j in range(len(matrix)):
            matrix[j, 0] *= with_null
            log_likelihood += math.log(normalize(matrix[j]) / (matrices.given_lengths[sentence] + with_null))
    return log_likelihood
