"""Read-only views of arrays, which let a kernel treat memory-mapped and ordinary arrays alike."""

from smtlib.arrays.types import Array


def read_only(array: Array) -> Array:
    """A read-only view of an array.

    A memory-mapped array is read-only, and Numba would compile a kernel a second time for a writable one.
    """
    view = array.view()
    view.flags.writeable = False
    return view
