"""Links to folders, such as `current`, that can be switched to another folder atomically.

On a file system a link is a symbolic link. On S3 it is a small object that holds the folder's name, which
also works once it is copied to a disk.
"""

from smtlib.storage.local import LocalPath
from smtlib.storage.location import Location

_MARK = b"smtlib link to "
_LONGEST = 200


def point(link: Location, name: str) -> None:
    """Creates or switches a link so that it leads to `name`, which is relative to the link's folder."""
    if isinstance(link, LocalPath):
        draft = link.temporary_sibling().path
        draft.symlink_to(name)
        draft.replace(link.path)
    else:
        link.write(_MARK + name.encode() + b"\n")


def target_of(place: Location) -> str | None:
    """The name that a link leads to, or None if the place is not a link."""
    if isinstance(place, LocalPath) and place.path.is_symlink():
        return str(place.path.readlink())
    if place.is_file() and place.size() < _LONGEST and (text := place.read()).startswith(_MARK):
        return text.removeprefix(_MARK).decode().strip()
    return None


def followed(place: Location) -> Location:
    """The place that a link leads to, or the place itself if it is not a link."""
    return place if (name := target_of(place)) is None else place.sibling(name).absolute()
