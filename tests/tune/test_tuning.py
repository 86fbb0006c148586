from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smtlib.metrics.scores import METRICS
from smtlib.settings import TuneSettings
from smtlib.tune.line_search import best_step
from smtlib.tune.pool import Pool, merge_pools
from smtlib.tune.problem import Problem
from smtlib.tune.rounds import OPTIMIZERS, tune

SENTENCES, CANDIDATES = 40, 10
REFERENCE = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
START = np.array([-0.3, 1.0, 7.0])


def metric_named(name):
    return METRICS[name]([[" ".join(REFERENCE)] * SENTENCES], "")


def planted_pool(seed=0, name="bleu"):
    """Feature 0 counts a candidate's wrong words, feature 1 is noise, and feature 2 is its sentence's."""
    random, sentence = np.random.default_rng(seed), np.arange(SENTENCES).repeat(CANDIDATES)
    wrong = random.random((len(sentence), len(REFERENCE))) < random.random((len(sentence), 1))
    values = np.stack([wrong.sum(axis=1), random.normal(0, 4, len(sentence)), sentence], axis=1)
    counted = metric_named(name).statistics(0, list(map(" ".join, np.where(wrong, "x", REFERENCE))))
    return Pool(sentence, np.arange(len(sentence), dtype=np.uint64), values, counted)


def pool_score(pool, scores, metric):
    best = scores.reshape(SENTENCES, CANDIDATES).argmax(axis=1)
    return float(metric.value(pool.statistics[np.arange(SENTENCES) * CANDIDATES + best].sum(axis=0)))


def test_the_settings_offer_every_optimiser_and_metric():
    offered = {name: set(get_args(field.annotation)) for name, field in TuneSettings.model_fields.items()}
    assert (offered["method"], offered["metric"]) == ({*OPTIMIZERS, "none"}, set(METRICS))


@pytest.mark.parametrize("name", METRICS)
@pytest.mark.parametrize("method", ["risk", "mert", "mira", "maxent", "pro"])
def test_each_optimiser_finds_the_feature_that_predicts_each_metric(method, name):
    pool, metric, keys = planted_pool(name=name), metric_named(name), iter(range(0, 10**6, 1000))

    def decode_dev(weights, _):
        return {name: pool_score(pool, pool.values @ weights, metric)}, pool._replace(
            key=pool.key + next(keys)
        )

    tuned = tune(decode_dev, START, metric, TuneSettings(method=method, metric=name, rounds=4))
    first, ideal = tuned.by_round[0][name], pool_score(pool, -pool.values[:, 0], metric)
    # PRO has no more to learn once it ranks the pairs that are furthest apart.
    assert (tuned.scores[name] - first) / (ideal - first) > (0.7 if method == "pro" else 0.9)
    assert tuned.weights[2] == pytest.approx(START[2])


@settings(max_examples=25)
@given(st.integers(0, 999), st.booleans())
def test_the_line_search_is_as_good_as_a_fine_grid_and_its_step_has_that_score(seed, coarse):
    pool, metric, random = planted_pool(seed % 3), metric_named("bleu"), np.random.default_rng(seed)
    intercepts, slopes = random.normal(size=(2, len(pool.key)))
    slopes = slopes.round() if coarse else slopes  # Many lines are then parallel.
    step, objective = best_step(Problem(pool, metric.value), intercepts, slopes)
    grid = np.tan(np.linspace(-1.57, 1.57, 4001))
    chosen = (intercepts + grid[:, None] * slopes).reshape(len(grid), SENTENCES, CANDIDATES).argmax(axis=2)
    on_grid = metric.value(pool.statistics[np.arange(SENTENCES) * CANDIDATES + chosen].sum(axis=1))
    assert objective >= on_grid.max() - 1e-9
    assert objective == pytest.approx(pool_score(pool, intercepts + step * slopes, metric))


def test_tuning_keeps_the_starting_weights_if_all_others_decode_worse():
    seeds = iter(range(99))
    tuned = tune(
        lambda weights, _: ({"bleu": -abs(weights - START).sum()}, planted_pool(next(seeds))),
        START,
        metric_named("bleu"),
        TuneSettings(rounds=3),
    )
    assert tuned.weights.tolist() == START.tolist()
    assert tuned.scores["bleu"] == 0 > max(each["bleu"] for each in tuned.by_round[1:])


def test_tuning_stops_three_rounds_after_the_last_real_gain():
    curve = [{"bleu": score} for score in (10, 12, 11, 12.5, 12.51, 12.4, 12.52, 99)]
    rounds = enumerate(curve)

    def decode_dev(weights, _):
        number, scores = next(rounds)
        return scores, planted_pool(number)

    assert tune(decode_dev, START, metric_named("bleu"), TuneSettings(rounds=20)).by_round == curve[:-1]


@pytest.mark.parametrize("method", ["risk", "mert", "mira", "maxent", "pro"])
@pytest.mark.parametrize("weights", [START, np.zeros(3)])
def test_a_dev_set_that_no_candidate_matches_gives_finite_weights(method, weights):
    pool, metric = planted_pool(), metric_named("bleu")
    pool = pool._replace(statistics=metric.statistics(0, ["x y"] * len(pool.key)))
    assert np.isfinite(
        OPTIMIZERS[method](Problem(pool, metric.value), weights, np.random.default_rng(1))
    ).all()


def test_the_pool_takes_a_candidate_once_but_keeps_its_other_derivations():
    pool = planted_pool()
    assert len(merge_pools([pool, pool]).key) == len(pool.key)
    assert merge_pools([pool, pool._replace(values=pool.values + 1)]).offsets()[1] == 2 * CANDIDATES
