"""Maximum entropy (Och and Ney 2002): make each sentence's best candidates as likely as can be.

The reference is seldom among the candidates, so those with the highest gains stand in for it.
"""

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.tune.likelihood import most_likely
from smtlib.tune.problem import Problem

_SHARPNESS = 2.0


def optimize(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    return most_likely(problem, problem.shares(_SHARPNESS * problem.gains(weights)), weights)
