"""A lattice in, translations out. Threads can share a Decoder: each call borrows a workspace."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from smtlib.arrays.columns import concatenate
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Flags, Floats, Ints
from smtlib.decode.features import Scorer
from smtlib.decode.features.joint import Joint
from smtlib.decode.features.language_model import NO_MODEL, LanguageModel
from smtlib.decode.features.names import REORDERING
from smtlib.decode.features.sparse import NO_WEIGHTS
from smtlib.decode.forced import Obstacles, force
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.store import Admission
from smtlib.decode.results.derivations import PHRASE
from smtlib.decode.results.nbest import NBest, n_best
from smtlib.decode.searches import SEARCHES, Effort, Found
from smtlib.decode.tables import REORDER, Chains, Table
from smtlib.decode.weights import Weights
from smtlib.decode.workspace import Workspace
from smtlib.neural.scoring import NO_NETWORK, Folded
from smtlib.settings import DecodeSettings

# The search graph takes memory for every word, so a longer line is translated in pieces.
LONGEST_PIECE = 2000
_UNFORCED = False, np.empty((0, 2), np.int32), np.empty(0, np.int32)


class AuxiliaryModels(NamedTuple):
    """Each may be empty."""

    class_model: LanguageModel = NO_MODEL
    joint_model: Folded = NO_NETWORK
    sparse_model: Floats = NO_WEIGHTS


NO_AUXILIARY_MODELS = AuxiliaryModels()


@dataclass(frozen=True)
class Decoder:
    tables: tuple[Table, ...]
    chains: Chains
    language_models: tuple[LanguageModel, ...]
    protected: Flags  # By target word.
    weights: Weights
    settings: DecodeSettings
    auxiliary: AuxiliaryModels = NO_AUXILIARY_MODELS
    _idle: list[Workspace] = field(default_factory=list, init=False, repr=False)

    def decode(self, lattice: Lattice, wanted: int = 1) -> NBest:
        """Up to `wanted` translations, the best first. Those of a line in pieces differ only in the last."""
        pieces = []
        for first_edge, found in self.searched(lattice, wanted):
            is_last = first_edge + len(found.search.lattice.edges) == len(lattice.edges)
            pieces.append(self.read(first_edge, found, wanted if is_last else 1))
        return self.joined(pieces)

    def searched(self, lattice: Lattice, wanted: int) -> Iterator[tuple[int, Found]]:
        """Each piece's first edge, and its graph, which lasts until the next is asked for."""
        if not lattice.length:
            return
        settings = self.settings
        threshold = settings.threshold * self.weights.scale if settings.threshold else math.inf
        effort = Effort(settings.beam, threshold, settings.distortion_limit, wanted)
        with self._borrowed() as workspace:
            for first_edge, piece in lattice.pieces(LONGEST_PIECE):
                yield first_edge, SEARCHES[settings.search](workspace, piece, effort)

    def force(self, lattice: Lattice, reference: Ints) -> Found | Obstacles:
        """Any entry of a table may serve, whatever its limit. See `Admission` for the reference."""
        with self._borrowed() as free:
            listed_by = free.prepare(lattice, 0).spans.listed_by.copy()
        tables = tuple(table._replace(limit=0) for table in self.tables)
        workspace = self._workspace(tables, Admission(self.protected, True, reference, listed_by))
        return force(workspace, lattice, self.settings.distortion_limit)

    def read(self, first_edge: int, found: Found, wanted: int) -> NBest:
        best = n_best(*found, wanted)
        best.edges.values[:] += first_edge
        return best._replace(values=best.values.take(self.weights.columns, axis=1))

    def joined(self, pieces: Sequence[NBest]) -> NBest:
        """All but the last piece have one translation. With no pieces there is one, of no words."""
        if len(pieces) == 1:
            return pieces[0]
        lists = (Ragged.from_lists([[]], kind) for kind in (np.int32, np.int32, PHRASE, np.int32))
        empty = NBest._make([*lists, np.zeros((1, len(self.weights.named))), np.zeros(1)])
        head, last = concatenate([empty, *pieces[:-1]]), pieces[-1] if pieces else empty
        lists = (_after(*sides) for sides in zip(head[:4], last[:4], strict=True))
        return NBest._make([*lists, head.values.sum(axis=0) + last.values, head.scores.sum() + last.scores])

    @contextmanager
    def _borrowed(self) -> Iterator[Workspace]:
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = self._workspace(self.tables, Admission(self.protected, *_UNFORCED))
        try:
            yield workspace
        finally:
            self._idle.append(workspace)

    def _workspace(self, tables: tuple[Table, ...], admission: Admission) -> Workspace:
        reorderings = [REORDERING, *(table.first_feature for table in tables if table.kind == REORDER)]
        models = (self.auxiliary.class_model, *self.language_models)
        first_pass, joint = self.weights.out_of_context().vector, Joint.idle(self.auxiliary.joint_model)
        scorer = Scorer(first_pass, models, np.array(reorderings), joint, self.auxiliary.sparse_model)
        may_drop = "dropped_words" in self.weights.named and self.settings.search != "greedy"
        return Workspace(scorer, tables, self.chains, admission, may_drop, self.weights.vector)


def _after(head: Ragged, endings: Ragged) -> Ragged:
    """Each of the endings, with all the values of `head` before it."""
    places = np.repeat(endings.offsets[:-1], len(head.values))
    values = np.insert(endings.values, places, np.tile(head.values, endings.size))
    return Ragged.from_lengths(values, endings.lengths + len(head.values))
