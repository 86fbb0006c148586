"""Och's (2003) exact line search.

Along `weights + step * direction` each candidate's score is a straight line. A sentence's choice changes only
at the corners of its lines' upper envelope, so the metric is constant between the corners of all sentences.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints, Records
from smtlib.kernel import inlined, kernel
from smtlib.tune.problem import Problem

_CORNER = np.dtype([("step", np.float64), ("before", np.int64), ("after", np.int64)])
_PARALLEL = 1e-9  # Slopes that are closer differ only by rounding.
_BEYOND = 0.1  # How far past the last corner a step goes, if the best stretch has no end.


class Best(NamedTuple):
    step: float
    merit: float


def best_step(problem: Problem, heights: Floats, slopes: Floats) -> Best:
    """The middle of the best stretch, and of equal ones the nearest; 0 if that lies in it."""
    statistics, lowest = problem.pool.statistics, np.empty(problem.sentences, np.int64)
    corners = np.empty(len(slopes), _CORNER)
    corners = corners[: _list_corners(problem.offsets, heights, slopes, lowest, corners)]
    corners = corners[corners["step"].argsort(kind="stable")]
    changes = statistics[corners["after"]] - statistics[corners["before"]]
    merits = problem.merit(np.vstack([statistics[lowest].sum(axis=0), changes]).cumsum(axis=0))
    starts, ends = np.append(-np.inf, corners["step"]), np.append(corners["step"], np.inf)
    merits[ends - starts < _PARALLEL] = -np.inf
    tied = np.flatnonzero(merits >= merits.max() - 1e-9)
    best = tied[np.maximum(starts[tied], -ends[tied]).argmin()]
    start, end = starts[best], ends[best]
    if start < 0 < end:
        return Best(0.0, merits[best])
    step = end - _BEYOND if start == -np.inf else start + _BEYOND if end == np.inf else (start + end) / 2
    return Best(step, merits[best])


@kernel
def _list_corners(offsets: Ints, heights: Floats, slopes: Floats, lowest: Ints, corners: Records) -> int:
    """Follow each envelope from its far left, which `lowest` gets. With so few corners, no sort pays."""
    size = 0
    for sentence in range(len(lowest)):
        first, last = offsets[sentence], offsets[sentence + 1]
        top = first
        for row in range(first, last):
            apart = slopes[row] - slopes[top]
            if apart < -_PARALLEL or (apart <= _PARALLEL and heights[row] > heights[top]):
                top = row
        lowest[sentence] = top
        while True:
            step, overtaker = _first_overtaker(heights, slopes, first, last, top)
            if overtaker == top:
                break
            corners[size].step, corners[size].before, corners[size].after = step, top, overtaker
            size, top = size + 1, overtaker
    return size


@inlined
def _first_overtaker(heights: Floats, slopes: Floats, first: int, last: int, top: int) -> tuple[float, int]:
    soonest, overtaker = np.inf, top
    for row in range(first, last):
        faster, behind = slopes[row] - slopes[top], heights[top] - heights[row]
        if faster > _PARALLEL and behind < soonest * faster:
            soonest, overtaker = behind / faster, row
    return soonest, overtaker
