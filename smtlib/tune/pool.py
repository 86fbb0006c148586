"""The candidate translations of a dev set, gathered over all rounds of tuning."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtlib.arrays.columns import concatenate, take
from smtlib.arrays.keys import group, pair_keys
from smtlib.arrays.ragged import offsets_of
from smtlib.arrays.types import Floats, Ints, Keys


class Pool(NamedTuple):
    """The merged n-best lists, with a row for each candidate, sorted by sentence."""

    sentence: Ints
    key: Keys  # A hash of the candidate's words.
    values: Floats  # A column for each feature.
    statistics: Floats  # The metric's sufficient statistics.

    def offsets(self) -> Ints:
        """Where each sentence's rows start, and where the last one's end."""
        return offsets_of(np.bincount(self.sentence))


def merge_pools(pools: Sequence[Pool]) -> Pool:
    """Join pools, dropping duplicates. The same words with other feature values are another candidate."""
    pool = concatenate(pools)
    keys = pair_keys(pool.key, pool.sentence.astype(np.uint64))
    for column in pool.values.T:
        keys = pair_keys(keys, column.astype(np.float32).view(np.uint32).astype(np.uint64))
    rows = group(keys).first_row
    return take(pool, rows[np.argsort(pool.sentence[rows], kind="stable")])
