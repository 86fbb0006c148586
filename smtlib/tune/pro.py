"""Pairwise ranking optimisation, PRO (Hopkins and May 2011).

Of many random pairs of a sentence's candidates, those furthest apart in gain are kept, and logistic
regression learns to tell which of each pair is the better.
"""

import numpy as np

from smtlib.arrays.columns import take
from smtlib.arrays.types import Floats
from smtlib.tune.problem import Problem
from smtlib.tune.softmax_regression import fit_softmax

_DRAWN, _KEPT = 500, 50
_INTERPOLATION = 0.5  # A round moves this share of the way to the regression's weights.


def optimize(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    gains, bounds = problem.gains(weights), problem.offsets[:, None, None]
    pairs = random.integers(bounds[:-1], bounds[1:], (problem.sentences, _DRAWN, 2))
    widest = np.argsort(-abs(np.diff(gains[pairs])), axis=1, kind="stable")[:, :_KEPT]
    pairs = np.take_along_axis(pairs, widest, axis=1).reshape(-1, 2)
    # Logistic regression is a softmax over two candidates, so each pair is made a sentence.
    pool = take(problem.pool, pairs.ravel())._replace(sentence=np.arange(pairs.size) // 2)
    wins = (1 + np.sign(gains[pairs] - gains[pairs[:, ::-1]]).ravel()) / 2
    return weights + _INTERPOLATION * (fit_softmax(Problem(pool, problem.objective), wins, weights) - weights)
