"""Future cost (Koehn 2004): the best score that each run of untranslated words could get, ignoring context.

It is minus infinity between nodes that no path joins, which keeps the search to one path of a lattice.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.collect import NO_SPAN, Spans
from smtlib.kernel import inlined, kernel_with_gil

FAR = 1 << 30


class FutureCosts(NamedTuple):
    """The future cost table, by start and length. The distortion limit bounds the lengths needed."""

    of_hole: Floats
    of_rest: Floats  # By start, to the end of the input.
    distance: Ints  # The fewest words between two nodes.
    limit: int

    @classmethod
    def allocate(cls, lattice: Lattice, distortion_limit: int) -> "FutureCosts":
        length = lattice.length
        limit = length if distortion_limit < 0 else min(distortion_limit, length)
        shape = length + 1, min(limit * lattice.longest_edge, length) + 1
        return cls(np.empty(shape), np.empty(length + 1), np.empty(shape, np.int32), limit)


@inlined
def future_score(future: FutureCosts, start: int, end: int) -> float:
    return future.of_rest[start] if end == len(future.of_rest) - 1 else future.of_hole[start, end - start]


@inlined
def distance(future: FutureCosts, one: int, other: int) -> int:
    """The length in words of a jump between two nodes, or FAR if it is beyond the table."""
    apart = abs(one - other)
    return future.distance[min(one, other), apart] if apart < future.distance.shape[1] else FAR


@kernel_with_gil
def estimate_future(future: FutureCosts, lattice: Lattice, spans: Spans) -> None:
    """Fill in the future costs and distances by dynamic programming, from right to left."""
    length, width = len(future.of_rest) - 1, future.of_hole.shape[1]
    for start in range(length, -1, -1):
        future.of_rest[start] = -np.inf if start < length else 0
        for apart in range(width):
            future.of_hole[start, apart], future.distance[start, apart] = (
                (-np.inf, FAR) if apart else (0.0, 0)
            )
        number = spans.first_at[start]
        while number != NO_SPAN:
            span = spans.records[number]
            future.of_rest[start] = max(future.of_rest[start], span.estimate + future.of_rest[span.end])
            for apart in range(span.end - start, width):
                rest = future.of_hole[span.end, start + apart - span.end]
                future.of_hole[start, apart] = max(future.of_hole[start, apart], span.estimate + rest)
            number = span.next_at_start
        for edge in range(lattice.nodes[start].first_edge, lattice.nodes[min(start + 1, length)].first_edge):
            end = lattice.edges[edge].end
            for apart in range(end - start, width):
                further = future.distance[end, start + apart - end]
                future.distance[start, apart] = min(future.distance[start, apart], 1 + further)
