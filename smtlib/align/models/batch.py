"""What a model is given: a run of sentence pairs in one direction."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.grids import Grids
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints, Record
from smtlib.kernel import vectorized


class Words(NamedTuple):
    """The tokens of one side."""

    ids: Ints  # From the most frequent.
    classes: Ints
    offsets: Ints


class Start(NamedTuple):
    """What only the models that climb need."""

    alignment: Ragged
    guide: Grids  # The posteriors of the last model that has exact ones.
    given: Words
    generated: Words


class Batch(NamedTuple):
    grids: Grids
    null_probability: float
    start: Start | None = None

    def starting_from(self, alignment: Ragged) -> "Batch":
        return self._replace(start=self.start and self.start._replace(alignment=alignment))


def best_word_by_word(
    expect: Callable[[Batch, Any, Record], float], statistics: np.dtype[Any]
) -> Callable[[Batch, Any], Ragged]:
    """The `best` of a model in which each word chooses its partner independently of the others."""

    def best(batch: Batch, parameters: Any) -> Ragged:
        posteriors = batch.grids.copy()
        expect(batch._replace(grids=posteriors), parameters, np.zeros(1, statistics)[0])
        return posteriors.highest_columns()

    return best


@vectorized
def normalize(shares: Floats) -> float:
    """One word shares a count among its possible partners. Returns what their shares added up to."""
    total = np.float32(0)
    for i in range(len(shares)):
        total += shares[i]
    scale = np.float32(1) / total
    for i in range(len(shares)):
        shares[i] *= scale
    return float(total)
