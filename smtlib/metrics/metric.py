"""What scoring, resampling and tuning need of a metric of translations."""

from collections.abc import Sequence
from typing import Protocol, TypeAlias

import numpy as np

from smtlib.arrays.types import Floats

References: TypeAlias = Sequence[Sequence[str]]  # One list of lines for each reference translation.


class Metric(Protocol):
    """A metric is made for one test set. The score of any of its lines is the value of their rows' sum."""

    higher_is_better: bool
    signature: str  # The settings that made the score.

    def statistics(self, line: int, candidates: Sequence[str]) -> Floats:
        """A row of sufficient statistics for each candidate translation of a line, counted from 0."""

    def value(self, summed: Floats) -> Floats:
        """The score as users see it. The last axis holds the statistics, and any others are kept."""


def ratio(above: Floats, below: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.inf)
