"""How hot loops are compiled, and where the machine code is kept.

A kernel allocates nothing: its caller hands it every array. That lets Numba leave out
reference counting, which otherwise dominates loops that pass arrays to helpers.
"""

import ast
import fcntl
import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import InTreeCacheLocator
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from smtlib.cache_folder import cache_directory

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    return _compiled(function, nogil=True)


def kernel_with_gil(function: Function) -> Function:
    """Compile a function that keeps the GIL: it runs for microseconds, less than regaining the GIL takes."""
    return _compiled(function, nogil=False)


def _compiled(function: Function, nogil: bool) -> Function:
    others, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, f"{__name__}._Locator"
    try:
        dispatcher: Any = numba.njit(nogil=nogil, cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = others
    if dispatcher is not function:  # It is, under NUMBA_DISABLE_JIT.
        lock = Path(dispatcher.stats.cache_path) / f"{function.__name__}.lock"
        dispatcher.compile = _in_turn(lock)(dispatcher.compile)
    return cast(Function, dispatcher)


@contextmanager
def _in_turn(lock: Path) -> Iterator[None]:
    """Lets one process compile a kernel while the others, such as Spark's workers, wait and then load it.

    Numba's own lock is taken first, or two threads could each hold one lock and wait for the other.
    """
    with global_compiler_lock, ExitStack() as held:
        with suppress(OSError):  # Where files cannot be locked, each process compiles for itself.
            fcntl.flock(held.enter_context(lock.open("ab")), fcntl.LOCK_EX)
        yield


class _Locator(InTreeCacheLocator):  # type: ignore[misc]
    """Keys compiled code by its source, not its path, which differs in each Spark application."""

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
    """Compile a helper that returns part of an array. Without reference counts, it must be inlined early."""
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
    """A hash of a module's source and of all that it imports from its own top-level package.

    Numba notices a change to a kernel's own file only, and would keep the old code of an inlined helper.
    """
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources and (file := _file_of(name)):
            sources[name] = file.read_bytes()
            pending += _imported_modules(name, file)
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:16]


@cache
def _imported_modules(module: str, file: Path) -> list[str]:
    """The modules that a file may import from its own top-level package as it is loaded.

    `from a import b` gives both `a` and `a.b`, since `b` may be a module.
    """
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    names: list[str] = []
    for node in ast.walk(_opening(file.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            names += [origin, *(f"{origin}.{alias.name}" for alias in node.names)]
    return [name for name in names if name.partition(".")[0] == module.partition(".")[0]]


def _opening(source: bytes) -> ast.Module:
    """The syntax tree up to the first definition, which is where ruff keeps all imports.

    Parsing whole files would add a tenth of a second to every start.
    """
    try:
        return ast.parse(re.split(rb"\n(?:@|def |class )", source, maxsplit=1)[0])
    except SyntaxError:  # The cut fell inside a string.
        return ast.parse(source)


@cache
def _file_of(module: str) -> Path | None:
    top, *rest = module.split(".")
    path = Path(sys.modules[top].__path__[0]).joinpath(*rest)
    return next((file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()), None)
