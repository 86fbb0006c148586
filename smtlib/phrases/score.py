"""In: all the pairs of some source phrases. Out: their scores, each phrase's most frequent pair first."""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.columns import take
from smtlib.arrays.keys import group, row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints
from smtlib.phrases.merge import PhrasePairs
from smtlib.phrases.smoothing import discounted

TRANSLATION_SCORES = (
    "target_given_source",
    "source_given_target",
    "lexical_target_given_source",
    "lexical_source_given_target",
)
REORDERING_SCORES = tuple(
    f"{neighbour}_{orientation}"
    for neighbour in ("previous", "next")
    for orientation in ("monotone", "swap", "discontinuous")
)
SCORES = TRANSLATION_SCORES + REORDERING_SCORES
_ORIENTATION_PRIOR = 0.5


class ScoredPhrases(NamedTuple):
    source: Ragged
    target: Ragged
    links: Ragged
    scores: Floats  # A row for each of SCORES.
    times: Ints
    source_times: Ints
    target_times: Ints


def score(pairs: PhrasePairs, pairs_seen: Ints, smoothing: str) -> ScoredPhrases:
    """`pairs_seen` is the counts of counts of the whole table."""
    keys = row_keys(pairs.counts.source)
    order = _table_order(keys, pairs)
    counts, target_times = take(pairs, order)
    times, sources = counts.times, group(keys[order])
    source_times = sources.sum(times)[sources.of_row]

    joint = discounted(times, pairs_seen, smoothing)
    scores = np.empty((len(SCORES), len(times)), np.float32)
    translation, reordering = np.split(scores, [len(TRANSLATION_SCORES)])
    translation[0], translation[1], translation[2:] = (
        joint / source_times,
        joint / target_times,
        counts.lexical.T,
    )
    reordering[:] = counts.orientations.T
    reordering += _ORIENTATION_PRIOR
    reordering /= times.astype(np.float32) + 3 * _ORIENTATION_PRIOR
    return ScoredPhrases(
        counts.source, counts.target, counts.links, scores, times, source_times, target_times
    )


def _table_order(source_keys: Ints, pairs: PhrasePairs) -> Ints:
    """By source key; then by count, and among equals by lexical weight, which is below 1."""
    _, source = np.unique(source_keys, return_inverse=True)
    merit = (pairs.counts.times + pairs.counts.lexical[:, 0] * pairs.counts.lexical[:, 1]).astype(np.float32)
    # The bits of a positive float sort as the float does.
    return np.argsort(source << 32 | ~merit.view(np.uint32), kind="stable")
