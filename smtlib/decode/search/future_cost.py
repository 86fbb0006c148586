"""Future cost (Koehn 2004): the best that each run of untranslated words could score, context aside.

It is minus infinity between nodes that no path joins, which keeps the search to one path of a lattice.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.collect import NO_SPAN, Spans
from smtlib.kernel import inlined, kernel_with_gil

FAR = 1 << 30


class Future(NamedTuple):
    """The tables go by start and length. The distortion limit bounds the length of a hole and of a jump."""

    of_hole: Floats
    of_rest: Floats  # By start, to the end of the input.
    distance: Ints  # The fewest words between two nodes.
    limit: int

    @classmethod
    def allocate(cls, lattice: Lattice, distortion_limit: int) -> "Future":
        length = lattice.length
        limit = length if distortion_limit < 0 else min(distortion_limit, length)
        shape = length + 1, min(limit * lattice.longest_edge, length) + 1
        return cls(np.empty(shape), np.empty(length + 1), np.empty(shape, np.int32), limit)


@inlined
def future_score(future: Future, start: int, end: int) -> float:
    return future.of_rest[start] if end == len(future.of_rest) - 1 else future.of_hole[start, end - start]


@inlined
def distance(future: Future, one: int, other: int) -> int:
    apart = abs(one - other)
    return future.distance[min(one, other), apart] if apart < future.distance.shape[1] else FAR


@kernel_with_gil
def estimate_future(future: Future, lattice: Lattice, spans: Spans) -> None:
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
            future.of_rest[start] = max(future.of_rest[start], span.outlook + future.of_rest[span.end])
            for apart in range(span.end - start, width):
                rest = future.of_hole[span.end, start + apart - span.end]
                future.of_hole[start, apart] = max(future.of_hole[start, apart], span.outlook + rest)
            number = span.next_at_start
        for edge in range(lattice.nodes[start].first_edge, lattice.nodes[min(start + 1, length)].first_edge):
            end = lattice.edges[edge].end
            for apart in range(end - start, width):
                further = future.distance[end, start + apart - end]
                future.distance[start, apart] = min(future.distance[start, apart], 1 + further)
