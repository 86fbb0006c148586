"""The outer loop of tuning: decode the dev set, add the n-best lists to the pool, optimise, and repeat."""

import logging
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.metrics.metric import Metric
from smtlib.metrics.scores import LABELS
from smtlib.settings import TuneSettings
from smtlib.tune import maxent, mert, mira, pro, risk
from smtlib.tune.pool import Pool, merge_pools
from smtlib.tune.problem import Problem

log = logging.getLogger(__name__)

_PATIENCE, _LEAST_GAIN = 3, 0.05  # Tuning stops when so many rounds have gained less than this.


class Optimizer(Protocol):
    def __call__(self, problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
        """Return better weights than the present ones, if any are found, on about the same scale."""


OPTIMIZERS: dict[str, Optimizer] = {
    "risk": risk.optimize,
    "mert": mert.optimize,
    "mira": mira.optimize,
    "maxent": maxent.optimize,
    "pro": pro.optimize,
    "perceptron": risk.optimize,  # Its sparse weights are learned earlier; their sum is one feature here.
}

Scores = dict[str, float]  # By metric.


class Tuned(NamedTuple):
    """The best weights, their dev scores, and the dev scores of every round."""

    weights: Floats
    scores: Scores
    by_round: list[Scores]  # The first are those of the starting weights.


def tune(
    decode_dev: Callable[[Floats, int], tuple[Scores, Pool]],
    weights: Floats,
    metric: Metric,
    settings: TuneSettings,
) -> Tuned:
    """Tune the weights. `decode_dev(weights, n)` returns the dev set's scores and its n-best lists.

    The result is the best set of weights that was actually decoded with, so it is never worse than the first.
    """
    random, sign = np.random.default_rng(settings.seed), 1 if metric.higher_is_better else -1
    tried: list[tuple[Floats, Scores]] = []
    pools: list[Pool] = []
    for number in range(settings.rounds + 1):
        last = number == settings.rounds
        scores, fresh = decode_dev(weights, 1 if last else settings.n_best)
        tried.append((weights, scores))
        log.info("tune: round %d, dev %s %.2f", number, LABELS[settings.metric], scores[settings.metric])
        objectives = [sign * each[settings.metric] for _, each in tried]
        if last or _has_levelled_off(objectives):
            break
        pool = merge_pools([*pools, fresh])
        problem = Problem(pool, lambda summed: sign * metric.value(summed))
        if (pools and len(pool.key) == len(pools[0].key)) or not problem.varying.any():
            break
        pools, weights = [pool], OPTIMIZERS[settings.method](problem, weights, random)
    return Tuned(*tried[int(np.argmax(objectives))], [scores for _, scores in tried])


def _has_levelled_off(objectives: list[float]) -> bool:
    earlier, latest = objectives[:-_PATIENCE], objectives[-_PATIENCE:]
    return bool(earlier) and max(latest) < max(earlier) + _LEAST_GAIN
