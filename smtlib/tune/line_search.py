"""MERT's exact line search (Och 2003).

Along `weights + step * direction` each candidate's score is a straight line, `intercept + step * slope`. A
sentence's best candidate changes only at the *threshold points* where the upper envelope of its lines bends.
So the metric is constant on each interval between the threshold points of all sentences.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints, Records
from smtlib.kernel import inlined, kernel
from smtlib.tune.problem import Problem

_THRESHOLD = np.dtype([("step", np.float64), ("before", np.int64), ("after", np.int64)])
_PARALLEL = 1e-9  # Slopes that are closer differ only by rounding.
_BEYOND = 0.1  # How far past the last threshold a step goes, if the best interval is unbounded.


class BestStep(NamedTuple):
    step: float
    objective: float


def best_step(problem: Problem, intercepts: Floats, slopes: Floats) -> BestStep:
    """The step to the middle of the interval with the best objective, or 0 if that interval contains 0.

    Of equally good intervals, the nearest is taken.
    """
    statistics, leftmost = problem.pool.statistics, np.empty(problem.sentences, np.int64)
    thresholds = np.empty(len(slopes), _THRESHOLD)
    thresholds = thresholds[: _list_thresholds(problem.offsets, intercepts, slopes, leftmost, thresholds)]
    thresholds = thresholds[thresholds["step"].argsort(kind="stable")]
    changes = statistics[thresholds["after"]] - statistics[thresholds["before"]]
    objectives = problem.objective(np.vstack([statistics[leftmost].sum(axis=0), changes]).cumsum(axis=0))
    starts, ends = np.append(-np.inf, thresholds["step"]), np.append(thresholds["step"], np.inf)
    objectives[ends - starts < _PARALLEL] = -np.inf
    tied = np.flatnonzero(objectives >= objectives.max() - 1e-9)
    best = tied[np.maximum(starts[tied], -ends[tied]).argmin()]
    start, end = starts[best], ends[best]
    if start < 0 < end:
        return BestStep(0.0, objectives[best])
    step = end - _BEYOND if start == -np.inf else start + _BEYOND if end == np.inf else (start + end) / 2
    return BestStep(step, objectives[best])


@kernel
def _list_thresholds(
    offsets: Ints, intercepts: Floats, slopes: Floats, leftmost: Ints, thresholds: Records
) -> int:
    """List the threshold points of all sentences, and return their number.

    `leftmost` gets each sentence's best candidate at a step of minus infinity, from where its envelope is
    followed. An envelope has so few bends that sorting the lines by slope would not pay.
    """
    size = 0
    for sentence in range(len(leftmost)):
        first, last = offsets[sentence], offsets[sentence + 1]
        top = first
        for row in range(first, last):
            apart = slopes[row] - slopes[top]
            if apart < -_PARALLEL or (apart <= _PARALLEL and intercepts[row] > intercepts[top]):
                top = row
        leftmost[sentence] = top
        while True:
            step, overtaker = _next_intersection(intercepts, slopes, first, last, top)
            if overtaker == top:
                break
            thresholds[size].step, thresholds[size].before, thresholds[size].after = step, top, overtaker
            size, top = size + 1, overtaker
    return size


@inlined
def _next_intersection(
    intercepts: Floats, slopes: Floats, first: int, last: int, top: int
) -> tuple[float, int]:
    """The step at which a steeper line first crosses line `top`, and that line; or else `top` itself."""
    soonest, overtaker = np.inf, top
    for row in range(first, last):
        faster, behind = slopes[row] - slopes[top], intercepts[top] - intercepts[row]
        if faster > _PARALLEL and behind < soonest * faster:
            soonest, overtaker = behind / faster, row
    return soonest, overtaker
