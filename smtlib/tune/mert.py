"""Minimum error rate training, MERT (Och 2003).

It runs line searches along each feature and in random directions (Cer, Jurafsky and Manning 2008), starting
from the present weights and from random ones near them.
"""

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.tune.line_search import best_step
from smtlib.tune.problem import Problem

_RESTARTS, _RANDOM_DIRECTIONS, _MOST_PASSES = 2, 10, 4
_LEAST_GAIN = 1e-3  # A pass that gains no more than this share of the objective is the last.


def optimize(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    restarts = (weights * random.uniform(0, 2, len(weights)) for _ in range(_RESTARTS))
    optima = [_coordinate_ascent(problem, start, random) for start in (weights, *restarts)]
    return problem.scaled_like(max(optima, key=problem.objective_of), weights)


def _coordinate_ascent(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    axes = np.eye(len(weights))[problem.varying] / problem.deviations[problem.varying, None]
    intercepts, objective = problem.scores(weights), problem.objective_of(weights)
    for _ in range(_MOST_PASSES):
        before, mixtures = objective, random.standard_normal((_RANDOM_DIRECTIONS, len(axes)))
        for direction in random.permutation(np.vstack([axes, np.einsum("ij,jk", mixtures, axes)])):
            slopes = problem.scores(direction)
            step, objective = best_step(problem, intercepts, slopes)
            weights, intercepts = weights + step * direction, intercepts + step * slopes
        if objective - before <= _LEAST_GAIN * abs(before):
            break
    return weights
