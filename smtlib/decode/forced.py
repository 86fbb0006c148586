"""Forced decoding: the best derivation of a given output, or what stands in its way."""

import math
from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Ints
from smtlib.decode.lattice import Lattice
from smtlib.decode.search.graph import NONE, Search
from smtlib.decode.searches import Found, exactly
from smtlib.decode.workspace import Workspace


class Obstacles(NamedTuple):
    target_words: list[int]  # Positions that no option gives.
    source_edges: list[int]  # Those with no option that occurs in the output.
    produced: int  # The longest beginning of the output that some derivation gives.


def force(workspace: Workspace, lattice: Lattice, distortion_limit: int) -> Found | Obstacles:
    """The workspace admits only options that occur in the output."""
    found, goal = exactly(workspace, workspace.prepare(lattice, distortion_limit), -math.inf, True)
    if found.best != NONE:
        return found
    s = found.search
    used = np.zeros(len(lattice.edges), bool)
    used[s.spans.paths[: s.spans.used[0]["edges"]]] = True
    produced = int(goal.produced[: s.graph.used[0]["hypotheses"]].max())
    return Obstacles(_never_given(s, goal.admission.reference), np.flatnonzero(~used).tolist(), produced)


def _never_given(s: Search, reference: Ints) -> list[int]:
    given = np.zeros(len(reference), bool)
    for words in map(s.options.surface, range(1, s.options.used[0]["options"])):
        for start in range(len(reference) - len(words) + 1):
            here = slice(start, start + len(words))
            given[here] |= (reference[here] == words[:, None]).any(axis=1).all()
    return np.flatnonzero(~given).tolist()
