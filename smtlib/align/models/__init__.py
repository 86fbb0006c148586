"""The alignment models: the protocol that each model's module meets, and the table of their names."""

from typing import Any, Protocol

import numpy as np

from smtlib.align.models import diagonal, hmm, ibm1, ibm2, ibm3, ibm4, ibm5
from smtlib.align.models.batch import Batch
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Record


class AlignmentModel(Protocol):
    """A model of which positions align. All models share the translation table.

    A model's own parameters (distortion, jumps, fertility) are estimated from its `STATISTICS`.
    """

    STATISTICS: np.dtype[Any]  # Fields of float64 that add up over sentences. Stored aligners hold them.
    HILL_CLIMBS: bool  # Whether it needs another model's best alignment to start from.

    def maximize(self, statistics: Record) -> Any:
        """The M-step: estimate the parameters. Statistics that are all 0 give the initial ones."""

    def best(self, batch: Batch, parameters: Any) -> Ragged:
        """The Viterbi alignment, or the best that hill climbing finds. The matrices are not changed."""

    def expect(self, batch: Batch, parameters: Any, statistics: Record) -> float:
        """The E-step: turn the matrices into posteriors, add to `statistics`, return the log-likelihood."""


MODELS: dict[str, AlignmentModel] = {
    "ibm1": ibm1,
    "ibm2": ibm2,
    "diagonal": diagonal,
    "hmm": hmm,
    "ibm3": ibm3,
    "ibm4": ibm4,
    "ibm5": ibm5,
}
