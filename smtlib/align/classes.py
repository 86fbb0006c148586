"""Word classes by the exchange algorithm (Kneser and Ney 1993; Och 1999).

Each word in turn moves to the class that most raises the likelihood of a class bigram model, which is

    Σ N(c, c') log N(c, c') - Σ N(c, ·) log N(c, ·) - Σ N(·, c') log N(·, c')

plus a constant. Word 0 stands for the edge of a sentence, and has a class of its own.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtlib.arrays.columns import concatenate
from smtlib.arrays.ragged import Ragged, offsets_of
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined, kernel

CLASSES = 50
_ROUNDS = 10
_TABULATED = 1 << 18


class Bigrams(NamedTuple):
    """Bigram counts: word `first[n]` is followed by word `second[n]`, `times[n]` times."""

    first: Ints
    second: Ints
    times: Ints

    @classmethod
    def of(cls, lines: Ragged) -> "Bigrams":
        text = np.insert(lines.values, np.unique(lines.offsets), 0)
        return cls.summed([cls(text[:-1], text[1:], np.ones(len(text) - 1, np.int64))])

    @classmethod
    def summed(cls, parts: Sequence["Bigrams"]) -> "Bigrams":
        whole = concatenate(parts)
        keys, places = np.unique(whole.first.astype(np.int64) << 32 | whole.second, return_inverse=True)
        times = np.bincount(places, whole.times, len(keys)).astype(np.int64)
        return cls((keys >> 32).astype(np.int32), keys.astype(np.int32), times)


class _Neighbours(NamedTuple):
    """For each word, the words on one side of it and their counts, at `offsets[word]` and onwards."""

    offsets: Ints
    words: Ints
    times: Ints


class _Clustering(NamedTuple):
    """The state of the exchange algorithm, and its scratch space."""

    class_of: Ints
    counts: Ints  # N(c, c'), with the edge's class last.
    sizes: Ints  # N(c, ·), which equals N(·, c).
    after: Ints  # For the word being moved, how often each class follows it.
    before: Ints
    gains: Floats  # For each class, how much the likelihood rises if the word joins it.
    n_log_n: Floats  # A table, for n below _TABULATED.


def word_classes(bigrams: Bigrams, words: int, classes: int = CLASSES, rounds: int = _ROUNDS) -> Ints:
    """Cluster the word ids below `words`, and return each id's class. An id that never occurs gets 0."""
    frequency = np.bincount(bigrams.first, bigrams.times, words)
    order = np.argsort(-frequency[1:], kind="stable")[: np.count_nonzero(frequency[1:])] + 1
    class_of = np.zeros(words, np.int32)
    class_of[0], class_of[order] = classes, np.arange(len(order)) % classes
    counts = np.zeros((classes + 1, classes + 1), np.int64)
    np.add.at(counts, (class_of[bigrams.first], class_of[bigrams.second]), bigrams.times)
    n = np.arange(_TABULATED)
    state = _Clustering(
        class_of,
        counts,
        counts.sum(axis=1),
        np.zeros(classes + 1, np.int64),
        np.zeros(classes + 1, np.int64),
        np.zeros(classes),
        n * np.log(np.maximum(n, 1)),
    )
    sides = _neighbours(*bigrams, words), _neighbours(bigrams.second, bigrams.first, bigrams.times, words)
    for _ in range(rounds):
        if not _exchange(order, *sides, state):
            break
    class_of[0] = 0
    return class_of


def _neighbours(word: Ints, neighbour: Ints, times: Ints, words: int) -> _Neighbours:
    order = word.argsort(kind="stable")
    return _Neighbours(offsets_of(np.bincount(word, minlength=words)), neighbour[order], times[order])


@kernel
def _exchange(order: Ints, following: _Neighbours, preceding: _Neighbours, state: _Clustering) -> int:
    """Move each word in `order` to its best class, and return how many words changed class."""
    moved = 0
    for word in order:
        repeats = _count_classes(following, word, state.class_of, state.after)
        _count_classes(preceding, word, state.class_of, state.before)
        frequency = repeats
        for times in state.after:
            frequency += times
        best = old = state.class_of[word]
        _add_to_class(state, old, repeats, frequency, -1)
        _fill_gains(state, repeats, frequency)
        for c in range(len(state.gains)):
            if state.gains[c] > state.gains[best] + 1e-6:
                best = c
        _add_to_class(state, best, repeats, frequency, 1)
        state.class_of[word] = best
        moved += best != old
    return moved


@inlined
def _count_classes(neighbours: _Neighbours, word: int, class_of: Ints, by_class: Ints) -> int:
    """Count a word's neighbours by class. The times it is its own neighbour are returned instead."""
    by_class[:], repeats = 0, 0
    for n in range(neighbours.offsets[word], neighbours.offsets[word + 1]):
        if neighbours.words[n] == word:
            repeats = neighbours.times[n]
        else:
            by_class[class_of[neighbours.words[n]]] += neighbours.times[n]
    return repeats


@inlined
def _add_to_class(state: _Clustering, c: int, repeats: int, frequency: int, sign: int) -> None:
    """Add the counts of the word being moved to class c, or with a `sign` of -1 take them out."""
    for other in range(len(state.after)):
        state.counts[c, other] += sign * state.after[other]
        state.counts[other, c] += sign * state.before[other]
    state.counts[c, c] += sign * repeats
    state.sizes[c] += sign * frequency


@inlined
def _fill_gains(state: _Clustering, repeats: int, frequency: int) -> None:
    for c in range(len(state.gains)):
        within = _n_log_n_increase(state, state.counts[c, c], state.after[c] + state.before[c] + repeats)
        state.gains[c] = within - 2 * _n_log_n_increase(state, state.sizes[c], frequency)
    for other in range(len(state.after)):
        if state.after[other]:
            for c in range(len(state.gains)):
                state.gains[c] += (c != other) * _n_log_n_increase(
                    state, state.counts[c, other], state.after[other]
                )
        if state.before[other]:
            for c in range(len(state.gains)):
                state.gains[c] += (c != other) * _n_log_n_increase(
                    state, state.counts[other, c], state.before[other]
                )


@inlined
def _n_log_n_increase(state: _Clustering, n: int, more: int) -> float:
    """How much n log n grows when `more` is added to n."""
    if n + more < _TABULATED:
        return state.n_log_n[n + more] - state.n_log_n[n]
    return (n + more) * math.log(n + more) - n * math.log(max(n, 1))
