"""The part of the plane that is searched. Node (i, j) stands after i source and j target sentences."""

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
GAPS, LONGEST = 2, int(SHAPES.max())
WIDEST = 500  # The furthest that a long stretch with no known point is searched from its diagonal.


class Band(NamedTuple):
    """Row i has the nodes from `low[i]` to `high[i]`. Neither ever falls, and each row reaches the next."""

    low: Ints
    high: Ints
    offsets: Ints

    @classmethod
    def around(cls, rows: Ints, columns: Ints, source_size: int, target_size: int, margin: int) -> "Band":
        """All that lies between the given nodes and the two corners, and a margin."""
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
    """Its number, or -1 if the band lacks it."""
    if i < 0 or i >= len(band.low) or j < band.low[i] or j > band.high[i]:
        return -1
    return band.offsets[i] + j - band.low[i]
