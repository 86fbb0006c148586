"""From the posteriors of the two directions to one set of links (Och and Ney 2003; Koehn et al. 2003)."""

from typing import NamedTuple

import numpy as np

from smtlib.align.grids import Grids, grid_of
from smtlib.align.links import link, source_of, target_of
from smtlib.arrays.ragged import Ragged, offsets_of, row
from smtlib.arrays.types import Flags, Ints
from smtlib.kernel import inlined, kernel

UNALIGNED = -1
_FORWARD, _REVERSE, _CHOSEN = 1, 2, 4


class _Heuristic(NamedTuple):
    """Each starts from the links that both directions propose, and adds some that only one does."""

    add_all: int  # Add all that these directions propose.
    grow: (
        int  # Add a link this many steps from a chosen one, if one of its words has none yet; 2 is diagonal.
    )
    final_free_words: int  # Last, add any link with this many words that have none yet; 3 is never.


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


def best_partners(posteriors: Grids, opposite: Grids) -> Ragged:
    """For each generated word, the given position that most probably produced it, or UNALIGNED.

    A link counts by the geometric mean of its posteriors in the two directions. Alone, each direction lets
    a rare word collect the words around it, and the other does not share that mistake.
    """
    offsets = offsets_of(posteriors.generated_lengths)
    partners = Ragged(np.empty(offsets[-1], np.int32), offsets)
    _choose_partners(posteriors, opposite, partners)
    return partners


def symmetrize(source_of_target: Ragged, target_of_source: Ragged, heuristic: str) -> Ragged:
    most = len(source_of_target.values) + len(target_of_source.values)
    links = Ragged(np.empty(most, np.int32), np.zeros_like(source_of_target.offsets))
    rows, columns = (int(side.lengths.max(initial=0)) for side in (target_of_source, source_of_target))
    board = _Board(np.zeros((rows + 2, columns + 2), np.uint8), np.zeros(rows, bool), np.zeros(columns, bool))
    _combine(source_of_target, target_of_source, HEURISTICS[heuristic], board, links)
    return links.with_values(links.values[: links.offsets[-1]])


class _Board(NamedTuple):
    marks: Ints  # Source by target, with a margin of one all round.
    source_linked: Flags
    target_linked: Flags


@kernel
def _choose_partners(posteriors: Grids, opposite: Grids, partners: Ragged) -> None:
    for sentence in range(len(posteriors.given_lengths)):
        ours, theirs = grid_of(posteriors, sentence), grid_of(opposite, sentence)
        for j in range(len(ours)):
            best, highest = UNALIGNED, ours[j, 0] * ours[j, 0]
            for i in range(len(theirs)):
                if ours[j, i + 1] * theirs[i, j + 1] > highest:
                    best, highest = i, ours[j, i + 1] * theirs[i, j + 1]
            partners.values[partners.offsets[sentence] + j] = best


@kernel
def _combine(forward: Ragged, reverse: Ragged, heuristic: _Heuristic, board: _Board, links: Ragged) -> None:
    for sentence in range(len(links.offsets) - 1):
        end = links.offsets[sentence]
        size = _propose(row(forward, sentence), row(reverse, sentence), board, links.values[end:])
        proposed = links.values[end : end + size]
        for each in proposed:
            if heuristic.add_all & _marks(board, each) or _marks(board, each) == _FORWARD | _REVERSE:
                _choose(board, each)
        growing = heuristic.grow > 0
        while growing:
            growing = False
            for each in proposed:
                if _free_words(board, each) > 0 and _has_chosen_neighbour(board, each, heuristic.grow):
                    _choose(board, each)
                    growing = True
        for direction in (_FORWARD, _REVERSE):
            for each in proposed:
                if _marks(board, each) & direction and _free_words(board, each) >= heuristic.final_free_words:
                    _choose(board, each)
        for each in proposed:
            if _marks(board, each) & _CHOSEN:
                links.values[end] = each
                end += 1
            board.marks[source_of(each) + 1, target_of(each) + 1] = 0
            board.source_linked[source_of(each)] = board.target_linked[target_of(each)] = False
        links.offsets[sentence + 1] = end


@inlined
def _propose(source_of_target: Ints, target_of_source: Ints, board: _Board, space: Ints) -> int:
    """Mark the links of either direction, and list them in order; returns their number."""
    size = 0
    for i in range(len(target_of_source)):
        for j in range(len(source_of_target)):
            marks = (source_of_target[j] == i) * _FORWARD | (target_of_source[i] == j) * _REVERSE
            if marks:
                board.marks[i + 1, j + 1] = marks
                space[size] = link(i, j)
                size += 1
    return size


@inlined
def _marks(board: _Board, each: int) -> int:
    return board.marks[source_of(each) + 1, target_of(each) + 1]


@inlined
def _choose(board: _Board, each: int) -> None:
    board.marks[source_of(each) + 1, target_of(each) + 1] |= _CHOSEN
    board.source_linked[source_of(each)] = board.target_linked[target_of(each)] = True


@inlined
def _free_words(board: _Board, each: int) -> int:
    return 2 - board.source_linked[source_of(each)] - board.target_linked[target_of(each)]


@inlined
def _has_chosen_neighbour(board: _Board, each: int, steps: int) -> bool:
    around = 0
    for i in range(3):
        for j in range(3):
            if abs(i - 1) + abs(j - 1) <= steps:
                around |= board.marks[source_of(each) + i, target_of(each) + j]
    return around & _CHOSEN != 0
