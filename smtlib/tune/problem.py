"""What every optimiser is given, and the sums over the pool that they share.

The sums are kernels rather than matrix products, whose rounding may depend on the number of cores.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smtlib.arrays.types import Flags, Floats, Ints
from smtlib.kernel import kernel, vectorized
from smtlib.tune.pool import Pool

_BACKGROUND_SENTENCES = 30


@dataclass(frozen=True)
class Problem:
    """To find the weights whose choice of a candidate for each sentence has the highest merit."""

    pool: Pool
    merit: Callable[[Floats], Floats]  # Of summed statistics: the metric, or minus it if less is better.

    @cached_property
    def offsets(self) -> Ints:
        return self.pool.offsets()

    @property
    def sentences(self) -> int:
        return len(self.offsets) - 1

    def scores(self, weights: Floats) -> Floats:
        scores = np.empty(len(self.pool.values))
        _fill_scores(self.pool.values, weights, scores)
        return scores

    def highest(self, scores: Floats) -> Ints:
        """Each sentence's first candidate with its highest score."""
        rows = np.empty(self.sentences, np.int64)
        _fill_highest(self.offsets, scores, rows)
        return rows

    def summed(self, weights: Floats) -> Floats:
        return self.pool.statistics[self.highest(self.scores(weights))].sum(axis=0)

    def merit_of(self, weights: Floats) -> float:
        return float(self.merit(self.summed(weights)))

    def gains(self, weights: Floats) -> Floats:
        """A candidate's merit amid average sentences, as these weights choose them (Chiang et al. 2008).

        They are scaled to a spread of 1 within a sentence, so that the same steps suit every metric.
        """
        background = self.summed(weights) * (_BACKGROUND_SENTENCES / self.sentences)
        gains = self.centred(self.merit(background + self.pool.statistics))
        return gains / (gains.std() or 1)

    def by_sentence(self, values: Floats) -> Floats:
        """For each candidate, the sum over its sentence's."""
        return np.add.reduceat(values, self.offsets[:-1])[self.pool.sentence]

    def centred(self, values: Floats) -> Floats:
        return values - self.by_sentence(values) / np.diff(self.offsets)[self.pool.sentence]

    def shares(self, scores: Floats) -> Floats:
        """The softmax over each sentence's candidates."""
        shares = np.exp(np.maximum(scores - scores[self.highest(scores)][self.pool.sentence], -50))
        return shares / self.by_sentence(shares)

    @cached_property
    def spreads(self) -> Floats:
        """Each feature's standard deviation within a sentence."""
        even = 1 / np.diff(self.offsets)[self.pool.sentence]
        return np.sqrt(np.maximum(self.covariance(even).diagonal(), 0) / self.sentences)

    @property
    def varying(self) -> Flags:
        """The pool says nothing of the other features, so they keep their weights."""
        return self.spreads > 1e-4

    def total(self, factors: Floats) -> Floats:
        """The candidates' features, each times its factor."""
        return np.einsum("i,ij->j", factors, self.pool.values)

    def covariance(self, shares: Floats) -> Floats:
        """Of the features within a sentence, summed over the sentences."""
        size = self.pool.values.shape[1]
        covariance = np.zeros((size, size))
        _add_covariances(self.pool.values, self.offsets, shares, np.empty((2, size)), covariance)
        return covariance

    def scaled_like(self, weights: Floats, others: Floats) -> Floats:
        """Scaling all weights changes no choice. This keeps their size from drifting between rounds."""
        sizes = [self.centred(self.scores(each)).std() for each in (weights, others)]
        return np.where(self.varying, weights * (sizes[1] / sizes[0] if min(sizes) else 1), others)


@vectorized
def score(values: Floats, weights: Floats) -> float:
    total = 0.0
    for k in range(len(weights)):
        total += weights[k] * values[k]
    return total


@kernel
def _fill_scores(values: Floats, weights: Floats, scores: Floats) -> None:
    for row in range(len(scores)):
        scores[row] = score(values[row], weights)


@kernel
def _fill_highest(offsets: Ints, scores: Floats, rows: Ints) -> None:
    for sentence in range(len(rows)):
        best = offsets[sentence]
        for row in range(best, offsets[sentence + 1]):
            if scores[row] > scores[best]:
                best = row
        rows[sentence] = best


@kernel
def _add_covariances(values: Floats, offsets: Ints, shares: Floats, scratch: Floats, total: Floats) -> None:
    mean, apart = scratch[0], scratch[1]
    for sentence in range(len(offsets) - 1):
        mean[:] = 0
        for row in range(offsets[sentence], offsets[sentence + 1]):
            for k in range(len(mean)):
                mean[k] += shares[row] * values[row, k]
        for row in range(offsets[sentence], offsets[sentence + 1]):
            if shares[row] > 1e-6:
                for k in range(len(mean)):
                    apart[k] = values[row, k] - mean[k]
                for j in range(len(mean)):
                    factor, line = shares[row] * apart[j], total[j]
                    for k in range(len(mean)):
                        line[k] += factor * apart[k]
