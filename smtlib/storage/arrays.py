"""Arrays on disk in NumPy's own format, never pickled."""

import mmap
from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Array
from smtlib.storage.location import Location

Value = TypeVar("Value")


def save(file: Location, value: Any) -> None:
    """Store an array, or NamedTuples and lists of arrays or strings, as one array after another."""
    with file.create() as stream:
        _write(stream, value)


def load(file: Location, kind: type[Value]) -> Value:
    """Read what `save` stored; the annotations of `kind` say how the arrays nest."""
    with file.open() as stream:
        return _read(stream, kind)


def map_array(file: Location, scattered: bool = False, like_new: bool = False) -> Array:
    """A stored array, read-only, paged in on demand and shared between processes.

    Numba compiles a kernel anew for a read-only array. One mapped `like_new` is copied on write instead.
    """
    mapped = np.load(file.local_file(), mmap_mode="c" if like_new else "r")
    if scattered:  # Reading ahead of scattered look-ups would pull in most of a table for one sentence.
        mapped._mmap.madvise(mmap.MADV_RANDOM)
    return np.asarray(mapped)


def save_joined(file: Location, dtype: np.dtype[Any], shape: Sequence[int], parts: Iterable[Array]) -> None:
    """Store parts as one array of this shape, holding only one of them at a time."""
    described = np.lib.format.dtype_to_descr(dtype)
    header = {"descr": described, "fortran_order": False, "shape": tuple(map(int, shape))}
    with file.create() as stream:
        np.lib.format.write_array_header_1_0(stream, header)
        for part in parts:
            stream.write(np.ascontiguousarray(part, dtype).reshape(-1).view(np.uint8).data)


def _write(stream: BinaryIO, value: Any) -> None:
    if isinstance(value, list):
        np.save(stream, len(value))
        if value and isinstance(value[0], str):
            value = Ragged.from_strings(value)
    if isinstance(value, list | tuple):
        for part in value:
            _write(stream, part)
    else:
        np.save(stream, value, allow_pickle=False)


def _read(stream: BinaryIO, kind: Any) -> Any:
    if get_origin(kind) is list:
        length, (element,) = int(np.load(stream)), get_args(kind)
        if length and element is str:
            return _read(stream, Ragged).to_strings()
        return [_read(stream, element) for _ in range(length)]
    if hasattr(kind, "_fields"):
        return kind(*(_read(stream, field) for field in get_type_hints(kind).values()))
    return np.load(stream)
