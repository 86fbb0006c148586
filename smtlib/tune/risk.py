"""Minimum risk (Smith and Eisner 2006): the metric of the expected statistics (Rosti et al. 2010).

Candidates count by a softmax of their scores, so the objective is smooth, and it sees the length of the whole
text as the metric does. It is climbed by natural gradient, with no random choice.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.tune.problem import Problem

_SHARPNESS = 0.3  # Scores times this are taken as log-probabilities.
_LENGTHS = np.geomspace(0.4, 0.05, 12)  # Of the steps: the spread of what each adds to those.
_MOMENTUM = 0.5  # BLEU has a ridge where the brevity penalty sets in, and plain steps would only cross it.
_DAMPING = 0.02


class _Expectation(NamedTuple):
    weights: Floats
    shares: Floats
    summed: Floats
    merit: float

    @classmethod
    def under(cls, problem: Problem, weights: Floats) -> "_Expectation":
        shares = problem.shares(problem.scores(weights))
        summed = np.einsum("i,ij->j", shares, problem.pool.statistics)
        return cls(weights, shares, summed, float(problem.merit(summed)))

    def gradient(self, problem: Problem) -> Floats:
        """The metric's slope in each statistic is taken numerically, so any metric serves."""
        nudges = np.diag(0.003 * self.summed + 1e-9)
        rises = problem.merit(self.summed + nudges) - problem.merit(self.summed - nudges)
        gains = np.einsum("ij,j->i", problem.pool.statistics, rises / (2 * nudges.diagonal()))
        return problem.total(self.shares * (gains - problem.by_sentence(self.shares * gains)))


def optimize(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    varying = problem.varying
    best = present = _Expectation.under(problem, _SHARPNESS * weights)
    fisher = problem.covariance(best.shares)[varying][:, varying] / problem.sentences
    fisher += _DAMPING * np.diag(problem.spreads[varying] ** 2)
    heading = np.zeros(len(fisher))
    for length in _LENGTHS:
        gradient, own = present.gradient(problem)[varying], present.weights[varying]
        # Sharpening the softmax always pays on the pool and changes no choice, so that part is left out.
        direction = np.linalg.solve(fisher, gradient) - own * (own @ gradient) / (own @ fisher @ own or 1)
        heading += (1 - _MOMENTUM) * (direction / (np.sqrt(direction @ fisher @ direction) or 1) - heading)
        moved = present.weights.copy()
        moved[varying] += length * heading
        present = _Expectation.under(problem, moved)
        best = present if present.merit > best.merit else best
    return problem.scaled_like(best.weights, weights)
