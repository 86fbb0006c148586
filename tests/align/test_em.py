"""EM as a whole: the table, its stems and its counts."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nltk.translate import AlignedSent, IBMModel1, IBMModel2

from smtlib.align.cells import Sentences, lay_out
from smtlib.align.emission import Emissions
from smtlib.align.forms import Forms, count_stems
from smtlib.align.linking import link_block
from smtlib.align.matrices import SOURCE_GIVEN_TARGET, TARGET_GIVEN_SOURCE
from smtlib.align.models import MODELS, positions
from smtlib.align.state import AlignerState, Language
from smtlib.align.table import LINKS, UNLINKED, Counts, _variational_bayes
from smtlib.settings import AlignSettings
from smtlib.text.tokenizer import Tokenizer
from smtlib.text.vocabulary import Vocabulary
from tests.toy import toy_pairs

TEXTBOOK = {
    "agreement": False,
    "stem_length": [0],
    "cognate_weight": 0,
    "smoothing": 0,
    "sharpness": 1,
    "prune": 0,
}
WORDS = ["a", "b", "haus", "Hause", "hauser", "c"]
sentences = st.lists(st.sampled_from(WORDS), min_size=1, max_size=12).map(" ".join)
corpora = st.lists(st.tuples(sentences, sentences), min_size=1, max_size=8)


class Training:
    def __init__(self, pairs, model, **changes):
        settings, languages, sides = AlignSettings(**changes), [], []
        self.tokens = [Tokenizer(tokenized=True)(lines) for lines in zip(*pairs, strict=True)]
        for tokens in self.tokens:
            counts = Counter(word for line in tokens.to_lists() for word in line)
            stems = count_stems(Vocabulary.from_counts(counts), settings.stem_length)
            languages.append(Language.untrained(stems))
            sides.append(Sentences(tokens.lines, Forms.of(tokens.words, stems, settings.stem_length)))
        self.layout, self.state = lay_out(*sides), AlignerState(settings, *languages).moved_on_to(model)

    def iterate(self, times=1, model=None):
        self.state = self.state.moved_on_to(model) if model else self.state
        for _ in range(times):
            self.state, log_likelihood = self.state.iterated(self.layout)
        return log_likelihood

    def pairs(self):
        source, target = (tokens.words for tokens in self.tokens)
        return [(source[s], target[t]) for s, row in enumerate(self.layout.partners.to_lists()) for t in row]

    def table(self, direction=TARGET_GIVEN_SOURCE):
        """t by generated and given word, with None for NULL."""
        emissions = Emissions.of(self.layout, self.state.table, self.state._terms, self.state.settings)
        pairs = [pair if direction == SOURCE_GIVEN_TARGET else pair[::-1] for pair in self.pairs()]
        generated = self.tokens[1 - direction]
        shares = dict(
            zip(generated.words, np.bincount(generated.lines.values) / len(generated.gaps), strict=True)
        )
        ratios = zip(
            [*pairs, *((word, None) for word in generated.words)],
            [*emissions.pairs[:, direction], *emissions[2 - direction]],
            strict=True,
        )
        return {pair: ratio * shares[pair[0]] for pair, ratio in ratios}


def textbook_model1(source_lines, target_lines, start=None):
    """Yields t(target | source) by spelling, after each iteration."""
    training = Training(zip(source_lines, target_lines, strict=True), "ibm1", null_probability=0, **TEXTBOOK)
    if start:
        state = training.state
        source, target = (
            side.stems.ids([f"0 {pair[n]}" for pair in start])
            for n, side in ((1, state.source), (0, state.target))
        )
        counts = Counts.summed([Counts(source, target, np.float32([[p, p] for p in start.values()]))])
        training.state = replace(
            state,
            table=[state.table_shard(counts, 1)],
            source=state.source._replace(totals=np.ones_like(state.source.totals)),
        )
    while True:
        training.iterate()
        yield training.table()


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


# NLTK miscounts a word that occurs twice in a generated sentence.
distinct = st.lists(st.sampled_from("abcdef"), min_size=1, max_size=5, unique=True).map(" ".join)


@settings(max_examples=30)  # Each normalises Model 2's whole table, for all lengths, several times.
@given(st.lists(st.tuples(distinct, distinct), min_size=1, max_size=8), st.sampled_from([0, 1]))
def test_models_1_and_2_equal_nltk_s(pairs, direction):
    def corpus():
        return [AlignedSent(pair[1 - direction].split(), pair[direction].split()) for pair in pairs]

    def check(theirs):
        ours = training.table(direction)
        assert ours == pytest.approx({(f, e): theirs.translation_table[f][e] for f, e in ours}, abs=2e-4)

    training = Training(pairs, "ibm1", **TEXTBOOK)
    training.iterate(4)
    check(IBMModel1(corpus(), 4))
    training.iterate(2, "ibm2")
    check(theirs := IBMModel2(corpus(), 2))  # It runs Model 1 twice as often first.
    table, first = MODELS["ibm2"].maximize(training.state.steps[0].statistics[direction]), corpus()[0]
    size, length = len(first.mots), len(first.words)
    for j, i in itertools.product(range(length), range(size + 1)):
        ours = table[positions.row_of(j, length), positions.column_of(i, size)]
        assert ours == pytest.approx(theirs.alignment_table[i][j + 1][size][length], abs=2e-4)


@given(corpora, st.sampled_from(["ibm1", "diagonal", "hmm"]), st.sampled_from(["soft", "hard"]))
def test_plain_em_never_lowers_the_likelihood_and_keeps_distributions_whole(pairs, model, em):
    training = Training([(a.lower(), b.lower()) for a, b in pairs], model, em=em, **TEXTBOOK)
    assert (np.diff([training.iterate() for _ in range(8)]) > -1e-3).all()
    for direction, language in enumerate((training.state.source, training.state.target)):
        sums = Counter()
        for (_, word), probability in training.table(direction).items():
            sums[word] += probability
        for word in training.tokens[direction].words:
            if language.totals[language.stems.ids([f"0 {word}"])[0], LINKS] > 1e-3:
                assert sums[word] == pytest.approx(1, abs=1e-3)


@given(corpora, st.booleans())
def test_counts_of_stems_are_the_sums_of_their_cells(pairs, agreement):
    training = Training(pairs, "hmm", stem_length=[0, 4, 1], agreement=agreement, prune=0)
    training.iterate()
    state, expected, unlinked = training.state, Counter(), 0
    (chunk,) = state.posteriors(training.layout)
    matrices = zip(chunk.forward.values.to_lists(), chunk.reverse.values.to_lists(), strict=True)
    for lines, (forward, reverse) in zip(pairs, matrices, strict=True):
        source, target = (line.lower().split() for line in lines)
        forward, reverse = np.reshape(forward, (len(target), -1)), np.reshape(reverse, (len(source), -1))
        unlinked += reverse[:, 0].sum()
        for (i, s), (j, t), n in itertools.product(enumerate(source), enumerate(target), (0, 4, 1)):
            ahead, back = forward[j, i + 1], reverse[i, j + 1]
            for column, count in enumerate(
                (ahead * back, (ahead * back) ** 2) if agreement else (ahead, back)
            ):
                expected[f"{n} {s[: n or None]}", f"{n} {t[: n or None]}", column] += count
    counts = state.expect(training.layout).counts
    names = state.source.stems.words(counts.pairs.source), state.target.stems.words(counts.pairs.target)
    found = {(s, t, n): row[n] for s, t, row in zip(*names, counts.pairs.counts, strict=True) for n in (0, 1)}
    assert found == pytest.approx(dict(expected), rel=1e-4, abs=1e-6)
    assert counts.source.counts[:, UNLINKED].sum() == pytest.approx(3 * unlinked, rel=1e-4)
    assert counts.source.counts[:, LINKS].sum() == pytest.approx(counts.pairs.counts[:, 0].sum(), rel=1e-4)


@given(corpora)
def test_each_cell_names_its_own_word_pair(pairs):
    training = Training(pairs, "ibm1")
    listed = training.pairs()
    cells = [cell for source, target in pairs for cell in itertools.product(source.split(), target.split())]
    assert [listed[pair] for pair in training.layout.cells.values] == cells
    assert len(set(listed)) == len(listed)


def test_the_sparse_prior_is_the_exponential_of_the_digamma_function():
    for x in (0.05, 0.5, 1, 7, 300):
        digamma = (math.lgamma(x + 1e-6) - math.lgamma(x - 1e-6)) / 2e-6
        assert _variational_bayes(np.array([x - 0.01]), 0.01)[0] == pytest.approx(math.exp(digamma), rel=1e-5)


def test_the_sparse_prior_leaves_fewer_translations_and_the_right_ones():
    tables = []
    for prior in (0, 0.001):
        training = Training(toy_pairs(40, 1), "ibm1", sparse_prior=prior, **TEXTBOOK)
        training.iterate(4)
        tables.append(training.table())
    plain, sparse = (sum(probability > 1e-3 for probability in table.values()) for table in tables)
    assert sparse < 0.7 * plain
    assert tables[1]["red", "rote"] > 0.5


def test_spelling_links_what_one_sentence_cannot():
    def links(weight):
        training = Training([("Madrid London", "Лондон Мадрид")], "ibm1", cognate_weight=weight)
        return link_block(training.state, training.layout).links.to_lists()

    assert (links(3.5), links(0)) == ([[0 << 16 | 1, 1 << 16 | 0]], [[]])
