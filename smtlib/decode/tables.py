"""Phrase and generation tables, and the chains of steps that turn a source phrase into options.

A chain is a decoding path of a factored model (Koehn and Hoang 2007). A target word is a row of factors, the
surface word first. Each step looks an option up in one table, fills in the factors that it lacks, and must
agree with those that it has. A plain model has one factor, and a chain of one step for each table.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Flags, Ints
from smtlib.phrases.index import PhraseIndex

# A table translates a source phrase; or generates factors from others, and then its "phrases" are the
# factors of one word; or only scores the orientations of finished options.
TRANSLATE, GENERATE, REORDER = range(3)
UNSET = -1  # In place of a factor that a later step gives.

_STEP = np.dtype(
    [
        ("table", np.int32),
        ("known", np.int32),  # A bit for each factor that earlier steps gave.
        ("completes", np.int32),  # Whether only REORDER steps follow.
    ]
)


class Table(NamedTuple):
    """A table, with the maps between its own vocabularies and the model's."""

    phrases: PhraseIndex
    source_ids: Ints  # Its id for each of the model's words on its input side.
    target_ids: Ints  # For each of its target words, a row of the model's ids.
    first_feature: int  # Where its scores begin in a vector of weights.
    limit: int  # The most options for a source phrase; 0 for no limit.
    kind: int = TRANSLATE
    inputs: Ints = np.zeros(1, np.int64)  # A column of the lattice's words; to GENERATE, target factors.
    outputs: Ints = np.zeros(1, np.int64)


class Chains(NamedTuple):
    """A model's decoding paths, each a row of steps."""

    steps: Ragged
    backs_off: Flags  # Whether a chain is only for a word that the earlier ones have no option for.
    factors: int

    @classmethod
    def of(
        cls, tables: Sequence[Table], paths: Sequence[Sequence[int]], backs_off: Sequence[bool]
    ) -> "Chains":
        """Each path lists the numbers of its tables. The REORDER tables are appended to every path."""
        reordering = [n for n, table in enumerate(tables) if table.kind == REORDER]
        steps = []
        for path in paths:
            known = 0
            for place, number in enumerate([*path, *reordering], 1):
                steps.append((number, known, place == len(path)))
                known |= sum(1 << factor for factor in tables[number].outputs.tolist())
        lengths = np.array([len(path) + len(reordering) for path in paths])
        factors = 1 + max(int(table.outputs.max(initial=0)) for table in tables)
        return cls(Ragged.from_lengths(np.array(steps, _STEP), lengths), np.array(backs_off, bool), factors)

    @classmethod
    def plain(cls, tables: Sequence[Table]) -> "Chains":
        """One path of one step for each table."""
        return cls.of(tables, [[n] for n in range(len(tables))], [False] * len(tables))

    def first_table(self, chain: int) -> int:
        return int(self.steps.values[self.steps.offsets[chain]]["table"])
