"""The trainable weights, and their update by Adam (Kingma and Ba 2015) on the rows that a batch touches."""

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
_INITIAL_DEVIATION = 0.05


class Parameter(NamedTuple):
    """A weight matrix, with Adam's running averages for it."""

    values: Floats
    mean: Floats  # The running mean of the gradient.
    square: Floats  # The running mean of its square.
    bias_correction: Floats  # For each row, 1 - _SQUARE_DECAY ^ (the number of its updates).

    @classmethod
    def initialized(
        cls, random: np.random.Generator, rows: int, columns: int, deviation: float
    ) -> "Parameter":
        values = random.standard_normal((rows, columns), np.float32) * np.float32(deviation)
        return cls(values, np.zeros_like(values), np.zeros_like(values), np.zeros(rows, np.float32))

    def adam_step(self, gradient: Floats, rate: float, rows: Ints | None = None) -> None:
        """Update the given `rows`, or else all. `gradient` has a row for each."""
        _adam_step(self, np.arange(len(gradient)) if rows is None else rows, gradient, np.float32(rate))


class Embeddings(NamedTuple):
    """Word embeddings, each the sum of the vectors of the word's parts (Botha and Blunsom 2014).

    Rare words thus learn from the words that share their stem or ending.
    """

    parts: Ints  # For each word, its rows of `matrix`, as `parts_of` gives them.
    matrix: Parameter

    @classmethod
    def initialized(cls, random: np.random.Generator, parts: Ints, size: int) -> "Embeddings":
        return cls(parts, Parameter.initialized(random, int(parts.max()) + 1, size, _INITIAL_DEVIATION))

    def of(self, words: Ints) -> Floats:
        return self.matrix.values[self.parts[words].T].sum(axis=0)

    def adam_step(self, words: Ints, gradient: Floats, rate: float) -> None:
        rows, places = np.unique(self.parts[words].ravel(), return_inverse=True)
        summed = np.zeros((len(rows), gradient.shape[1]), np.float32)
        for column in places.reshape(len(words), -1).T:
            add_rows(gradient, column.copy(), summed)
        self.matrix.adam_step(summed, rate, rows)


def parts_of(vocabulary: Vocabulary) -> Ints:
    """The ids of three parts for each word that has a row: the word, its stem, and its case with its ending.

    Words that were seen only once share the first part with UNKNOWN.
    """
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
    """`sums[places[n]] += rows[n]` for each n, where places may repeat."""
    for n in range(len(places)):
        added, total = rows[n], sums[places[n]]
        for k in range(len(added)):
            total[k] += added[k]


@kernel
def _adam_step(matrix: Parameter, rows: Ints, gradient: Floats, rate: np.float32) -> None:
    one = np.float32(1)
    for n in range(len(rows)):
        row, slope = rows[n], gradient[n]
        values, mean, square = matrix.values[row], matrix.mean[row], matrix.square[row]
        matrix.bias_correction[row] += (one - _SQUARE_DECAY) * (one - matrix.bias_correction[row])
        step = rate * np.sqrt(matrix.bias_correction[row])
        for k in range(len(slope)):
            # The small term keeps the running values of an idle unit from sinking into slow denormal numbers.
            mean[k] = _MEAN_DECAY * mean[k] + (one - _MEAN_DECAY) * slope[k] + _EPSILON * _EPSILON
            square[k] = _SQUARE_DECAY * square[k] + (one - _SQUARE_DECAY) * slope[k] * slope[k] + _EPSILON
            values[k] -= step * mean[k] / np.sqrt(square[k])
