import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.decode import decoder as decoding
from smtlib.decode.decoder import Decoder, by_feature_name, weight_vector
from smtlib.decode.features import DEFAULT_WEIGHTS
from smtlib.decode.options import Sentence
from smtlib.lm.automaton import score_sentences
from smtlib.phrases.index import PhraseIndex, index_part
from smtlib.phrases.score import SCORES
from smtlib.settings import DecodeSettings
from smtlib.text.vocabulary import UNKNOWN
from tests.building import language_model

WORDS, LONGEST = 7, 3


class World:
    """A random phrase table, language model and weights."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)

        def phrase(longest):
            return tuple(random.integers(3, WORDS, random.integers(1, longest + 1)).tolist())

        pairs = sorted({(phrase(2 + (n % 4 == 0)), phrase(LONGEST)) for n in range(14)})
        order = np.argsort(row_keys(Ragged.from_lists([source for source, _ in pairs])), kind="stable")
        pairs, scores = (
            [pairs[n] for n in order],
            random.uniform(0.05, 1, (len(SCORES), len(pairs))).astype(np.float32),
        )
        self.entries = [
            (*pair, dict(zip(SCORES, np.log(column).tolist(), strict=True)))
            for pair, column in zip(pairs, scores.T, strict=True)
        ]
        self.table = PhraseIndex(
            *map(read_only, index_part(*map(Ragged.from_lists, zip(*pairs, strict=True)), scores))
        )
        self.cells = read_only(language_model([phrase(6) for _ in range(12)], 1 + seed % 4, WORDS)[0])
        self.weights = random.uniform(-0.3, 1, len(DEFAULT_WEIGHTS))

    def decode(self, words, wanted=1, **settings):
        decoder = Decoder(self.table, LONGEST, self.cells, self.weights, DecodeSettings(**settings))
        return decoder.decode(
            Sentence(np.array(words, np.int32), np.full(len(words), UNKNOWN, np.int32)), wanted
        )

    def derivations(self, words, limit, left=None, last_end=0):
        left = set(range(len(words))) if left is None else left
        if not left:
            yield []
        for start in left:
            matches = [each for each in self.entries if tuple(words[start : start + len(each[0])]) == each[0]]
            if all(len(source) > 1 for source, _, _ in matches):
                matches.append(((words[start],), (-1 - start,), dict.fromkeys(SCORES, 0)))
            for source, target, scores in matches:
                end = start + len(source)
                can_return = start == min(left) or end - min(left) <= limit
                if left >= set(range(start, end)) and abs(start - last_end) <= limit and can_return:
                    for rest in self.derivations(words, limit, left - set(range(start, end)), end):
                        yield [(start, end, target, scores), *rest]

    def features(self, derivation):
        values, last = dict.fromkeys(DEFAULT_WEIGHTS, 0), (None, 0, (), dict.fromkeys(SCORES, 0))
        for step in derivation:
            start, end, target, scores = step
            turn = "monotone" if start == last[1] else "swap" if end == last[0] else "discontinuous"
            added = {name: scores[name] for name in (*SCORES[:4], f"previous_{turn}")}
            added |= {f"next_{turn}": last[3][f"next_{turn}"], "distortion": abs(start - last[1])}
            for name, value in (
                added | {"words": len(target), "phrases": 1, "unknown_words": target[0] < 0}
            ).items():
                values[name] += value
            last = step
        output = tuple(word for _, _, target, _ in derivation for word in target)
        log10 = score_sentences(self.cells, Ragged.from_lists([[max(word, UNKNOWN) for word in output]]))[0]
        return output, weight_vector(values | {"language_model": log10 * math.log(10)})


def read_only(array):
    """As a mapped model is, so that the same compiled code runs."""
    array.flags.writeable = False
    return array


seeds = st.integers(0, 9999)
short_sentences = st.lists(st.integers(3, WORDS - 1), min_size=1, max_size=5)


@given(seeds, short_sentences, st.integers(0, 5))
def test_search_and_n_best_equal_brute_force(seed, words, limit):
    world, best = World(seed), {}
    for derivation in world.derivations(words, limit):
        output, values = world.features(derivation)
        best[output] = max(best.get(output, -math.inf), values @ world.weights)
    found = world.decode(words, 10, beam=50_000, distortion_limit=limit)
    outputs = list(map(tuple, found.words.to_lists()))
    assert len(set(outputs)) == len(outputs) >= min(len(best), 3)
    assert found.scores.tolist() == pytest.approx(
        sorted(best.values(), reverse=True)[: len(outputs)], abs=1e-6
    )
    assert found.scores.tolist() == pytest.approx([best[output] for output in outputs], abs=1e-6)


@given(
    seeds,
    st.lists(st.integers(3, WORDS - 1), min_size=1, max_size=90),
    st.integers(1, 20),
    st.sampled_from([0, 3, 6, 63]),
)
def test_any_beam_finishes_and_a_score_is_its_weighted_features(seed, words, beam, limit):
    world = World(seed)
    found = world.decode(words, 5, beam=beam, distortion_limit=limit)
    assert found.scores == pytest.approx(found.values @ world.weights)
    assert (np.diff(found.scores) <= 0).all()
    assert (
        world.decode(words, beam=beam, distortion_limit=limit).words.to_lists() == found.words.to_lists()[:1]
    )
    assert limit > 0 or by_feature_name(found.values[0])["distortion"] == 0


def test_a_line_in_pieces_keeps_every_word_in_its_place(monkeypatch):
    monkeypatch.setattr(decoding, "LONGEST_PIECE", 4)
    world = World(1)
    found = world.decode([UNKNOWN] * 11, 3)
    assert [sorted(words, reverse=True) for words in found.words.to_lists()] == [list(range(-1, -12, -1))] * 3
    assert found.scores == pytest.approx(found.values @ world.weights)


def test_an_empty_sentence_has_one_empty_translation():
    assert World(1).decode([], 5).words.to_lists() == [[]]
