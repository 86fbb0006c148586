"""Phrase extraction (Och, Tillmann and Ney 1999), with word-based orientations (Koehn et al. 2005).

In: a block of sentence pairs and their links. Out: its distinct phrase pairs with their counts.
A pair of spans is extracted if it holds a link and no link leads out of it.
"""

from typing import NamedTuple

import numpy as np

from smtlib.align.links import source_of, target_of
from smtlib.arrays.columns import take
from smtlib.arrays.keys import EMPTY_KEY, extend, group, pair_keys, row_keys
from smtlib.arrays.ragged import Ragged, offsets_of, row, slices
from smtlib.arrays.types import Floats, Ints, Keys, Record, Records
from smtlib.corpus.bitext import Bitext
from smtlib.kernel import inlined, kernel
from smtlib.phrases.lexicon import WordWeights

MONOTONE, SWAP, DISCONTINUOUS = 0, 1, 2
PREVIOUS, NEXT = 0, 3  # Where each direction's three orientations start among the six.
LINK_BITS = 4  # A link inside a phrase pair is one byte: source << LINK_BITS | target.


class PhraseCounts(NamedTuple):
    source: Ragged
    target: Ragged
    links: Ragged
    orientations: Ints  # Six counts a pair; either three add up to the pair's count.
    lexical: Floats  # lex(target | source) and lex(source | target).

    @property
    def times(self) -> Ints:
        monotone, swap, discontinuous = self.orientations.T[:NEXT]
        return np.add(monotone, swap, dtype=np.int64) + discontinuous

    def keys(self) -> Keys:
        return pair_keys(row_keys(self.source), row_keys(self.target))


# One occurrence of a phrase pair. Its tokens and links are ranges of the block's.
_OCCURRENCE = np.dtype(
    [
        *((name, np.int32) for name in ("source_start", "source_end", "target_start", "target_end")),
        *((name, np.int32) for name in ("first_link", "link_count")),
        *((name, np.int16) for name in ("source_position", "target_position", "previous", "next")),
        ("key", np.uint64),
    ]
)


def extract(bitext: Bitext, links: Ragged, weights: WordWeights, max_length: int) -> PhraseCounts:
    """A pair that occurs with different links inside it has a row for each set of links."""
    rows, columns = (int(side.lengths.max(initial=0)) + 2 for side in bitext)
    sheet = _Sheet(
        np.zeros((rows, columns), bool), *(np.empty(n, np.int64) for n in (rows, columns, columns))
    )
    occurrences = np.empty(6 * len(bitext.source.values), _OCCURRENCE)
    while (size := _find_occurrences(bitext, links, max_length, sheet, occurrences)) > len(occurrences):
        occurrences = np.empty(size, _OCCURRENCE)
    occurrences = occurrences[:size]

    groups = group(occurrences["key"])
    orientations = np.zeros((groups.size, 6), np.int32)
    _count_orientations(occurrences, groups.of_row, orientations)
    distinct = take(occurrences, groups.first_row)
    offsets = offsets_of(distinct["link_count"])
    counts = PhraseCounts(
        slices(bitext.source.values, distinct["source_start"], distinct["source_end"]),
        slices(bitext.target.values, distinct["target_start"], distinct["target_end"]),
        Ragged(np.empty(offsets[-1], np.uint8), offsets),
        orientations,
        np.empty((groups.size, 2), np.float32),
    )
    _describe(distinct, links.values, weights, counts)
    return counts


class _Sheet(NamedTuple):
    """One sentence pair's links, arranged for look-up."""

    linked: Ints  # Source by target, with a margin that stands for the sentence's start and end.
    first_link: Ints  # For each source position, where its links start in the block's.
    leftmost: Ints  # For each target position, its first and last source partner; the last is -1 for none.
    rightmost: Ints


@kernel
def _find_occurrences(bitext: Bitext, links: Ragged, limit: int, sheet: _Sheet, occurrences: Records) -> int:
    """Returns how many there are, even if only some of them fitted."""
    size = 0
    for sentence in range(len(links.offsets) - 1):
        source, target = row(bitext.source, sentence), row(bitext.target, sentence)
        _lay_out(links, sentence, len(source), len(target), sheet)
        for start in range(len(source)):
            low, high = len(target), -1
            for end in range(start + 1, min(start + limit, len(source)) + 1):
                for each in links.values[sheet.first_link[end - 1] : sheet.first_link[end]]:
                    low, high = min(low, target_of(each)), max(high, target_of(each))
                if high < 0 or high - low >= limit or not _is_closed(sheet, start, end, low, high):
                    continue
                # The target span may take in unlinked words on either side.
                left = low
                while left >= 0 and (left == low or sheet.rightmost[left] < 0) and high - left < limit:
                    for right in range(high + 1, min(left + limit, len(target)) + 1):
                        if right > high + 1 and sheet.rightmost[right - 1] >= 0:
                            break
                        if size < len(occurrences):
                            _record(bitext, sentence, sheet, (start, end, left, right), occurrences[size])
                            occurrences[size].key = _key(bitext, links.values, occurrences[size])
                        size += 1
                    left -= 1
    return size


@inlined
def _lay_out(links: Ragged, sentence: int, source_length: int, target_length: int, sheet: _Sheet) -> None:
    for i in range(source_length + 2):
        for j in range(target_length + 2):
            sheet.linked[i, j] = False
    sheet.linked[0, 0] = sheet.linked[source_length + 1, target_length + 1] = True
    for j in range(target_length):
        sheet.leftmost[j], sheet.rightmost[j] = source_length, -1
    n = links.offsets[sentence]
    for i in range(source_length + 1):
        sheet.first_link[i] = n
        while n < links.offsets[sentence + 1] and source_of(links.values[n]) == i:
            j = target_of(links.values[n])
            sheet.linked[i + 1, j + 1] = True
            sheet.leftmost[j], sheet.rightmost[j] = min(sheet.leftmost[j], i), i
            n += 1


@inlined
def _is_closed(sheet: _Sheet, start: int, end: int, low: int, high: int) -> bool:
    """Whether target words `low` to `high` link only into the source span."""
    closed = True
    for j in range(low, high + 1):
        closed &= sheet.leftmost[j] >= start and sheet.rightmost[j] < end
    return closed


@inlined
def _record(
    bitext: Bitext, sentence: int, sheet: _Sheet, spans: tuple[int, int, int, int], found: Record
) -> None:
    start, end, left, right = spans
    source_base, target_base = bitext.source.offsets[sentence], bitext.target.offsets[sentence]
    found.source_position, found.source_start, found.source_end = (
        start,
        source_base + start,
        source_base + end,
    )
    found.target_position, found.target_start, found.target_end = (
        left,
        target_base + left,
        target_base + right,
    )
    found.first_link, found.link_count = (
        sheet.first_link[start],
        sheet.first_link[end] - sheet.first_link[start],
    )
    found.previous = _orientation(sheet.linked[start, left], sheet.linked[end + 1, left])
    found.next = _orientation(sheet.linked[end + 1, right + 1], sheet.linked[start, right + 1])


@inlined
def _orientation(on_diagonal: bool, off_diagonal: bool) -> int:
    """From the links at the two corners where the neighbouring target word could touch the pair."""
    if on_diagonal == off_diagonal:
        return DISCONTINUOUS
    return MONOTONE if on_diagonal else SWAP


@inlined
def _inner_link(links: Ints, found: Record, n: int) -> int:
    each = links[found.first_link + n]
    return (source_of(each) - found.source_position) << LINK_BITS | (target_of(each) - found.target_position)


@inlined
def _key(bitext: Bitext, links: Ints, found: Record) -> int:
    key = extend(EMPTY_KEY, (found.source_end - found.source_start) << 16 | found.link_count)
    for token in range(found.source_start, found.source_end):
        key = extend(key, bitext.source.values[token])
    for token in range(found.target_start, found.target_end):
        key = extend(key, bitext.target.values[token])
    for n in range(found.link_count):
        key = extend(key, _inner_link(links, found, n))
    return key


@kernel
def _count_orientations(occurrences: Records, pair_of_occurrence: Ints, orientations: Ints) -> None:
    for n in range(len(occurrences)):
        orientations[pair_of_occurrence[n], PREVIOUS + occurrences[n].previous] += 1
        orientations[pair_of_occurrence[n], NEXT + occurrences[n].next] += 1


@kernel
def _describe(occurrences: Records, links: Ints, weights: WordWeights, counts: PhraseCounts) -> None:
    for pair in range(len(occurrences)):
        found = occurrences[pair]
        for n in range(found.link_count):
            counts.links.values[counts.links.offsets[pair] + n] = _inner_link(links, found, n)
        counts.lexical[pair, 0] = _product(weights.target.values[found.target_start : found.target_end])
        counts.lexical[pair, 1] = _product(weights.source.values[found.source_start : found.source_end])


@inlined
def _product(factors: Floats) -> float:
    product = 1.0
    for factor in factors:
        product *= factor
    return max(product, 1e-37)  # The smallest that single precision holds.
