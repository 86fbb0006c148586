"""Reads the files in a zip archive, and limits how far any compressed input may expand."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO, cast

from smtlib.errors import InputError
from smtlib.storage.location import Location

ZIP_SIGNATURE = b"PK\x03\x04"
_MOST_EXPANSION, _FREE_BYTES = 500, 16_000_000  # Real text shrinks by a factor of 3 to 50.


@dataclass(frozen=True)
class Member:
    """A file in a zip archive."""

    archive: Location
    name: str

    def __str__(self) -> str:
        return f"{self.archive}/{self.name}"

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        with _opened(self.archive) as archive:
            try:
                stream = archive.open(self.name)
            except (RuntimeError, NotImplementedError):
                raise InputError(
                    f"{self} is encrypted, or compressed by an unusual method.", "Unpack the archive first."
                ) from None
            with stream:
                yield cast(BinaryIO, stream)


def members(file: Location) -> list[Member]:
    """Lists the files in a zip archive, without the hidden ones that macOS adds."""
    with _opened(file) as archive:
        check_zip_expansion(archive, str(file))
        names = {each.filename for each in archive.infolist() if not each.is_dir()}
    return [Member(file, name) for name in sorted(names) if not name.rpartition("/")[2].startswith(".")]


def check_zip_expansion(archive: zipfile.ZipFile, name: str) -> None:
    """Refuses a zip bomb, by the sizes that its members declare; none yields more than it declares.

    Members may overlap, so their total is compared with the archive's size, not with their compressed sizes.
    """
    entries = archive.infolist()
    for entry in entries:
        check_expansion(name, entry.compress_size, entry.file_size)
    check_expansion(name, archive.start_dir, sum(entry.file_size for entry in entries))


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    """Raises an InputError if `packed` bytes expand to far more than real text would."""
    if unpacked > max(_FREE_BYTES, _MOST_EXPANSION * packed):
        raise InputError(
            f"{name} expands to more than {_MOST_EXPANSION} times its size, which is the limit.",
            "If you trust it, unpack it first.",
        )


def damaged(name: object, error: Exception) -> InputError:
    """The error for a file that cannot be decompressed or parsed."""
    return InputError(f"{name} is damaged or cut short ({error}).", "Copy or download it again.")


@contextmanager
def _opened(file: Location) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file.local_file()) as archive:
            yield archive
    except zipfile.BadZipFile as error:
        raise damaged(file, error) from None
