"""Symmetrisation: combines the alignments of the two directions (Och and Ney 2003; Koehn et al. 2003)."""

from typing import NamedTuple

import numpy as np

from smtlib.align.links import link, source_of, target_of
from smtlib.align.matrices import Matrices, matrix_of
from smtlib.arrays.ragged import Ragged, offsets_of, row
from smtlib.arrays.types import Flags, Ints
from smtlib.kernel import inlined, kernel

UNALIGNED = -1
_FORWARD, _REVERSE, _CHOSEN = 1, 2, 4


class _Heuristic(NamedTuple):
    """A heuristic starts from the intersection of the two alignments, and adds links from their union."""

    add_all: int  # First, add every link of these directions.
    grow: int  # Add a link this many steps from a chosen one if it has an unaligned word; 2 is diagonal.
    final_free_words: int  # Last, add any link with this many unaligned words; 3 is never.


HEURISTICS = {
    "intersection": _Heuristic(0, 0, 3),
    "union": _Heuristic(_FORWARD | _REVERSE, 0, 3),
    "grow": _Heuristic(0, 1, 3),
    "grow-diag": _Heuristic(0, 2, 3),
    "grow-diag-final": _Heuristic(0, 2, 1),
    "grow-diag-final-and": _Heuristic(0, 2, 2),
    "forward": _Heuristic(_FORWARD, 0, 3),
    "reverse": _Heuristic(_REVERSE, 0, 3),
}


def best_partners(posteriors: Matrices, opposite: Matrices) -> Ragged:
    """For each generated word, the position of its most probable given word, or UNALIGNED.

    A link is scored by the geometric mean of its posteriors in the two directions. Alone, each direction lets
    a rare word collect the words around it, and the other does not share that mistake.
    """
    offsets = offsets_of(posteriors.generated_lengths)
    partners = Ragged(np.empty(offsets[-1], np.int32), offsets)
    _choose_partners(posteriors, opposite, partners)
    return partners


def symmetrize(source_of_target: Ragged, target_of_source: Ragged, heuristic: str) -> Ragged:
    """Combine the `best_partners` of the two directions into word links, by one of the HEURISTICS."""
    most = len(source_of_target.values) + len(target_of_source.values)
    links = Ragged(np.empty(most, np.int32), np.zeros_like(source_of_target.offsets))
    rows, columns = (int(side.lengths.max(initial=0)) for side in (target_of_source, source_of_target))
    matrix = _LinkMatrix(
        np.zeros((rows + 2, columns + 2), np.uint8), np.zeros(rows, bool), np.zeros(columns, bool)
    )
    _combine(source_of_target, target_of_source, HEURISTICS[heuristic], matrix, links)
    return links.with_values(links.values[: links.offsets[-1]])


class _LinkMatrix(NamedTuple):
    """Scratch space for one sentence pair: its candidate links, and which words have a chosen one."""

    marks: Ints  # _FORWARD, _REVERSE and _CHOSEN bits, source by target, with a margin of one all round.
    source_linked: Flags
    target_linked: Flags


@kernel
def _choose_partners(posteriors: Matrices, opposite: Matrices, partners: Ragged) -> None:
    for sentence in range(len(posteriors.given_lengths)):
        own, other = matrix_of(posteriors, sentence), matrix_of(opposite, sentence)
        for j in range(len(own)):
            best, highest = UNALIGNED, own[j, 0] * own[j, 0]
            for i in range(len(other)):
                if own[j, i + 1] * other[i, j + 1] > highest:
                    best, highest = i, own[j, i + 1] * other[i, j + 1]
            partners.values[partners.offsets[sentence] + j] = best


@kernel
def _combine(
    forward: Ragged, reverse: Ragged, heuristic: _Heuristic, matrix: _LinkMatrix, links: Ragged
) -> None:
    for sentence in range(len(links.offsets) - 1):
        end = links.offsets[sentence]
        size = _mark_union(row(forward, sentence), row(reverse, sentence), matrix, links.values[end:])
        union = links.values[end : end + size]
        for each in union:
            if heuristic.add_all & _marks(matrix, each) or _marks(matrix, each) == _FORWARD | _REVERSE:
                _choose(matrix, each)
        growing = heuristic.grow > 0
        while growing:
            growing = False
            for each in union:
                if _free_words(matrix, each) > 0 and _has_chosen_neighbour(matrix, each, heuristic.grow):
                    _choose(matrix, each)
                    growing = True
        for direction in (_FORWARD, _REVERSE):
            for each in union:
                if (
                    _marks(matrix, each) & direction
                    and _free_words(matrix, each) >= heuristic.final_free_words
                ):
                    _choose(matrix, each)
        for each in union:
            if _marks(matrix, each) & _CHOSEN:
                links.values[end] = each
                end += 1
            matrix.marks[source_of(each) + 1, target_of(each) + 1] = 0
            matrix.source_linked[source_of(each)] = matrix.target_linked[target_of(each)] = False
        links.offsets[sentence + 1] = end


@inlined
def _mark_union(source_of_target: Ints, target_of_source: Ints, matrix: _LinkMatrix, space: Ints) -> int:
    """Mark the links of either direction, list them in order in `space`, and return their number."""
    size = 0
    for i in range(len(target_of_source)):
        for j in range(len(source_of_target)):
            marks = (source_of_target[j] == i) * _FORWARD | (target_of_source[i] == j) * _REVERSE
            if marks:
                matrix.marks[i + 1, j + 1] = marks
                space[size] = link(i, j)
                size += 1
    return size


@inlined
def _marks(matrix: _LinkMatrix, each: int) -> int:
    return matrix.marks[source_of(each) + 1, target_of(each) + 1]


@inlined
def _choose(matrix: _LinkMatrix, each: int) -> None:
    matrix.marks[source_of(each) + 1, target_of(each) + 1] |= _CHOSEN
    matrix.source_linked[source_of(each)] = matrix.target_linked[target_of(each)] = True


@inlined
def _free_words(matrix: _LinkMatrix, each: int) -> int:
    """How many of the link's two words are still unaligned."""
    return 2 - matrix.source_linked[source_of(each)] - matrix.target_linked[target_of(each)]


@inlined
def _has_chosen_neighbour(matrix: _LinkMatrix, each: int, steps: int) -> bool:
    around = 0
    for i in range(3):
        for j in range(3):
            if abs(i - 1) + abs(j - 1) <= steps:
                around |= matrix.marks[source_of(each) + i, target_of(each) + j]
    return around & _CHOSEN != 0
