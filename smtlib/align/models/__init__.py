"""The protocol that an alignment model meets, and the table of them."""

from typing import Any, Protocol

import numpy as np

from smtlib.align.models import diagonal, hmm, ibm1, ibm2, ibm3, ibm4, ibm5
from smtlib.align.models.batch import Batch
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Record


class AlignmentModel(Protocol):
    """All models share the translation table. What else a model learns comes from its statistics."""

    STATISTICS: np.dtype[Any]  # Fields of float64 that add up over sentences. Stored aligners hold them.
    CLIMBS: bool  # Whether it needs another model's best alignment to start from.

    def maximize(self, statistics: Record) -> Any:
        """The parameters. Statistics that are all 0 give those to start with."""

    def best(self, batch: Batch, parameters: Any) -> Ragged:
        """The most probable alignment that can be found. The grids stay as they are."""

    def expect(self, batch: Batch, parameters: Any, statistics: Record) -> float:
        """Turn the grids into posteriors, and add to the statistics. Returns the log-likelihood."""


MODELS: dict[str, AlignmentModel] = {
    "ibm1": ibm1,
    "ibm2": ibm2,
    "diagonal": diagonal,
    "hmm": hmm,
    "ibm3": ibm3,
    "ibm4": ibm4,
    "ibm5": ibm5,
}
