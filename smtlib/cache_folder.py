"""Where this machine keeps files that can be made again."""

import os
import tempfile
from functools import cache
from pathlib import Path


@cache
def cache_directory() -> Path:
    """The first writable place for files that can be made again. An executor's home may be read-only."""
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    preferred = Path(base or os.path.expanduser("~/.cache")) / "smtlib"
    return private_folder(preferred, Path(tempfile.gettempdir()) / f"smtlib-{os.getuid()}")


def private_folder(*choices: Path) -> Path:
    """The first of them that this user owns and can write, or else a new temporary one."""
    for directory in choices:
        try:
            directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        if directory.stat().st_uid == os.getuid() and os.access(directory, os.W_OK):
            return directory
    return Path(tempfile.mkdtemp(prefix="smtlib-"))
