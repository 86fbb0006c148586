"""The relative distortion tables of Models 4 and 5: a weight for each jump width.

A jump's probability is its weight, normalised over the jumps that are possible at that point. Jumps beyond
REACH have the weight of a jump of REACH. As in the HMM, the M-step divides a jump's count by its *exposure*:
the number of times that it was possible, each divided by that time's normaliser.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.kernel import inlined

REACH = 15
JUMPS = 2 * REACH + 1
_PRIOR = 0.6 ** np.abs(np.arange(-REACH, REACH + 1) - 1) + 0.002
_PRIOR_EXPOSURE = 20.0


class Jumps(NamedTuple):
    """A distortion table, with a row for each condition (a word class, or a pair of them)."""

    cumulative: Floats  # Running sums of the weights, from 0 before jump -REACH to the total.
    statistics: Floats  # The counts, then the exposures, each by condition and jump.


def cumulative_weights(statistics: Floats) -> Floats:
    """The M-step, which gives `Jumps.cumulative`. Each row is smoothed towards all rows together."""
    counts, exposure = statistics
    overall = (counts.sum(axis=0) + _PRIOR / _PRIOR.sum()) / (exposure.sum(axis=0) + 1)
    weights = (counts + _PRIOR_EXPOSURE * overall) / (exposure + _PRIOR_EXPOSURE)
    return np.pad(np.maximum(weights, 1e-9).cumsum(axis=1), ((0, 0), (1, 0)))


@inlined
def jump_probability(
    jumps: Jumps, condition: int, jump: int, lowest: int, highest: int, weight: float
) -> float:
    """p(jump | lowest ≤ jump ≤ highest). With a `weight` above 0, it is also counted."""
    sums = jumps.cumulative[condition]
    z = _weight_before(sums, highest + 1) - _weight_before(sums, lowest)
    if weight > 0:
        jumps.statistics[0, condition, _column(jump)] += weight
        for each in range(lowest, highest + 1):
            jumps.statistics[1, condition, _column(each)] += weight / z
    return (sums[_column(jump) + 1] - sums[_column(jump)]) / z


@inlined
def _column(jump: int) -> int:
    return min(max(jump, -REACH), REACH) + REACH


@inlined
def _weight_before(sums: Floats, jump: int) -> float:
    """The summed weight of the jumps from -REACH up to, but not including, this one."""
    column = _column(jump)
    return sums[column] + (jump + REACH - column) * (sums[column + 1] - sums[column])
