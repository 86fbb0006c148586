"""IBM Model 1 (Brown et al. 1993): every given word, and NULL, is as likely a partner as any other."""

import math

import numpy as np

from smtlib.align.grids import Grids, grid_of
from smtlib.arrays.types import Floats
from smtlib.kernel import kernel, vectorized


def initial_distortion() -> Floats:
    return np.empty(0)


def expect(grids: Grids, distortion: Floats, null_probability: float) -> tuple[float, Floats]:
    return _share_counts(grids, null_probability > 0), np.empty(0)


def maximize(statistics: Floats) -> Floats:
    return np.empty(0)


@kernel
def _share_counts(grids: Grids, with_null: bool) -> float:
    log_likelihood = 0.0
    for sentence in range(len(grids.given_lengths)):
        grid = grid_of(grids, sentence)
        for j in range(len(grid)):
            grid[j, 0] *= with_null
            log_likelihood += math.log(_normalize(grid[j]) / (grids.given_lengths[sentence] + with_null))
    return log_likelihood


@vectorized
def _normalize(shares: Floats) -> float:
    """One word shares a count among its possible partners in proportion to t(word | partner)."""
    total = np.float32(0)
    for i in range(len(shares)):
        total += shares[i]
    scale = np.float32(1) / total
    for i in range(len(shares)):
        shares[i] *= scale
    return float(total)
