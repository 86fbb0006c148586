"""Cognates and word classes."""

import math
from collections import Counter
from functools import cache
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.align.classes import Bigrams, word_classes
from smtlib.align.cognates import common_letters, letters_of
from smtlib.arrays.ragged import Ragged


def common(source, targets):
    return common_letters(
        letters_of([source]), letters_of(targets), Ragged.from_lists([range(len(targets))])
    ).tolist()


def test_government_and_gouvernement_have_ten_of_twelve_letters_in_common():
    assert common("government", ["gouvernement", "GOUVERNÉMENT"]) == [10, 10]


@given(st.text("abc", max_size=63), st.lists(st.text("abcd", max_size=63), max_size=3))
def test_common_letters_equal_the_recursive_definition(source, targets):
    @cache
    def longest(a, b):
        if not a or not b:
            return 0
        return 1 + longest(a[1:], b[1:]) if a[0] == b[0] else max(longest(a[1:], b), longest(a, b[1:]))

    assert common(source, targets) == [longest(source, target) for target in targets]


def likelihood(lines, class_of):
    """Of the text under the class bigram model, from its definition."""
    text = [0, *(word for line in lines for word in (*line, 0))]
    classes = [class_of[word] if word else -1 for word in text]
    pairs, sizes, words = Counter(pairwise(classes)), Counter(classes[1:]), Counter(text[1:])
    return sum(
        math.log(pairs[a, b] / sizes[a] * words[word] / sizes[b])
        for (a, b), word in zip(pairwise(classes), text[1:], strict=True)
    )


@given(st.lists(st.lists(st.integers(1, 8), min_size=1, max_size=9), min_size=1, max_size=9))
def test_no_word_can_move_to_a_better_class(lines):
    found = word_classes(Bigrams.of(Ragged.from_lists(lines)), 9, classes=3, rounds=100).tolist()
    moves = [[*found[:word], other, *found[word + 1 :]] for word in range(1, 9) for other in range(3)]
    assert likelihood(lines, found) == pytest.approx(max(likelihood(lines, each) for each in moves), abs=1e-5)


def test_words_that_stand_in_the_same_places_share_a_class():
    lines = [[a, b, c] for a in (1, 2) for b in (3, 4, 5) for c in (6, 7)]
    found = word_classes(Bigrams.of(Ragged.from_lists(lines)), 8, classes=3).tolist()
    assert [len(set(found[a:b])) for a, b in ((1, 3), (3, 6), (6, 8), (1, 8))] == [1, 1, 1, 3]
