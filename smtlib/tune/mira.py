"""Batch k-best MIRA (Cherry and Foster 2012).

For one sentence at a time, the weights move just enough, and at most by a fixed step, to rank the *hope*
(high score and high BLEU) above the *fear* (high score and low BLEU) by their difference in BLEU. A
sentence's BLEU is that of a slowly decaying background of earlier hopes with the sentence added.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined, kernel
from smtlib.metrics.bleu import REFERENCE_LENGTH, STATISTICS, bleu
from smtlib.tune.pool import Pool

_EPOCHS = 30
_LARGEST_STEP = 0.01
_DECAY = 0.999


class _Learner(NamedTuple):
    weights: Floats
    weight_sum: Floats
    background: Floats
    trial: Floats


def optimize(pool: Pool, weights: Floats, random: np.random.Generator) -> Floats:
    """The running average of the weights, at the epoch after which it ranks the pool best."""
    offsets = pool.offsets()
    sentences = len(offsets) - 1
    learner = _Learner(weights.copy(), np.zeros_like(weights), np.ones(STATISTICS), np.empty(STATISTICS))
    best_bleu, best = -1.0, weights
    for epoch in range(1, _EPOCHS + 1):
        _run_epoch(pool, offsets, random.permutation(sentences), learner)
        average = learner.weight_sum / (epoch * sentences)
        reached = _pool_bleu(pool, offsets, average, np.zeros(STATISTICS))
        if reached > best_bleu:
            best_bleu, best = reached, average
    return best


@kernel
def _run_epoch(pool: Pool, offsets: Ints, order: Ints, learner: _Learner) -> None:
    weights = learner.weights
    for sentence in order:
        hope, fear = _hope_and_fear(pool, offsets[sentence], offsets[sentence + 1], learner)
        margin = _gain(pool.statistics[hope], learner) - _gain(pool.statistics[fear], learner)
        loss, norm = margin, 0.0
        for k in range(len(weights)):
            difference = pool.values[hope, k] - pool.values[fear, k]
            loss, norm = loss - weights[k] * difference, norm + difference * difference
        step = min(_LARGEST_STEP, loss / norm) if margin > 0 and loss > 0 and norm > 0 else 0.0
        for k in range(len(weights)):
            weights[k] += step * (pool.values[hope, k] - pool.values[fear, k])
            learner.weight_sum[k] += weights[k]
        for k in range(STATISTICS):
            learner.background[k] = _DECAY * learner.background[k] + pool.statistics[hope, k]


@inlined
def _hope_and_fear(pool: Pool, first: int, last: int, learner: _Learner) -> tuple[int, int]:
    hope, fear, highest_hope, highest_fear = first, first, -np.inf, -np.inf
    for candidate in range(first, last):
        score, gain = (
            _score(pool.values[candidate], learner.weights),
            _gain(pool.statistics[candidate], learner),
        )
        if score + gain > highest_hope:
            hope, highest_hope = candidate, score + gain
        if score - gain > highest_fear:
            fear, highest_fear = candidate, score - gain
    return hope, fear


@inlined
def _gain(statistics: Floats, learner: _Learner) -> float:
    """Scaled by the background's length, so that a sentence counts the same however long that has grown."""
    for k in range(STATISTICS):
        learner.trial[k] = learner.background[k] + statistics[k]
    return bleu(learner.trial) * learner.trial[REFERENCE_LENGTH]


@inlined
def _score(values: Floats, weights: Floats) -> float:
    total = 0.0
    for k in range(len(weights)):
        total += weights[k] * values[k]
    return total


@kernel
def _pool_bleu(pool: Pool, offsets: Ints, weights: Floats, summed: Floats) -> float:
    for sentence in range(len(offsets) - 1):
        best, highest = 0, -np.inf
        for candidate in range(offsets[sentence], offsets[sentence + 1]):
            score = _score(pool.values[candidate], weights)
            if score > highest:
                best, highest = candidate, score
        for k in range(STATISTICS):
            summed[k] += pool.statistics[best, k]
    return bleu(summed)
