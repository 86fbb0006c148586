import numpy as np
import pytest

from smtlib.neural import training
from smtlib.neural.examples import examples_of
from smtlib.neural.network import NO_PARTNER, Network
from smtlib.neural.sampling import WordSampler
from smtlib.settings import JointModelSettings
from smtlib.text.vocabulary import END, START
from tests.building import bitext_of, links_of
from tests.neural.by_definition import (
    jump_scores,
    log_softmax,
    members_of,
    partner_scores,
    window,
    word_scores,
)

WORDS = 12
PARTS = (np.arange(WORDS).reshape(-1, 1),) * 2


def test_a_word_is_affiliated_with_its_middle_partner_or_else_with_that_of_its_right_neighbour():
    links = links_of([{(0, 0), (1, 0), (2, 0), (3, 2), (3, 3)}])
    examples = examples_of(bitext_of([([3, 4, 5, 6, 7], [8, 9, 10, 11, 3])]), links)
    assert examples.source.to_lists() == [[START, 3, 4, 5, 6, 7, END]]
    assert examples.affiliations.to_lists() == [[2, 4, 4, 4, 4, 6]]
    assert examples.partners.to_lists() == [[NO_PARTNER, 8, 8, 8, 11, NO_PARTNER, NO_PARTNER]]


def test_the_gradients_are_the_slopes_of_the_loss(monkeypatch):
    pairs = [([3, 4, 5], [6, 7]), ([8, 3], [9, 6, 10])]
    examples = examples_of(bitext_of(pairs), links_of([{(0, 1), (2, 0)}, {(0, 0), (1, 2)}]))
    trainer = training.Trainer(examples, PARTS, JointModelSettings(hidden=8, history=3), 0)
    batch = training.Batch.of(examples, 3)
    monkeypatch.setattr(
        trainer, "_with_word_dropout", lambda _: (batch.windows, batch.histories, batch.jumps)
    )
    monkeypatch.setattr(WordSampler, "draw", lambda *_: (np.arange(WORDS), np.ones(WORDS, np.float32)))

    def loss(member):
        def of_word(scores, word):
            return -log_softmax(scores)[word] + 0.1 * np.logaddexp.reduce(scores) ** 2

        total = 0
        for source, partners, target, places in zip(*(side.to_lists() for side in examples), strict=True):
            total += sum(
                of_word(partner_scores(member, window(source, n)), w) for n, w in enumerate(partners)
            )
            history, origin = [START] * 3, 0
            for word, place in zip(target, places, strict=True):
                jump = place - origin + 7
                total += of_word(word_scores(member, window(source, place), history, jump), word)
                total -= log_softmax(jump_scores(member, window(source, origin)))[jump]
                history, origin = [word, *history[:2]], place
        return total

    found, (member,) = trainer.gradients(batch), members_of(trainer.network())
    gradients = dict(zip(Network._fields[3:], found.layers, strict=True))
    for name, (words, rows) in (("source_vectors", found.source), ("target_vectors", found.target)):
        gradients[name] = np.zeros_like(getattr(member, name))
        gradients[name][words] = rows
    for name, gradient in gradients.items():
        nudge = np.random.default_rng(1).normal(0, 1e-6, gradient.shape)
        above, below = (
            loss(member._replace(**{name: getattr(member, name) + each})) for each in (nudge, -nudge)
        )
        assert (gradient * nudge).sum() == pytest.approx((above - below) / 2, rel=2e-3), name


def test_the_sampled_words_estimate_a_sum_over_all_words():
    random = np.random.default_rng(1)
    sources, targets = random.integers(0, 50, 5000), random.zipf(1.3, 5000) % 3000
    sampler = WordSampler.of(sources, targets, 50, np.bincount(targets, minlength=3000) + 0.5)
    values, draws = random.random(3000), [sampler.draw(random, sources[:5], targets[:5]) for _ in range(300)]
    assert max(len(words) for words, _ in draws) < 500
    assert np.mean([values[words] @ weights for words, weights in draws]) == pytest.approx(
        values.sum(), rel=0.02
    )


def test_it_learns_a_translation_that_depends_on_a_distant_word_and_sums_to_one():
    random, pairs = np.random.default_rng(1), []
    for cue, *between in random.integers((3, 6, 6, 6), (5, 9, 9, 9), (1500, 4)).tolist():
        pairs.append(([cue, *between, 5], [3, *between, cue + 7]))
    examples = examples_of(bitext_of(pairs), links_of([{(n, n) for n in range(5)}] * len(pairs)))
    settings = JointModelSettings(hidden=32, epochs=3)
    network = training.train(examples, PARTS, settings, 0)
    for cue in (3, 4):
        scores = word_scores(*members_of(network), window([START, cue, 6, 8, 7, 5, END], 5), [7], 8)
        assert log_softmax(scores)[cue + 7] > np.log(0.9)
        assert np.exp(scores).sum() == pytest.approx(1, abs=0.3)
    assert all(map(np.array_equal, network, training.train(examples, PARTS, settings, 0)))
    assert not np.array_equal(network.to_word, training.train(examples, PARTS, settings, 1).to_word)
