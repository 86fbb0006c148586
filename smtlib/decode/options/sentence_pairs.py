"""Phrase pairs that are offered for one input only, beside those of the tables.

This is the way in for options that must not be cached, such as parts of a fuzzy match. Every search is given
a `SentenceOptions`, which is usually empty and always has the same Numba type, so using it compiles nothing.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smtlib.align.links import link
from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints, Records
from smtlib.arrays.viewing import read_only
from smtlib.decode.lattice import FIXED, Lattice
from smtlib.decode.senses import NO_ANCHOR, Needs, meets_needs
from smtlib.decode.weights import Weights
from smtlib.kernel import kernel
from smtlib.phrases.index import LONGEST_SOURCE


class SentencePair(NamedTuple):
    """A translation of some words of one input.

    The word and phrase penalties, the language models and the auxiliary models score it as they do a table's
    entry. Like an entry, it is left out if it covers a term, crosses a tag or loses an anchor or a sense.
    """

    edges: Sequence[int]  # A path of the lattice.
    target: Sequence[int]  # The factors of its words, word after word, as in `Lattice.copies`.
    values: Mapping[str, float] = {}  # Its other features by name, such as log probabilities; else 0.
    links: Sequence[tuple[int, int]] = ()  # Between positions in `edges` and in the target words.


class SentenceOptions(NamedTuple):
    """An input's pairs as arrays, with a row for each."""

    usable: Ints  # The pairs that the search may use, sorted by their start.
    edges: Ragged
    targets: Ragged
    links: Ragged
    values: Floats  # In the order of the weight vector.

    @classmethod
    def of(
        cls, pairs: Sequence[SentencePair], layout: Sequence[str], usable: Sequence[int]
    ) -> "SentenceOptions":
        links = Ragged.from_lists([[link(*each) for each in sorted(pair.links)] for pair in pairs])
        values = [[pair.values.get(name, 0.0) for name in layout] for pair in pairs]
        return cls(
            np.array(sorted(usable, key=lambda n: pairs[n].edges[0]), np.int64),
            Ragged.from_lists([pair.edges for pair in pairs]),
            Ragged.from_lists([pair.target for pair in pairs]),
            links.with_values(read_only(links.values)),
            np.array(values, np.float32).reshape(len(pairs), len(layout)),
        )

    def for_piece(self, first_edge: int, piece: Lattice) -> "SentenceOptions":
        """The same for a piece of the lattice, without the pairs that reach outside it."""
        if not len(self.usable):
            return self
        edges, offsets = self.edges.values - np.int32(first_edge), self.edges.offsets
        inside = (edges[offsets[self.usable]] >= 0) & (edges[offsets[self.usable + 1] - 1] < len(piece.edges))
        return self._replace(usable=self.usable[inside], edges=Ragged(edges, offsets))


NO_SENTENCE_OPTIONS = SentenceOptions.of([], [], [])


def sentence_options(
    pairs: Sequence[SentencePair], lattice: Lattice, weights: Weights, senses: Records, factors: int
) -> SentenceOptions:
    """Check and pack an input's pairs. `senses` is by target word; a word has this many `factors`."""
    if not pairs:
        return NO_SENTENCE_OPTIONS
    for pair in pairs:
        _require_valid(pair, lattice, weights, factors)
    usable = [n for n, pair in enumerate(pairs) if _keeps_constraints(pair, lattice, senses, factors)]
    return SentenceOptions.of(pairs, weights.layout, usable)


def _require_valid(pair: SentencePair, lattice: Lattice, weights: Weights, factors: int) -> None:
    """Kernels check no index, so a malformed pair must not reach them."""
    edges, (words, spare) = lattice.edges, divmod(len(pair.target), factors)
    if not (
        0 < len(pair.edges) <= LONGEST_SOURCE
        and all(0 <= edge < len(edges) for edge in pair.edges)
        and all(edges[one]["end"] == edges[other]["start"] for one, other in pairwise(pair.edges))
    ):
        raise ValueError(f"the edges of {pair} are not a path of 1 to {LONGEST_SOURCE} words of the input")
    if not words or spare or min(pair.target) < 0:
        raise ValueError(f"the target of {pair} is not one or more words of {factors} ids each")
    if not all(0 <= i < len(pair.edges) and 0 <= j < words for i, j in pair.links):
        raise ValueError(f"a link of {pair} lies outside it")
    if unknown := pair.values.keys() - weights.named.keys():
        raise ValueError(f"the model has no feature `{min(unknown)}`")


def _keeps_constraints(pair: SentencePair, lattice: Lattice, senses: Records, factors: int) -> bool:
    edges = lattice.edges[list(pair.edges)]
    if FIXED in edges["kind"] or edges[-1]["end"] > lattice.nodes[edges[0]["start"]]["phrase_limit"]:
        return False
    words = np.array(pair.target[::factors], np.int32)
    return _keeps_senses(lattice.senses[list(pair.edges)], lattice.barred, senses, words)


@kernel
def _keeps_senses(source: Records, barred: Ints, senses: Records, words: Ints) -> bool:
    anchors, needs, allows = EMPTY_KEY, 0, 0
    for word in source:
        anchors = anchors if word.anchor == NO_ANCHOR else extend(anchors, word.anchor)
        needs, allows = needs | word.needs, allows | word.allows
    return meets_needs(Needs(anchors, needs, allows, len(source), barred), senses, words)
