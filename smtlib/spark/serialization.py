"""Serialises tables of arrays for a shuffle or a stage's files, with integers in the narrowest type."""

import io
import pickle
from typing import Any, TypeVar, get_type_hints

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Array
from smtlib.storage.arrays import load, save
from smtlib.storage.location import Location

Table = TypeVar("Table")


def pack(block: Any) -> bytes:
    """A table of arrays as bytes, for a shuffle. `unpack` reverses it."""
    stream = io.BytesIO()
    _Packer(stream, protocol=5).dump(block)
    return stream.getvalue()


def unpack(packed: bytes) -> Any:
    return pickle.loads(packed)


def save_narrowed(file: Location, table: Any) -> None:
    """Store a NamedTuple of arrays and Raggeds compactly. Unlike a shuffle, a file is never pickled."""
    arrays = [
        array
        for each in table
        for array in ((each.values, each.lengths) if isinstance(each, Ragged) else [each])
    ]
    save(file, [part for array in arrays for part in (_narrowed(array), np.empty(0, array.dtype))])


def load_narrowed(file: Location, kind: type[Table]) -> Table:
    parts = load(file, list[np.ndarray])
    arrays = (
        narrow.astype(like.dtype, copy=False) for narrow, like in zip(parts[::2], parts[1::2], strict=True)
    )
    fields = get_type_hints(kind).values()
    return kind(
        *(
            Ragged.from_lengths(next(arrays), next(arrays)) if each is Ragged else next(arrays)
            for each in fields
        )
    )


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Ragged):
            return Ragged.from_lengths, (value.values, value.lengths)
        if isinstance(value, np.ndarray) and (narrow := _narrowed(value)) is not value:
            return _widened, (narrow, value.dtype)
        return NotImplemented


def _narrowed(array: Array) -> Array:
    if array.dtype.kind == "i" and array.size:
        # With a negative value among them, the OR of all is negative.
        bits = int(np.bitwise_or.reduce(array, axis=None))
        if bits >= 0 and np.min_scalar_type(bits).itemsize < array.itemsize:
            return array.astype(np.min_scalar_type(bits))
    return array


def _widened(narrow: Array, dtype: np.dtype[Any]) -> Array:
    return narrow.astype(dtype)
