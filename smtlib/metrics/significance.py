"""Confidence intervals and significance tests for a metric's scores.

Both take a row of the metric's statistics for each line, and resample whole lines, never words.
"""

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.metrics.metric import Metric

RESAMPLES, TRIALS, SEED = 1_000, 10_000, 12345  # As in sacreBLEU.
_BATCH = 50
_ROUNDING = 1e-9


def confidence_interval(metric: Metric, rows: Floats) -> tuple[float, float]:
    """The 95% interval of the score, by bootstrap resampling of the test set (Koehn 2004)."""
    random, lines = np.random.default_rng(SEED), len(rows)
    sums = [np.bincount(random.integers(lines, size=lines), minlength=lines) @ rows for _ in range(RESAMPLES)]
    scores, tail = np.sort(metric.value(np.array(sums))), RESAMPLES // 40
    return float(scores[tail]), float(scores[-1 - tail])


def paired_p_value(metric: Metric, ours: Floats, theirs: Floats) -> float:
    """The p-value of two systems' difference, by approximate randomisation (Riezler and Maxwell 2005).

    If two systems are equally good, it is chance which of them wrote which translation of a line. The p-value
    is the share of random exchanges that leave their scores at least as far apart as they are, in either
    direction. Ties count, or a system would differ significantly from itself.
    """
    random, differences = np.random.default_rng(SEED), theirs - ours
    our_sum, their_sum = ours.sum(axis=0), theirs.sum(axis=0)
    moved = np.concatenate(
        [
            random.integers(2, size=(_BATCH, len(ours)), dtype=bool) @ differences
            for _ in range(TRIALS // _BATCH)
        ]
    )
    gaps = abs(metric.value(our_sum + moved) - metric.value(their_sum - moved))
    observed = abs(metric.value(our_sum) - metric.value(their_sum))
    return float((np.count_nonzero(gaps >= observed - _ROUNDING) + 1) / (TRIALS + 1))
