"""The input of an alignment model, and two helpers that the simple models share."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.matrices import Matrices
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints, Record
from smtlib.kernel import vectorized


class Words(NamedTuple):
    """The tokens of one side of a batch."""

    ids: Ints  # Each token's stem of the first length. The lowest ids are the most frequent.
    classes: Ints
    offsets: Ints  # Where each sentence starts.


class ClimbStart(NamedTuple):
    """The further input that Models 3 to 5 need for hill climbing."""

    alignment: Ragged  # Where the climb starts.
    guide: Matrices  # The posteriors of the last exact model, which decide what links are worth trying.
    given: Words
    generated: Words


class Batch(NamedTuple):
    """A chunk of sentence pairs in one direction."""

    matrices: Matrices
    null_probability: float
    start: ClimbStart | None = None

    def starting_from(self, alignment: Ragged) -> "Batch":
        return self._replace(start=self.start and self.start._replace(alignment=alignment))


def best_from_posteriors(
    expect: Callable[[Batch, Any, Record], float], statistics: np.dtype[Any]
) -> Callable[[Batch, Any], Ragged]:
    """Make the `best` function of a model in which each word is aligned independently of the others."""

    def best(batch: Batch, parameters: Any) -> Ragged:
        posteriors = batch.matrices.copy()
        expect(batch._replace(matrices=posteriors), parameters, np.zeros(1, statistics)[0])
        return posteriors.argmax_alignment()

    return best


@vectorized
def normalize(shares: Floats) -> float:
    """Scale one word's row to sum to 1, in place, and return its sum before that."""
    total = np.float32(0)
    for i in range(len(shares)):
        total += shares[i]
    scale = np.float32(1) / total
    for i in range(len(shares)):
        shares[i] *= scale
    return float(total)
