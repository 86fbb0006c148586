"""Minimum error rate training (Och 2003): line searches along each feature and in random directions
(Cer, Jurafsky and Manning 2008), from the present weights and from random ones near them."""

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.tune.line_search import best_step
from smtlib.tune.problem import Problem

_RESTARTS, _RANDOM_DIRECTIONS, _MOST_PASSES = 2, 10, 4
_LEAST_GAIN = 1e-3  # As a share of the merit.


def optimize(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    shaken = (weights * random.uniform(0, 2, len(weights)) for _ in range(_RESTARTS))
    climbed = [_climb(problem, start, random) for start in (weights, *shaken)]
    return problem.scaled_like(max(climbed, key=problem.merit_of), weights)


def _climb(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    axes = np.eye(len(weights))[problem.varying] / problem.spreads[problem.varying, None]
    heights, merit = problem.scores(weights), problem.merit_of(weights)
    for _ in range(_MOST_PASSES):
        before, mixtures = merit, random.standard_normal((_RANDOM_DIRECTIONS, len(axes)))
        for direction in random.permutation(np.vstack([axes, np.einsum("ij,jk", mixtures, axes)])):
            slopes = problem.scores(direction)
            step, merit = best_step(problem, heights, slopes)
            weights, heights = weights + step * direction, heights + step * slopes
        if merit - before <= _LEAST_GAIN * abs(before):
            break
    return weights
