"""The protocol that an alignment model meets, and the table of them."""

from typing import Protocol

from smtlib.align import hmm, ibm1
from smtlib.align.grids import Grids
from smtlib.arrays.types import Floats


class AlignmentModel(Protocol):
    """All models share the word translation table. What else a model learns is its `distortion`."""

    def initial_distortion(self) -> Floats: ...

    def expect(self, grids: Grids, distortion: Floats, null_probability: float) -> tuple[float, Floats]:
        """Turn the grids into posteriors. Returns the log-likelihood, and statistics that add up."""

    def maximize(self, statistics: Floats) -> Floats:
        """The next distortion."""


MODELS: dict[str, AlignmentModel] = {"ibm1": ibm1, "hmm": hmm}
