"""What an alignment model works on: a matrix for each sentence pair, in one direction.

`grid[j, i]` starts as t(generated word j | given word i), with NULL in column 0. The model turns it, in
place, into the posterior probability that word j came from word i. So a model knows nothing of
directions, words or shards.
"""

from typing import NamedTuple

import numpy as np

from smtlib.align.cells import Cells
from smtlib.arrays.ragged import Ragged, offsets_of, row
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import kernel, view

# The columns of every array that has a value for each word pair and direction.
TARGET_GIVEN_SOURCE, SOURCE_GIVEN_TARGET = 0, 1


class Grids(NamedTuple):
    values: Ragged
    generated_lengths: Ints
    given_lengths: Ints

    @classmethod
    def empty(cls, generated_lengths: Ints, given_lengths: Ints) -> "Grids":
        offsets = offsets_of(generated_lengths * (given_lengths + 1))
        return cls(Ragged(np.empty(offsets[-1], np.float32), offsets), generated_lengths, given_lengths)


@view
def grid_of(grids: Grids, sentence: int) -> Floats:
    shape = (grids.generated_lengths[sentence], grids.given_lengths[sentence] + 1)
    return row(grids.values, sentence).reshape(shape)


def look_up(cells: Cells, probability: Floats) -> tuple[Grids, Grids]:
    """The grids of both directions, filled with the probabilities of their word pairs."""
    forward = Grids.empty(cells.target_lengths, cells.source_lengths)
    reverse = Grids.empty(cells.source_lengths, cells.target_lengths)
    _gather(cells.pairs, probability, forward, reverse)
    return forward, reverse


@kernel
def _gather(cells: Ragged, probability: Floats, forward: Grids, reverse: Grids) -> None:
    for sentence in range(len(forward.given_lengths)):
        pairs, by_target, by_source = (
            row(cells, sentence),
            grid_of(forward, sentence),
            grid_of(reverse, sentence),
        )
        width = len(by_target) + 1
        for j in range(1, width):
            by_target[j - 1, 0] = probability[pairs[j], TARGET_GIVEN_SOURCE]
        for i in range(1, len(by_source) + 1):
            by_source[i - 1, 0] = probability[pairs[i * width], SOURCE_GIVEN_TARGET]
            for j in range(1, width):
                pair = np.uint32(pairs[i * width + j])
                by_target[j - 1, i] = probability[pair, TARGET_GIVEN_SOURCE]
                by_source[i - 1, j] = probability[pair, SOURCE_GIVEN_TARGET]


@kernel
def add_counts(cells: Ragged, forward: Grids, reverse: Grids, counts: Floats) -> None:
    """Add each cell's posteriors to the expected counts of its word pair."""
    for sentence in range(len(forward.given_lengths)):
        pairs, by_target, by_source = (
            row(cells, sentence),
            grid_of(forward, sentence),
            grid_of(reverse, sentence),
        )
        width = len(by_target) + 1
        for j in range(1, width):
            counts[pairs[j], TARGET_GIVEN_SOURCE] += by_target[j - 1, 0]
        for i in range(1, len(by_source) + 1):
            counts[pairs[i * width], SOURCE_GIVEN_TARGET] += by_source[i - 1, 0]
            for j in range(1, width):
                pair = np.uint32(pairs[i * width + j])
                counts[pair, TARGET_GIVEN_SOURCE] += by_target[j - 1, i]
                counts[pair, SOURCE_GIVEN_TARGET] += by_source[i - 1, j]
