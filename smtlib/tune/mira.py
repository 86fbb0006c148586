"""Batch k-best MIRA (Cherry and Foster 2012).

For one sentence at a time, the weights move just enough, and at most by a fixed step, to rank the *hope*
(high score and high gain) above the *fear* (high score and low gain) by their difference in gain.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined, kernel
from smtlib.tune.problem import Problem, score

_EPOCHS, _EPOCHS_PER_BACKGROUND = 30, 5
_LONGEST_STEP = 0.01


class _Learner(NamedTuple):
    weights: Floats
    weight_sum: Floats


def optimize(problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
    """The averaged weights, from the epoch at which they give the best objective on the pool."""
    learner, averages = _Learner(weights.copy(), np.zeros_like(weights)), [weights]
    for epoch in range(_EPOCHS):
        if epoch % _EPOCHS_PER_BACKGROUND == 0:
            gains = problem.gains(averages[-1])
        _run_epoch(
            problem.pool.values, gains, problem.offsets, random.permutation(problem.sentences), learner
        )
        averages.append(learner.weight_sum / ((epoch + 1) * problem.sentences))
    return max(averages[1:], key=problem.objective_of)


@kernel
def _run_epoch(values: Floats, gains: Floats, offsets: Ints, order: Ints, learner: _Learner) -> None:
    """Update the weights once for each sentence in `order`, and add them to the sum for averaging."""
    weights = learner.weights
    for sentence in order:
        hope, fear = _hope_and_fear(values, gains, offsets[sentence], offsets[sentence + 1], weights)
        margin = gains[hope] - gains[fear]
        loss, norm = margin, 0.0
        for k in range(len(weights)):
            difference = values[hope, k] - values[fear, k]
            loss, norm = loss - weights[k] * difference, norm + difference * difference
        step = min(_LONGEST_STEP, loss / norm) if margin > 0 and loss > 0 and norm > 0 else 0.0
        for k in range(len(weights)):
            weights[k] += step * (values[hope, k] - values[fear, k])
            learner.weight_sum[k] += weights[k]


@inlined
def _hope_and_fear(values: Floats, gains: Floats, first: int, last: int, weights: Floats) -> tuple[int, int]:
    hope, fear, highest_hope, highest_fear = first, first, -np.inf, -np.inf
    for candidate in range(first, last):
        own = score(values[candidate], weights)
        if own + gains[candidate] > highest_hope:
            hope, highest_hope = candidate, own + gains[candidate]
        if own - gains[candidate] > highest_fear:
            fear, highest_fear = candidate, own - gains[candidate]
    return hope, fear
