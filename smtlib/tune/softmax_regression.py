"""Softmax regression over each sentence's candidates, which maximum entropy and PRO both use.

The problem is convex and has few variables, so Newton's method solves it in a few steps.
"""

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.tune.problem import Problem

_MOST_STEPS = 15
_PRIOR = 0.01  # The prior's strength, for each sentence.


def fit_softmax(problem: Problem, wanted: Floats, present: Floats) -> Floats:
    """The weights whose softmax has the least cross-entropy to `wanted`, each candidate's probability.

    A Gaussian prior penalises turning away from the direction of the `present` weights, but not a change of
    scale. The result is scaled like the present weights.
    """
    varying = problem.varying
    deviations, line = problem.deviations[varying], (present * problem.deviations)[varying]
    orthogonal = np.eye(len(line)) - np.outer(line, line) / (line @ line * (1 + 1e-6) or 1)
    prior = _PRIOR * problem.sentences * orthogonal * np.outer(deviations, deviations)
    weights = np.zeros(len(present))
    for _ in range(_MOST_STEPS):
        probabilities = problem.softmax(problem.scores(weights))
        gradient = problem.weighted_features(wanted - probabilities)[varying] - prior @ weights[varying]
        step = np.linalg.solve(problem.covariance(probabilities)[varying][:, varying] + prior, gradient)
        gain = step @ gradient / problem.sentences
        weights[varying] += step / (1 + gain)  # Damped while far from the top.
        if gain < 1e-6:
            break
    return problem.scaled_like(weights, present)
