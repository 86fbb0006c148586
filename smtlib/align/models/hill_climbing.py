"""What IBM Models 3, 4 and 5 share (Brown et al. 1993): fertility, NULL insertion and hill climbing.

Each given word i generates φ[i] words, and after each of those NULL adds one with probability p1, which is
`align.null_probability`. Learning p1 would only reward NULL for escaping the deficient distortion models.

    P(f, a | e) = C(J - φ0, φ0) p1^φ0 (1 - p1)^(J - 2 φ0)  Π n(φ[i] | e[i])  Π t(f[j] | e[a[j]])  × distortion

Each model supplies its own distortion. The sum over all alignments is intractable, so the E-step climbs from
the previous model's best alignment, by moving one link or swapping two. It then collects counts over the peak
and the alignments that are one move or swap away from it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.matrices import Matrices, matrix_of
from smtlib.align.models.batch import Batch, ClimbStart
from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Floats, Ints, Record
from smtlib.kernel import inlined, jitable

MOST_FERTILITY, FREQUENT_WORDS = 9, 30_000
FERTILITY = ("fertility", float, (FREQUENT_WORDS, MOST_FERTILITY + 1))  # Rarer words share row 0.
LEAST_GUIDE = 0.01  # A link whose posterior under the exact model is lower is not tried.
_LEAST_WEIGHT = 1e-5  # A neighbour that is less probable than this, relative to the peak, is not counted.
_LOG_IMPOSSIBLE = -40.0  # For each word too many. It is finite so that a climb can find the way out.
_PRIOR_FERTILITY = np.array([0.15, 0.7, 0.1, *(0.035 * 0.3 ** np.arange(MOST_FERTILITY - 2))])
_PRIOR_WORDS = 10.0


def log_fertilities(statistics: Record) -> Floats:
    """log n(φ | word), with a row for each word, smoothed towards the distribution of all words."""
    counts = statistics["fertility"]
    overall = counts.sum(axis=0) + _PRIOR_FERTILITY
    counts = counts + _PRIOR_WORDS * overall / overall.sum()
    return np.log(counts / counts.sum(axis=1, keepdims=True))


class PairAlignment(NamedTuple):
    """One alignment of one sentence pair. Given words count from 1, and generated ones from 0."""

    alignment: Ints  # For each generated word, its given word, or 0 for NULL.
    fertility: Ints  # For NULL and each given word, how many words it generates.
    first: Ints  # For each given word, the first word that it generates, or -1.
    following: Ints  # For each generated word, the next with the same partner, or -1.
    given: Ints  # The ids of the given words. This array and the next have no place for NULL.
    given_classes: Ints
    generated_classes: Ints
    scratch: Ints


# `distortion(pair, tables, weight)` is the log-probability of the generated words' positions. A weight above
# 0 is also added to the model's counts of those positions.
Distortion = Callable[[PairAlignment, Any, float], float]


class HillClimb(NamedTuple):
    """The inputs, outputs and scratch space of hill climbing on one batch."""

    matrices: Matrices
    start: ClimbStart
    log_fertility: Floats
    fertility_counts: Floats
    p1: float
    counting: bool  # Whether this is an E-step, rather than only a search for the best alignment.
    log_emission: Floats  # Scratch space for one sentence pair's log t.
    columns: Ints  # Scratch space for the arrays of a PairAlignment.

    @classmethod
    def of(cls, batch: Batch, log_fertility: Floats, statistics: Record | None) -> "HillClimb":
        """Prepare a climb, which collects counts only if given `statistics`.

        It works on a copy of `start.alignment`, which holds the peaks afterwards.
        """
        assert batch.start is not None
        matrices, alignment = batch.matrices, batch.start.alignment
        longest = max(matrices.given_lengths.max(initial=0), matrices.generated_lengths.max(initial=0))
        return cls(
            matrices,
            batch.start._replace(alignment=Ragged(alignment.values.copy(), alignment.offsets)),
            log_fertility,
            np.empty((0, 0)) if statistics is None else statistics["fertility"],
            max(batch.null_probability, 1e-12),
            statistics is not None,
            np.empty(matrices.values.lengths.max(initial=0), np.float32),
            np.empty((4, longest + 1), np.int32),
        )


@inlined
def hill_climb(job: HillClimb, distortion: Distortion, tables: Any) -> float:
    """Climb each sentence pair to a peak, and return the log-likelihood of the peaks and their neighbours."""
    log_likelihood, given, generated = 0.0, job.start.given, job.start.generated
    for sentence in range(len(job.matrices.given_lengths)):
        matrix, guide = matrix_of(job.matrices, sentence), matrix_of(job.start.guide, sentence)
        words = slice(given.offsets[sentence], given.offsets[sentence + 1])
        pair = PairAlignment(
            row(job.start.alignment, sentence),
            job.columns[0, : matrix.shape[1]],
            job.columns[1, : matrix.shape[1]],
            job.columns[2],
            given.ids[words],
            given.classes[words],
            generated.classes[generated.offsets[sentence] :],
            job.columns[3],
        )
        if len(matrix) == 0:
            continue
        log_t = job.log_emission[: matrix.size].reshape(matrix.shape)
        for j in range(len(matrix)):
            for i in range(matrix.shape[1]):
                tried = guide[j, i] >= LEAST_GUIDE or i == pair.alignment[j]
                log_t[j, i] = math.log(matrix[j, i]) if tried and matrix[j, i] > 0 else -np.inf
        log_likelihood += _climb_pair(job, pair, log_t, matrix, distortion, tables)
    return log_likelihood


@inlined
def _climb_pair(
    job: HillClimb, pair: PairAlignment, log_t: Floats, matrix: Floats, distortion: Distortion, tables: Any
) -> float:
    """Climb one sentence pair, and return the log of the summed probability of its peak and neighbours.

    Each pass over the neighbours takes every step up that it meets. A pass that finds none is at the peak,
    and has summed the neighbours' probabilities in `total`. In an E-step, one more pass then collects the
    counts.
    """
    alignment, (length, columns) = pair.alignment, matrix.shape
    peak, total, rising, counting = _log_probability(job, pair, distortion, tables, 0.0), 1.0, True, False
    while rising or counting:
        rising, total = False, total if counting else 1.0
        for j in range(length):
            # A neighbour moves word j to another column, or swaps its link with that of a later word.
            for choice in range(columns + length - j - 1):
                other = j if choice < columns else j + 1 + choice - columns
                old, new = alignment[j], choice if other == j else alignment[other]
                if new == old or log_t[j, new] == -np.inf or log_t[other, old] == -np.inf:
                    continue
                gain = float(log_t[j, new]) - log_t[j, old]
                if other != j:
                    gain += float(log_t[other, old]) - log_t[other, new]
                alignment[other] = old
                alignment[j] = new
                score = _log_probability(job, pair, distortion, tables, 0.0)
                ratio = math.exp(min(score + gain - peak, 1.0))
                if not counting and ratio > 1 + 1e-9:
                    peak, rising = score, True
                    continue
                if not counting:
                    total += ratio
                elif ratio > _LEAST_WEIGHT:
                    _count_alignment(job, pair, matrix, distortion, tables, ratio / total)
                alignment[other] = new
                alignment[j] = old
        counting = job.counting and not rising and not counting
        if counting:
            matrix[:] = 0
            _count_alignment(job, pair, matrix, distortion, tables, 1 / total)
    for j in range(length):
        peak += log_t[j, alignment[j]]
    return peak + math.log(total)


@inlined
def _count_alignment(
    job: HillClimb, pair: PairAlignment, matrix: Floats, distortion: Distortion, tables: Any, weight: float
) -> None:
    _log_probability(job, pair, distortion, tables, weight)
    for j in range(len(matrix)):
        matrix[j, pair.alignment[j]] += weight


@jitable
def _log_probability(
    job: HillClimb, pair: PairAlignment, distortion: Distortion, tables: Any, weight: float
) -> float:
    """log P(f, a | e) without the translation probabilities. A `weight` above 0 is added to the counts.

    It first derives the pair's `fertility`, `first` and `following` from its `alignment`.
    """
    length = len(pair.alignment)
    for i in range(len(pair.first)):
        pair.first[i], pair.fertility[i] = -1, 0
    for j in range(length - 1, -1, -1):
        partner = np.uint32(pair.alignment[j])
        pair.following[j], pair.first[partner] = pair.first[partner], j
        pair.fertility[partner] += 1
    inserted = min(pair.fertility[0], length // 2)
    total = _LOG_IMPOSSIBLE * (pair.fertility[0] - inserted)
    ways = 1.0
    for n in range(inserted):
        ways *= (length - inserted - n) / (n + 1) * job.p1
        if not 1e-100 < ways < 1e100:
            total, ways = total + math.log(ways), 1.0
    total += math.log(ways) + (length - 2 * inserted) * math.log(1 - job.p1)
    for i in range(len(pair.given)):
        word = np.uint32(pair.given[i] if pair.given[i] < FREQUENT_WORDS else 0)
        fertility = np.uint32(min(pair.fertility[i + 1], MOST_FERTILITY))
        total += job.log_fertility[word, fertility] + _LOG_IMPOSSIBLE * (pair.fertility[i + 1] - fertility)
        if weight > 0:
            job.fertility_counts[word, fertility] += weight
    return total + distortion(pair, tables, weight)


@inlined
def centre(pair: PairAlignment, i: int) -> int:
    """The centre of given word i's cept: the mean position of the words that it generates, rounded up."""
    total, j = 0, pair.first[i]
    if pair.fertility[i] == 1:
        return j
    while j >= 0:
        total, j = total + j, pair.following[j]
    return (total + pair.fertility[i] - 1) // pair.fertility[i]
