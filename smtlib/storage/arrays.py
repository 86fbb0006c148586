"""Arrays on disk in NumPy's own format, never pickled."""

import math
import mmap
import os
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
    with file.create() as stream:
        _write_parts(stream, dtype, shape, parts)


def stored_shape(file: Location) -> tuple[int, ...]:
    with file.open() as stream:
        return _read_header(stream)[0]


def load_rows(file: Location, first: int, last: int) -> Array:
    """Of one stored array, as far as it goes. Nothing else of it is read."""
    with file.open() as stream:
        shape, dtype = _read_header(stream)
        rows = np.empty((min(last, shape[0]) - first, *shape[1:]), dtype)
        stream.seek(int(first) * dtype.itemsize * math.prod(shape[1:]), os.SEEK_CUR)
        if stream.readinto(rows.reshape(-1).view(np.uint8)) != rows.nbytes:  # type: ignore[attr-defined]
            raise EOFError(f"{file} is cut short")
        return rows


def _read_header(stream: BinaryIO) -> tuple[tuple[int, ...], np.dtype[Any]]:
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    return shape, dtype


def _write_parts(
    stream: BinaryIO, dtype: np.dtype[Any], shape: Sequence[int], parts: Iterable[Array]
) -> None:
    """Unlike `np.save`, this says so when the disk is full."""
    described = np.lib.format.dtype_to_descr(dtype)
    header = {"descr": described, "fortran_order": False, "shape": tuple(map(int, shape))}
    np.lib.format.write_array_header_1_0(stream, header)
    for part in parts:
        stream.write(np.ascontiguousarray(part, dtype).reshape(-1).view(np.uint8).data)


def _write(stream: BinaryIO, value: Any) -> None:
    if isinstance(value, list):
        _write(stream, len(value))
        if value and isinstance(value[0], str):
            value = Ragged.from_strings(value)
    if isinstance(value, list | tuple):
        for part in value:
            _write(stream, part)
    else:
        array = np.asarray(value)
        _write_parts(stream, array.dtype, array.shape, [array])


def _read(stream: BinaryIO, kind: Any) -> Any:
    if get_origin(kind) is list:
        length, (element,) = int(np.load(stream)), get_args(kind)
        if length and element is str:
            return _read(stream, Ragged).to_strings()
        return [_read(stream, element) for _ in range(length)]
    if hasattr(kind, "_fields"):
        return kind(*(_read(stream, field) for field in get_type_hints(kind).values()))
    return np.load(stream)
