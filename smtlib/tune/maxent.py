"""Maximum entropy training (Och and Ney 2002): maximises the likelihood of the best candidates.

The reference is seldom among the candidates, so those with the highest `Problem.gains` stand in for it.
"""

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.tune.problem import Problem
from smtlib.tune.softmax_regression import fit_softmax

_SHARPNESS = 2.0


def optimize(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    return fit_softmax(problem, problem.softmax(_SHARPNESS * problem.gains(weights)), weights)
