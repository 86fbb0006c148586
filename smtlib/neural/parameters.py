"""What training changes, and how: Adam (Kingma and Ba 2015) on the rows that a batch has touched."""

from collections import defaultdict
from itertools import count
from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import kernel
from smtlib.neural.network import MOST_ROWS
from smtlib.text.vocabulary import RESERVED, UNKNOWN, Vocabulary

_MEAN_DECAY, _SQUARE_DECAY, _EPSILON = np.float32(0.8), np.float32(0.998), np.float32(1e-12)
_STEM, _ENDING = 5, 2
_SPREAD = 0.05


class Matrix(NamedTuple):
    values: Floats
    mean: Floats  # Of the gradient.
    square: Floats
    age: Floats  # For each row, the share of its running square that comes from gradients.

    @classmethod
    def drawn(cls, random: np.random.Generator, rows: int, columns: int, spread: float) -> "Matrix":
        values = random.standard_normal((rows, columns), np.float32) * np.float32(spread)
        return cls(values, np.zeros_like(values), np.zeros_like(values), np.zeros(rows, np.float32))

    def descend(self, gradient: Floats, rate: float, rows: Ints | None = None) -> None:
        _descend(self, np.arange(len(gradient)) if rows is None else rows, gradient, np.float32(rate))


class Vectors(NamedTuple):
    """A word's vector is the sum of its parts' (Botha and Blunsom 2014), so rare words learn from others."""

    parts: Ints
    matrix: Matrix

    @classmethod
    def drawn(cls, random: np.random.Generator, parts: Ints, size: int) -> "Vectors":
        return cls(parts, Matrix.drawn(random, int(parts.max()) + 1, size, _SPREAD))

    def of(self, words: Ints) -> Floats:
        return self.matrix.values[self.parts[words].T].sum(axis=0)

    def descend(self, words: Ints, gradient: Floats, rate: float) -> None:
        rows, places = np.unique(self.parts[words].ravel(), return_inverse=True)
        summed = np.zeros((len(rows), gradient.shape[1]), np.float32)
        for column in places.reshape(len(words), -1).T:
            add_rows(gradient, column.copy(), summed)
        self.matrix.descend(summed, rate, rows)


def parts_of(vocabulary: Vocabulary) -> Ints:
    """For each of the first words: itself unless it was seen only once, its stem, and its case and ending."""
    numbers: dict[object, int] = defaultdict(count().__next__)
    words = np.arange(min(MOST_ROWS, vocabulary.size))
    own = np.where((vocabulary.counts[words] > 1) | (words < len(RESERVED)), words, UNKNOWN).tolist()
    parts = [
        (numbers[number], numbers[word[:_STEM].lower()], numbers[word.islower(), word[-_ENDING:]])
        for number, word in zip(own, vocabulary.words(words), strict=True)
    ]
    return np.array(parts)


@kernel
def add_rows(rows: Floats, places: Ints, sums: Floats) -> None:
    for n in range(len(places)):
        added, total = rows[n], sums[places[n]]
        for k in range(len(added)):
            total[k] += added[k]


@kernel
def _descend(matrix: Matrix, rows: Ints, gradient: Floats, rate: np.float32) -> None:
    one = np.float32(1)
    for n in range(len(rows)):
        row, slope = rows[n], gradient[n]
        values, mean, square = matrix.values[row], matrix.mean[row], matrix.square[row]
        matrix.age[row] += (one - _SQUARE_DECAY) * (one - matrix.age[row])
        step = rate * np.sqrt(matrix.age[row])
        for k in range(len(slope)):
            # The small term keeps the running values of an idle unit from sinking into slow denormal numbers.
            mean[k] = _MEAN_DECAY * mean[k] + (one - _MEAN_DECAY) * slope[k] + _EPSILON * _EPSILON
            square[k] = _SQUARE_DECAY * square[k] + (one - _SQUARE_DECAY) * slope[k] * slope[k] + _EPSILON
            values[k] -= step * mean[k] / np.sqrt(square[k])
