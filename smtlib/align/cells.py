"""Numbers the distinct word pairs of a block, so that EM handles each pair once.

A *cell* is one source position with one target position of a sentence pair. It holds the number of its word
pair. `la casa` / `the house` is a 2 by 2 matrix of cells:

             the  house        partners of la:    the, house
      la      0     1          partners of casa:  the, house
      casa    2     3

A later `la` / `the` reuses pair 0. This layout is worked out once, as in Spark's ALS. After that, whatever
depends on two words alone is computed once for the pair, and not for each of its cells.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smtlib.align.cognates import common_letters
from smtlib.align.forms import Forms
from smtlib.arrays.columns import take
from smtlib.arrays.ragged import Ragged, offsets_of, row
from smtlib.arrays.types import Ints
from smtlib.kernel import kernel

_CELLS_PER_CHUNK = 50_000  # A chunk's matrices stay in the processor's cache from look-up to counting.


class Sentences(NamedTuple):
    """One side of a block, with its words renumbered to index a list of the block's own words."""

    lines: Ragged  # A row of indices into `words` for each sentence.
    words: Forms

    @classmethod
    def of(cls, lines: Ragged, vocabulary: Forms) -> "Sentences":
        """Renumber lines of vocabulary ids, keeping only the words that occur in them."""
        occurs = np.bincount(lines.values, minlength=len(vocabulary.stems)) > 0
        numbers = offsets_of(occurs).astype(np.int32)
        return cls(lines.with_values(numbers[lines.values]), take(vocabulary, np.flatnonzero(occurs)))


class Chunk(NamedTuple):
    """Consecutive sentence pairs of a block. The arrays are the block's, so offsets need not start at 0."""

    source: Ragged
    target: Ragged
    cells: Ragged


class Layout(NamedTuple):
    """A block of sentence pairs, with the numbering of its word pairs."""

    source: Sentences
    target: Sentences
    cells: Ragged  # For each sentence pair, a matrix of pair numbers, source by target.
    partners: Ragged  # For each source word, the target words it occurs with. A pair's number indexes this.
    common_letters: Ints  # For each pair, the length of the two words' longest common subsequence.

    def chunks(self) -> Iterator[Chunk]:
        """Cut the block into chunks that are small enough for the processor's cache."""
        offsets, whole = self.cells.offsets, (self.source.lines, self.target.lines, self.cells)
        starts = [0]
        if offsets[-1] > _CELLS_PER_CHUNK:
            starts = np.flatnonzero(np.diff(offsets[:-1] // _CELLS_PER_CHUNK, prepend=-1)).tolist()
        for start, end in pairwise([*starts, self.cells.size]):
            yield Chunk(*(Ragged(rows.values, rows.offsets[start : end + 1]) for rows in whole))


def lay_out(source: Sentences, target: Sentences) -> Layout:
    """Number the word pairs of a block, and measure how alike each pair is spelled."""
    sentence, widths = source.lines.row_numbers(), target.lines.lengths
    first_cell = offsets_of(widths[sentence])
    cells = Ragged(np.empty(first_cell[-1], np.int32), first_cell[source.lines.offsets])
    occurrences = Ragged.from_lengths(
        source.lines.values.argsort(kind="stable"),
        np.bincount(source.lines.values, minlength=len(source.words.stems)),
    )
    partners = Ragged(np.empty_like(cells.values), np.zeros_like(occurrences.offsets))
    latest_pair = np.full(len(target.words.stems), -1, np.int32)
    _number_pairs(occurrences, sentence, first_cell, target.lines, latest_pair, partners, cells.values)
    partners = partners.with_values(partners.values[: partners.offsets[-1]])
    common = common_letters(source.words.letters, target.words.letters, partners)
    return Layout(source, target, cells, partners, common)


def words_by_stem(stems: Ints) -> tuple[Ints, Ragged]:
    """The distinct stems of a words-by-lengths matrix, and each stem's flat indices in that matrix."""
    places = stems.argsort(axis=None, kind="stable")
    ordered = stems.take(places)
    bounds = np.concatenate([[len(places) > 0], ordered[1:] != ordered[:-1], [True]]).nonzero()[0]
    return ordered[bounds[:-1]] if len(places) else ordered, Ragged(places, bounds)


@kernel
def _number_pairs(
    occurrences: Ragged,
    sentence: Ints,
    first_cell: Ints,
    target: Ragged,
    latest_pair: Ints,
    partners: Ragged,
    pair_of_cell: Ints,
) -> None:
    """Fill `partners` and `pair_of_cell`, from the tokens that are `occurrences` of each source word.

    It takes one source word at a time, so `latest_pair`, an array over target words, does the work of a hash
    table.
    """
    size = 0
    for word in range(len(occurrences.offsets) - 1):
        first_pair = size
        for token in row(occurrences, word):
            words, cells = row(target, sentence[token]), pair_of_cell[first_cell[token] :]
            for j in range(len(words)):
                partner = np.uint32(words[j])
                # Written without a branch, as the processor cannot predict whether a pair is new.
                is_new = latest_pair[partner] < first_pair
                cells[j] = latest_pair[partner] = size if is_new else latest_pair[partner]
                partners.values[size] = partner
                size += is_new
        partners.offsets[word + 1] = size
