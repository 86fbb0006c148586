"""The phrase-based decoder: cube pruning, stack decoding or A* over the options of the phrase tables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from smtlib.align.links import source_of, target_of
from smtlib.arrays.types import Ints, Records
from smtlib.decode.features import Scorer
from smtlib.decode.features.language_model import LanguageModel
from smtlib.decode.features.models import NO_AUXILIARY_MODELS, AuxiliaryModels, Models
from smtlib.decode.forced import force
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.sentence_pairs import SentenceOptions, SentencePair, sentence_options
from smtlib.decode.options.store import OptionFilter
from smtlib.decode.results.derivation import Rule
from smtlib.decode.results.explanation import Explained, Obstacles, Reason, Transition
from smtlib.decode.results.nbest import NBest, join_pieces
from smtlib.decode.search.explain import reasons, transitions
from smtlib.decode.search.k_best import n_best
from smtlib.decode.searches import SEARCHES, Limits, Searched
from smtlib.decode.tables import Chains, Table
from smtlib.decode.weights import Weights
from smtlib.decode.workspace import Workspace
from smtlib.phrases.index import entry_links
from smtlib.settings import DecodeSettings

# The search graph takes memory for every word, so a longer line is translated in pieces.
LONGEST_PIECE = 2000
_UNFORCED = False, np.empty((0, 2), np.int32), np.empty(0, np.int32)


@dataclass(frozen=True)
class PhraseDecoder:
    """A `Decoder`, whose methods are described there. Each call borrows a workspace of its own."""

    tables: tuple[Table, ...]
    chains: Chains
    language_models: tuple[LanguageModel, ...]
    senses: Records  # By target word.
    weights: Weights
    settings: DecodeSettings
    auxiliary: AuxiliaryModels = NO_AUXILIARY_MODELS
    _idle: list[Workspace] = field(default_factory=list, init=False, repr=False)

    def with_weights(self, weights: Weights) -> Self:
        return replace(self, weights=weights)

    def decode(self, lattice: Lattice, wanted: int = 1, pairs: Sequence[SentencePair] = ()) -> NBest:
        """The translations of a line that is cut into pieces differ only in the last piece."""
        pieces = []
        for first_edge, searched in self.search(lattice, wanted, pairs):
            is_last = first_edge + len(searched.search.lattice.edges) == len(lattice.edges)
            pieces.append(self.n_best(first_edge, searched, wanted if is_last else 1))
        return join_pieces(pieces, len(self.weights.named), self.chains.factors)

    def explain(self, lattice: Lattice, pairs: Sequence[SentencePair] = ()) -> Explained:
        return self._explained(self.search(lattice, 1, pairs))

    def force(
        self, lattice: Lattice, reference: Ints, pairs: Sequence[SentencePair] = ()
    ) -> Explained | Obstacles:
        if not lattice.length:
            return Obstacles(list(range(len(reference))), [], 0) if len(reference) else self._explained([])
        own = self._sentence_options(lattice, pairs)
        with self._borrowed() as unforced:
            listed_by = unforced.prepare(lattice, own, 0).spans.listed_by.copy()
        tables = tuple(table._replace(limit=0) for table in self.tables)
        workspace = self._workspace(tables, OptionFilter(self.senses, True, reference, listed_by))
        found = force(workspace, lattice, own, self.settings.distortion_limit)
        return found if isinstance(found, Obstacles) else self._explained([(0, found)])

    def output_lattices(self, lattice: Lattice, pairs: Sequence[SentencePair] = ()) -> list[list[Transition]]:
        return [transitions(*searched) for _, searched in self.search(lattice, 2, pairs)]

    def links(self, rule: Rule) -> list[tuple[int, int]]:
        table = self.tables[self.chains.first_table(rule.origin)]
        return [(source_of(each), target_of(each)) for each in entry_links(table.phrases, rule.entry)]

    def search(
        self, lattice: Lattice, wanted: int, pairs: Sequence[SentencePair] = ()
    ) -> Iterator[tuple[int, Searched]]:
        """Search each piece of the input. Yields its first edge and its graph, which the next overwrites."""
        if not lattice.length:
            return
        settings, own = self.settings, self._sentence_options(lattice, pairs)
        threshold = settings.threshold * self.weights.scale if settings.threshold else math.inf
        limits = Limits(settings.beam, threshold, settings.distortion_limit, wanted)
        with self._borrowed() as workspace:
            for first_edge, piece in lattice.pieces(LONGEST_PIECE):
                yield (
                    first_edge,
                    self._search_piece(workspace, piece, own.for_piece(first_edge, piece), limits),
                )

    def n_best(self, first_edge: int, searched: Searched, wanted: int) -> NBest:
        """The n-best list of a piece that `search` has just yielded."""
        best = n_best(*searched, wanted)
        best.edges.values[:] += first_edge
        return best._replace(values=best.values.take(self.weights.columns, axis=1))

    def _search_piece(
        self, workspace: Workspace, piece: Lattice, own: SentenceOptions, limits: Limits
    ) -> Searched:
        return SEARCHES[self.settings.search](workspace, piece, own, limits)

    def _may_drop_words(self) -> bool:
        return "dropped_words" in self.weights.named

    def _sentence_options(self, lattice: Lattice, pairs: Sequence[SentencePair]) -> SentenceOptions:
        return sentence_options(pairs, lattice, self.weights, self.senses, self.chains.factors)

    def _explained(self, pieces: Iterable[tuple[int, Searched]]) -> Explained:
        lists, all_reasons = [], list[Reason]()
        for first_edge, searched in pieces:
            lists.append(self.n_best(first_edge, searched, 1))
            all_reasons += reasons(*searched, self.weights)
        return Explained(join_pieces(lists, len(self.weights.named), self.chains.factors), all_reasons)

    @contextmanager
    def _borrowed(self) -> Iterator[Workspace]:
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = self._workspace(self.tables, OptionFilter(self.senses, *_UNFORCED))
        try:
            yield workspace
        finally:
            self._idle.append(workspace)

    def _workspace(self, tables: tuple[Table, ...], option_filter: OptionFilter) -> Workspace:
        models = Models(tables, self.language_models, self.auxiliary)
        scorer = Scorer.of(self.weights.out_of_context().vector, models)
        return Workspace(
            scorer, tables, self.chains, option_filter, self._may_drop_words(), self.weights.vector
        )
