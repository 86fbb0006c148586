"""The optimisation problem of one tuning round, and the sums over the pool that the optimisers share.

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
    """The task of finding weights whose best candidates, one for each sentence, maximise the objective."""

    pool: Pool
    objective: Callable[[Floats], Floats]  # The metric of summed statistics, negated if lower is better.

    @cached_property
    def offsets(self) -> Ints:
        return self.pool.offsets()

    @property
    def sentences(self) -> int:
        return len(self.offsets) - 1

    def scores(self, weights: Floats) -> Floats:
        """Each candidate's model score: the weighted sum of its features."""
        scores = np.empty(len(self.pool.values))
        _fill_scores(self.pool.values, weights, scores)
        return scores

    def argmax(self, scores: Floats) -> Ints:
        """For each sentence, the row of its highest score; of equal ones, the first."""
        rows = np.empty(self.sentences, np.int64)
        _fill_argmax(self.offsets, scores, rows)
        return rows

    def best_statistics(self, weights: Floats) -> Floats:
        """The metric's statistics, summed over the candidates that these weights rank first."""
        return self.pool.statistics[self.argmax(self.scores(weights))].sum(axis=0)

    def objective_of(self, weights: Floats) -> float:
        """The objective of the candidates that these weights rank first."""
        return float(self.objective(self.best_statistics(weights)))

    def gains(self, weights: Floats) -> Floats:
        """Each candidate's sentence-level quality, scored within a pseudo-document (Chiang et al. 2008).

        The pseudo-document is _BACKGROUND_SENTENCES average sentences, as these weights translate them. Gains
        are centred within each sentence and scaled to a standard deviation of 1, so that the same steps suit
        every metric.
        """
        background = self.best_statistics(weights) * (_BACKGROUND_SENTENCES / self.sentences)
        gains = self.centred(self.objective(background + self.pool.statistics))
        return gains / (gains.std() or 1)

    def by_sentence(self, values: Floats) -> Floats:
        """For each candidate, the sum of `values` over the candidates of its sentence."""
        return np.add.reduceat(values, self.offsets[:-1])[self.pool.sentence]

    def centred(self, values: Floats) -> Floats:
        """The values, less the mean of their sentence."""
        return values - self.by_sentence(values) / np.diff(self.offsets)[self.pool.sentence]

    def softmax(self, scores: Floats) -> Floats:
        """Turn scores into probabilities that sum to 1 over each sentence's candidates."""
        probabilities = np.exp(np.maximum(scores - scores[self.argmax(scores)][self.pool.sentence], -50))
        return probabilities / self.by_sentence(probabilities)

    @cached_property
    def deviations(self) -> Floats:
        """Each feature's standard deviation within a sentence."""
        even = 1 / np.diff(self.offsets)[self.pool.sentence]
        return np.sqrt(np.maximum(self.covariance(even).diagonal(), 0) / self.sentences)

    @property
    def varying(self) -> Flags:
        """Which features differ between candidates of a sentence. The others keep their weights."""
        return self.deviations > 1e-4

    def weighted_features(self, factors: Floats) -> Floats:
        """The sum of all candidates' feature vectors, each times its factor."""
        return np.einsum("i,ij->j", factors, self.pool.values)

    def covariance(self, probabilities: Floats) -> Floats:
        """The features' covariance within a sentence, under these probabilities, summed over sentences."""
        size = self.pool.values.shape[1]
        covariance = np.zeros((size, size))
        _add_covariances(self.pool.values, self.offsets, probabilities, np.empty((2, size)), covariance)
        return covariance

    def scaled_like(self, weights: Floats, others: Floats) -> Floats:
        """Scale `weights` so that their scores vary as much as those of `others`.

        Scaling changes no ranking, and keeps the weights' size from drifting between rounds. A feature that
        does not vary takes its weight from `others`.
        """
        sizes = [self.centred(self.scores(each)).std() for each in (weights, others)]
        return np.where(self.varying, weights * (sizes[1] / sizes[0] if min(sizes) else 1), others)


@vectorized
def score(values: Floats, weights: Floats) -> float:
    """The dot product of one candidate's feature values and the weights."""
    total = 0.0
    for k in range(len(weights)):
        total += weights[k] * values[k]
    return total


@kernel
def _fill_scores(values: Floats, weights: Floats, scores: Floats) -> None:
    for row in range(len(scores)):
        scores[row] = score(values[row], weights)


@kernel
def _fill_argmax(offsets: Ints, scores: Floats, rows: Ints) -> None:
    for sentence in range(len(rows)):
        best = offsets[sentence]
        for row in range(best, offsets[sentence + 1]):
            if scores[row] > scores[best]:
                best = row
        rows[sentence] = best


@kernel
def _add_covariances(
    values: Floats, offsets: Ints, probabilities: Floats, scratch: Floats, total: Floats
) -> None:
    mean, apart = scratch[0], scratch[1]
    for sentence in range(len(offsets) - 1):
        mean[:] = 0
        for row in range(offsets[sentence], offsets[sentence + 1]):
            for k in range(len(mean)):
                mean[k] += probabilities[row] * values[row, k]
        for row in range(offsets[sentence], offsets[sentence + 1]):
            if probabilities[row] > 1e-6:
                for k in range(len(mean)):
                    apart[k] = values[row, k] - mean[k]
                for j in range(len(mean)):
                    factor, line = probabilities[row] * apart[j], total[j]
                    for k in range(len(mean)):
                        line[k] += factor * apart[k]
