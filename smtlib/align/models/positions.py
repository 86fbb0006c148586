"""The layout of Model 2's table a(i | j, I, J) and Model 3's d(j | i, I, J).

Each is one matrix, tiled with a block of J rows and I + 1 columns for each pair of sentence lengths. The
positions of a sentence of more than LONGEST words are scaled down to that length, since too few sentences
share such lengths to learn from.
"""

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined

LONGEST = 40
ROW_STARTS = np.cumsum(np.arange(LONGEST))
COLUMN_STARTS = ROW_STARTS + np.arange(LONGEST)
SHAPE = (int(ROW_STARTS[-1]) + LONGEST, int(COLUMN_STARTS[-1]) + LONGEST + 1)


@inlined
def row_of(j: int, generated_length: int) -> int:
    """The table's row for generated position j, counted from 0."""
    length = min(generated_length, LONGEST)
    return length * (length - 1) // 2 + (j if length == generated_length else j * length // generated_length)


@inlined
def column_of(i: int, given_length: int) -> int:
    """The table's column for given position i, counted from 1, with 0 for NULL."""
    length = min(given_length, LONGEST)
    scaled = i if length == given_length else (i * length + given_length - 1) // given_length
    return length * (length + 1) // 2 - 1 + scaled


def normalized(table: Floats, starts: Ints, axis: int) -> Floats:
    """The table, scaled so that each block sums to 1 along the axis. Blocks begin at `starts`."""
    sizes = np.diff(starts, append=table.shape[axis])
    return table / np.add.reduceat(table, starts, axis).repeat(sizes, axis)


def distances() -> Floats:
    """How far each cell lies from its block's diagonal, as a share of the lengths."""
    lengths = range(1, LONGEST + 1)
    rows = np.concatenate([(np.arange(length) + 0.5) / length for length in lengths])
    columns = np.concatenate([(np.arange(length + 1) - 0.5) / length for length in lengths])
    return np.abs(rows[:, None] - columns)
