"""IBM Model 2 (Brown et al. 1993), with a full table of a(i | j, I, J)."""

import math
from typing import Any

import numpy as np

from smtlib.align.grids import Grids, grid_of
from smtlib.align.models.batch import Batch, best_word_by_word, normalize
from smtlib.align.models.positions import COLUMN_STARTS, SHAPE, column_of, normalized, row_of
from smtlib.arrays.types import Floats, Record
from smtlib.kernel import kernel

STATISTICS: np.dtype[Any] = np.dtype([("partners", float, SHAPE)])
CLIMBS = False
_PRIOR_COUNT = 1e-7  # Lengths that were never seen get a uniform distribution.


def maximize(statistics: Record) -> Floats:
    return normalized(statistics["partners"] + _PRIOR_COUNT, COLUMN_STARTS, 1)


def expect(batch: Batch, parameters: Floats, statistics: Record) -> float:
    return _share_counts(batch.grids, parameters, batch.null_probability > 0, statistics["partners"])


best = best_word_by_word(expect, STATISTICS)


@kernel
def _share_counts(grids: Grids, table: Floats, with_null: bool, counts: Floats) -> float:
    log_likelihood = 0.0
    for sentence in range(len(grids.given_lengths)):
        grid, length = grid_of(grids, sentence), grids.given_lengths[sentence]
        for j in range(len(grid)):
            line, total = row_of(j, len(grid)), 0.0
            for i in range(length + 1):
                prior = table[line, column_of(i, length)] * (with_null or i > 0)
                grid[j, i] *= prior
                total += prior
            log_likelihood += math.log(normalize(grid[j]) / total)
            for i in range(length + 1):
                counts[line, column_of(i, length)] += grid[j, i]
    return log_likelihood
