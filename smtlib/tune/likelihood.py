"""The weights under which a softmax over each sentence's candidates comes closest to given shares.

The problem is convex and has few variables, so Newton's method solves it in a few steps.
"""

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.tune.problem import Problem

_MOST_STEPS = 15
_PRIOR = 0.01  # For each sentence.


def most_likely(problem: Problem, wanted: Floats, present: Floats) -> Floats:
    """A Gaussian prior holds the weights near the line through the `present` ones, whose size they get."""
    varying = problem.varying
    spreads, line = problem.spreads[varying], (present * problem.spreads)[varying]
    across = np.eye(len(line)) - np.outer(line, line) / (line @ line * (1 + 1e-6) or 1)
    prior, weights = _PRIOR * problem.sentences * across * np.outer(spreads, spreads), np.zeros(len(present))
    for _ in range(_MOST_STEPS):
        shares = problem.shares(problem.scores(weights))
        gradient = problem.total(wanted - shares)[varying] - prior @ weights[varying]
        step = np.linalg.solve(problem.covariance(shares)[varying][:, varying] + prior, gradient)
        gain = step @ gradient / problem.sentences
        weights[varying] += step / (1 + gain)  # Damped while far from the top.
        if gain < 1e-6:
            break
    return problem.scaled_like(weights, present)
