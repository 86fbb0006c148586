import io
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.arrays.ragged import Ragged
from smtlib.errors import InputError
from smtlib.lm.arpa import read_arpa, write_arpa
from smtlib.lm.automaton import score_sentences
from smtlib.lm.compile import compile_automaton
from smtlib.lm.kneser_ney import estimate_discounts
from smtlib.storage.locate import locate
from smtlib.text.vocabulary import END, START, UNKNOWN, Vocabulary
from tests.building import language_model

WORDS = 9
sentences = st.lists(st.integers(3, WORDS - 1), max_size=10)
corpora = st.lists(sentences, min_size=1, max_size=12)
prunings = st.sampled_from([(), (0, 1), (0, 0, 1, 2)])


def textbook(corpus, order):
    """p(word | history) by Chen and Goodman's recursion, on dictionaries."""
    padded = [(START, *words, END) for words in corpus]
    raw = Counter(s[i : i + n] for s in padded for n in range(1, order + 1) for i in range(len(s) - n + 1))
    del raw[START,]
    count = {
        g: n if len(g) == order or g[0] == START else sum(h[1:] == g for h in raw) for g, n in raw.items()
    }
    discounts = {
        n: estimate_discounts(
            np.array([sum(len(g) == n and c == k for g, c in count.items()) for k in (1, 2, 3, 4)])
        )
        for n in range(1, order + 1)
    }

    def p(history, word):
        lower = p(history[1:], word) if history else 1 / (1 + sum(len(g) == 1 for g in count))
        siblings = {g[-1]: c for g, c in count.items() if g[:-1] == history}
        if not siblings:
            return lower
        taken = {w: discounts[len(history) + 1][min(c, 3)] for w, c in siblings.items()}
        return (siblings.get(word, 0) - taken.get(word, 0) + sum(taken.values()) * lower) / sum(
            siblings.values()
        )

    return p


def backed_off(ngrams):
    """log10 p(word | history) as the ARPA format defines it."""
    listed = {
        tuple(words): scores
        for level in ngrams
        for words, *scores in zip(*(column.tolist() for column in level), strict=True)
    }

    def log10(history, word):
        if (*history, word) in listed:
            return listed[*history, word][0]
        return listed.get(history, [0, 0])[1] + log10(history[1:], word) if history else listed[UNKNOWN,][0]

    return log10


def sentence_score(log10, words, order):
    padded = (START, *words, END)
    return sum(log10(padded[max(0, i - order + 1) : i], padded[i]) for i in range(1, len(padded)))


@given(corpora, st.integers(1, 9), sentences)
def test_the_automaton_scores_as_the_textbook_recursion(corpus, order, other):
    cells, _ = language_model(corpus, order, WORDS)
    p, queries = textbook(corpus, order), [corpus[0], other, corpus[0] + corpus[-1], [UNKNOWN, *corpus[0]]]
    expected = [sentence_score(lambda h, w: math.log10(p(h, w)), words, order) for words in queries]
    assert score_sentences(cells, Ragged.from_lists(queries)) == pytest.approx(expected, abs=1e-4)


@given(corpora, st.integers(1, 9), prunings)
def test_every_distribution_sums_to_one_pruned_or_not(corpus, order, prune):
    _, ngrams = language_model(corpus, order, WORDS, prune)
    log10, predicted = backed_off(ngrams), set(ngrams[0].words[:, 0].tolist()) - {START}
    for history in [(), *(tuple(words) for level in ngrams[:-1] for words in level.words.tolist())]:
        assert sum(10 ** log10(history, word) for word in predicted) == pytest.approx(1, abs=1e-5)


def test_pruning_drops_exactly_the_rare_ngrams():
    _, ngrams = language_model([[3, 4], [3, 4], [3, 5]], 3, WORDS, (0, 0, 1))
    assert len(ngrams[1].words) == 5
    assert sorted(ngrams[2].words.tolist()) == [[START, 3, 4], [3, 4, END]]


def test_discounts_follow_chen_and_goodman_or_fall_back():
    assert estimate_discounts(np.array([100, 50, 20, 10])) == pytest.approx([0, 0.5, 1.4, 2])
    assert estimate_discounts(np.array([100, 0, 20, 10])).tolist() == [0, 0.5, 1, 1.5]
    assert estimate_discounts(np.array([100, 1, 90, 10])).tolist() == [0, 0.5, 1, 1.5]


@given(corpora, st.integers(2, 5), prunings, st.randoms(), sentences)
def test_a_model_with_holes_anywhere_compiles_to_what_back_off_defines(corpus, order, prune, random, other):
    _, (first, *longer) = language_model(corpus, order, WORDS, prune)
    kept = [np.array([random.random() < 0.7 for _ in level.words], bool) for level in longer]
    ngrams = [
        first,
        *(type(level)(*(column[rows] for column in level)) for level, rows in zip(longer, kept, strict=True)),
    ]
    queries = [*corpus, other]
    expected = [sentence_score(backed_off(ngrams), words, order) for words in queries]
    assert score_sentences(compile_automaton(ngrams, WORDS), Ragged.from_lists(queries)) == pytest.approx(
        expected, abs=1e-4
    )


def test_arpa_round_trip_keeps_words_that_look_reserved(tmp_path):
    words = ["<s>", "</s>", "<unk>", "\\<s>", "a\u2028b", "|||", "<UNK>"]
    vocabulary, corpus = Vocabulary.from_words(words, [1] * 7), [[3, 4, 5, 6], [7, 8, 3, 9], [3, 4], []]
    cells, ngrams = language_model(corpus, 3, vocabulary.size)
    stream = io.BytesIO()
    write_arpa(stream, [len(level.words) for level in ngrams], ngrams, vocabulary)
    (tmp_path / "lm.arpa").write_bytes(stream.getvalue())
    read_words, read_ngrams = read_arpa(locate(tmp_path / "lm.arpa"))
    sentences = Ragged.from_lists(corpus)
    renumbered = sentences.with_values(read_words.ids(vocabulary.words(sentences.values)))
    assert UNKNOWN not in renumbered.values
    assert (
        score_sentences(compile_automaton(read_ngrams, vocabulary.size), renumbered).tolist()
        == score_sentences(cells, sentences).tolist()
    )


ARPA = (
    "\\data\\\nngram 1=3\nngram 2=2\n\n\\1-grams:\n-99 <s> -0.5\n-1 </s>\n-0.3 a -0.2\n\n"
    "\\2-grams:\n-0.1 <s> a\n-0.4 a a\n\n\\end\\\n"
)


def test_a_closed_vocabulary_arpa_file_scores_as_worked_by_hand(tmp_path):
    (tmp_path / "lm.arpa").write_text("made by another tool\n" + ARPA)
    vocabulary, ngrams = read_arpa(locate(tmp_path / "lm.arpa"))
    scores = score_sentences(
        compile_automaton(ngrams, vocabulary.size), Ragged.from_lists([[3, 3], [UNKNOWN]])
    )
    assert scores == pytest.approx([-0.1 - 0.4 - 0.2 - 1, -0.5 - 100 - 1])


def test_an_unknown_word_in_capitals_stands_for_all_unknown_words(tmp_path):
    (tmp_path / "lm.arpa").write_text(ARPA.replace(" a", " <UNK>"))
    vocabulary, ngrams = read_arpa(locate(tmp_path / "lm.arpa"))
    sentence = Ragged.from_lists([vocabulary.ids(["gnu", "yak"]).tolist()])
    scores = score_sentences(compile_automaton(ngrams, vocabulary.size), sentence)
    assert scores == pytest.approx([-0.1 - 0.4 - 0.2 - 1])


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("-0.4 a a", "oops a a", 12),
        ("-0.4 a a", "nan a a", 12),
        ("-0.4 a a", "0.4 a a", 12),
        ("-0.4 a a", "-0.4 a", 12),
        ("-0.4 a a", "-0.4 a b", 12),
        ("-0.4 a a", "-0.4 <s> a", 12),
        ("ngram 2=2", "ngram 2=1", 12),
        ("-1 </s>", "-1 b", 6),
        ("-0.4 a a\n\n\\end\\\n", "", 11),
        ("\\data\\", "text", 14),
    ],
)
def test_a_malformed_arpa_file_is_refused_at_its_line(tmp_path, old, new, line):
    (tmp_path / "lm.arpa").write_text(ARPA.replace(old, new))
    with pytest.raises(InputError, match=rf"lm\.arpa, line {line}:"):
        read_arpa(locate(tmp_path / "lm.arpa"))
