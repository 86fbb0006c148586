"""A place that holds a file or a folder. All reading and writing goes through one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TypeAlias

from smtlib.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class Location:
    """A path on a file system that the driver and the executors share."""

    path: Path

    def __truediv__(self, name: str) -> "Location":
        return Location(self.path / name)

    def __str__(self) -> str:
        return str(self.path)

    @property
    def name(self) -> str:
        return self.path.name

    def absolute(self) -> "Location":
        """The same place from any working directory, as tasks need it."""
        return Location(self.path.resolve())

    def sibling(self, name: str) -> "Location":
        return Location(self.path.parent / name)

    def temporary_sibling(self) -> "Location":
        return self.sibling(f".{self.name}.{secrets.token_hex(4)}.tmp")

    def exists(self) -> bool:
        return self.path.exists()

    def size(self) -> int:
        return self.path.stat().st_size

    def is_folder(self) -> bool:
        return self.path.is_dir()

    def is_stream(self) -> bool:
        """A pipe or a device, which can be written to but not replaced."""
        return self.exists() and (
            not self.path.is_file() or str(self).startswith(("/dev/std", "/dev/fd/", "/proc/"))
        )

    def is_writable(self) -> bool:
        return os.access(self.path, os.W_OK)

    def children(self) -> list["Location"]:
        return [Location(path) for path in sorted(self.path.iterdir())] if self.is_folder() else []

    def file_stamps(self) -> dict[str, str]:
        """Every finished file below this folder by relative name, with a stamp that any write changes."""
        files = (path for path in sorted(self.path.rglob("[!.]*")) if path.is_file())
        return {str(path.relative_to(self.path)): _stamp(path.stat()) for path in files}

    def local_file(self) -> Path:
        """The content as a file on this machine, for mapping into memory."""
        return self.path

    def open(self) -> BinaryIO:
        return self.path.open("rb")

    def read(self) -> bytes:
        return self.path.read_bytes()

    @contextmanager
    def create(self) -> Iterator[BinaryIO]:
        """Write a file that appears whole or not at all, so a task may run twice."""
        if self.is_stream():
            with self.path.open("ab") as stream:
                yield stream
            return
        final = self.absolute()
        final.path.parent.mkdir(parents=True, exist_ok=True)
        draft = final.temporary_sibling().path
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(final.path)
        finally:
            draft.unlink(missing_ok=True)

    def write(self, content: bytes) -> None:
        with self.create() as file:
            file.write(content)

    def copy_to(self, destination: "Location") -> None:
        """Copy a file or a folder. Files are never changed in place, so a hard link serves as a copy."""
        if self.is_folder():
            for name in self.file_stamps():
                (self / name).copy_to(destination / name)
            return
        destination.path.parent.mkdir(parents=True, exist_ok=True)
        try:
            destination.path.hardlink_to(self.path)
        except OSError:
            shutil.copyfile(self.path, destination.path)

    def move_to(self, destination: "Location") -> None:
        self.path.rename(destination.path)

    def delete(self) -> None:
        if self.is_folder():
            shutil.rmtree(self.path)
        else:
            self.path.unlink(missing_ok=True)

    def require_writable(self) -> None:
        """Fail now rather than after the work that is to be stored here."""
        parent = next(path for path in self.path.resolve().parents if path.exists())
        if not parent.is_dir() or not os.access(parent, os.W_OK):
            raise InputError(
                f"cannot write {self}: {parent} is not a writable folder.", "Choose another path."
            )


def _stamp(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns}"


def locate(path: PathLike) -> Location:
    text = os.fspath(path)
    if "://" in text:
        raise InputError(
            f"{text} is a URL, and only file-system paths can be used.",
            "Copy the data to a local or mounted folder, and give that path.",
        )
    if not text:
        raise InputError("a path is empty.", "Name a file or a folder.")
    return Location(Path(os.path.expanduser(text)))
