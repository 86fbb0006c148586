"""Counts n-grams, and derives Kneser-Ney's adjusted counts (Heafield et al. 2013), a shard at a time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from smtlib.arrays.keys import group, row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints
from smtlib.text.vocabulary import END, START


class Windows(NamedTuple):
    """Counts of the longest n-grams: each token with the words before it, padded on the left with START."""

    words: Ints  # A row of word ids for each n-gram.
    times: Ints


class Counts(NamedTuple):
    """The n-grams of one order, with their raw and adjusted counts."""

    words: Ints  # A row of word ids for each n-gram.
    times: Ints
    adjusted: Ints  # Distinct words seen before it; `times` at the top order or if it starts with START.


def count_windows(sentences: Ragged, order: int) -> Windows:
    """Count the n-grams of the highest order in some sentences, each of which gets an END."""
    width = max(order, 2)  # Even unigrams need a context word to be sharded by.
    ends = sentences.offsets[1:]
    text = Ragged.from_lengths(np.insert(sentences.values, ends, END), sentences.lengths + 1)
    positions = text.positions()
    words = np.empty((len(text.values), width), np.int32)
    for back in range(width):
        words[:, width - 1 - back] = np.where(positions >= back, np.roll(text.values, back), START)
    return distinct_windows(Windows(words, np.ones(len(words), np.int64)))


def adjust_counts(windows: Windows, order: int) -> list[Counts]:
    """Derive the counts of every order from 1 up. A shard's unigram counts are only its share of them."""
    words, times = distinct_windows(windows)
    level = Counts(words, times, times)
    levels = []
    while level.words.shape[1] > 1:
        real = np.flatnonzero(level.words[:, 1] != START)  # Two STARTs are padding: a shorter n-gram.
        levels.append(Counts(*(column.take(real, axis=0) for column in level)))
        suffixes = group(row_keys(level.words[:, 1:]))
        words, times = level.words.take(suffixes.first_row, axis=0)[:, 1:], suffixes.sum(level.times)
        level = Counts(words, times, np.where(words[:, 0] == START, times, suffixes.sizes()))
    return [level._replace(adjusted=level.times)] if order == 1 else [level, *reversed(levels)]


def summed_bigrams(word: int, parts: Iterable[Counts], words: int) -> Counts:
    """Sum the counts of the bigrams that start with a frequent word over its shards (see `sharding.py`).

    Adjusted counts add up too, because each of those shards saw different words before it.
    """
    times, adjusted = np.zeros((2, words), np.int64)
    for part in parts:
        times[part.words[:, 1]] += part.times
        adjusted[part.words[:, 1]] += part.adjusted
    seen = np.flatnonzero(times).astype(np.int32)
    return Counts(np.stack([np.full_like(seen, word), seen], axis=1), times[seen], adjusted[seen])


def counts_of_counts(adjusted: Ints) -> Ints:
    """How many n-grams have an adjusted count of 1, 2, 3 and 4."""
    return np.bincount(np.minimum(adjusted, 5), minlength=6)[1:5]


def distinct_windows(windows: Windows) -> Windows:
    """Merge equal n-grams, adding up their counts."""
    groups = group(row_keys(windows.words))
    return Windows(windows.words.take(groups.first_row, axis=0), groups.sum(windows.times))
