"""The layout of a block for EM: its distinct word pairs, and which of them each cell of each sentence is.

With NULL put before both sides, `la casa` / `the house` is a 3 by 3 matrix of cells:

              NULL  the  house
      NULL     0     1     2
      la       3     4     5
      casa     6     7     8

A later `la` / `the` reuses pairs 0, 1, 3 and 4. The layout is worked out once, as in Spark's ALS; after
that an iteration moves only a value for each pair, in the order of this list.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged, offsets_of, row
from smtlib.arrays.types import Ints
from smtlib.corpus.bitext import Bitext
from smtlib.kernel import kernel

NULL = 0  # The id of the unknown word, which training text does not contain.


class WordPairs(NamedTuple):
    source: Ints
    target: Ints


class Cells(NamedTuple):
    """A matrix of pair numbers for each sentence pair, source by target, flattened into a row."""

    pairs: Ragged
    source_lengths: Ints
    target_lengths: Ints

    @classmethod
    def of(cls, bitext: Bitext, pair_of_cell: Ints) -> "Cells":
        source, target = bitext.source.lengths, bitext.target.lengths
        return cls(Ragged.from_lengths(pair_of_cell, (source + 1) * (target + 1)), source, target)

    def sentences(self, start: int, end: int) -> "Cells":
        pairs = Ragged(self.pairs.values, self.pairs.offsets[start : end + 1])
        return Cells(pairs, self.source_lengths[start:end], self.target_lengths[start:end])


def shard_of_word(words: Ints, shards: int) -> Ints:
    """Ids run from the most frequent word, so dealing them out in turn balances the shards."""
    return words % shards


def index_cells(bitext: Bitext, shards: int) -> tuple[WordPairs, Ints]:
    """A block's distinct pairs, in order of their source word's shard, and the pair of each cell."""
    source, target = _with_null(bitext.source), _with_null(bitext.target)
    sentence = source.row_numbers()
    first_cell = offsets_of(target.lengths[sentence])
    order = np.lexsort((source.values, shard_of_word(source.values, shards)))
    occurrences = _Occurrences(source.values[order], sentence[order], first_cell[order])

    pair_of_cell = np.empty(first_cell[-1], np.int32)
    pairs = WordPairs(np.empty_like(pair_of_cell), np.empty_like(pair_of_cell))
    latest_pair = np.full(target.values.max(initial=NULL) + 1, -1, np.int32)
    size = _number_pairs(occurrences, target, latest_pair, pairs, pair_of_cell)
    return WordPairs(pairs.source[:size], pairs.target[:size]), pair_of_cell


class _Occurrences(NamedTuple):
    word: Ints
    sentence: Ints
    first_cell: Ints


def _with_null(sentences: Ragged) -> Ragged:
    return Ragged.from_lengths(
        np.insert(sentences.values, sentences.offsets[:-1], NULL), sentences.lengths + 1
    )


@kernel
def _number_pairs(
    occurrences: _Occurrences, target: Ragged, latest_pair: Ints, pairs: WordPairs, pair_of_cell: Ints
) -> int:
    """Taking one source word at a time, an array over target words does the work of a hash table."""
    size = first_pair_of_word = 0
    for n in range(len(occurrences.word)):
        if n > 0 and occurrences.word[n] != occurrences.word[n - 1]:
            first_pair_of_word = size
        words = row(target, occurrences.sentence[n])
        for j in range(len(words)):
            if latest_pair[words[j]] < first_pair_of_word:
                latest_pair[words[j]] = size
                pairs.source[size], pairs.target[size] = occurrences.word[n], words[j]
                size += 1
            pair_of_cell[occurrences.first_cell[n] + j] = latest_pair[words[j]]
    return size
