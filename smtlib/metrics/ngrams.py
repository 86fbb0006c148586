"""Counts the n-grams that a line's candidate translations share with its references."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints
from smtlib.metrics.words import EncodedLine


class NgramCounts(NamedTuple):
    """The counts of one order, with a column for each distinct n-gram of the references."""

    references: Ints  # A row for each reference.
    candidates: Ints  # A row for each candidate.
    starts: Ints  # For each column, a place in the references' values where its n-gram begins.

    def clipped(self) -> Ints:
        """The candidates' counts, each cut down to the n-gram's highest count in any one reference."""
        return np.minimum(self.candidates, self.references.max(axis=0))

    def shared(self) -> Ints:
        """`[c, r]` is the number of n-grams that candidate c has in common with reference r."""
        return np.minimum(self.candidates[:, None], self.references).sum(axis=-1)


def ngram_counts(encoded: EncodedLine, orders: int) -> Iterator[NgramCounts]:
    """Yield the counts of each order, from unigrams up.

    An n-gram is identified by the column of its first n - 1 words, packed with its last word.
    """
    references, candidates = encoded
    words = np.concatenate([references.values, candidates.values])
    lengths = np.concatenate([references.lengths, candidates.lengths])
    rows, ends = np.arange(len(lengths)).repeat(lengths), lengths.cumsum().repeat(lengths)
    starts, columns = np.arange(len(words)), np.zeros(len(words), np.int64)
    for n in range(orders):
        fits = starts + n < ends[starts]
        starts = starts[fits]
        keys = columns[fits] << 32 | words[starts + n]
        wanted, first = np.unique(keys[: starts.searchsorted(len(references.values))], return_index=True)
        columns = wanted.searchsorted(keys)
        found = np.append(wanted, -1)[columns] == keys
        starts, columns = starts[found], columns[found]
        counts = np.bincount(rows[starts] * len(wanted) + columns, minlength=len(lengths) * len(wanted))
        counts = counts.reshape(len(lengths), len(wanted))
        yield NgramCounts(counts[: references.size], counts[references.size :], starts[first])


def ngram_totals(lines: Ragged, orders: int) -> Ints:
    """For each line, its number of n-grams of each order."""
    return np.maximum(lines.lengths[:, None] - np.arange(orders), 0)
