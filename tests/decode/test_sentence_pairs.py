import numpy as np
import pytest
from hypothesis import given, settings

from smtlib.decode import phrase_decoder, workspace
from smtlib.decode.lattice import FIXED, PROTECTED
from smtlib.decode.options.collect import collect_spans
from smtlib.decode.options.rescore import rescore_options
from smtlib.decode.options.sentence_pairs import SentencePair
from smtlib.decode.results.derivation import COPIED, SENTENCE_PAIR
from smtlib.decode.results.explanation import Obstacles
from smtlib.decode.search.cube_pruning import cube_pruning
from smtlib.decode.senses import TARGET_SENSES
from tests.decode.test_auxiliary_models import Auxiliary
from tests.decode.test_search import EXHAUSTIVE, limits, seeds
from tests.decode.worlds import World, lattice_of, sentence

LINE = [3, 4, 5]
NEW_WORD = 50  # In no table.


def favoured(world, edges, target=(NEW_WORD,)):
    """A pair that outscores all others."""
    return SentencePair(edges, target, {"frequency": 100 / world.weights.named["frequency"]}, [(0, 0)])


def origins(found, rank=0):
    return [rule.origin for rule in found.derivation(rank).rules]


@pytest.mark.parametrize("auxiliary", [None, Auxiliary(1)])
def test_a_pair_serves_one_call_and_compiles_nothing(auxiliary):
    world, lattice = World(1, auxiliary=auxiliary), lattice_of(sentence(LINE))
    decoder, kernels = world.decoder(), (collect_spans, rescore_options, cube_pruning)
    before = decoder.decode(lattice, 50)
    signatures = [len(kernel.signatures) for kernel in kernels]

    found = decoder.decode(lattice, 1, [favoured(world, [1, 2])])
    assert NEW_WORD in found.words.values
    assert (SENTENCE_PAIR, 0, [1, 2], None) in found.derivation(0).rules

    after = decoder.decode(lattice, 50)
    assert after.words.to_lists() == before.words.to_lists()
    assert after.scores.tolist() == before.scores.tolist()
    assert [len(kernel.signatures) for kernel in kernels] == signatures


@settings(max_examples=20)
@given(seeds, limits)
def test_every_search_scores_pairs_as_brute_force_scores_table_entries(seed, limit):
    world, edges, pairs = World(seed, auxiliary=Auxiliary(seed) if seed % 2 else None), sentence(LINE), []
    for path, target, links in (([1, 2], (6, 5, 4, 3), [(1, 0), (0, 2)]), ([0], (3, 3, 6, 6), [(0, 1)])):
        source, values = tuple(LINE[n] for n in path), {"target_given_source": -0.25, "frequency": 2.0}
        world.entries.append((source, target, values))
        world.links[source, target] = sorted(links)
        pairs.append(SentencePair(path, target, values, links))
    best = world.best_scores(edges, limit)
    for search in EXHAUSTIVE:
        found = world.decoder(**search, distortion_limit=limit).decode(lattice_of(edges), 8, pairs)
        assert found.scores == pytest.approx(sorted(best.values())[::-1][: found.words.size], abs=1e-4)
        assert found.scores == pytest.approx(found.values @ world.weights.values, abs=1e-4)


def test_a_pair_makes_an_output_reachable_and_its_word_known():
    world, lattice = World(1), lattice_of(sentence([1]))
    decoder, pairs, reference = world.decoder(), [favoured(world, [0])], np.full((1, 2), NEW_WORD, np.int32)
    assert origins(decoder.decode(lattice)) == [COPIED]
    assert decoder.decode(lattice, 5, pairs).words.to_lists() == [[NEW_WORD]]
    assert origins(decoder.force(lattice, reference, pairs).best) == [SENTENCE_PAIR]
    assert isinstance(decoder.force(lattice, reference), Obstacles)


@pytest.mark.parametrize(
    ("kind", "limit", "target", "is_used"),
    [
        (FIXED, 3, [NEW_WORD], False),
        (PROTECTED, 3, [NEW_WORD], False),
        (PROTECTED, 3, [NEW_WORD, 4], True),
        (PROTECTED, 1, [NEW_WORD, 4], False),
    ],
)
def test_a_pair_cannot_override_a_term_a_protected_word_or_a_tag(kind, limit, target, is_used):
    world, lattice = World(1), lattice_of(sentence(LINE))
    lattice.edges["kind"][1], lattice.nodes["phrase_limit"][0] = kind, limit
    world.senses = np.zeros(5, TARGET_SENSES)
    world.senses["anchor"][4] = lattice.senses["anchor"][1] = 7
    found = world.decoder().decode(lattice, 1, [favoured(world, [0, 1], target)])
    assert (SENTENCE_PAIR in origins(found)) == is_used


def test_pairs_survive_a_lack_of_room_and_serve_the_piece_that_they_lie_in(monkeypatch):
    monkeypatch.setattr(phrase_decoder, "LONGEST_PIECE", 3)
    for name in ("_FIRST_SPANS", "_MOST_KEPT_OPTIONS"):
        monkeypatch.setattr(workspace, name, 4)
    world = World(1)
    pairs = [favoured(world, edges, [NEW_WORD] * 20) for edges in ([7], [2, 3], [4, 5], [0])]
    rules = world.decoder().decode(lattice_of(sentence(LINE * 3)), 1, pairs).derivation(0).rules
    used = [(rule.entry, rule.edges) for rule in rules if rule.origin == SENTENCE_PAIR]
    assert used == [(3, [0]), (2, [4, 5]), (0, [7])]


@pytest.mark.parametrize(
    ("pair", "message"),
    [
        (SentencePair([], [3]), "not a path"),
        (SentencePair([3], [3]), "not a path"),
        (SentencePair([0, 2], [3]), "not a path"),
        (SentencePair([0], []), "not one or more words"),
        (SentencePair([0], [-1]), "not one or more words"),
        (SentencePair([0], [3], links=[(0, 1)]), "lies outside"),
        (SentencePair([0], [3], {"match": 1}), "no feature `match`"),
    ],
)
def test_a_malformed_pair_is_refused(pair, message):
    with pytest.raises(ValueError, match=message):
        World(1).decoder().decode(lattice_of(sentence(LINE)), 1, [pair])
