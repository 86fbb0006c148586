"""Phrase extraction (Och, Tillmann and Ney 1999), with word-based orientations (Koehn et al. 2005).

In: a block of sentence pairs and their links. Out: its distinct phrase pairs with their counts.
A pair of spans is extracted if it is consistent with the alignment: it holds a link, and no link leaves it.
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
    """Phrase pairs with their counts, a row for each."""

    source: Ragged  # Word ids.
    target: Ragged
    links: Ragged  # The word alignment inside the pair; see LINK_BITS.
    orientations: Ints  # Three counts for PREVIOUS and three for NEXT; either three sum to the pair's count.
    lexical: Floats  # The lexical weights lex(target | source) and lex(source | target).

    @property
    def times(self) -> Ints:
        """How often each pair was extracted."""
        monotone, swap, discontinuous = self.orientations.T[:NEXT]
        return np.add(monotone, swap, dtype=np.int64) + discontinuous

    def keys(self) -> Keys:
        """A hash of each pair's two phrases, without its links."""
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
    """Extract and count a block's phrase pairs of up to `max_length` words on each side.

    A pair that occurs with different links inside it has a row for each set of links.
    """
    rows, columns = (int(side.lengths.max(initial=0)) + 2 for side in bitext)
    matrix = _AlignmentMatrix(
        np.zeros((rows, columns), bool), *(np.empty(n, np.int64) for n in (rows, columns, columns))
    )
    occurrences = np.empty(6 * len(bitext.source.values), _OCCURRENCE)
    while (size := _find_occurrences(bitext, links, max_length, matrix, occurrences)) > len(occurrences):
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
    _fill_links_and_weights(distinct, links.values, weights, counts)
    return counts


class _AlignmentMatrix(NamedTuple):
    """One sentence pair's links, arranged for look-up."""

    linked: Ints  # Source by target, with a margin that stands for the sentence's start and end.
    first_link: Ints  # For each source position, where its links start in the block's.
    leftmost: Ints  # For each target position, its first and last source partner; the last is -1 for none.
    rightmost: Ints


@kernel
def _find_occurrences(
    bitext: Bitext, links: Ragged, limit: int, matrix: _AlignmentMatrix, occurrences: Records
) -> int:
    """List every consistent pair of spans. Returns their number, even if `occurrences` is too short.

    The source span is `start:end`, and its links reach target words `low` to `high`, inclusive. The target
    span is `left:right`.
    """
    size = 0
    for sentence in range(len(links.offsets) - 1):
        source, target = row(bitext.source, sentence), row(bitext.target, sentence)
        _fill_matrix(links, sentence, len(source), len(target), matrix)
        for start in range(len(source)):
            low, high = len(target), -1
            for end in range(start + 1, min(start + limit, len(source)) + 1):
                for each in links.values[matrix.first_link[end - 1] : matrix.first_link[end]]:
                    low, high = min(low, target_of(each)), max(high, target_of(each))
                if high < 0 or high - low >= limit or not _is_consistent(matrix, start, end, low, high):
                    continue
                # The target span may take in unlinked words on either side.
                left = low
                while left >= 0 and (left == low or matrix.rightmost[left] < 0) and high - left < limit:
                    for right in range(high + 1, min(left + limit, len(target)) + 1):
                        if right > high + 1 and matrix.rightmost[right - 1] >= 0:
                            break
                        if size < len(occurrences):
                            _record(bitext, sentence, matrix, (start, end, left, right), occurrences[size])
                            occurrences[size].key = _key(bitext, links.values, occurrences[size])
                        size += 1
                    left -= 1
    return size


@inlined
def _fill_matrix(
    links: Ragged, sentence: int, source_length: int, target_length: int, matrix: _AlignmentMatrix
) -> None:
    for i in range(source_length + 2):
        for j in range(target_length + 2):
            matrix.linked[i, j] = False
    matrix.linked[0, 0] = matrix.linked[source_length + 1, target_length + 1] = True
    for j in range(target_length):
        matrix.leftmost[j], matrix.rightmost[j] = source_length, -1
    n = links.offsets[sentence]
    for i in range(source_length + 1):
        matrix.first_link[i] = n
        while n < links.offsets[sentence + 1] and source_of(links.values[n]) == i:
            j = target_of(links.values[n])
            matrix.linked[i + 1, j + 1] = True
            matrix.leftmost[j], matrix.rightmost[j] = min(matrix.leftmost[j], i), i
            n += 1


@inlined
def _is_consistent(matrix: _AlignmentMatrix, start: int, end: int, low: int, high: int) -> bool:
    """Whether target words `low` to `high` link only into the source span."""
    consistent = True
    for j in range(low, high + 1):
        consistent &= matrix.leftmost[j] >= start and matrix.rightmost[j] < end
    return consistent


@inlined
def _record(
    bitext: Bitext,
    sentence: int,
    matrix: _AlignmentMatrix,
    spans: tuple[int, int, int, int],
    occurrence: Record,
) -> None:
    """Fill in an occurrence's ranges, and its orientations to the previous and the next target word."""
    start, end, left, right = spans
    source_base, target_base = bitext.source.offsets[sentence], bitext.target.offsets[sentence]
    occurrence.source_position, occurrence.target_position = start, left
    occurrence.source_start, occurrence.source_end = source_base + start, source_base + end
    occurrence.target_start, occurrence.target_end = target_base + left, target_base + right
    occurrence.first_link = matrix.first_link[start]
    occurrence.link_count = matrix.first_link[end] - matrix.first_link[start]
    occurrence.previous = _orientation(matrix.linked[start, left], matrix.linked[end + 1, left])
    occurrence.next = _orientation(matrix.linked[end + 1, right + 1], matrix.linked[start, right + 1])


@inlined
def _orientation(on_diagonal: bool, off_diagonal: bool) -> int:
    """The orientation, from the links at the two corners where the neighbouring target word can touch."""
    if on_diagonal == off_diagonal:
        return DISCONTINUOUS
    return MONOTONE if on_diagonal else SWAP


@inlined
def _inner_link(links: Ints, occurrence: Record, n: int) -> int:
    """The occurrence's n-th link, with positions counted from the start of its two phrases."""
    each = links[occurrence.first_link + n]
    return (source_of(each) - occurrence.source_position) << LINK_BITS | (
        target_of(each) - occurrence.target_position
    )


@inlined
def _key(bitext: Bitext, links: Ints, occurrence: Record) -> int:
    """A hash of the occurrence's two phrases and its links."""
    key = extend(EMPTY_KEY, (occurrence.source_end - occurrence.source_start) << 16 | occurrence.link_count)
    for token in range(occurrence.source_start, occurrence.source_end):
        key = extend(key, bitext.source.values[token])
    for token in range(occurrence.target_start, occurrence.target_end):
        key = extend(key, bitext.target.values[token])
    for n in range(occurrence.link_count):
        key = extend(key, _inner_link(links, occurrence, n))
    return key


@kernel
def _count_orientations(occurrences: Records, pair_of_occurrence: Ints, orientations: Ints) -> None:
    for n in range(len(occurrences)):
        orientations[pair_of_occurrence[n], PREVIOUS + occurrences[n].previous] += 1
        orientations[pair_of_occurrence[n], NEXT + occurrences[n].next] += 1


@kernel
def _fill_links_and_weights(
    occurrences: Records, links: Ints, weights: WordWeights, counts: PhraseCounts
) -> None:
    for pair in range(len(occurrences)):
        occurrence = occurrences[pair]
        for n in range(occurrence.link_count):
            counts.links.values[counts.links.offsets[pair] + n] = _inner_link(links, occurrence, n)
        counts.lexical[pair, 0] = _product(
            weights.target.values[occurrence.target_start : occurrence.target_end]
        )
        counts.lexical[pair, 1] = _product(
            weights.source.values[occurrence.source_start : occurrence.source_end]
        )


@inlined
def _product(factors: Floats) -> float:
    product = 1.0
    for factor in factors:
        product *= factor
    return max(product, 1e-37)  # The smallest that single precision holds.
