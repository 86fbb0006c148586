"""Scores beads by the lengths of their sentences (Gale and Church 1993).

A translation's length is a multiple of its source's, give or take a variance that grows with the length.
The difference follows Student's t here, since captions and page headers stray into sentences. A bead scores
the logarithm of how much more probable that makes its lengths than they are for unrelated sentences.
"""

import math
from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import offsets_of
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined, kernel
from smtlib.sentences.band import GAPS, SHAPES, Band

_DEGREES_OF_FREEDOM = 4.0
_LOG_SCALE = (
    math.lgamma((_DEGREES_OF_FREEDOM + 1) / 2)
    - math.lgamma(_DEGREES_OF_FREEDOM / 2)
    - math.log(_DEGREES_OF_FREEDOM * math.pi) / 2
)
_MEDIAN_SQUARE = 0.549  # The median of t squared, for those degrees of freedom.
_PRIOR_BEADS = 10


class LengthModel(NamedTuple):
    """The distribution of a translation's length, given the length of its source."""

    ratio: float  # Target characters for a source character.
    variance: float = 2.5  # For each character of the wordier language.

    @property
    def scales(self) -> tuple[float, float]:
        """The factors that turn source and target lengths into characters of the wordier language."""
        return max(self.ratio, 1), max(1 / self.ratio, 1)

    def refitted(self, source: Ints, target: Ints) -> "LengthModel":
        """Re-estimates the model from the lengths of beads that are probably right."""
        if not len(source):
            return self
        share = len(source) / (len(source) + _PRIOR_BEADS)
        ratio = self.ratio + share * (target.sum() / source.sum() - self.ratio)
        ours, theirs = (
            lengths * scale
            for lengths, scale in zip((source, target), LengthModel(ratio).scales, strict=True)
        )
        variance = np.median((ours - theirs) ** 2 / ((ours + theirs) / 2)) / _MEDIAN_SQUARE
        return LengthModel(float(ratio), max(float(self.variance + share * (variance - self.variance)), 0.3))

    def add_evidence(self, source: Ints, target: Ints, band: Band, evidence: Floats) -> None:
        """Adds the lengths' log-likelihood ratio to `evidence[node, kind]` for each bead in the band."""
        ends = [
            offsets_of(lengths) * float(scale)
            for lengths, scale in zip((source, target), self.scales, strict=True)
        ]
        _add_evidence(ends[0], ends[1], self.variance, band, evidence)


@kernel
def _add_evidence(
    source_ends: Floats, target_ends: Floats, variance: float, band: Band, evidence: Floats
) -> None:
    source_mean, target_mean = (
        source_ends[-1] / (len(source_ends) - 1),
        target_ends[-1] / (len(target_ends) - 1),
    )
    for i in range(len(band.low)):
        for j in range(band.low[i], band.high[i] + 1):
            for kind in range(GAPS, len(SHAPES)):
                a, b = SHAPES[kind, 0], SHAPES[kind, 1]
                if a <= i and b <= j:
                    source, target = source_ends[i] - source_ends[i - a], target_ends[j] - target_ends[j - b]
                    spread = variance * (source + target) / 2
                    square = (source - target) ** 2 / spread
                    related = (
                        _LOG_SCALE
                        - math.log(spread) / 2
                        - (_DEGREES_OF_FREEDOM + 1) / 2 * math.log1p(square / _DEGREES_OF_FREEDOM)
                    )
                    unrelated = _log_gamma_density(source, a, source_mean) + _log_gamma_density(
                        target, b, target_mean
                    )
                    evidence[band.offsets[i] + j - band.low[i], kind] += related - unrelated / 2


@inlined
def _log_gamma_density(total: float, sentences: int, mean: float) -> float:
    """The log density of the total length of unrelated sentences, each exponentially distributed.

    The tail is cut off, or any two long sentences would seem to match.
    """
    density = 1 / mean
    for n in range(1, sentences):
        density *= total / mean / n
    return math.log(density) - min(total / mean, 3.0 * sentences)
