"""A name that stands for a folder beside or below it, and is moved to another in one step.

On a file system it is a symbolic link. On S3 it is a small object, which also works once copied to a disk.
"""

from smtlib.storage.local import LocalPath
from smtlib.storage.location import Location

_MARK = b"smtlib link to "
_LONGEST = 200


def point(link: Location, name: str) -> None:
    """`name` starts from the folder that holds the link."""
    if isinstance(link, LocalPath):
        draft = link.temporary_sibling().path
        draft.symlink_to(name)
        draft.replace(link.path)
    else:
        link.write(_MARK + name.encode() + b"\n")


def target_of(place: Location) -> str | None:
    """The name that a link stands for; None for any other place."""
    if isinstance(place, LocalPath) and place.path.is_symlink():
        return str(place.path.readlink())
    if place.is_file() and place.size() < _LONGEST and (text := place.read()).startswith(_MARK):
        return text.removeprefix(_MARK).decode().strip()
    return None


def followed(place: Location) -> Location:
    return place if (name := target_of(place)) is None else place.sibling(name).absolute()
