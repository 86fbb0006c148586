"""Significance pruning: drops phrase pairs that may be chance (Johnson, Martin, Foster and Kuhn 2007).

Fisher's exact test gives the probability p that s extractions of the source and t of the target, among N,
coincide k times or more. The paper counts sentences; counting extractions needs no second pass over the text.

SciPy has this test, but would be a large dependency on every executor for one short loop.
"""

import math

import numpy as np

from smtlib.arrays.keys import group, row_keys
from smtlib.arrays.types import Flags, Floats, Ints
from smtlib.kernel import inlined, kernel
from smtlib.phrases.score import ScoredPhrases

_EPSILON = 0.01  # Puts a pair whose two sides are seen only once just under a threshold of 1.


def significant(phrases: ScoredPhrases, extractions: int, threshold: float) -> Flags:
    """Which pairs to keep: those whose -ln p exceeds `threshold` times ln N.

    A single source word keeps its most frequent translation in any case.
    """
    counts = np.stack([phrases.times, phrases.source_times, phrases.target_times], axis=1).astype(np.int64)
    alike = group(row_keys(counts))
    kept = surprise(counts[alike.first_row], extractions) > threshold * math.log(extractions) + _EPSILON
    kept = kept[alike.of_row]
    words = np.flatnonzero(phrases.source.lengths == 1)
    kept[words[np.diff(phrases.source.values[phrases.source.offsets[words]], prepend=-1) != 0]] = True
    return kept


def surprise(counts: Ints, total: int) -> Floats:
    """-ln p for each row of k, s and t; 0 where k is no more than chance would give."""
    values = np.zeros(len(counts))
    _fill_surprise(counts, total, values)
    return values


@kernel
def _fill_surprise(counts: Ints, total: int, values: Floats) -> None:
    """Sum the hypergeometric tail from k up, each term as a multiple of the first so none underflows."""
    for n in range(len(values)):
        k, s, t = float(counts[n, 0]), float(counts[n, 1]), float(counts[n, 2])
        if k * total <= s * t:
            continue
        log_first = _log_choose(s, k) + _log_choose(total - s, t - k) - _log_choose(float(total), t)
        term = tail = 1.0
        while k < min(s, t) and term > 1e-12 * tail:
            term *= (s - k) * (t - k) / ((k + 1) * (total - s - t + k + 1))
            tail += term
            k += 1
        values[n] = -log_first - math.log(tail)


@inlined
def _log_choose(n: float, k: float) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
