"""Saves, loads and memory-maps arrays in NumPy's `.npy` format. Nothing is pickled."""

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
    """Memory-maps a stored array read-only, so that it is paged in on demand and shared between processes.

    Pass `scattered` if it will be read at random places. With `like_new` it is mapped copy-on-write, which
    spares Numba from compiling each kernel a second time for a read-only array.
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
    """The shape of a stored array, from its header alone."""
    with file.open() as stream:
        return _read_header(stream)[0]


def load_rows(file: Location, first: int, last: int) -> Array:
    """Reads only the rows from `first` up to `last` of a stored array, or up to its end."""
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
    """Writes one `.npy` array from its parts. Unlike `np.save`, this raises a clear error on a full disk."""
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
