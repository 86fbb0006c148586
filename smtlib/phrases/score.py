"""Scores phrase pairs: translation probabilities in both directions, and reordering probabilities.

In: all the pairs of some source phrases. Out: their scores, each phrase's most frequent pair first.
"""

from typing import NamedTuple

import numpy as np

from smtlib.align.links import link
from smtlib.arrays.columns import take
from smtlib.arrays.keys import group, row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints
from smtlib.phrases.extract import LINK_BITS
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
    """Rows of a phrase table, sorted by the key of their source phrase."""

    source: Ragged
    target: Ragged
    links: Ragged  # As `align.links` packs them.
    scores: Floats  # A column for each of the table's probabilities; in training, TRANSLATION_SCORES.
    reordering: Floats  # A column for each of REORDERING_SCORES.
    times: Ints  # The count of the pair. The next two are the counts of its two phrases.
    source_times: Ints
    target_times: Ints


def rows_with_scores(source: Ragged, target: Ragged, scores: Floats) -> ScoredPhrases:
    """Table rows that have only scores: no links, no counts, and probability 1 for every orientation."""
    none = np.zeros(source.size, np.int64)
    links = Ragged.from_lengths(np.empty(0, np.int32), none)
    free = np.ones((source.size, len(REORDERING_SCORES)), np.float32)
    return ScoredPhrases(source, target, links, scores, free, none, none, none)


def score(pairs: PhrasePairs, pairs_seen: Ints, smoothing: str) -> ScoredPhrases:
    """Score pairs by smoothed relative frequency. `pairs_seen` is the whole table's counts of counts."""
    keys = row_keys(pairs.counts.source)
    order = _table_order(keys, pairs)
    counts, target_times = take(pairs, order)
    times, sources = counts.times, group(keys[order])
    source_times = sources.sum(times)[sources.of_row]

    discounted_times = discounted(times, pairs_seen, smoothing)
    scores = np.empty((len(times), len(TRANSLATION_SCORES)), np.float32)
    scores[:, 0], scores[:, 1] = discounted_times / source_times, discounted_times / target_times
    scores[:, 2:] = counts.lexical
    reordering = counts.orientations.astype(np.float32)
    reordering += _ORIENTATION_PRIOR
    reordering /= times.astype(np.float32)[:, None] + 3 * _ORIENTATION_PRIOR
    packed = counts.links.values.astype(np.int32)
    links = counts.links.with_values(link(packed >> LINK_BITS, packed & ((1 << LINK_BITS) - 1)))
    return ScoredPhrases(
        counts.source, counts.target, links, scores, reordering, times, source_times, target_times
    )


def _table_order(source_keys: Ints, pairs: PhrasePairs) -> Ints:
    """The order of rows: by source key, then by falling count, then by falling lexical weight.

    The product of the lexical weights is below 1, so it is added to the count to make one sort key.
    """
    rank = (pairs.counts.times + pairs.counts.lexical[:, 0] * pairs.counts.lexical[:, 1]).astype(np.float32)
    by_key = np.argsort(source_keys)
    keys = source_keys[by_key]
    is_first = np.append(True, keys[1:] != keys[:-1])[: len(keys)]
    # Most sources have one row, so only the others are sorted again.
    shared = np.flatnonzero(~(is_first & np.append(is_first[1:], True)))
    rows, source = by_key[shared], np.cumsum(is_first)[shared]
    in_row_order = np.sort(source << 32 | rows)
    rows = in_row_order & 0xFFFFFFFF
    # The bits of a positive float sort as the float does.
    by_key[shared] = rows[np.argsort(source << 32 | ~rank[rows].view(np.uint32), kind="stable")]
    return by_key
