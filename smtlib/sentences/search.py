"""The sentence aligner's search: each bead's posterior by forward-backward, then the best path of beads.

Sentences with no partner (gaps) come in runs, as a chapter or a page of captions does. So a path's state says
whether its last bead was a gap, and on which side, and continuing a gap is cheaper than opening one.
"""

import math
from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Flags, Floats, Ints
from smtlib.kernel import inlined, kernel
from smtlib.sentences.band import GAPS, SHAPES, Band, node

MATCHED = GAPS  # The state after a bead with both sides. States 0 and 1 follow the two kinds of gap.
_GAP_GOES_ON, _SURE = 0.6, 0.7


class Beads(NamedTuple):
    """An alignment as arrays: for each bead in order, the node where it ends, its kind and its posterior."""

    source_ends: Ints
    target_ends: Ints
    kinds: Ints
    confidence: Floats

    def sure_matches(self) -> Flags:
        """Flags the beads that have sentences on both sides and a high posterior."""
        return (self.kinds >= GAPS) & (self.confidence > _SURE)

    def starts(self) -> tuple[Ints, Ints]:
        return self.source_ends - SHAPES[self.kinds, 0], self.target_ends - SHAPES[self.kinds, 1]


def transitions(priors: Floats) -> Floats:
    """The table of log p(kind of bead | state), from each kind's prior probability."""
    table = np.tile(priors, (MATCHED + 1, 1))
    table[:GAPS] = (1 - _GAP_GOES_ON) * table[:GAPS] + _GAP_GOES_ON * np.eye(GAPS, len(priors))
    return np.log(table)


def turn_into_posteriors(band: Band, log_transitions: Floats, evidence: Floats) -> None:
    """Replaces each bead's log score in `evidence[node, kind]` by its posterior probability."""
    forward, backward = np.full((2, len(evidence), MATCHED + 1), -np.inf)
    _forward_backward(band, log_transitions, evidence, forward, backward)


def best_beads(band: Band, posteriors: Floats) -> Beads:
    """Finds the alignment with the highest expected number of sentences in the right bead."""
    # It does not matter where among the other side's sentences one with no partner is put.
    nodes = band.nodes(np.arange(len(posteriors)))
    for gap in range(GAPS):
        posteriors[:, gap] = np.bincount(nodes[gap], posteriors[:, gap])[nodes[gap]]
    path, choices = np.empty(len(band.low) + band.high[-1], np.int64), np.zeros(len(posteriors), np.int8)
    path = path[: _best_path(band, posteriors, np.full(len(posteriors), -np.inf), choices, path)][::-1]
    kinds = choices[path].astype(np.int64)
    return Beads(*band.nodes(path), kinds, np.minimum(posteriors[path, kinds], 1))


@inlined
def _log_add(first: float, second: float) -> float:
    high, low = max(first, second), min(first, second)
    return high + math.log1p(math.exp(low - high)) if low > high - 30 else high


@kernel
def _forward_backward(
    band: Band, log_transitions: Floats, evidence: Floats, forward: Floats, backward: Floats
) -> None:
    forward[0, MATCHED] = backward[-1, :] = 0
    for i in range(len(band.low)):
        for j in range(band.low[i], band.high[i] + 1):
            end = node(band, i, j)
            for kind in range(len(SHAPES)):
                start, state = node(band, i - SHAPES[kind, 0], j - SHAPES[kind, 1]), min(kind, MATCHED)
                if start >= 0:
                    arriving = _entering(forward, start, log_transitions, kind) + evidence[end, kind]
                    forward[end, state] = _log_add(forward[end, state], arriving)
    total = _log_add(_log_add(forward[-1, 0], forward[-1, 1]), forward[-1, MATCHED])
    for i in range(len(band.low) - 1, -1, -1):
        for j in range(band.high[i], band.low[i] - 1, -1):
            end = node(band, i, j)
            for kind in range(len(SHAPES)):
                start = node(band, i - SHAPES[kind, 0], j - SHAPES[kind, 1])
                onward = evidence[end, kind] + backward[end, min(kind, MATCHED)]
                evidence[end, kind] = 0
                if start >= 0:
                    evidence[end, kind] = math.exp(
                        _entering(forward, start, log_transitions, kind) + onward - total
                    )
                    for state in range(MATCHED + 1):
                        backward[start, state] = _log_add(
                            backward[start, state], log_transitions[state, kind] + onward
                        )


@inlined
def _entering(forward: Floats, start: int, log_transitions: Floats, kind: int) -> float:
    """The log forward probability of reaching the node `start` and choosing a bead of this kind there."""
    total = -np.inf
    for state in range(MATCHED + 1):
        total = _log_add(total, forward[start, state] + log_transitions[state, kind])
    return total


@kernel
def _best_path(band: Band, posteriors: Floats, scores: Floats, choices: Ints, path: Ints) -> int:
    """Fills `path` with the beads' ends from the last, and returns their number."""
    scores[0] = 0
    for i in range(len(band.low)):
        for j in range(band.low[i], band.high[i] + 1):
            end = node(band, i, j)
            for kind in range(len(SHAPES)):
                a, b = SHAPES[kind, 0], SHAPES[kind, 1]
                start = node(band, i - a, j - b)
                if start >= 0 and scores[start] + posteriors[end, kind] * (a + b) > scores[end]:
                    scores[end], choices[end] = scores[start] + posteriors[end, kind] * (a + b), kind
    i, j, size = len(band.low) - 1, band.high[-1], 0
    while i > 0 or j > 0:
        path[size] = node(band, i, j)
        kind = choices[path[size]]
        i, j, size = i - SHAPES[kind, 0], j - SHAPES[kind, 1], size + 1
    return size
