"""How hot loops are compiled, and where the machine code is kept.

A kernel allocates nothing: its caller hands it every array. That lets Numba leave out
reference counting, which otherwise dominates loops that pass arrays to helpers.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import InTreeCacheLocator
from numba.extending import register_jitable

from smtlib.cache_folder import cache_directory

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_ROOT = Path(__file__).parent.parent


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    return _compiled(function, nogil=True)


def kernel_with_gil(function: Function) -> Function:
    """A kernel that is over in microseconds for a sentence. Getting the GIL back would take longer."""
    return _compiled(function, nogil=False)


def _compiled(function: Function, nogil: bool) -> Function:
    others, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, f"{__name__}._Locator"
    try:
        return cast(Function, numba.njit(nogil=nogil, cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = others


class _Locator(InTreeCacheLocator):  # type: ignore[misc]
    """Finds code by its source alone. Each Spark application unpacks the environment in another folder."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._digest = _source_digest(function.__module__)

    def get_cache_path(self) -> str:
        return str(cache_directory() / "kernels" / self._digest)

    def get_source_stamp(self) -> str:
        return self._digest


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def jitable(function: Function) -> Function:
    """Compile a helper that is too long to be copied into each place that calls it."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def view(function: Function) -> Function:
    """A helper that returns part of an array. With no reference counts, its code must be pasted in."""
    return cast(Function, numba.njit(inline="always")(function))


def vectorized(function: Function) -> Function:
    """Compile a helper whose sums may be regrouped into SIMD lanes.

    It is inlined, or the process that compiled it would call one copy and later ones another, which rounds
    differently.
    """
    return cast(
        Function, register_jitable(forceinline=True, fastmath={"reassoc", "contract"}, **_OPTIONS)(function)
    )


@cache
def _source_digest(module: str) -> str:
    """Numba notices a change to a kernel's own file only, so key its cache by all that it imports too."""
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources:
            sources[name] = _source(name)
            for package, names in re.findall(rb"^from (smtlib\S*) import (.*)", sources[name], re.MULTILINE):
                pending += [
                    package.decode(),
                    *(f"{package.decode()}.{n}" for n in names.decode().split(", ")),
                ]
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:16]


@cache
def _source(module: str) -> bytes:
    path = _ROOT.joinpath(*module.split("."))
    files = (path.with_name(f"{path.name}.py"), path / "__init__.py")
    return b"".join(file.read_bytes() for file in files if file.is_file())
