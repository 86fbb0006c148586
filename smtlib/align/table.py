"""The word translation table, sharded by source word: the M-step, and the routes to and from the blocks."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smtlib.align.cells import WordPairs
from smtlib.align.grids import SOURCE_GIVEN_TARGET, TARGET_GIVEN_SOURCE
from smtlib.arrays.columns import concatenate, take
from smtlib.arrays.keys import group
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import kernel

# Keeps every sentence possible, and products of probabilities clear of slow denormal numbers.
_FLOOR = np.float32(1e-12)


class Totals(NamedTuple):
    """The expected count of each word as the given one, which is what normalises its distribution."""

    source: Floats
    target: Floats

    def plus(self, other: "Totals") -> "Totals":
        return Totals(self.source + other.source, self.target + other.target)


class TableShard(NamedTuple):
    pairs: WordPairs
    routes: Ragged  # For each block, where its pairs are among these.

    @classmethod
    def merging(cls, pairs_of_block: Sequence[WordPairs]) -> "TableShard":
        pairs = concatenate(pairs_of_block)
        groups = group(pairs.source.astype(np.uint64) << np.uint64(32) | pairs.target.astype(np.uint64))
        lengths = np.array([len(each.source) for each in pairs_of_block])
        return cls(
            take(pairs, groups.first_row), Ragged.from_lengths(groups.of_row.astype(np.int32), lengths)
        )

    def sum_counts(self, counts_of_block: Sequence[Floats]) -> Floats:
        total = np.zeros((len(self.pairs.source), 2), np.float32)
        for route, counts in zip(self._routes(), counts_of_block, strict=True):
            _add_rows(counts, route, total)
        return total

    def totals(self, counts: Floats, source_words: int, target_words: int) -> Totals:
        totals = Totals(np.zeros(source_words), np.zeros(target_words))
        _add_totals(self.pairs, counts, totals)
        return totals

    def probabilities(self, counts: Floats, totals: Totals) -> Floats:
        probability = np.empty_like(counts)
        _normalize(self.pairs, counts, totals, probability)
        return probability

    def for_each_block(self, values: Floats) -> Iterator[Floats]:
        return (values.take(route, axis=0) for route in self._routes())

    def _routes(self) -> Iterator[Ints]:
        return (self.routes.values[start:end] for start, end in pairwise(self.routes.offsets))


@kernel
def _add_rows(rows: Floats, places: Ints, total: Floats) -> None:
    for n in range(len(places)):
        for direction in range(2):
            total[places[n], direction] += rows[n, direction]


@kernel
def _add_totals(pairs: WordPairs, counts: Floats, totals: Totals) -> None:
    for n in range(len(counts)):
        totals.source[pairs.source[n]] += counts[n, TARGET_GIVEN_SOURCE]
        totals.target[pairs.target[n]] += counts[n, SOURCE_GIVEN_TARGET]


@kernel
def _normalize(pairs: WordPairs, counts: Floats, totals: Totals, probability: Floats) -> None:
    for n in range(len(counts)):
        source, target = (
            max(totals.source[pairs.source[n]], 1e-30),
            max(totals.target[pairs.target[n]], 1e-30),
        )
        probability[n, TARGET_GIVEN_SOURCE] = max(counts[n, TARGET_GIVEN_SOURCE] / source, _FLOOR)
        probability[n, SOURCE_GIVEN_TARGET] = max(counts[n, SOURCE_GIVEN_TARGET] / target, _FLOOR)
