"""Looks up the translation (emission) probabilities of a block's word pairs in the table.

The score of a word pair is the geometric mean of t(f | e) / p(f) over its stems of each length, to the power
`align.sharpness`, times a bonus for being spelled alike. p(f) is the unigram probability; see `table.py`.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.cells import Chunk, Layout, words_by_stem
from smtlib.align.matrices import SOURCE_GIVEN_TARGET, TARGET_GIVEN_SOURCE, Matrices, matrix_of
from smtlib.align.table import LINKS, UNLINKED, TableShard
from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined, kernel
from smtlib.settings import AlignSettings

_LOG_FLOOR = np.float32(-25)  # Keeps products clear of slow denormal numbers.
_CHANCE_RATIO, _FULL_BONUS_LETTERS = 0.25, 6


class Emissions(NamedTuple):
    """The translation scores t / p that one block needs."""

    pairs: Floats  # A row for each of the layout's word pairs, and a column for each direction.
    source_given_null: Floats  # For each of the block's source words.
    target_given_null: Floats

    @classmethod
    def of(
        cls, layout: Layout, table: Sequence[TableShard], terms: Sequence[Floats], settings: AlignSettings
    ) -> "Emissions":
        """Look up a block's word pairs. `terms` are the `stem_terms` of the source and of the target."""
        source, target = layout.source.words, layout.target.words
        lengths, pairs = source.stems.shape[1], np.zeros((len(layout.partners.values), 2), np.float32)
        lookups = _Lookups(*words_by_stem(source.stems), layout.partners, target.stems.T.copy())
        # Copying a table row into a dense array beats binary search only when many pairs are looked up.
        dense_row = np.zeros((len(terms[1]) if len(pairs) > len(terms[1]) // 8 else 0, 2), np.float32)
        for number, shard in enumerate(table):
            _add_gains(lookups, shard, number, len(table), dense_row, pairs)
        by_source, by_target = (
            each[forms.stems].sum(axis=1) / lengths
            for each, forms in zip(terms, (source, target), strict=True)
        )
        _gains_to_log_ratios(
            layout, by_source, by_target, _cognate_bonus(settings.cognate_weight), settings.sharpness, pairs
        )
        return cls(np.exp(pairs, out=pairs), np.exp(by_source[:, UNLINKED]), np.exp(by_target[:, UNLINKED]))

    def matrices(self, chunk: Chunk) -> tuple[Matrices, Matrices]:
        """The forward and the reverse matrices of a chunk, filled with translation scores."""
        source, target = chunk.source.lengths, chunk.target.lengths
        forward, reverse = Matrices.empty(target, source), Matrices.empty(source, target)
        _fill_matrices(chunk, self, forward, reverse)
        return forward, reverse


@cache
def _cognate_bonus(weight: float) -> Floats:
    """The log bonus for similar spelling, indexed by the longer word's length and the common letters.

    Short words get less, since they are often alike by chance.
    """
    longer, common = np.ogrid[:64, :64]
    likeness = (common / np.maximum(longer, 1) - _CHANCE_RATIO) / (1 - _CHANCE_RATIO)
    return (weight * likeness.clip(0, 1) * np.minimum(longer / _FULL_BONUS_LETTERS, 1)).astype(np.float32)


class _Lookups(NamedTuple):
    """A block's word pairs, arranged by source stem so that each row of the table is read once."""

    source_stems: Ints
    places: Ragged  # For each source stem, the words that have it; see `words_by_stem`.
    partners: Ragged
    target_stems: Ints  # A row for each stem length, and a column for each target word.


@kernel
def _add_gains(
    lookups: _Lookups, shard: TableShard, number: int, shards: int, dense_row: Floats, sums: Floats
) -> None:
    """Add to each word pair's row of `sums` the gains of those of its stem pairs that are in this shard.

    `dense_row` is zeroed scratch space over all target stems. If it is empty, binary search is used.
    """
    for n in range(len(lookups.source_stems)):
        if lookups.source_stems[n] % shards != number:
            continue
        line = lookups.source_stems[n] // shards
        targets, gains = row(shard.targets, line), shard.gains[shard.targets.offsets[line] :]
        dense_size = len(targets) if len(dense_row) else 0
        for k in range(dense_size):
            dense_row[targets[k], 0], dense_row[targets[k], 1] = gains[k, 0], gains[k, 1]
        for place in row(lookups.places, n):
            word, length = divmod(place, len(lookups.target_stems))
            partners, stems = row(lookups.partners, word), lookups.target_stems[length]
            totals = sums[lookups.partners.offsets[word] :]
            if len(dense_row):
                for k in range(len(partners)):
                    _add_row(dense_row, np.uint32(stems[np.uint32(partners[k])]), totals, k)
            elif len(targets):
                for k in range(len(partners)):
                    found = _last_at_most(targets, stems[partners[k]])
                    if targets[found] == stems[partners[k]]:
                        _add_row(gains, found, totals, k)
        for k in range(dense_size):
            dense_row[targets[k], 0] = dense_row[targets[k], 1] = 0


@inlined
def _add_row(values: Floats, number: Any, totals: Floats, place: int) -> None:
    totals[place, 0] += values[number, 0]
    totals[place, 1] += values[number, 1]


@inlined
def _last_at_most(ordered: Ints, value: int) -> int:
    """Binary search without branches: the last index whose value is at most `value`, or else 0."""
    low, size = 0, len(ordered)
    while size > 1:
        low += (size >> 1) * (ordered[low + (size >> 1)] <= value)
        size -= size >> 1
    return low


@kernel
def _gains_to_log_ratios(
    layout: Layout, by_source: Floats, by_target: Floats, bonus: Floats, sharpness: float, sums: Floats
) -> None:
    """Turn each word pair's summed gains into its log score, in place, by the module's formula."""
    source, target = layout.source.words.letters.offsets, layout.target.words.letters.offsets
    power, share = np.float32(sharpness), np.float32(1 / layout.source.words.stems.shape[1])
    for word in range(len(by_source)):
        letters, term = source[word + 1] - source[word], by_source[word, LINKS]
        for pair in range(
            np.uint64(layout.partners.offsets[word]), np.uint64(layout.partners.offsets[word + 1])
        ):
            other = np.uint32(layout.partners.values[pair])
            cognate = bonus[
                np.uint32(max(letters, target[other + 1] - target[other])), layout.common_letters[pair]
            ]
            forward = power * (sums[pair, TARGET_GIVEN_SOURCE] * share + term) + cognate
            reverse = power * (sums[pair, SOURCE_GIVEN_TARGET] * share + by_target[other, LINKS]) + cognate
            sums[pair, TARGET_GIVEN_SOURCE] = max(forward, _LOG_FLOOR)
            sums[pair, SOURCE_GIVEN_TARGET] = max(reverse, _LOG_FLOOR)


@kernel
def _fill_matrices(chunk: Chunk, emissions: Emissions, forward: Matrices, reverse: Matrices) -> None:
    for sentence in range(len(forward.given_lengths)):
        source, target = row(chunk.source, sentence), row(chunk.target, sentence)
        by_target, by_source = matrix_of(forward, sentence), matrix_of(reverse, sentence)
        cells = row(chunk.cells, sentence).reshape((len(source), len(target)))
        for j in range(len(target)):
            by_target[j, 0] = emissions.target_given_null[target[j]]
        for i in range(len(source)):
            by_source[i, 0] = emissions.source_given_null[source[i]]
            for j in range(len(target)):
                pair = np.uint32(cells[i, j])
                by_target[j, i + 1] = emissions.pairs[pair, TARGET_GIVEN_SOURCE]
                by_source[i, j + 1] = emissions.pairs[pair, SOURCE_GIVEN_TARGET]
