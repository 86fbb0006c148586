"""Finds anchor points: a rough sentence alignment in about linear time, even where chapters are missing.

A source and a target sentence that share a rare feature (a spelling, or a pattern of lengths) give a point.
True points crowd along a rising line, so we keep the points with others close by, and of those the longest
rising chain.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged, slices
from smtlib.arrays.types import Ints, Keys
from smtlib.sentences.band import WIDEST
from smtlib.sentences.documents import TokenizedText

_RAREST = 4  # A feature in more sentences of a side gives no points.
_PATTERN_SENTENCES = 7  # Lengths in a row rank alike in a translation, even in an unrelated script.
_NEAR, _DRIFT, _NEIGHBOURS = 30, 3, 2
_LOOSE = 60  # A stretch between anchors that is longer on both sides is searched again, by itself.
_DEEPEST = 3

Points = tuple[Ints, Ints]  # Source and target sentences.


class _Features(NamedTuple):
    sentences: Ints  # In order.
    keys: Keys

    def between(self, start: int, end: int) -> "_Features":
        part = slice(*self.sentences.searchsorted([start, end]))
        return _Features(self.sentences[part], self.keys[part])


class _Clue(NamedTuple):
    """One kind of feature, as found on both sides."""

    source: _Features
    target: _Features
    overlap: int  # Points this close rest on the same sentences, so they do not support each other.
    shortest: int  # The shortest stretch that it is used on.


def find_anchors(source: TokenizedText, target: TokenizedText, by_spelling: bool) -> Points:
    """Returns pairs of sentences that probably translate each other, in rising order on both sides."""
    clues = [_Clue(_length_patterns(source), _length_patterns(target), _PATTERN_SENTENCES - 1, WIDEST)]
    if by_spelling:
        clues.append(_Clue(_spellings(source), _spellings(target), 0, 0))
    return _anchors(clues, (0, 0), (source.size, target.size), _DEEPEST)


def _length_patterns(document: TokenizedText) -> _Features:
    """A feature for each sentence: how its length and its neighbours' rank among themselves."""
    lengths = np.pad(document.characters, _PATTERN_SENTENCES // 2)
    ranks = sliding_window_view(lengths, _PATTERN_SENTENCES).argsort(axis=1, kind="stable")
    return _Features(np.arange(document.size), row_keys(ranks))


def _spellings(document: TokenizedText) -> _Features:
    """The features of spelling: each sentence's whole words, and their runs of four letters."""
    rows, grams = document.lines.row_numbers(), document.grams.take(document.lines.values)
    sentences = np.r_[rows, rows.repeat(grams.lengths)]
    keys = np.r_[row_keys(document.letters)[document.lines.values], grams.values.astype(np.uint64)]
    order = sentences.argsort(kind="stable")
    return _Features(sentences[order], keys[order])


def _anchors(clues: Sequence[_Clue], start: Sequence[int], end: Sequence[int], depth: int) -> Points:
    """Finds the anchors between two nodes, and recursively in each long stretch that is left without any.

    The recursion finds more, since what is common in a whole book is rare in a chapter of it.
    """
    points: list[Points] = [(np.empty(0, np.int64), np.empty(0, np.int64))]
    for clue in clues:
        if max(end[0] - start[0], end[1] - start[1]) > clue.shortest:
            source, target = (
                _rare_features(clue.source.between(start[0], end[0])),
                _rare_features(clue.target.between(start[1], end[1])),
            )
            points.append(_supported_points(*_matching_points(source, target), clue.overlap))
    rows, columns = _longest_chain(*map(np.concatenate, zip(*points, strict=True)))
    if not len(rows) or not depth:
        return rows, columns
    corners = np.stack([np.r_[start[0], rows, end[0]], np.r_[start[1], columns, end[1]]], axis=1)
    loose = np.flatnonzero(np.diff(corners, axis=0).min(axis=1) > _LOOSE)
    parts = [(rows, columns), *(_anchors(clues, corners[n] + 1, corners[n + 1], depth - 1) for n in loose)]
    rows, columns = (np.sort(np.concatenate(each)) for each in zip(*parts, strict=True))
    return rows, columns


def _rare_features(features: _Features) -> tuple[Ints, Ragged]:
    """The rare keys, and the sentences that each is in."""
    sentences, keys = features
    order = keys.argsort()
    distinct, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
    rare = counts <= _RAREST
    return distinct[rare], slices(sentences[order], starts[rare], starts[rare] + counts[rare])


def _matching_points(source: tuple[Ints, Ragged], target: tuple[Ints, Ragged]) -> Points:
    _, ours, theirs = np.intersect1d(source[0], target[0], assume_unique=True, return_indices=True)
    rows = source[1].take(ours)
    columns = target[1].take(theirs.repeat(rows.lengths))
    points = np.unique(rows.values.repeat(columns.lengths) << 32 | columns.values)
    return points >> 32, points & 0xFFFFFFFF


def _supported_points(rows: Ints, columns: Ints, overlap: int) -> Points:
    """The points with others on about the same diagonal, a little before or after."""
    if not len(rows):
        return rows, columns
    diagonals = columns - rows + rows.max() + _NEAR
    keys, neighbours = np.sort(diagonals << 32 | rows + _NEAR), np.zeros(len(rows), np.int64)
    for drift in range(-_DRIFT, _DRIFT + 1):
        centres = (diagonals + drift) << 32 | rows + _NEAR
        near = keys.searchsorted(centres + _NEAR, "right") - keys.searchsorted(centres - _NEAR)
        neighbours += near - (
            keys.searchsorted(centres + overlap, "right") - keys.searchsorted(centres - overlap)
        )
    by_chance = (
        len(rows) * 2 * _NEAR / (np.ptp(rows) + 2 * _NEAR) * 2 * _DRIFT / (np.ptp(columns) + 2 * _DRIFT)
    )
    kept = neighbours >= max(_NEIGHBOURS, by_chance + 2 * by_chance**0.5)
    return rows[kept], columns[kept]


def _longest_chain(rows: Ints, columns: Ints) -> Points:
    """The longest chain of points in which rows and columns both rise strictly, by patience sorting."""
    order = np.lexsort((-columns, rows))
    tops: list[int] = []
    lengths = []
    for column in columns[order].tolist():
        lengths.append(place := bisect_right(tops, column - 1))
        tops[place : place + 1] = [column]
    chain, wanted = [], len(tops) - 1
    for n in range(len(lengths) - 1, -1, -1):
        if lengths[n] == wanted:
            chain.append(n)
            wanted -= 1
    chosen = order[chain[::-1]]
    return rows[chosen], columns[chosen]
