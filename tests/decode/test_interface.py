import subprocess
import sys
from typing import get_args

import numpy as np
import pytest

from smtlib.arrays.ragged import Ragged
from smtlib.decode import features
from smtlib.decode.kinds import KINDS
from smtlib.decode.options.sentence_pairs import SentencePair
from smtlib.decode.results.derivation import RULE
from smtlib.decode.results.nbest import NBest
from smtlib.settings import DecodeSettings
from tests.decode.worlds import World, lattice_of, sentence


def test_every_value_of_the_search_setting_has_a_decoder():
    assert set(KINDS) == set(get_args(DecodeSettings.model_fields["search"].annotation))


def test_asking_what_a_decoder_can_do_loads_no_numpy():
    program = "import sys, smtlib.decode.kinds; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize("search", KINDS)
def test_every_decoder_translates_explains_and_forces(search):
    kind, lattice = KINDS[search], lattice_of(sentence([3, 4, 5]))
    world = World(2, lexicon=kind.table == "lexicon")
    decoder = world.decoder(search=search)
    best, explained = decoder.decode(lattice), decoder.explain(lattice)
    assert explained.best.words.to_lists() == best.words.to_lists()
    assert len(explained.reasons) == len(best.derivation(0).rules)
    assert sum(reason.score for reason in explained.reasons) == pytest.approx(best.scores[0])

    reachable, score = max(world.best_scores(sentence([3, 4, 5]), 6).items())
    forced = decoder.force(lattice, np.array(reachable, np.int32).repeat(2).reshape(-1, 2))
    assert forced.best.scores[0] == pytest.approx(score, abs=1e-5)

    doubled = decoder.with_weights(world.weights.with_values(2 * world.weights.values))
    assert doubled.decode(lattice).scores == pytest.approx(2 * best.scores)
    if not kind.takes_sentence_pairs:
        with pytest.raises(ValueError, match="no sentence pairs"):
            decoder.decode(lattice, 1, [SentencePair([0], [3])])


def test_a_derivation_can_be_a_tree_of_rules_with_gaps():
    # `a X b X`, then `f`. The first X is `X c`, whose own X is `d`; the second is empty.
    shapes = [(2, 0, 0), (1, 1, 1), (1, 2, 0), (0, 1, 2), (1, 0, 0)]
    records = np.array([(n, 0, words, 1, *place) for n, (words, *place) in enumerate(shapes)], RULE)
    words, further, edges = (Ragged.from_lists([row]) for row in ([10, 13, 12, 11, 15], [], [4, 3, 2, 1, 0]))
    found = NBest(words, further, Ragged(records, np.array([0, 5])), edges, np.zeros((1, 0)), np.zeros(1), 1)
    factors, rules, runs = found.derivation(0)
    assert factors.tolist() == [[10], [13], [12], [11], [15]]
    assert [(rule.parent, *rule.edges) for rule in rules] == [(None, 4), (0, 3), (1, 2), (0, 1), (None, 0)]
    assert runs == [(0, 1), (2, 1), (1, 1), (0, 1), (3, 0), (4, 1)]


def test_the_features_keep_the_order_in_which_scores_are_summed():
    assert " ".join(features.COMMON) == (
        "words phrases unknown_words dropped_words frequency input_path distortion "
        "joint_word joint_partner joint_jump sparse_model "
        "previous_monotone previous_swap previous_discontinuous next_monotone next_swap next_discontinuous "
        "class_model"
    )
