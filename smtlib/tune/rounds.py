"""The outer loop of tuning: decode the dev set, add to the pool, refit the weights, and again."""

import logging
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.metrics.metric import Metric
from smtlib.metrics.scores import LABELS
from smtlib.settings import TuneSettings
from smtlib.tune import maxent, mert, mira, pro, risk
from smtlib.tune.pool import Pool, merged
from smtlib.tune.problem import Problem

log = logging.getLogger(__name__)

_PATIENCE, _LEAST_GAIN = 3, 0.05


class Optimizer(Protocol):
    def __call__(self, problem: Problem, weights: Floats, random: np.random.Generator) -> Floats:
        """Better weights than the present ones, if it finds any, and of about their size."""


OPTIMIZERS: dict[str, Optimizer] = {
    "risk": risk.optimize,
    "mert": mert.optimize,
    "mira": mira.optimize,
    "maxent": maxent.optimize,
    "pro": pro.optimize,
    "perceptron": risk.optimize,  # It has learned its sparse features by now, and their sum is one more here.
}

Scores = dict[str, float]  # By metric.


class Tuned(NamedTuple):
    weights: Floats
    scores: Scores
    by_round: list[Scores]  # The first are those of the starting weights.


def tune(
    decode_dev: Callable[[Floats, int], tuple[Scores, Pool]],
    weights: Floats,
    metric: Metric,
    settings: TuneSettings,
) -> Tuned:
    """`decode_dev(weights, n)` scores the real decoder's output, and gives its n-best lists.

    The result is the best set of weights that was actually decoded with, so never worse than the first.
    """
    random, sign = np.random.default_rng(settings.seed), 1 if metric.higher_is_better else -1
    tried: list[tuple[Floats, Scores]] = []
    pools: list[Pool] = []
    for number in range(settings.rounds + 1):
        last = number == settings.rounds
        scores, fresh = decode_dev(weights, 1 if last else settings.n_best)
        tried.append((weights, scores))
        log.info("tune: round %d, dev %s %.2f", number, LABELS[settings.metric], scores[settings.metric])
        merits = [sign * each[settings.metric] for _, each in tried]
        if last or _has_levelled_off(merits):
            break
        pool = merged([*pools, fresh])
        problem = Problem(pool, lambda summed: sign * metric.value(summed))
        if (pools and len(pool.key) == len(pools[0].key)) or not problem.varying.any():
            break
        pools, weights = [pool], OPTIMIZERS[settings.method](problem, weights, random)
    return Tuned(*tried[int(np.argmax(merits))], [scores for _, scores in tried])


def _has_levelled_off(merits: list[float]) -> bool:
    earlier, latest = merits[:-_PATIENCE], merits[-_PATIENCE:]
    return bool(earlier) and max(latest) < max(earlier) + _LEAST_GAIN
