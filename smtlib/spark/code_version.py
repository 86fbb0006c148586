"""Identifies the code that builds stages, so that no stage of other code is reused."""

import hashlib
import unicodedata
from functools import cache
from importlib import metadata, resources
from importlib.resources.abc import Traversable

# Their versions decide how text is cut, how numbers are rounded, or how sets are scored.
_LIBRARIES = ("anyascii", "babel", "icu4py", "numba", "numpy", "regex", "sacrebleu", "snowballstemmer")


@cache
def code_version() -> str:
    """A hash of smtlib's source, of its libraries' versions, and of Python's version of Unicode."""
    versions = [unicodedata.unidata_version, *map(metadata.version, _LIBRARIES)]
    return hashlib.sha256(repr(versions).encode() + _source(resources.files("smtlib"))).hexdigest()


def _source(entry: Traversable) -> bytes:
    if entry.is_dir():
        return b"".join(map(_source, sorted(entry.iterdir(), key=lambda each: each.name)))
    return entry.read_bytes() if entry.name.endswith(".py") else b""
