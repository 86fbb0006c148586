"""The outer loop of tuning: decode the dev set, add to the pool, refit the weights, and again."""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.settings import TuneSettings
from smtlib.tune import mira
from smtlib.tune.pool import Pool, merged

log = logging.getLogger(__name__)

_PATIENCE, _LEAST_GAIN = 3, 0.05

OPTIMIZERS: dict[str, Callable[[Pool, Floats, np.random.Generator], Floats]] = {"mira": mira.optimize}


class Tuned(NamedTuple):
    weights: Floats
    dev_bleu: float
    bleu_by_round: list[float]  # The first is that of the starting weights.


def tune(
    decode_dev: Callable[[Floats, int], tuple[float, Pool]], weights: Floats, settings: TuneSettings
) -> Tuned:
    """`decode_dev(weights, n)` gives the BLEU of the real decoder's output, and its n-best lists.

    The result is the best set of weights that was actually decoded with, so never worse than the first.
    """
    random = np.random.default_rng(settings.seed)
    tried: list[tuple[float, Floats]] = []
    pools: list[Pool] = []
    for number in range(settings.rounds + 1):
        last = number == settings.rounds
        dev_bleu, fresh = decode_dev(weights, 1 if last else settings.n_best)
        tried.append((dev_bleu, weights))
        log.info("tune: round %d, dev BLEU %.2f", number, dev_bleu)
        pool = merged([*pools, fresh])
        nothing_new = bool(pools) and len(pool.key) == len(pools[0].key)
        if last or nothing_new or _has_levelled_off([score for score, _ in tried]):
            break
        pools = [pool]
        weights = OPTIMIZERS[settings.method](pool, weights, random)
    dev_bleu, weights = max(tried, key=lambda each: each[0])
    return Tuned(weights, dev_bleu, [each[0] for each in tried])


def _has_levelled_off(bleu_by_round: list[float]) -> bool:
    earlier, latest = bleu_by_round[:-_PATIENCE], bleu_by_round[-_PATIENCE:]
    return bool(earlier) and max(latest) < max(earlier) + _LEAST_GAIN
