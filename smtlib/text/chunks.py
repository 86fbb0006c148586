"""Splits lines at ASCII white space into chunks, the first step of tokenising.

A corpus has far fewer distinct chunks than tokens, so the tokenizer's slow pattern runs once for each.
"""

from collections.abc import Sequence

import numpy as np

from smtlib.arrays.keys import EMPTY_KEY, extend, group
from smtlib.arrays.ragged import Ragged, slices
from smtlib.arrays.types import Ints, Keys
from smtlib.kernel import inlined, kernel_with_gil


def chunks_of(lines: Sequence[str]) -> tuple[list[str], Ragged]:
    """Returns the distinct chunks in order of first appearance, and each line as indices into them."""
    text = Ragged.from_strings(lines)
    most = len(text.values) // 2 + len(lines)
    keys, bounds, offsets = (
        np.empty(most, np.uint64),
        np.empty((most, 2), np.int64),
        np.zeros_like(text.offsets),
    )
    _find_chunks(text, keys, bounds, offsets)
    alike = group(keys[: offsets[-1]])
    return slices(text.values, *bounds[alike.first_row].T.copy()).to_strings(), Ragged(
        alike.of_row.astype(np.int32), offsets
    )


@kernel_with_gil
def _find_chunks(text: Ragged, keys: Keys, bounds: Ints, offsets: Ints) -> None:
    """Writes each chunk's hash to `keys`, its byte range to `bounds`, and the lines' ends to `offsets`."""
    size = 0
    for line in range(len(offsets) - 1):
        position, end = text.offsets[line], text.offsets[line + 1]
        while position < end:
            key, start = EMPTY_KEY, position
            while position < end and not _is_space(text.values[position]):
                key = extend(key, text.values[position])
                position += 1
            if position > start:
                keys[size], bounds[size, 0], bounds[size, 1] = key, start, position
                size += 1
            position += 1
        offsets[line + 1] = size


@inlined
def _is_space(byte: int) -> bool:
    return byte == 32 or 9 <= byte <= 13
