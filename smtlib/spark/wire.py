"""Blocks as bytes for a shuffle. Most integers are small, so they travel in the narrowest type that fits."""

import io
import pickle
from typing import Any

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Array


def pack(block: Any) -> bytes:
    stream = io.BytesIO()
    _Packer(stream, protocol=5).dump(block)
    return stream.getvalue()


def unpack(packed: bytes) -> Any:
    return pickle.loads(packed)


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Ragged):
            return Ragged.from_lengths, (value.values, value.lengths)
        if isinstance(value, np.ndarray) and value.dtype.kind == "i" and value.size:
            # With a negative value among them, the OR of all is negative.
            bits = int(np.bitwise_or.reduce(value, axis=None))
            if bits >= 0 and np.min_scalar_type(bits).itemsize < value.itemsize:
                return _widened, (value.astype(np.min_scalar_type(bits)), value.dtype)
        return NotImplemented


def _widened(narrow: Array, dtype: np.dtype[Any]) -> Array:
    return narrow.astype(dtype)
