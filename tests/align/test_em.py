import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.align import hmm, ibm1
from smtlib.align.cells import NULL, Cells, index_cells
from smtlib.align.expectation import Aligner, expected_counts
from smtlib.align.grids import SOURCE_GIVEN_TARGET, TARGET_GIVEN_SOURCE, Grids
from smtlib.align.table import TableShard
from smtlib.corpus.bitext import Bitext
from tests.building import bitext_of, numbered

sentences = st.lists(st.integers(1, 6), min_size=1, max_size=12)
corpora = st.lists(st.tuples(sentences, sentences), min_size=1, max_size=8)


class Training:
    def __init__(self, bitext, model, null_probability):
        self.pairs, pair_of_cell = index_cells(bitext, 1)
        self.cells, self.table = Cells.of(bitext, pair_of_cell), TableShard.merging([self.pairs])
        self.words = [int(side.values.max()) + 1 for side in bitext]
        self.probability = np.full((len(self.pairs.source), 2), 1 / max(self.words), np.float32)
        self.aligner = Aligner.initial(model, null_probability)

    def iterate(self):
        counts, evidence = expected_counts(self.cells, self.probability, self.aligner)
        self.probability = self.table.probabilities(counts, self.table.totals(counts, *self.words))
        self.aligner = self.aligner.maximized(evidence.statistics)
        return evidence.log_likelihood


def textbook_model1(source_lines, target_lines, start=None):
    """Yields t(target | source) by spelling, after each iteration."""
    (source_words, source), (target_words, target) = numbered(source_lines), numbered(target_lines)
    training = Training(Bitext(source, target), "ibm1", 0)
    names = list(
        zip(target_words.words(training.pairs.target), source_words.words(training.pairs.source), strict=True)
    )
    if start:
        training.probability[:, TARGET_GIVEN_SOURCE] = [start.get(name, 0) for name in names]
    while True:
        training.iterate()
        yield dict(zip(names, training.probability[:, TARGET_GIVEN_SOURCE].tolist(), strict=True))


def test_model1_reaches_the_textbook_values_from_a_given_start():
    rows = {
        "the": [0.23, 0.20, 0.11, 0.25, 0.21],
        "dog": [0.20, 0.16, 0.33, 0.12, 0.18],
        "cat": [0.26, 0.28, 0.19, 0.24, 0.03],
        "bus": [0.22, 0.05, 0.26, 0.19, 0.27],
    }
    french = ["le", "chien", "chat", "l'", "autobus"]
    start = {(f, e): p for e, row in rows.items() for f, p in zip(french, row, strict=True)}
    run = textbook_model1(["the dog", "the cat", "the bus"], ["le chien", "le chat", "l' autobus"], start)
    tables = list(itertools.islice(run, 20))
    watched = [("le", "the"), ("chien", "dog"), ("chat", "cat"), ("autobus", "bus")]
    expected = {
        1: [0.343, 0.489, 0.544, 0.566],
        5: [0.712, 0.723, 0.741, 0.522],
        20: [0.944, 0.944, 0.945, 0.507],
    }
    for iteration, values in expected.items():
        assert [tables[iteration - 1][pair] for pair in watched] == pytest.approx(values, abs=6e-4)


def test_model1_reaches_the_textbook_values_from_a_uniform_start():
    run = textbook_model1(["green house", "the house"], ["casa verde", "la casa"])
    watched = [("casa", "house"), ("verde", "house"), ("verde", "green")]
    for values, table in zip([[0.5, 0.25, 0.5], [0.6, 0.2, 0.571]], run, strict=False):
        assert [table[pair] for pair in watched] == pytest.approx(values, abs=6e-4)


def random_grids(shapes, seed):
    grids = Grids.empty(*(np.array(lengths) for lengths in zip(*shapes, strict=True)))
    grids.values.values[:] = np.random.default_rng(seed).uniform(0.01, 1, len(grids.values.values))
    return grids


def matrices(grids):
    rows = zip(grids.values.to_lists(), grids.generated_lengths, strict=True)
    return [np.reshape(values, (length, -1)) for values, length in rows]


def enumerate_hmm(emission, weights, p0):
    """Likelihood, link posteriors and expected jump counts, summed over every alignment."""
    length = emission.shape[1] - 1

    def parts(k, i):
        shares = np.zeros(len(weights))
        shares[hmm.FAR] = weights[hmm.FAR] / length
        if abs(i - k) <= hmm.REACH:
            shares[i - k + hmm.REACH] = weights[i - k + hmm.REACH]
        return shares

    z = [sum(parts(k, i).sum() for i in range(1, length + 1)) for k in range(length + 1)]
    total, posterior, jumps = 0, np.zeros_like(emission), np.zeros(len(weights))
    for alignment in itertools.product(range(length + 1), repeat=len(emission)):
        p, k, taken = 1, 0, np.zeros(len(weights))
        for j, i in enumerate(alignment):
            p *= emission[j, i] * (p0 if i == 0 else (1 - p0) * parts(k, i).sum() / z[k])
            if i:
                taken, k = taken + parts(k, i) / parts(k, i).sum(), i
        total, jumps = total + p, jumps + p * taken
        posterior[range(len(emission)), alignment] += p
    return total, posterior / total, jumps / total


# Some sentences are longer than the reach of near jumps, and several share the scratch space.
shapes = st.lists(
    st.tuples(st.integers(1, 4), st.integers(1, 3)) | st.tuples(st.integers(1, 2), st.integers(4, 20)),
    min_size=1,
    max_size=3,
)


@given(shapes, st.sampled_from([0, 0.2, 0.6]), st.integers(0, 999))
def test_forward_backward_equals_enumeration(shapes, p0, seed):
    grids, weights = random_grids(shapes, seed), np.random.default_rng(seed).uniform(0.01, 1, hmm.FAR + 1)
    likelihoods, posteriors, jumps = zip(
        *(enumerate_hmm(each, weights, p0) for each in matrices(grids)), strict=True
    )
    log_likelihood, statistics = hmm.expect(grids, weights, p0)
    assert log_likelihood == pytest.approx(sum(map(math.log, likelihoods)), abs=1e-4)
    assert statistics[0] == pytest.approx(sum(jumps), abs=1e-4)
    for found, expected in zip(matrices(grids), posteriors, strict=True):
        assert found == pytest.approx(expected, abs=1e-5)


@given(shapes, st.integers(0, 999))
def test_model1_likelihood_equals_enumeration(shapes, seed):
    grids = random_grids(shapes, seed)
    expected = sum(
        math.log(sum(map(math.prod, itertools.product(*(emission / emission.shape[1])))))
        for emission in matrices(grids)
    )
    assert ibm1.expect(grids, np.empty(0), 0.2)[0] == pytest.approx(expected, abs=1e-4)


@given(corpora, st.sampled_from(["ibm1", "hmm"]))
def test_likelihood_never_falls_in_either_direction(pairs, model):
    training = Training(bitext_of(pairs), model, 0.2)
    curve = np.array([training.iterate() for _ in range(10)])
    assert (np.diff(curve, axis=0) > -1e-4).all()


@given(corpora, st.sampled_from(["ibm1", "hmm"]))
def test_every_translation_distribution_sums_to_one(pairs, model):
    training = Training(bitext_of(pairs), model, 0.2)
    training.iterate()
    for direction, given_words in (
        (TARGET_GIVEN_SOURCE, training.pairs.source),
        (SOURCE_GIVEN_TARGET, training.pairs.target),
    ):
        sums = np.bincount(given_words, training.probability[:, direction])
        assert sums[np.unique(given_words)] == pytest.approx(1, abs=1e-5)


@given(corpora, st.integers(1, 3))
def test_each_cell_names_its_own_word_pair(pairs, shards):
    distinct, pair_of_cell = index_cells(bitext_of(pairs), shards)
    listed = list(zip(distinct.source.tolist(), distinct.target.tolist(), strict=True))
    cells = [(s, t) for source, target in pairs for s in [NULL, *source] for t in [NULL, *target]]
    assert [listed[pair] for pair in pair_of_cell] == cells
    assert len(set(listed)) == len(listed)
    assert (np.diff(distinct.source % shards) >= 0).all()
