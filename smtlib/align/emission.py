"""From the table to the grids of a block.

A pair of words gets the geometric mean of t / p over its stems of each length, to the power
`align.sharpness`, times a bonus for being spelled alike.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.cells import Layout, Run, words_by_stem
from smtlib.align.grids import SOURCE_GIVEN_TARGET, TARGET_GIVEN_SOURCE, Grids, grid_of
from smtlib.align.table import LINKS, UNLINKED, TableShard
from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined, kernel
from smtlib.settings import AlignSettings

_LOG_FLOOR = np.float32(-25)  # Keeps products clear of slow denormal numbers.
_CHANCE_RATIO, _TELLING_LETTERS = 0.25, 6


class Emissions(NamedTuple):
    pairs: Floats  # For each word pair and direction.
    source_given_null: Floats  # For each word.
    target_given_null: Floats

    @classmethod
    def of(
        cls, layout: Layout, table: Sequence[TableShard], terms: Sequence[Floats], settings: AlignSettings
    ) -> "Emissions":
        """`terms` are the `stem_terms` of the source and of the target."""
        source, target = layout.source.words, layout.target.words
        lengths, pairs = source.stems.shape[1], np.zeros((len(layout.partners.values), 2), np.float32)
        wanted = _Wanted(*words_by_stem(source.stems), layout.partners, target.stems.T.copy())
        # Spreading a row out pays only when many pairs will be looked up.
        spread = np.zeros((len(terms[1]) if len(pairs) > len(terms[1]) // 8 else 0, 2), np.float32)
        for number, shard in enumerate(table):
            _add_gains(wanted, shard, number, len(table), spread, pairs)
        by_source, by_target = (
            each[forms.stems].sum(axis=1) / lengths
            for each, forms in zip(terms, (source, target), strict=True)
        )
        _finish(
            layout, by_source, by_target, _cognate_bonus(settings.cognate_weight), settings.sharpness, pairs
        )
        return cls(np.exp(pairs, out=pairs), np.exp(by_source[:, UNLINKED]), np.exp(by_target[:, UNLINKED]))

    def grids(self, run: Run) -> tuple[Grids, Grids]:
        source, target = run.source.lengths, run.target.lengths
        forward, reverse = Grids.empty(target, source), Grids.empty(source, target)
        _gather(run, self, forward, reverse)
        return forward, reverse


@cache
def _cognate_bonus(weight: float) -> Floats:
    """By the longer word's length and the common letters. Short words are often alike by chance."""
    longer, common = np.ogrid[:64, :64]
    likeness = (common / np.maximum(longer, 1) - _CHANCE_RATIO) / (1 - _CHANCE_RATIO)
    return (weight * likeness.clip(0, 1) * np.minimum(longer / _TELLING_LETTERS, 1)).astype(np.float32)


class _Wanted(NamedTuple):
    source_stems: Ints
    places: Ragged  # For each of them, as `words_by_stem` gives.
    partners: Ragged
    target_stems: Ints  # Lengths by words.


@kernel
def _add_gains(
    wanted: _Wanted, shard: TableShard, number: int, shards: int, spread: Floats, sums: Floats
) -> None:
    for n in range(len(wanted.source_stems)):
        if wanted.source_stems[n] % shards != number:
            continue
        line = wanted.source_stems[n] // shards
        targets, gains = row(shard.targets, line), shard.gains[shard.targets.offsets[line] :]
        spread_out = len(targets) if len(spread) else 0
        for k in range(spread_out):
            spread[targets[k], 0], spread[targets[k], 1] = gains[k, 0], gains[k, 1]
        for place in row(wanted.places, n):
            word, length = divmod(place, len(wanted.target_stems))
            partners, stems = row(wanted.partners, word), wanted.target_stems[length]
            totals = sums[wanted.partners.offsets[word] :]
            if len(spread):
                for k in range(len(partners)):
                    _add_row(spread, np.uint32(stems[np.uint32(partners[k])]), totals, k)
            elif len(targets):
                for k in range(len(partners)):
                    found = _last_at_most(targets, stems[partners[k]])
                    if targets[found] == stems[partners[k]]:
                        _add_row(gains, found, totals, k)
        for k in range(spread_out):
            spread[targets[k], 0] = spread[targets[k], 1] = 0


@inlined
def _add_row(values: Floats, number: Any, totals: Floats, place: int) -> None:
    totals[place, 0] += values[number, 0]
    totals[place, 1] += values[number, 1]


@inlined
def _last_at_most(ordered: Ints, value: int) -> int:
    low, size = 0, len(ordered)
    while size > 1:
        low += (size >> 1) * (ordered[low + (size >> 1)] <= value)
        size -= size >> 1
    return low


@kernel
def _finish(
    layout: Layout, by_source: Floats, by_target: Floats, bonus: Floats, sharpness: float, sums: Floats
) -> None:
    source, target = layout.source.words.letters.offsets, layout.target.words.letters.offsets
    power, share = np.float32(sharpness), np.float32(1 / layout.source.words.stems.shape[1])
    for word in range(len(by_source)):
        letters, term = source[word + 1] - source[word], by_source[word, LINKS]
        for pair in range(
            np.uint64(layout.partners.offsets[word]), np.uint64(layout.partners.offsets[word + 1])
        ):
            other = np.uint32(layout.partners.values[pair])
            alike = bonus[
                np.uint32(max(letters, target[other + 1] - target[other])), layout.common_letters[pair]
            ]
            forward = power * (sums[pair, TARGET_GIVEN_SOURCE] * share + term) + alike
            reverse = power * (sums[pair, SOURCE_GIVEN_TARGET] * share + by_target[other, LINKS]) + alike
            sums[pair, TARGET_GIVEN_SOURCE] = max(forward, _LOG_FLOOR)
            sums[pair, SOURCE_GIVEN_TARGET] = max(reverse, _LOG_FLOOR)


@kernel
def _gather(run: Run, emissions: Emissions, forward: Grids, reverse: Grids) -> None:
    for sentence in range(len(forward.given_lengths)):
        source, target = row(run.source, sentence), row(run.target, sentence)
        by_target, by_source = grid_of(forward, sentence), grid_of(reverse, sentence)
        cells = row(run.cells, sentence).reshape((len(source), len(target)))
        for j in range(len(target)):
            by_target[j, 0] = emissions.target_given_null[target[j]]
        for i in range(len(source)):
            by_source[i, 0] = emissions.source_given_null[source[i]]
            for j in range(len(target)):
                pair = np.uint32(cells[i, j])
                by_target[j, i + 1] = emissions.pairs[pair, TARGET_GIVEN_SOURCE]
                by_source[i, j + 1] = emissions.pairs[pair, SOURCE_GIVEN_TARGET]
