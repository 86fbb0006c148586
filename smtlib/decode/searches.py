"""Runs each search algorithm in a workspace, starting it again in larger arrays if it runs out of room."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from smtlib.decode.lattice import Lattice
from smtlib.decode.options.sentence_pairs import SentenceOptions
from smtlib.decode.search.astar import Goal, a_star
from smtlib.decode.search.astar_bounds import bound_spans
from smtlib.decode.search.cube_pruning import cube_pruning
from smtlib.decode.search.future_cost import estimate_future
from smtlib.decode.search.graph import OUT_OF_ROOM, Search
from smtlib.decode.search.k_best import n_best
from smtlib.decode.search.stack_decoding import stack_decoding
from smtlib.decode.search.stacks import Stacks
from smtlib.decode.workspace import Workspace
from smtlib.errors import LineError

LONGEST_EXACT = 20
MOST_EXACT_HYPOTHESES = 1 << 24
_BEAM_BEFORE_EXACT = 1000


class Limits(NamedTuple):
    """How widely to search."""

    beam: int
    threshold: float
    distortion_limit: int
    wanted: int  # How many translations will be read from the graph.


class Searched(NamedTuple):
    """A finished search, and its best complete hypothesis."""

    search: Search
    best: int


def exact_search(workspace: Workspace, s: Search, floor: float, best_only: bool) -> tuple[Searched, Goal]:
    """Run A*, keeping no hypothesis that cannot reach the score `floor`."""
    while math.isnan(best_end := bound_spans(s)):
        s = _enlarged_within_limit(workspace, s)
    estimate_future(s.future, s.lattice, s.spans)
    while True:
        produced = np.empty(len(s.graph.hypotheses), np.int32)
        goal = Goal(workspace.collector.expander.option_filter, floor, best_only, best_end, produced)
        if (best := a_star(s, goal)) != OUT_OF_ROOM:
            return Searched(s, best), goal
        s = _enlarged_within_limit(workspace, s)


def _enlarged_within_limit(workspace: Workspace, s: Search) -> Search:
    if len(s.graph.hypotheses) >= MOST_EXACT_HYPOTHESES:
        raise LineError(
            f"an exact search needs more than {MOST_EXACT_HYPOTHESES:,} hypotheses.",
            "Shorten the line, or lower `decode.distortion_limit` or `decode.table_limit`.",
        )
    return s._replace(graph=workspace.enlarge_graph())


def _in_stacks(
    fill: Callable[[Search, Stacks], int],
    workspace: Workspace,
    lattice: Lattice,
    own: SentenceOptions,
    limits: Limits,
) -> Searched:
    s = workspace.prepare(lattice, own, limits.distortion_limit)
    stacks = Stacks.allocate(lattice.length, limits.beam, limits.threshold)
    while (best := fill(s, stacks)) == OUT_OF_ROOM:
        s = s._replace(graph=workspace.enlarge_graph())
    return Searched(s, best)


def _a_star(workspace: Workspace, lattice: Lattice, own: SentenceOptions, limits: Limits) -> Searched:
    """Run a beam search first, and then A* with that one's score as its floor."""
    if lattice.length > LONGEST_EXACT:
        raise LineError(
            f"A* takes up to {LONGEST_EXACT} tokens, and this has {lattice.length:,}.",
            "Leave out the longer lines, or use `decode.search=cube` with a large `decode.beam`.",
        )
    beam = limits._replace(beam=_BEAM_BEFORE_EXACT, threshold=math.inf)
    found = _in_stacks(cube_pruning, workspace, lattice, own, beam)
    scores = n_best(*found, limits.wanted).scores
    floor = float(scores[-1]) if len(scores) == limits.wanted else -math.inf
    return exact_search(workspace, found.search, floor, limits.wanted == 1)[0]


SEARCHES: dict[str, Callable[[Workspace, Lattice, SentenceOptions, Limits], Searched]] = {
    "cube": partial(_in_stacks, cube_pruning),
    "stack": partial(_in_stacks, stack_decoding),
    "astar": _a_star,
}
