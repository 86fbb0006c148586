"""The protocol of a translation metric, as scoring, significance tests and tuning use it."""

from collections.abc import Sequence
from typing import Protocol, TypeAlias

import numpy as np

from smtlib.arrays.types import Floats

References: TypeAlias = Sequence[Sequence[str]]  # One list of lines for each reference translation.


class Metric(Protocol):
    """A metric for one test set, computed from sufficient statistics that add up over lines.

    The score of any subset of the lines is the `value` of the sum of their `statistics`.
    """

    higher_is_better: bool
    signature: str  # The settings that made the score.

    def statistics(self, line: int, candidates: Sequence[str]) -> Floats:
        """A row of sufficient statistics for each candidate translation of a line, counted from 0."""

    def value(self, summed: Floats) -> Floats:
        """The score, from summed statistics on the last axis. Any other axes are kept."""


def ratio(above: Floats, below: Floats) -> Floats:
    """`above / below`, or 0 where `below` is 0."""
    return above / np.where(below > 0, below, np.inf)
