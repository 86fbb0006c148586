"""Finds the folder for this machine's caches, such as compiled kernels."""

import os
import tempfile
from functools import cache
from pathlib import Path


@cache
def cache_directory() -> Path:
    """`smtlib` under $NUMBA_CACHE_DIR, $XDG_CACHE_HOME or ~/.cache, or else a temporary folder.

    The fallback is needed because a Spark executor's home may be read-only.
    """
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    preferred = Path(base or os.path.expanduser("~/.cache")) / "smtlib"
    return private_folder(preferred, Path(tempfile.gettempdir()) / f"smtlib-{os.getuid()}")


def private_folder(*choices: Path) -> Path:
    """Create and return the first choice that this user owns and can write, or else a temporary folder."""
    for directory in choices:
        try:
            directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        if directory.stat().st_uid == os.getuid() and os.access(directory, os.W_OK):
            return directory
    return Path(tempfile.mkdtemp(prefix="smtlib-"))
