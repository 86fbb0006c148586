"""Good-Turing smoothing of phrase counts (Foster et al. 2006).

The relative frequencies of rare phrase pairs are far too high, so their counts are discounted.
"""

import numpy as np

from smtlib.arrays.types import Floats, Ints

_RELIABLE_COUNT = 9  # As in Moses, so that the tables are equal.


def counts_of_counts(times: Ints) -> Ints:
    """At index c, how many pairs were seen c times. The arrays of several shards can be added up."""
    return np.bincount(np.minimum(times, _RELIABLE_COUNT + 1), minlength=_RELIABLE_COUNT + 2)


def discounted(times: Ints, pairs_seen: Ints, smoothing: str) -> Floats:
    """The Good-Turing counts (c + 1) n(c + 1) / n(c), where n is `pairs_seen`.

    What is taken off is left for unseen pairs. The share kept is held between 0.01 and 1 and never falls as c
    grows, since the counts of counts of a small table have gaps.
    """
    if smoothing == "none":
        return times.astype(np.float64)
    c = np.arange(1, _RELIABLE_COUNT)
    shares = (c + 1) / c * (pairs_seen[c + 1] + 0.1) / (pairs_seen[c] + 0.1)
    kept = np.maximum.accumulate(np.clip([0, *shares, 1], 0.01, 1))
    return times * kept[np.minimum(times, _RELIABLE_COUNT)]
