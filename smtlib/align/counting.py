"""From the posteriors of a block to expected counts: first of its word pairs, then of their stems."""

from typing import NamedTuple

import numpy as np

from smtlib.align.cells import Layout, Run, words_by_stem
from smtlib.align.grids import SOURCE_GIVEN_TARGET, TARGET_GIVEN_SOURCE, Grids, grid_of
from smtlib.align.table import LINKS, UNLINKED, Counts
from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined, kernel

_AMPLE_LINKS = 1.0  # A frequent stem's rarer partners are kept as if it had only one link.
_LEAST = np.float32(1e-15)  # Its square is no slow denormal number.


class StemCounts(NamedTuple):
    """The totals of each side's stems are counts too, of pairs whose second stem is always 0."""

    pairs: Counts
    source: Counts
    target: Counts


class WordCounts(NamedTuple):
    pairs: Floats
    source: Floats  # Each word's totals.
    target: Floats

    @classmethod
    def none(cls, layout: Layout) -> "WordCounts":
        totals = (np.zeros((len(side.words.stems), 2)) for side in (layout.source, layout.target))
        return cls(np.zeros((len(layout.partners.values), 2), np.float32), *totals)

    def pooled(self, layout: Layout, prune: float) -> StemCounts:
        """A pair is dropped if it is under the share `prune` of the links of both its stems."""
        source, target = layout.source.words.stems, layout.target.words.stems
        totals = _stem_totals(source, self.source), _stem_totals(target, self.target)
        least = [(prune * np.minimum(each[:, LINKS], _AMPLE_LINKS)).astype(np.float32) for each in totals]
        most = len(self.pairs) * source.shape[1] + 1
        kept = Counts(np.empty(most, np.int32), np.empty(most, np.int32), np.empty((most, 2), np.float32))
        block = _Block(*words_by_stem(source), layout.partners, target.T.copy(), self.pairs, *least)
        size = _pool(
            block, np.zeros((len(least[1]), 2), np.float32), np.empty(len(least[1]) + 1, np.int32), kept
        )
        return StemCounts(Counts(*(column[:size] for column in kept)), *map(_as_counts, totals))


@kernel
def add_counts(run: Run, forward: Grids, reverse: Grids, agree: bool, counts: WordCounts) -> None:
    """To `agree`, a link counts by the product of its two posteriors (Liang, Taskar and Klein 2006)."""
    for sentence in range(len(forward.given_lengths)):
        source, target = row(run.source, sentence), row(run.target, sentence)
        by_target, by_source = grid_of(forward, sentence), grid_of(reverse, sentence)
        cells = row(run.cells, sentence).reshape((len(source), len(target)))
        for i in range(len(source)):
            for j in range(len(target)):
                ahead, back = by_target[j, i + 1], by_source[i, j + 1]
                if agree:
                    ahead = max(ahead * back, _LEAST)
                    back = ahead * ahead
                pair = np.uint32(cells[i, j])
                counts.pairs[pair, TARGET_GIVEN_SOURCE] += ahead
                counts.pairs[pair, SOURCE_GIVEN_TARGET] += back
            counts.source[source[i], UNLINKED] += by_source[i, 0]
        for j in range(len(target)):
            counts.target[target[j], UNLINKED] += by_target[j, 0]


@kernel
def add_link_totals(partners: Ragged, agree: bool, counts: WordCounts) -> None:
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


class _Block(NamedTuple):
    source_stems: Ints
    places: Ragged  # For each of them, as `words_by_stem` gives.
    partners: Ragged
    target_stems: Ints  # Lengths by words.
    counts: Floats
    least_for_source: Floats  # By stem.
    least_for_target: Floats


@kernel
def _pool(block: _Block, sums: Floats, met: Ints, kept: Counts) -> int:
    """Every row is written, and only some are kept: no branch could be predicted here."""
    size = 0
    for n in range(len(block.source_stems)):
        source = block.source_stems[n]
        for k in range(_sum_row(block, n, sums, met)):
            target = np.uint32(met[k])
            kept.source[size], kept.target[size] = source, target
            ahead, back = kept.counts[size, 0], kept.counts[size, 1] = sums[target, 0], sums[target, 1]
            size += max(ahead, back) > min(block.least_for_source[source], block.least_for_target[target])
            sums[target, 0] = sums[target, 1] = 0
    return size


@inlined
def _sum_row(block: _Block, n: int, sums: Floats, met: Ints) -> int:
    """Add up the counts of one source stem by target stem. Returns how many of those it has `met`."""
    size = 0
    for place in row(block.places, n):
        word, length = divmod(place, len(block.target_stems))
        partners, stems = row(block.partners, word), block.target_stems[length]
        counts = block.counts[block.partners.offsets[word] :]
        for k in range(len(partners)):
            target = met[size] = np.uint32(stems[np.uint32(partners[k])])
            size += sums[target, 0] == 0
            sums[target, 0] += max(counts[k, 0], _LEAST)
            sums[target, 1] += counts[k, 1]
    return size
