"""The alignment matrices that a model works on: one for each sentence pair, in one direction.

`matrix[j, i]` starts as t(generated word j | given word i), times a factor that depends on word j alone. NULL
is column 0, so given words count from 1. The model turns the matrix, in place, into the posterior probability
that word j is aligned to word i. A model therefore knows nothing of directions, stems or shards.

An *alignment* is a Ragged that holds, for each generated word of each sentence, the column of its partner.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged, offsets_of, row
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import kernel, view

# The columns of every array that has a value for each direction.
TARGET_GIVEN_SOURCE, SOURCE_GIVEN_TARGET = 0, 1


class Matrices(NamedTuple):
    """The matrices of several sentence pairs. `matrix_of` gives one of them."""

    values: Ragged  # A row for each sentence pair, which is its matrix flattened.
    generated_lengths: Ints
    given_lengths: Ints  # Not counting NULL.

    @classmethod
    def empty(cls, generated_lengths: Ints, given_lengths: Ints) -> "Matrices":
        offsets = offsets_of(generated_lengths * (given_lengths + 1))
        return cls(Ragged(np.empty(offsets[-1], np.float32), offsets), generated_lengths, given_lengths)

    def copy(self) -> "Matrices":
        return self._replace(values=self.values.with_values(self.values.values.copy()))

    def null_alignment(self) -> Ragged:
        """A new alignment, in which every generated word is aligned to NULL."""
        offsets = offsets_of(self.generated_lengths)
        return Ragged(np.zeros(offsets[-1], np.int32), offsets)

    def argmax_alignment(self) -> Ragged:
        """The alignment that gives each generated word the column with its highest value."""
        alignment = self.null_alignment()
        _fill_argmax(self, alignment)
        return alignment


@view
def matrix_of(matrices: Matrices, sentence: int) -> Floats:
    shape = (matrices.generated_lengths[sentence], matrices.given_lengths[sentence] + 1)
    return row(matrices.values, sentence).reshape(shape)


@kernel
def keep_only(matrices: Matrices, alignment: Ragged) -> None:
    """Zero every cell outside the alignment, so that hard EM counts that alignment alone."""
    for sentence in range(len(matrices.given_lengths)):
        matrix, columns = matrix_of(matrices, sentence), row(alignment, sentence)
        for j in range(len(matrix)):
            for i in range(matrix.shape[1]):
                matrix[j, i] *= i == columns[j]


@kernel
def _fill_argmax(matrices: Matrices, alignment: Ragged) -> None:
    for sentence in range(len(matrices.given_lengths)):
        matrix, columns = matrix_of(matrices, sentence), row(alignment, sentence)
        for j in range(len(matrix)):
            for i in range(matrix.shape[1]):
                if matrix[j, i] > matrix[j, columns[j]]:
                    columns[j] = i
