"""Merges the counts of each phrase pair, and totals them by target phrase.

In: all the counts of some target phrases. Out: one row for each pair, with its target's total. A pair seen
with several sets of links takes its lexical weights from the most frequent set.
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
    """Distinct phrase pairs, each with the total count of its target phrase."""

    counts: PhraseCounts
    target_times: Ints


class _InnerAlignments(NamedTuple):
    """A row for each distinct set of links of each phrase pair."""

    pair: Ints
    counts_row: Ints  # A row of the PhraseCounts that has this pair and these links.
    times: Ints


def pooled(counts: PhraseCounts) -> PhraseCounts:
    """Add up the rows that have the same pair and the same links."""
    sets = group(pair_keys(counts.keys(), row_keys(counts.links)))
    return take(counts, sets.first_row)._replace(orientations=sets.sum(counts.orientations))


def merge(counts: PhraseCounts) -> PhrasePairs:
    """Add up the rows of each pair, whatever their links. All rows of a target phrase must be present."""
    target_keys = row_keys(counts.target)
    keys, times = pair_keys(row_keys(counts.source), target_keys), counts.times
    pairs, targets = group(keys), group(target_keys)
    sets = group(pair_keys(keys, row_keys(counts.links)))
    alignments = _InnerAlignments(pairs.of_row[sets.first_row], sets.first_row, sets.sum(times))

    def most_frequent_rows(by_source: bool) -> Ints:
        best = np.full(pairs.size, -1)
        _choose_most_frequent(alignments, counts.links, by_source, best)
        return alignments.counts_row[best]

    forward, reverse = most_frequent_rows(False), most_frequent_rows(True)
    lexical = np.stack([counts.lexical[forward, 0], counts.lexical[reverse, 1]], axis=1)
    source, target, links = (
        phrases.take(forward) for phrases in (counts.source, counts.target, counts.links)
    )
    merged = PhraseCounts(source, target, links, pairs.sum(counts.orientations), lexical)
    return PhrasePairs(merged, targets.sum(times)[targets.of_row[forward]])


@kernel
def _choose_most_frequent(alignments: _InnerAlignments, links: Ragged, by_source: bool, best: Ints) -> None:
    """Fill `best` with each pair's most frequent set of links."""
    for alignment in range(len(alignments.pair)):
        leader = best[alignments.pair[alignment]]
        if leader >= 0 and alignments.times[alignment] == alignments.times[leader]:
            ours = row(links, alignments.counts_row[alignment])
            theirs = row(links, alignments.counts_row[leader])
            wins = _sorts_later(ours, theirs, by_source)
        else:
            wins = leader < 0 or alignments.times[alignment] > alignments.times[leader]
        if wins:
            best[alignments.pair[alignment]] = alignment


@inlined
def _sorts_later(ours: Ints, theirs: Ints, by_source: bool) -> bool:
    """Break a tie between two sets of links as Moses does, so that the tables match.

    It compares, word by word, the sorted lists of the positions that each word is linked to.
    """
    for word in range(1 << LINK_BITS):
        mine, other = _partners(ours, word, by_source), _partners(theirs, word, by_source)
        if mine != other:
            first_difference = (mine ^ other) & -(mine ^ other)
            return other < first_difference if mine & first_difference else mine > first_difference
    return False


@inlined
def _partners(links: Ints, word: int, by_source: bool) -> int:
    """The positions that a word is linked to, as a bit mask."""
    partners = 0
    for each in links:
        source, target = divmod(np.int64(each), 1 << LINK_BITS)
        if (source if by_source else target) == word:
            partners |= 1 << int(target if by_source else source)
    return partners
