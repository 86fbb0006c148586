"""Forced decoding: finds the best derivation of a given output, or why there is none."""

import math

import numpy as np

from smtlib.arrays.types import Ints
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.sentence_pairs import SentenceOptions
from smtlib.decode.results.explanation import Obstacles
from smtlib.decode.search.graph import NONE, Search
from smtlib.decode.searches import Searched, exact_search
from smtlib.decode.workspace import Workspace


def force(
    workspace: Workspace, lattice: Lattice, own: SentenceOptions, distortion_limit: int
) -> Searched | Obstacles:
    """Search for the reference in the workspace's `OptionFilter`."""
    found, goal = exact_search(workspace, workspace.prepare(lattice, own, distortion_limit), -math.inf, True)
    if found.best != NONE:
        return found
    s = found.search
    used = np.zeros(len(lattice.edges), bool)
    used[s.spans.paths[: s.spans.used[0]["edges"]]] = True
    produced = int(goal.produced[: s.graph.used[0]["hypotheses"]].max())
    return Obstacles(_never_given(s, goal.option_filter.reference), np.flatnonzero(~used).tolist(), produced)


def _never_given(s: Search, reference: Ints) -> list[int]:
    """The positions of the reference that no option produces."""
    given = np.zeros(len(reference), bool)
    for words in map(s.options.surface, range(1, s.options.used[0]["options"])):
        for start in range(len(reference) - len(words) + 1):
            here = slice(start, start + len(words))
            given[here] |= (reference[here] == words[:, None]).any(axis=1).all()
    return np.flatnonzero(~given).tolist()
