"""A place that holds a file or a folder, on a file system or on S3. All file access goes through one."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, BinaryIO, Self, TypeVar, cast

Item = TypeVar("Item")
Result = TypeVar("Result")

CONCURRENT_REQUESTS = 8


class Location(ABC):
    """What is not there raises FileNotFoundError when read, and is an empty folder when listed."""

    @abstractmethod
    def __truediv__(self, name: str) -> Self: ...

    @property
    @abstractmethod
    def parent(self) -> Self: ...

    @property
    def name(self) -> str:
        return str(self).rpartition("/")[2]

    def sibling(self, name: str) -> Self:
        return self.parent / name

    def absolute(self) -> Self:
        """The same place from any working directory, as tasks need it."""
        return self

    def name_within(self, folder: "Location") -> str | None:
        """Its relative name: empty for the folder itself, and None if it lies outside."""
        here, there = f"{self.absolute()}/", f"{folder.absolute()}".rstrip("/") + "/"
        return here[len(there) : -1] if here.startswith(there) else None

    @abstractmethod
    def is_file(self) -> bool: ...

    @abstractmethod
    def is_folder(self) -> bool: ...

    def exists(self) -> bool:
        return self.is_file() or self.is_folder()

    def is_stream(self) -> bool:
        """A pipe or a device, which can be written to but not replaced."""
        return False

    @abstractmethod
    def size(self) -> int: ...

    def sha256(self) -> str:
        with self.open() as stream:
            return hashlib.file_digest(cast(Any, stream), "sha256").hexdigest()

    def fingerprint(self) -> str:
        """It changes whenever the file's content does, whatever becomes of its size and time stamp."""
        return self.sha256()

    @abstractmethod
    def entries(self) -> dict[str, str]:
        """Every file and link below this folder by name, with its size and a stamp that writes change."""

    def file_stamps(self) -> dict[str, str]:
        """The `entries` that are not hidden, as a file is while it is written."""
        return {name: stamp for name, stamp in self.entries().items() if "/." not in f"/{name}"}

    def file_sizes(self) -> dict[str, int]:
        return {name: int(stamp.split()[0]) for name, stamp in self.file_stamps().items()}

    def children(self) -> list[Self]:
        return [self / name for name in sorted({name.partition("/")[0] for name in self.entries()})]

    @abstractmethod
    def open(self) -> BinaryIO: ...

    def read(self) -> bytes:
        with self.open() as stream:
            return stream.read()

    @abstractmethod
    def local_file(self) -> Path:
        """The content as a file on this machine, for mapping into memory."""

    def for_tasks(self) -> "Location":
        """This folder as it is now, in the form that is cheapest for many tasks to map files from."""
        return self

    @abstractmethod
    def create(self) -> AbstractContextManager[BinaryIO]:
        """Write a file that appears whole or not at all, so a task may run twice."""

    def write(self, content: bytes) -> None:
        with self.create() as file:
            file.write(content)

    def original(self) -> "Location":
        """Where a copy of this file is best made from."""
        return self

    @abstractmethod
    def fill_from(self, file: "Location") -> None:
        """Become a copy of a file."""

    def copy_to(self, destination: "Location") -> None:
        """Copy a file or a folder."""
        if self.is_folder():
            concurrently(lambda name: (destination / name).fill_from(self / name), self.file_stamps())
        else:
            destination.fill_from(self)

    @abstractmethod
    def delete_entries(self, names: Iterable[str]) -> None:
        """Delete these of the folder's `entries`, and the folders that this leaves empty."""

    @abstractmethod
    def delete(self) -> None:
        """Delete a file, or a folder with all that it holds."""

    @abstractmethod
    def require_writable(self) -> None:
        """Fail now rather than after the work that is to be stored here."""


def concurrently(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """For work that waits on storage."""
    threads = ThreadPoolExecutor(CONCURRENT_REQUESTS)
    try:
        return list(threads.map(function, items))
    finally:
        threads.shutdown(cancel_futures=True)
