"""The band: the part of the sentence aligner's dynamic-programming table that is searched.

Node (i, j) of the table stands after i source and j target sentences. A bead leads from one node to another.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import offsets_of
from smtlib.arrays.types import Ints
from smtlib.kernel import inlined

# The source and target sentences of each kind of bead. The first two leave a sentence without a partner.
SHAPES = np.array(
    [
        (1, 0),
        (0, 1),
        (1, 1),
        (2, 1),
        (1, 2),
        (2, 2),
        (3, 1),
        (1, 3),
        (3, 2),
        (2, 3),
        (3, 3),
        (4, 1),
        (1, 4),
        (5, 1),
        (1, 5),
    ]
)
GAPS = 2  # How many kinds of bead have an empty side.
LONGEST = int(SHAPES.max())  # The most sentences on one side of a bead.
WIDEST = 500  # The furthest that a long stretch with no known point is searched from its diagonal.


class Band(NamedTuple):
    """The searched nodes: in row i, the columns from `low[i]` to `high[i]`, numbered from `offsets[i]`.

    Neither bound ever decreases, and each row overlaps the next, so there is always a path.
    """

    low: Ints
    high: Ints
    offsets: Ints

    @classmethod
    def around(cls, rows: Ints, columns: Ints, source_size: int, target_size: int, margin: int) -> "Band":
        """The band that covers all paths from corner to corner through the given nodes, plus a margin."""
        rows, columns = np.r_[0, rows, source_size], np.r_[0, columns, target_size]
        least, most = np.full(source_size + 1, target_size), np.zeros(source_size + 1, np.int64)
        np.minimum.at(least, rows, columns)
        np.maximum.at(most, rows, columns)
        known, every = np.unique(rows), np.arange(source_size + 1)
        least, most = np.minimum.accumulate(least[known][::-1])[::-1], np.maximum.accumulate(most[known])
        before, after = known.searchsorted(every, "right") - 1, known.searchsorted(every)
        low, high = least[before], most[after]
        between = np.flatnonzero(after > before)
        width, height = (high - low)[between], (known[after] - known[before])[between]
        diagonal = low[between] + width * (between - known[before[between]]) // height
        leeway = WIDEST * np.maximum(width // height, 1)
        low[between], high[between] = (
            np.maximum(low[between], diagonal - leeway),
            np.minimum(high[between], diagonal + leeway),
        )
        low = np.maximum(low[np.maximum(every - margin, 0)] - margin, 0)
        high = np.minimum(high[np.minimum(every + margin, source_size)] + margin, target_size)
        low = np.minimum.accumulate(low[::-1])[::-1]
        high = np.maximum.accumulate(np.maximum(high, np.r_[low[1:], target_size]))
        return cls(low, high, offsets_of(high - low + 1))

    def nodes(self, numbers: Ints) -> tuple[Ints, Ints]:
        """The row and the column of each numbered node."""
        rows = self.offsets.searchsorted(numbers, "right") - 1
        return rows, numbers - self.offsets[rows] + self.low[rows]

    def windows(self, side: int) -> tuple[Ints, Ints]:
        """For each sentence of a side, the range of the other's that it may share a bead with."""
        low, high = self.low, self.high
        if side == 1:
            every = np.arange(high[-1] + 1)
            low, high = high.searchsorted(every), low.searchsorted(every, "right") - 1
        return np.maximum(low[:-1] - 1, 0), np.minimum(high[1:] + 1, high[-1])


@inlined
def node(band: Band, i: int, j: int) -> int:
    """The number of node (i, j), or -1 if it lies outside the band."""
    if i < 0 or i >= len(band.low) or j < band.low[i] or j > band.high[i]:
        return -1
    return band.offsets[i] + j - band.low[i]
