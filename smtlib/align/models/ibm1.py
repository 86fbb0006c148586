"""IBM Model 1 (Brown et al. 1993): every given word, and NULL, is as likely a partner as any other."""

import math
from typing import Any

import numpy as np

from smtlib.align.grids import Grids, grid_of
from smtlib.align.models.batch import Batch, best_word_by_word, normalize
from smtlib.arrays.types import Record
from smtlib.kernel import kernel

STATISTICS: np.dtype[Any] = np.dtype(
    [("unused", float)]
)  # NumPy cannot view a record of no bytes as numbers.
CLIMBS = False


def maximize(statistics: Record) -> None:
    return None


def expect(batch: Batch, parameters: None, statistics: Record) -> float:
    return _share_counts(batch.grids, batch.null_probability > 0)


best = best_word_by_word(expect, STATISTICS)


@kernel
def _share_counts(grids: Grids, with_null: bool) -> float:
    log_likelihood = 0.0
    for sentence in range(len(grids.given_lengths)):
        grid = grid_of(grids, sentence)
        for j in range(len(grid)):
            grid[j, 0] *= with_null
            log_likelihood += math.log(normalize(grid[j]) / (grids.given_lengths[sentence] + with_null))
    return log_likelihood
