"""Collects a block's expected counts from its alignment posteriors: by word pair, then by stem pair."""

from typing import NamedTuple

import numpy as np

from smtlib.align.cells import Chunk, Layout, words_by_stem
from smtlib.align.matrices import SOURCE_GIVEN_TARGET, TARGET_GIVEN_SOURCE, Matrices, matrix_of
from smtlib.align.table import LINKS, UNLINKED, Counts
from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined, kernel

_MOST_LINKS_FOR_PRUNING = 1.0  # A frequent stem is pruned as if it had one link, to keep its rare partners.
_LEAST_COUNT = np.float32(1e-15)  # Even its square is not a denormal number, which would be slow.


class StemCounts(NamedTuple):
    """The expected counts that a block contributes to the M-step.

    `source` and `target` hold each stem's totals, in the columns LINKS and UNLINKED. They have the form of
    pairs whose second stem is 0, so that they are shuffled and summed as the pairs are.
    """

    pairs: Counts
    source: Counts
    target: Counts


class WordCounts(NamedTuple):
    """A block's expected counts, by word rather than by stem."""

    pairs: Floats  # A row for each of the layout's word pairs, with the columns of `Counts.counts`.
    source: Floats  # For each word, its totals in the columns LINKS and UNLINKED.
    target: Floats

    @classmethod
    def none(cls, layout: Layout) -> "WordCounts":
        totals = (np.zeros((len(side.words.stems), 2)) for side in (layout.source, layout.target))
        return cls(np.zeros((len(layout.partners.values), 2), np.float32), *totals)

    def by_stem(self, layout: Layout, prune: float) -> StemCounts:
        """Sum the counts by stem, dropping a pair that is under the share `prune` of both stems' links."""
        source, target = layout.source.words.stems, layout.target.words.stems
        totals = _stem_totals(source, self.source), _stem_totals(target, self.target)
        least = [
            (prune * np.minimum(each[:, LINKS], _MOST_LINKS_FOR_PRUNING)).astype(np.float32)
            for each in totals
        ]
        most = len(self.pairs) * source.shape[1] + 1
        kept = Counts(np.empty(most, np.int32), np.empty(most, np.int32), np.empty((most, 2), np.float32))
        block = _CountsBySourceStem(
            *words_by_stem(source), layout.partners, target.T.copy(), self.pairs, *least
        )
        size = _sum_by_stem(
            block, np.zeros((len(least[1]), 2), np.float32), np.empty(len(least[1]) + 1, np.int32), kept
        )
        return StemCounts(Counts(*(column[:size] for column in kept)), *map(_as_counts, totals))


@kernel
def add_counts(chunk: Chunk, forward: Matrices, reverse: Matrices, agree: bool, counts: WordCounts) -> None:
    """Add a chunk's posteriors to the counts of its word pairs, and of the words that NULL generates.

    With `agree`, a link counts by the product of its two posteriors (Liang, Taskar and Klein 2006).
    """
    for sentence in range(len(forward.given_lengths)):
        source, target = row(chunk.source, sentence), row(chunk.target, sentence)
        by_target, by_source = matrix_of(forward, sentence), matrix_of(reverse, sentence)
        cells = row(chunk.cells, sentence).reshape((len(source), len(target)))
        for i in range(len(source)):
            for j in range(len(target)):
                forward_count, reverse_count = by_target[j, i + 1], by_source[i, j + 1]
                if agree:
                    forward_count = max(forward_count * reverse_count, _LEAST_COUNT)
                    reverse_count = forward_count * forward_count
                pair = np.uint32(cells[i, j])
                counts.pairs[pair, TARGET_GIVEN_SOURCE] += forward_count
                counts.pairs[pair, SOURCE_GIVEN_TARGET] += reverse_count
            counts.source[source[i], UNLINKED] += by_source[i, 0]
        for j in range(len(target)):
            counts.target[target[j], UNLINKED] += by_target[j, 0]


@kernel
def add_link_totals(partners: Ragged, agree: bool, counts: WordCounts) -> None:
    """Fill in each word's expected number of links, which is the sum of the counts of its pairs."""
    reverse = TARGET_GIVEN_SOURCE if agree else SOURCE_GIVEN_TARGET
    for word in range(len(counts.source)):
        links = 0.0
        for pair in range(np.uint64(partners.offsets[word]), np.uint64(partners.offsets[word + 1])):
            links += counts.pairs[pair, TARGET_GIVEN_SOURCE]
            counts.target[np.uint32(partners.values[pair]), LINKS] += counts.pairs[pair, reverse]
        counts.source[word, LINKS] = links


def _stem_totals(stems: Ints, totals: Floats) -> Floats:
    return np.stack(
        [np.bincount(stems.ravel(), column.repeat(stems.shape[1])) for column in totals.T], axis=1
    )


def _as_counts(totals: Floats) -> Counts:
    stems = np.flatnonzero(totals.any(axis=1)).astype(np.int32)
    return Counts(stems, np.zeros_like(stems), totals[stems].astype(np.float32))


class _CountsBySourceStem(NamedTuple):
    """A block's word pairs and their counts, arranged by source stem."""

    source_stems: Ints
    places: Ragged  # For each source stem, the words that have it; see `words_by_stem`.
    partners: Ragged
    target_stems: Ints  # A row for each stem length, and a column for each target word.
    counts: Floats
    least_for_source: Floats  # The pruning threshold of each stem.
    least_for_target: Floats


@kernel
def _sum_by_stem(block: _CountsBySourceStem, sums: Floats, met: Ints, kept: Counts) -> int:
    """Write the stem pairs that survive pruning to `kept`, and return their number.

    Every row is written, and a pruned one is then overwritten, since a branch here could not be predicted.
    """
    size = 0
    for n in range(len(block.source_stems)):
        source = block.source_stems[n]
        for k in range(_sum_row(block, n, sums, met)):
            target = np.uint32(met[k])
            kept.source[size], kept.target[size] = source, target
            forward, reverse = kept.counts[size, 0], kept.counts[size, 1] = sums[target, 0], sums[target, 1]
            size += max(forward, reverse) > min(
                block.least_for_source[source], block.least_for_target[target]
            )
            sums[target, 0] = sums[target, 1] = 0
    return size


@inlined
def _sum_row(block: _CountsBySourceStem, n: int, sums: Floats, met: Ints) -> int:
    """Add source stem n's counts to `sums` by target stem. Lists those in `met`; returns their number."""
    size = 0
    for place in row(block.places, n):
        word, length = divmod(place, len(block.target_stems))
        partners, stems = row(block.partners, word), block.target_stems[length]
        counts = block.counts[block.partners.offsets[word] :]
        for k in range(len(partners)):
            target = met[size] = np.uint32(stems[np.uint32(partners[k])])
            size += sums[target, 0] == 0
            sums[target, 0] += max(counts[k, 0], _LEAST_COUNT)
            sums[target, 1] += counts[k, 1]
    return size
