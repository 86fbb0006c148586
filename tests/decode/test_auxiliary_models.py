import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smtlib.align.links import link
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.viewing import read_only
from smtlib.decode.features import sparse
from smtlib.decode.features.interface import PhrasePair
from smtlib.decode.features.language_model import LanguageModel
from smtlib.decode.features.models import AuxiliaryModels
from smtlib.kernel import kernel
from smtlib.lm.automaton import score_sentences
from smtlib.neural.network import NO_PARTNER
from smtlib.neural.scoring import PrecomputedNetwork, fold
from smtlib.text.vocabulary import END, START, UNKNOWN
from tests.building import language_model
from tests.decode.test_search import assert_finds, lattices, limits, seeds, short_sentences
from tests.decode.worlds import WORDS, World, lattice_of, sentence
from tests.neural import by_definition as defined

CLASS_OF = np.array([4, START, END, 3, 4, 3, 4], np.int32)


@cache
def sparse_weights():
    weights = np.random.default_rng(1).normal(size=sparse.SLOTS).astype(np.float32)
    weights[0] = 0
    return read_only(weights)


@kernel
def list_slots(pair, found):
    for number in range(sparse.most_features(pair)):
        found[number] = sparse.slot(pair, number)


def slots(source, target, links):
    words, ids = (np.array(side, np.int32).reshape(-1, 1) for side in (source, target))
    packed, found = np.array([link(*each) for each in links], np.int32), np.zeros(30, np.int64)
    list_slots(PhrasePair(words, np.arange(len(source)), packed, ids), found)
    return found[found > 0].tolist()


class Auxiliary:
    """Random models, and their values for a whole derivation, found with no search state."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.network = defined.random_network(random, WORDS, 1 + seed % 2, 1 + seed % 3)
        self.classes = language_model(random.integers(3, 5, (9, 6)).tolist(), 5, 5)[0]
        self.models = AuxiliaryModels(
            LanguageModel(read_only(self.classes), CLASS_OF),
            PrecomputedNetwork.of(self.network, fold(self.network)),
            sparse_weights(),
        )

    def values(self, line, derivation, links_of):
        source, output, partners, weight = [START, *line, END], [], {}, 0
        for step in derivation:
            pair = tuple(line[step.start : step.end]), step.target
            links, target = (
                links_of.get(pair, []),
                [word if word < WORDS else UNKNOWN for word in step.target],
            )
            weight += sparse_weights()[slots(*pair, links)].sum()
            links = links or [(0, 0)] * len(target)
            for j, word in enumerate(target):
                nearest = min((other for _, other in links), key=lambda other: (abs(other - j), -other))
                linked = [i for i, other in links if other == nearest]
                output.append((word, 1 + step.start + linked[(len(linked) - 1) // 2]))
            for i in range(step.end - step.start):
                partners[1 + step.start + i] = max(
                    (target[j] for own, j in links if own == i), default=NO_PARTNER
                )
        classes = Ragged.from_lists([[CLASS_OF[word] for word, _ in output]])
        values = {
            "class_model": score_sentences(self.classes, classes)[0] * math.log(10),
            "sparse_model": weight,
        }
        values["joint_partner"] = sum(
            self._mean(defined.partner_scores, source, place)[word] if word != UNKNOWN else -8
            for place, word in partners.items()
        )
        values["joint_word"] = values["joint_jump"] = origin = 0
        history = [START] * self.network.history
        for word, place in [*output, (END, len(source) - 1)]:
            jump = place - origin + 7
            scores = self._mean(defined.word_scores, source, place, history, jump)
            values["joint_word"] += scores[word] if word != UNKNOWN else -8
            values["joint_jump"] += defined.log_softmax(self._mean(defined.jump_scores, source, origin))[jump]
            history, origin = [word, *history[:-1]], place
        return values

    def _mean(self, scores, source, place, *rest):
        members = defined.members_of(self.network)
        return np.mean([scores(member, defined.window(source, place), *rest) for member in members], axis=0)


@settings(max_examples=40)
@given(seeds, short_sentences.filter(lambda edges: len(edges) < 4), limits)
def test_every_search_equals_brute_force_with_the_auxiliary_models(seed, edges, limit):
    world = World(seed, auxiliary=Auxiliary(seed))
    assert_finds(world.best_scores(edges, limit), world, lattice_of(edges), 1e-4, distortion_limit=limit)


@settings(max_examples=40)
@given(
    seeds,
    st.one_of(lattices(), st.lists(st.integers(3, 6), min_size=1, max_size=60).map(sentence)),
    st.booleans(),
)
def test_the_search_s_scores_are_the_sums_of_the_features_on_any_input(seed, edges, dropping):
    world = World(seed, dropping=dropping, auxiliary=Auxiliary(seed))
    found = world.decoder(beam=20).decode(lattice_of(edges), 5)
    assert found.scores == pytest.approx(found.values @ world.weights.values, abs=1e-4)


def test_phrase_pairs_share_exactly_the_sparse_features_that_they_have_in_common():
    whole = slots([3, 4], [5, 6], [(0, 0)])
    assert len(set(whole)) == 4  # 3 becomes 5, 4 is deleted, 6 is inserted, and the pair itself.
    for other, shared in (
        (([3], [5], [(0, 0)]), 1),
        (([4, 7], [8], [(1, 0)]), 1),
        (([7], [6, 8], [(0, 1)]), 1),
        (([4, 3], [6, 5], [(1, 1)]), 3),
        (([4], [6], [(0, 0)]), 0),
        (([6, 5], [4, 3], [(1, 1)]), 0),
    ):
        assert len(set(whole) & set(slots(*other))) == shared, other
