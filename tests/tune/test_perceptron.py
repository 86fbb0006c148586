from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from smtlib.arrays.viewing import read_only
from smtlib.decode.features.models import AuxiliaryModels
from smtlib.decode.weights import Weights
from smtlib.metrics.scores import SENTENCE_METRICS
from smtlib.tune import perceptron
from tests.decode.test_auxiliary_models import Auxiliary, slots
from tests.decode.worlds import World, lattice_of, sentence


def plain_decoder(world, weights, **how):
    named = Weights(world.weights.named | {"sparse_model": 1.0}, world.weights.layout)
    return replace(
        world.decoder(**how), weights=named, auxiliary=AuxiliaryModels(sparse_model=read_only(weights))
    )


def features(line, world, phrases, words):
    """The sparse features of a monotone derivation."""
    found, line, words = Counter(), iter(line), iter(words)
    for phrase in phrases:
        pair = (
            tuple(next(line) for _ in range(phrase["edges"])),
            tuple(next(words) for _ in range(phrase["words"])),
        )
        found.update(slots(*pair, world.links.get(pair, [])))
    return found


def test_an_update_is_early_and_takes_the_best_beginning_of_that_length_from_the_wanted_one():
    line, stops = [3, 4, 5, 6, 3], Counter()
    for seed in range(12):
        world, lattice = World(seed, auxiliary=Auxiliary(seed)), lattice_of(sentence(line))
        zeros = perceptron.Learner.empty().weights
        candidates = plain_decoder(world, zeros, distortion_limit=0).decode(lattice, 8)
        # With a beam of 1 and one word to a phrase, the best of each stack is the start of the output.
        _, found = next(plain_decoder(world, zeros, beam=1, distortion_limit=0).search(lattice, 1))
        chosen = world.decoder().n_best(0, found, 1)
        for rank in range(candidates.words.size):
            words, _, phrases, edges = (each.take([rank]).values for each in candidates[:4])
            if len(phrases) < len(line) or len(chosen.rules.values) < len(line):
                continue
            learner = perceptron.Learner.empty()
            stop = perceptron.update_early(found.search, world.tables[0].phrases, phrases, edges, learner, 3)
            differ = np.flatnonzero(phrases["entry"] != chosen.rules.values["entry"])
            assert stop == (differ[0] + 1 if len(differ) else 0)
            expected = features(line, world, phrases[:stop], words)
            expected.subtract(features(line, world, chosen.rules.values[:stop], chosen.words.values))
            changed = {slot: learner.weights[slot] for slot in np.flatnonzero(learner.weights).tolist()}
            assert changed == {slot: times / 2 for slot, times in expected.items() if times}
            assert learner.average(4)[list(changed)] == pytest.approx([each / 4 for each in changed.values()])
            stops[stop] += 1
    assert len(stops) > 3


def test_it_learns_to_choose_the_best_candidates_that_can_be_reached():
    world, zeros = World(3, auxiliary=Auxiliary(3)), perceptron.Learner.empty().weights
    inputs = [
        lattice_of(sentence(line)) for line in np.random.default_rng(1).integers(3, 7, (30, 4)).tolist()
    ]

    def outputs(weights):
        decoder = plain_decoder(world, weights, distortion_limit=0)
        return [decoder.decode(lattice).words.values.tolist() for lattice in inputs]

    hidden = np.random.default_rng(2).normal(0, 0.7, len(zeros)).astype(np.float32) * (
        np.arange(len(zeros)) > 0
    )
    wanted = outputs(hidden)
    metric = SENTENCE_METRICS["wer"]([[" ".join(map(str, each)) for each in wanted]], "")
    decoder = plain_decoder(world, zeros, distortion_limit=0)
    examples = perceptron.surrogates(decoder, inputs, lambda ids: list(map(str, ids)), metric)
    learned = perceptron.learn(decoder, examples, 10, np.random.default_rng(1))
    reached, before, after = (
        sum(map(list.__eq__, found, wanted))
        for found in ([each.words.tolist() for each in examples], outputs(zeros), outputs(learned))
    )
    assert before < 15 and reached > 25 and after > 22
