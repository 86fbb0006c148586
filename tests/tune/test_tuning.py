import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.metrics.bleu import bleu, statistics
from smtlib.settings import TuneSettings
from smtlib.tune import mira
from smtlib.tune.pool import Pool, merged
from smtlib.tune.rounds import tune

SENTENCES, CANDIDATES, LENGTH = 60, 20, 15


def planted_pool(seed=0):
    """Feature 0 counts a candidate's wrong words, and feature 1 is noise."""
    random, reference = np.random.default_rng(seed), np.arange(LENGTH, dtype=np.int32)
    rows = SENTENCES * CANDIDATES
    wrong = random.random((rows, LENGTH)) < random.random((rows, 1))
    values = np.stack([wrong.sum(axis=1), random.normal(0, 4, rows)], axis=1)
    counted = statistics(Ragged.from_lists(np.where(wrong, 99, reference).tolist()), reference)
    return Pool(np.arange(rows) // CANDIDATES, np.arange(rows, dtype=np.uint64), values, counted)


def pool_bleu(pool, weights):
    best = (pool.values @ weights).reshape(SENTENCES, CANDIDATES).argmax(axis=1)
    return bleu(pool.statistics[np.arange(SENTENCES) * CANDIDATES + best].sum(axis=0))


def test_mira_finds_the_feature_that_predicts_bleu():
    pool, start = planted_pool(), np.array([0.5, 1.0])
    weights = mira.optimize(pool, start, np.random.default_rng(1))
    assert pool_bleu(pool, start) < 0.3
    assert pool_bleu(pool, weights) > 0.98 * pool_bleu(pool, np.array([-1.0, 0]))


def test_tuning_keeps_the_starting_weights_if_all_others_decode_worse():
    start, seeds = np.array([0.5, 1.0]), iter(range(99))
    tuned = tune(
        lambda weights, _: (-abs(weights - start).sum(), planted_pool(next(seeds))),
        start,
        TuneSettings(rounds=3),
    )
    assert tuned.weights.tolist() == start.tolist()
    assert tuned.dev_bleu == 0 > max(tuned.bleu_by_round[1:])


def test_tuning_stops_three_rounds_after_the_last_real_gain():
    curve = [10, 12, 11, 12.5, 12.51, 12.4, 12.52, 99]
    rounds = enumerate(curve)

    def decode_dev(weights, _):
        number, score = next(rounds)
        return score, planted_pool(number)

    assert tune(decode_dev, np.array([0.5, 1.0]), TuneSettings(rounds=20)).bleu_by_round == curve[:-1]


def test_the_pool_takes_a_candidate_once_but_keeps_its_other_derivations():
    pool = planted_pool()
    assert len(merged([pool, pool]).key) == len(pool.key)
    assert merged([pool, pool._replace(values=pool.values + 1)]).offsets()[1] == 2 * CANDIDATES
