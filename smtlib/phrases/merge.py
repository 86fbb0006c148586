"""In: all the counts of some target phrases. Out: one row for each pair, with its target's total.

A pair seen with several sets of links takes its lexical weights from the most frequent set.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.columns import take
from smtlib.arrays.keys import group, pair_keys, row_keys
from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Ints
from smtlib.kernel import inlined, kernel
from smtlib.phrases.extract import LINK_BITS, PhraseCounts


class PhrasePairs(NamedTuple):
    counts: PhraseCounts
    target_times: Ints


class _Variants(NamedTuple):
    """The distinct sets of links of all pairs."""

    pair: Ints
    counts_row: Ints
    times: Ints


def pooled(counts: PhraseCounts) -> PhraseCounts:
    """One row for each pair and set of links."""
    sets = group(pair_keys(counts.keys(), row_keys(counts.links)))
    return take(counts, sets.first_row)._replace(orientations=sets.sum(counts.orientations))


def merge(counts: PhraseCounts) -> PhrasePairs:
    target_keys = row_keys(counts.target)
    keys, times = pair_keys(row_keys(counts.source), target_keys), counts.times
    pairs, targets = group(keys), group(target_keys)
    sets = group(pair_keys(keys, row_keys(counts.links)))
    variants = _Variants(pairs.of_row[sets.first_row], sets.first_row, sets.sum(times))

    def usual_rows(by_source: bool) -> Ints:
        best = np.full(pairs.size, -1)
        _choose_variants(variants, counts.links, by_source, best)
        return variants.counts_row[best]

    forward, reverse = usual_rows(False), usual_rows(True)
    lexical = np.stack([counts.lexical[forward, 0], counts.lexical[reverse, 1]], axis=1)
    source, target, links = (
        phrases.take(forward) for phrases in (counts.source, counts.target, counts.links)
    )
    merged = PhraseCounts(source, target, links, pairs.sum(counts.orientations), lexical)
    return PhrasePairs(merged, targets.sum(times)[targets.of_row[forward]])


@kernel
def _choose_variants(variants: _Variants, links: Ragged, by_source: bool, best: Ints) -> None:
    for variant in range(len(variants.pair)):
        rival = best[variants.pair[variant]]
        if rival >= 0 and variants.times[variant] == variants.times[rival]:
            ours, theirs = row(links, variants.counts_row[variant]), row(links, variants.counts_row[rival])
            wins = _sorts_later(ours, theirs, by_source)
        else:
            wins = rival < 0 or variants.times[variant] > variants.times[rival]
        if wins:
            best[variants.pair[variant]] = variant


@inlined
def _sorts_later(ours: Ints, theirs: Ints, by_source: bool) -> bool:
    """Compare word by word the sorted lists of partners. Ties fall as they do in Moses, so tables match."""
    for word in range(1 << LINK_BITS):
        mine, other = _partners(ours, word, by_source), _partners(theirs, word, by_source)
        if mine != other:
            first_difference = (mine ^ other) & -(mine ^ other)
            return other < first_difference if mine & first_difference else mine > first_difference
    return False


@inlined
def _partners(links: Ints, word: int, by_source: bool) -> int:
    """A word's partners as a set of bits."""
    partners = 0
    for each in links:
        source, target = divmod(np.int64(each), 1 << LINK_BITS)
        if (source if by_source else target) == word:
            partners |= 1 << int(target if by_source else source)
    return partners
