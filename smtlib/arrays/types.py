"""Type aliases for kinds of array. Element widths vary with use, so they document more than they check."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[Any]
Keys: TypeAlias = NDArray[Any]  # uint64
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any  # One element of Records. In a kernel it is a reference, with fields as attributes.
