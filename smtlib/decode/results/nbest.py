"""The n-best list that every decoder returns, in flat arrays that a kernel can fill."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.columns import concatenate
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Array, Floats, Ints
from smtlib.decode.results.derivation import RULE, Derivation


class NBest(NamedTuple):
    """A row for each translation, the best first."""

    words: Ragged  # Target ids.
    factors: Ragged  # Those beyond the surface word, word after word.
    rules: Ragged  # The derivation, as RULE records.
    edges: Ragged  # The lattice edges that each rule translates, rule after rule.
    values: Floats  # Unweighted feature values, in the order of `Weights.named`.
    scores: Floats
    factor_count: int  # Of a target word, with the word itself.

    def words_of(self, rank: int) -> Ints:
        return _row(self.words, rank)

    def derivation(self, rank: int) -> Derivation:
        words, further, rules, edges = (_row(rows, rank) for rows in self[:4])
        factors = np.column_stack([words, further.reshape(len(words), self.factor_count - 1)])
        return Derivation.of(factors, rules, edges.tolist())


def join_pieces(pieces: Sequence[NBest], features: int, factor_count: int) -> NBest:
    """The n-best list of a line that was decoded in pieces, of which only the last has several translations.

    With no pieces there is one translation, of no words.
    """
    if len(pieces) == 1:
        return pieces[0]
    lists = (Ragged.from_lists([[]], kind) for kind in (np.int32, np.int32, RULE, np.int32))
    empty = NBest._make([*lists, np.zeros((1, features)), np.zeros(1), factor_count])
    earlier: list[list[Any]] = [list(piece[:-1]) for piece in (empty, *pieces[:-1])]
    *heads, values, scores = concatenate(earlier)
    last = pieces[-1] if pieces else empty
    lists = (_after(*sides) for sides in zip(heads, last[:4], strict=True))
    return NBest._make([*lists, values.sum(axis=0) + last.values, scores.sum() + last.scores, factor_count])


def _after(head: Ragged, endings: Ragged) -> Ragged:
    """Each of the endings, with all the values of `head` before it."""
    places = np.repeat(endings.offsets[:-1], len(head.values))
    values = np.insert(endings.values, places, np.tile(head.values, endings.size))
    return Ragged.from_lengths(values, endings.lengths + len(head.values))


def _row(rows: Ragged, number: int) -> Array:
    return rows.values[rows.offsets[number] : rows.offsets[number + 1]]
