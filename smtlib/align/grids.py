"""What an alignment model works on: a matrix for each sentence pair, in one direction.

`grid[j, i]` starts as t(generated word j | given word i), times a factor that depends on word j alone, with
NULL in column 0. The model turns it, in place, into the posterior probability that word j came from word i.
So a model knows nothing of directions, stems or shards.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged, offsets_of, row
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import kernel, view

# The columns of every array that has a value for each direction.
TARGET_GIVEN_SOURCE, SOURCE_GIVEN_TARGET = 0, 1


class Grids(NamedTuple):
    values: Ragged
    generated_lengths: Ints
    given_lengths: Ints

    @classmethod
    def empty(cls, generated_lengths: Ints, given_lengths: Ints) -> "Grids":
        offsets = offsets_of(generated_lengths * (given_lengths + 1))
        return cls(Ragged(np.empty(offsets[-1], np.float32), offsets), generated_lengths, given_lengths)

    def copy(self) -> "Grids":
        return self._replace(values=self.values.with_values(self.values.values.copy()))

    def no_alignment(self) -> Ragged:
        """An alignment is a column for each generated word."""
        offsets = offsets_of(self.generated_lengths)
        return Ragged(np.zeros(offsets[-1], np.int32), offsets)

    def highest_columns(self) -> Ragged:
        alignment = self.no_alignment()
        _find_highest(self, alignment)
        return alignment


@view
def grid_of(grids: Grids, sentence: int) -> Floats:
    shape = (grids.generated_lengths[sentence], grids.given_lengths[sentence] + 1)
    return row(grids.values, sentence).reshape(shape)


@kernel
def keep_only(grids: Grids, alignment: Ragged) -> None:
    """Make every other alignment impossible."""
    for sentence in range(len(grids.given_lengths)):
        grid, columns = grid_of(grids, sentence), row(alignment, sentence)
        for j in range(len(grid)):
            for i in range(grid.shape[1]):
                grid[j, i] *= i == columns[j]


@kernel
def _find_highest(grids: Grids, alignment: Ragged) -> None:
    for sentence in range(len(grids.given_lengths)):
        grid, columns = grid_of(grids, sentence), row(alignment, sentence)
        for j in range(len(grid)):
            for i in range(grid.shape[1]):
                if grid[j, i] > grid[j, columns[j]]:
                    columns[j] = i
