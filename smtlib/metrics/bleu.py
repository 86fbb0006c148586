"""BLEU's sufficient statistics (Papineni et al. 2002) on word ids, fast enough for whole n-best lists."""

import math

import numpy as np

from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined, kernel

ORDERS = 4
# A row of statistics: clipped matches of each order, n-grams of each order, the reference's length.
MATCHES, TOTALS, REFERENCE_LENGTH = 0, ORDERS, 2 * ORDERS
STATISTICS = 2 * ORDERS + 1


def statistics(candidates: Ragged, reference: Ints) -> Floats:
    """A row for each candidate translation of one sentence."""
    rows = np.zeros((candidates.size, STATISTICS))
    rows[:, TOTALS:REFERENCE_LENGTH] = np.maximum(candidates.lengths[:, None] - np.arange(ORDERS), 0)
    rows[:, REFERENCE_LENGTH] = len(reference)
    _count_matches(candidates, reference, np.empty((ORDERS, len(reference)), bool), rows)
    return rows


@inlined
def bleu(summed: Floats) -> float:
    """From 0 to 1, unsmoothed."""
    matches = totals = 1.0
    for n in range(ORDERS):
        matches *= summed[MATCHES + n]
        totals *= summed[TOTALS + n]
    if matches <= 0:
        return 0.0
    precision = math.sqrt(math.sqrt(matches / totals))
    shortfall = summed[REFERENCE_LENGTH] / summed[TOTALS]
    return precision * math.exp(1 - shortfall) if shortfall > 1 else precision


@kernel
def _count_matches(candidates: Ragged, reference: Ints, used: Ints, rows: Floats) -> None:
    """Letting each n-gram of the reference be matched only once is what clips the counts."""
    for number in range(len(rows)):
        words = row(candidates, number)
        used[:] = False
        for i in range(len(words)):
            matched = 0  # A bit for each order.
            for j in range(len(reference)):
                n = 0
                while (
                    n < min(ORDERS, len(words) - i, len(reference) - j) and words[i + n] == reference[j + n]
                ):
                    if not used[n, j] and not matched >> n & 1:
                        used[n, j], matched = True, matched | 1 << n
                        rows[number, MATCHES + n] += 1
                    n += 1
