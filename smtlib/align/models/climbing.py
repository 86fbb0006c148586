"""What Models 3, 4 and 5 share (Brown et al. 1993): fertility, NULL insertion, and the search.

Each given word i generates φ[i] words, and after each of those NULL adds one with probability p1, which is
`align.null_probability`. Learning it would only reward NULL for escaping the deficient placements.

    P(f, a | e) = C(J - φ0, φ0) p1^φ0 (1 - p1)^(J - 2 φ0)  Π n(φ[i] | e[i])  Π t(f[j] | e[a[j]])  × placement

A model supplies the placement. No sum over all alignments is tractable, so we climb from the previous
model's best by moving one link or swapping two, and count over the peak and those neighbours of it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.grids import Grids, grid_of
from smtlib.align.models.batch import Batch, Start
from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Floats, Ints, Record
from smtlib.kernel import inlined, jitable

MOST_FERTILITY, FREQUENT_WORDS = 9, 30_000
FERTILITY = ("fertility", float, (FREQUENT_WORDS, MOST_FERTILITY + 1))  # Rarer words share row 0.
LEAST_GUIDE = 0.01  # A link that the guide finds less probable is not tried.
_LEAST_WEIGHT = 1e-5
_LOG_IMPOSSIBLE = -40.0  # For each word too many. It is finite so that a climb can find the way out.
_PRIOR_FERTILITY = np.array([0.15, 0.7, 0.1, *(0.035 * 0.3 ** np.arange(MOST_FERTILITY - 2))])
_PRIOR_WORDS = 10.0


def log_fertilities(statistics: Record) -> Floats:
    """log n(φ | word), smoothed towards that of all words."""
    counts = statistics["fertility"]
    overall = counts.sum(axis=0) + _PRIOR_FERTILITY
    counts = counts + _PRIOR_WORDS * overall / overall.sum()
    return np.log(counts / counts.sum(axis=1, keepdims=True))


class Pair(NamedTuple):
    """A sentence pair under one alignment. Given words count from 1, and generated ones from 0."""

    alignment: Ints
    fertility: Ints
    first: Ints  # For each given word, the first word that it generates, or -1.
    following: Ints  # For each generated word, the next with the same partner, or -1.
    given: Ints
    given_classes: Ints
    generated_classes: Ints
    scratch: Ints


# The logarithm of a placement's probability. With a weight above 0, it is also added to the model's counts.
Placement = Callable[[Pair, Any, float], float]


class Climb(NamedTuple):
    grids: Grids
    start: Start
    log_fertility: Floats
    fertility_counts: Floats
    p1: float
    counting: bool
    log_emission: Floats  # Scratch space, as is the next.
    columns: Ints

    @classmethod
    def of(cls, batch: Batch, log_fertility: Floats, statistics: Record | None) -> "Climb":
        """Without `statistics` it only climbs. Its own `start.alignment` ends at the peak."""
        assert batch.start is not None
        grids, alignment = batch.grids, batch.start.alignment
        longest = max(grids.given_lengths.max(initial=0), grids.generated_lengths.max(initial=0))
        return cls(
            grids,
            batch.start._replace(alignment=Ragged(alignment.values.copy(), alignment.offsets)),
            log_fertility,
            np.empty((0, 0)) if statistics is None else statistics["fertility"],
            max(batch.null_probability, 1e-12),
            statistics is not None,
            np.empty(grids.values.lengths.max(initial=0), np.float32),
            np.empty((4, longest + 1), np.int32),
        )


@inlined
def climb(job: Climb, placement: Placement, tables: Any) -> float:
    log_likelihood, given, generated = 0.0, job.start.given, job.start.generated
    for sentence in range(len(job.grids.given_lengths)):
        grid, guide = grid_of(job.grids, sentence), grid_of(job.start.guide, sentence)
        words = slice(given.offsets[sentence], given.offsets[sentence + 1])
        pair = Pair(
            row(job.start.alignment, sentence),
            job.columns[0, : grid.shape[1]],
            job.columns[1, : grid.shape[1]],
            job.columns[2],
            given.ids[words],
            given.classes[words],
            generated.classes[generated.offsets[sentence] :],
            job.columns[3],
        )
        if len(grid) == 0:
            continue
        log_t = job.log_emission[: grid.size].reshape(grid.shape)
        for j in range(len(grid)):
            for i in range(grid.shape[1]):
                tried = guide[j, i] >= LEAST_GUIDE or i == pair.alignment[j]
                log_t[j, i] = math.log(grid[j, i]) if tried and grid[j, i] > 0 else -np.inf
        log_likelihood += _climb_pair(job, pair, log_t, grid, placement, tables)
    return log_likelihood


@inlined
def _climb_pair(
    job: Climb, pair: Pair, log_t: Floats, grid: Floats, placement: Placement, tables: Any
) -> float:
    """Rounds over the neighbours take any step up. One that finds none has summed them; the last counts."""
    alignment, (length, columns) = pair.alignment, grid.shape
    peak, total, rising, counting = _score(job, pair, placement, tables, 0.0), 1.0, True, False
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
                score = _score(job, pair, placement, tables, 0.0)
                ratio = math.exp(min(score + gain - peak, 1.0))
                if not counting and ratio > 1 + 1e-9:
                    peak, rising = score, True
                    continue
                if not counting:
                    total += ratio
                elif ratio > _LEAST_WEIGHT:
                    _count(job, pair, grid, placement, tables, ratio / total)
                alignment[other] = new
                alignment[j] = old
        counting = job.counting and not rising and not counting
        if counting:
            grid[:] = 0
            _count(job, pair, grid, placement, tables, 1 / total)
    for j in range(length):
        peak += log_t[j, alignment[j]]
    return peak + math.log(total)


@inlined
def _count(job: Climb, pair: Pair, grid: Floats, placement: Placement, tables: Any, weight: float) -> None:
    _score(job, pair, placement, tables, weight)
    for j in range(len(grid)):
        grid[j, pair.alignment[j]] += weight


@jitable
def _score(job: Climb, pair: Pair, placement: Placement, tables: Any, weight: float) -> float:
    """log P(f, a | e) without the translation probabilities."""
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
    return total + placement(pair, tables, weight)


@inlined
def centre(pair: Pair, i: int) -> int:
    """The mean position of the words that word i generates, rounded up."""
    total, j = 0, pair.first[i]
    if pair.fertility[i] == 1:
        return j
    while j >= 0:
        total, j = total + j, pair.following[j]
    return (total + pair.fertility[i] - 1) // pair.fertility[i]
