"""A table with a value for each generated position j, column i and pair of lengths, as in Models 2 and 3.

It is one matrix, tiled with a block of J rows and I + 1 columns for each pair of lengths. A sentence of more
than LONGEST words is scaled down to that, since too few sentences share such lengths to learn from.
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
    length = min(generated_length, LONGEST)
    return length * (length - 1) // 2 + (j if length == generated_length else j * length // generated_length)


@inlined
def column_of(i: int, given_length: int) -> int:
    length = min(given_length, LONGEST)
    scaled = i if length == given_length else (i * length + given_length - 1) // given_length
    return length * (length + 1) // 2 - 1 + scaled


def normalized(table: Floats, starts: Ints, axis: int) -> Floats:
    """Each block sums to 1 along the axis."""
    sizes = np.diff(starts, append=table.shape[axis])
    return table / np.add.reduceat(table, starts, axis).repeat(sizes, axis)


def distances() -> Floats:
    """How far each cell lies from its block's diagonal, as a share of the lengths."""
    lengths = range(1, LONGEST + 1)
    rows = np.concatenate([(np.arange(length) + 0.5) / length for length in lengths])
    columns = np.concatenate([(np.arange(length + 1) - 0.5) / length for length in lengths])
    return np.abs(rows[:, None] - columns)
