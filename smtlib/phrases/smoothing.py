"""Discounts for rare phrase pairs, whose relative frequencies are far too high (Foster et al. 2006)."""

import numpy as np

from smtlib.arrays.types import Floats, Ints

_RELIABLE_COUNT = 9  # As in Moses, so that the tables are equal.


def counts_of_counts(times: Ints) -> Ints:
    """How many pairs were seen once, twice and so on. It adds up over shards."""
    return np.bincount(np.minimum(times, _RELIABLE_COUNT + 1), minlength=_RELIABLE_COUNT + 2)


def discounted(times: Ints, pairs_seen: Ints, smoothing: str) -> Floats:
    """Good-Turing turns a count c into (c + 1) n(c + 1) / n(c); what it takes is left for unseen pairs.

    The share kept is held between 0.01 and 1 and never falls as c grows, since small tables have gaps.
    """
    if smoothing == "none":
        return times.astype(np.float64)
    c = np.arange(1, _RELIABLE_COUNT)
    shares = (c + 1) / c * (pairs_seen[c + 1] + 0.1) / (pairs_seen[c] + 0.1)
    kept = np.maximum.accumulate(np.clip([0, *shares, 1], 0.01, 1))
    return times * kept[np.minimum(times, _RELIABLE_COUNT)]
