import math
from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.align.links import parse_links
from smtlib.corpus.bitext import Bitext
from smtlib.phrases.score import SCORES
from smtlib.phrases.smoothing import discounted
from tests.building import bitext_of, links_of, numbered, phrase_counts, phrase_table


@st.composite
def aligned_pair(draw):
    source, target = (draw(st.lists(st.integers(3, 5), min_size=1, max_size=6)) for _ in range(2))
    cells = st.tuples(st.integers(0, len(source) - 1), st.integers(0, len(target) - 1))
    return source, target, draw(st.sets(cells, max_size=6))


corpora = st.lists(aligned_pair(), min_size=1, max_size=4)


def arrays(corpus):
    return bitext_of([pair[:2] for pair in corpus]), links_of([links for *_, links in corpus])


def spans(words, limit):
    return [range(a, b) for a in range(len(words)) for b in range(a + 1, min(a + limit, len(words)) + 1)]


def orientation(monotone, swap):
    return 2 if monotone == swap else 0 if monotone else 1


def by_definition(corpus, limit):
    """Yields each occurrence as (source, target, links inside, orientation to the previous, to the next)."""
    for source, target, links in corpus:
        corners = links | {(-1, -1), (len(source), len(target))}
        for s in spans(source, limit):
            for t in spans(target, limit):
                inside = {(i - s.start, j - t.start) for i, j in links if i in s and j in t}
                if inside and all((i in s) == (j in t) for i, j in links):
                    yield (
                        tuple(source[s.start : s.stop]),
                        tuple(target[t.start : t.stop]),
                        frozenset(inside),
                        orientation((s.start - 1, t.start - 1) in corners, (s.stop, t.start - 1) in corners),
                        orientation((s.stop, t.stop) in corners, (s.start - 1, t.stop) in corners),
                    )


def rows(table):
    width = 1 << (16 if hasattr(table, "scores") else 4)  # Links are packed tightly until they are scored.
    links = [frozenset(divmod(each, width) for each in row) for row in table.links.to_lists()]
    return list(
        zip(map(tuple, table.source.to_lists()), map(tuple, table.target.to_lists()), links, strict=True)
    )


@pytest.mark.parametrize(("limit", "pairs"), [(9, 17), (7, 15)])
def test_the_textbook_sentence_holds_its_phrase_pairs(limit, pairs):
    source = numbered(["Maria no daba una bofetada a la bruja verde"])[1]
    target = numbered(["Mary did not slap the green witch"])[1]
    links = parse_links(["0-0 1-1 1-2 2-3 3-3 4-3 5-4 6-4 7-6 8-5"])
    assert phrase_counts(Bitext(source, target), links, limit).source.size == pairs


@given(corpora, st.integers(1, 7))
def test_extraction_equals_the_definition(corpus, limit):
    expected = defaultdict(lambda: [0] * 6)
    for *pair, previous, following in by_definition(corpus, limit):
        expected[tuple(pair)][previous] += 1
        expected[tuple(pair)][3 + following] += 1
    counts = phrase_counts(*arrays(corpus), limit)
    assert dict(zip(rows(counts), counts.orientations.tolist(), strict=True)) == expected


def test_a_sentence_of_mostly_unlinked_words_outgrows_the_first_buffer():
    corpus = [(list(range(3, 16)), list(range(3, 16)), {(6, 6)})]
    assert phrase_counts(*arrays(corpus), 7).times.sum() == len(list(by_definition(corpus, 7))) == 28 * 28


@given(corpora)
def test_scores_equal_their_formulas(corpus):
    linked = Counter()
    for source, target, links in corpus:
        linked.update((source[i], target[j]) for i, j in links)
        linked.update((word, None) for i, word in enumerate(source) if all(i != a for a, _ in links))
        linked.update((None, word) for j, word in enumerate(target) if all(j != b for _, b in links))

    def w(target, source):
        return linked[source, target] / sum(n for (s, _), n in linked.items() if s == source)

    found = [each[:3] for each in by_definition(corpus, 4)]
    table = phrase_table(*arrays(corpus), 4)
    assert {row[:2] for row in rows(table)} == {each[:2] for each in found}
    for (source, target, links), column in zip(
        rows(table), np.c_[table.scores, table.reordering].tolist(), strict=True
    ):
        scores, variants = (
            dict(zip(SCORES, column, strict=True)),
            Counter(each[2] for each in found if each[:2] == (source, target)),
        )
        assert variants[links] == max(variants.values())
        assert scores["target_given_source"] == pytest.approx(
            variants.total() / sum(each[0] == source for each in found)
        )
        assert scores["source_given_target"] == pytest.approx(
            variants.total() / sum(each[1] == target for each in found)
        )
        partners = [[source[i] for i, k in links if k == j] or [None] for j in range(len(target))]
        lexical = math.prod(
            np.mean([w(word, s) for s in given]) for word, given in zip(target, partners, strict=True)
        )
        assert scores["lexical_target_given_source"] == pytest.approx(lexical)
        assert sum(column[4:7]) == pytest.approx(1) == sum(column[7:])


@given(corpora)
def test_phrase_distributions_sum_to_one_and_smoothing_only_sets_some_aside(corpus):
    plain, smoothed = (phrase_table(*arrays(corpus), 4, method) for method in ("none", "good-turing"))
    for side in (0, 1):
        sums = Counter()
        for row, probability in zip(rows(plain), plain.scores[:, side].tolist(), strict=True):
            sums[row[side]] += probability
        assert list(sums.values()) == pytest.approx([1] * len(sums))
    assert ((smoothed.scores > 0) & (smoothed.scores <= plain.scores)).all()


def test_good_turing_uses_the_next_count_of_counts_and_leaves_frequent_pairs_alone():
    seen = np.array([0, 100_000, 20_000, 9_000, 5_000, 3_000, 2_000, 1_500, 1_200, 1_000, 5_000])
    assert discounted(np.array([1, 2, 10, 50]), seen, "good-turing") == pytest.approx(
        [0.4, 1.35, 10, 50], rel=1e-4
    )
