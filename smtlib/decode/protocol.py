"""The interface of a decoder: a lattice in; translations, forced derivations and explanations out."""

from collections.abc import Sequence
from typing import Protocol

from smtlib.arrays.types import Ints
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.sentence_pairs import SentencePair
from smtlib.decode.results.derivation import Rule
from smtlib.decode.results.explanation import Explained, Obstacles, Transition
from smtlib.decode.results.nbest import NBest
from smtlib.decode.tables import Table
from smtlib.decode.weights import Weights
from smtlib.settings import DecodeSettings


class Decoder(Protocol):
    """Threads can share a decoder. `pairs` are translation options for that one call, beside the tables'."""

    @property
    def tables(self) -> tuple[Table, ...]: ...

    @property
    def weights(self) -> Weights: ...

    @property
    def settings(self) -> DecodeSettings: ...

    def with_weights(self, weights: Weights) -> "Decoder": ...

    def decode(self, lattice: Lattice, wanted: int = 1, pairs: Sequence[SentencePair] = ()) -> NBest:
        """Up to `wanted` distinct translations, the best first. There is always at least one."""

    def explain(self, lattice: Lattice, pairs: Sequence[SentencePair] = ()) -> Explained:
        """The best translation, with the score and the runners-up of each of its rules."""

    def force(
        self, lattice: Lattice, reference: Ints, pairs: Sequence[SentencePair] = ()
    ) -> Explained | Obstacles:
        """The best derivation of a given output, or why there is none. No table limit applies.

        `reference` has a row for each word, of two ids that it may have.
        """

    def output_lattices(self, lattice: Lattice, pairs: Sequence[SentencePair] = ()) -> list[list[Transition]]:
        """All the translations that the search kept: a lattice for each piece of a long input."""

    def links(self, rule: Rule) -> list[tuple[int, int]]:
        """The stored word alignment of a rule from a table: positions in its own edges and its own words."""
