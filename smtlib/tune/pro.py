"""Pairwise ranking (Hopkins and May 2011): ordinal regression on pairs of a sentence's candidates.

Of many random pairs, those furthest apart in gain are kept, and logistic regression learns the better.
"""

import numpy as np

from smtlib.arrays.columns import take
from smtlib.arrays.types import Floats
from smtlib.tune.likelihood import most_likely
from smtlib.tune.problem import Problem

_DRAWN, _KEPT = 500, 50
_PACE = 0.5  # The share of the way to the regression's weights that a round goes.


def optimize(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    gains, bounds = problem.gains(weights), problem.offsets[:, None, None]
    pairs = random.integers(bounds[:-1], bounds[1:], (problem.sentences, _DRAWN, 2))
    widest = np.argsort(-abs(np.diff(gains[pairs])), axis=1, kind="stable")[:, :_KEPT]
    pairs = np.take_along_axis(pairs, widest, axis=1).reshape(-1, 2)
    # Logistic regression is a softmax over two candidates, so each pair is made a sentence.
    pool = take(problem.pool, pairs.ravel())._replace(sentence=np.arange(pairs.size) // 2)
    wins = (1 + np.sign(gains[pairs] - gains[pairs[:, ::-1]]).ravel()) / 2
    return weights + _PACE * (most_likely(Problem(pool, problem.merit), wins, weights) - weights)
