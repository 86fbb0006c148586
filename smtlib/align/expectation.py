"""The E-step over one block, in both directions."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smtlib.align.cells import Cells
from smtlib.align.grids import Grids, add_counts, look_up
from smtlib.align.models import MODELS
from smtlib.arrays.types import Floats

_CHUNK_CELLS = 100_000  # The grids of a chunk stay in the processor's cache from look-up to counting.


class Aligner(NamedTuple):
    """All of a model but its translation table."""

    model: str
    distortion: Floats  # By direction.
    null_probability: float

    @classmethod
    def initial(cls, model: str, null_probability: float) -> "Aligner":
        return cls(model, np.stack([MODELS[model].initial_distortion()] * 2), null_probability)

    def maximized(self, statistics: Floats) -> "Aligner":
        return self._replace(distortion=np.stack([MODELS[self.model].maximize(each) for each in statistics]))


class Evidence(NamedTuple):
    """What an E-step learns apart from word pair counts, by direction. It adds up over sentences."""

    log_likelihood: Floats
    statistics: Floats

    def plus(self, other: "Evidence") -> "Evidence":
        return Evidence(self.log_likelihood + other.log_likelihood, self.statistics + other.statistics)


class Posteriors(NamedTuple):
    cells: Cells
    forward: Grids
    reverse: Grids
    evidence: Evidence


def posteriors(cells: Cells, probability: Floats, aligner: Aligner) -> Iterator[Posteriors]:
    """Link posteriors for a block, a run of sentences at a time."""
    starts = np.flatnonzero(np.diff(cells.pairs.offsets[:-1] // _CHUNK_CELLS, prepend=-1))
    for start, end in pairwise([*starts.tolist(), cells.pairs.size]):
        chunk = cells.sentences(start, end)
        directions = look_up(chunk, probability)
        results = [
            MODELS[aligner.model].expect(grids, distortion, aligner.null_probability)
            for grids, distortion in zip(directions, aligner.distortion, strict=True)
        ]
        yield Posteriors(chunk, *directions, Evidence(*map(np.array, zip(*results, strict=True))))


def expected_counts(cells: Cells, probability: Floats, aligner: Aligner) -> tuple[Floats, Evidence]:
    """In and out: a value for each of the block's word pairs and each direction."""
    counts = np.zeros(probability.shape)
    evidence = Evidence(np.zeros(2), np.zeros(()))
    for chunk in posteriors(cells, probability, aligner):
        add_counts(chunk.cells.pairs, chunk.forward, chunk.reverse, counts)
        evidence = evidence.plus(chunk.evidence)
    return counts.astype(np.float32), evidence
