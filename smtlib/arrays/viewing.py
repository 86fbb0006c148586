"""Numba compiles a kernel anew for a read-only array, which a mapped one is."""

from smtlib.arrays.types import Array


def read_only(array: Array) -> Array:
    """So that the code compiled for a mapped array serves one made in memory."""
    view = array.view()
    view.flags.writeable = False
    return view
