"""Minimum risk training (Smith and Eisner 2006), on the metric of expected statistics (Rosti et al. 2010).

Candidates are weighted by a softmax of their scores, so the objective is smooth, and it sees the length of
the whole text as the metric does. It is maximised by natural gradient ascent, with no random choice.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.tune.problem import Problem

_SHARPNESS = 0.3  # Scores times this are taken as log-probabilities.
_STEP_LENGTHS = np.geomspace(0.4, 0.05, 12)  # In standard deviations of those log-probabilities.
_MOMENTUM = 0.5  # BLEU has a ridge where the brevity penalty sets in, and plain steps would only cross it.
_DAMPING = 0.02


class _Expectation(NamedTuple):
    """The candidates' probabilities under some weights, the expected statistics, and their objective."""

    weights: Floats
    probabilities: Floats
    summed: Floats
    objective: float

    @classmethod
    def under(cls, problem: Problem, weights: Floats) -> "_Expectation":
        probabilities = problem.softmax(problem.scores(weights))
        summed = np.einsum("i,ij->j", probabilities, problem.pool.statistics)
        return cls(weights, probabilities, summed, float(problem.objective(summed)))

    def gradient(self, problem: Problem) -> Floats:
        """The objective's gradient by the weights. Finite differences let any metric serve."""
        nudges = np.diag(0.003 * self.summed + 1e-9)
        rises = problem.objective(self.summed + nudges) - problem.objective(self.summed - nudges)
        gains = np.einsum("ij,j->i", problem.pool.statistics, rises / (2 * nudges.diagonal()))
        return problem.weighted_features(
            self.probabilities * (gains - problem.by_sentence(self.probabilities * gains))
        )


def optimize(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    varying = problem.varying
    best = present = _Expectation.under(problem, _SHARPNESS * weights)
    fisher = problem.covariance(best.probabilities)[varying][:, varying] / problem.sentences
    fisher += _DAMPING * np.diag(problem.deviations[varying] ** 2)
    velocity = np.zeros(len(fisher))
    for length in _STEP_LENGTHS:
        gradient, own = present.gradient(problem)[varying], present.weights[varying]
        # Sharpening the softmax always pays on the pool and changes no choice, so that part is left out.
        direction = np.linalg.solve(fisher, gradient) - own * (own @ gradient) / (own @ fisher @ own or 1)
        velocity += (1 - _MOMENTUM) * (direction / (np.sqrt(direction @ fisher @ direction) or 1) - velocity)
        moved = present.weights.copy()
        moved[varying] += length * velocity
        present = _Expectation.under(problem, moved)
        best = present if present.objective > best.objective else best
    return problem.scaled_like(best.weights, weights)
