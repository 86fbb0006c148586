"""The work folder: each stage's files with a receipt for them, and clearing away those that we wrote."""

import hashlib
import json
import logging
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from smtlib.errors import InputError
from smtlib.storage.local import DRAFT_NAME
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

TEXT = "text"
_RECEIPT, _LAST_RUN, _PASSING = "done.json", "smtlib-work.json", "passing"
_FORMAT_VERSION = 1
_is_stage_name = re.compile(r"[a-z-]+-[0-9a-f]{24}").fullmatch
_is_text_block = re.compile(r"[0-9a-f]{32}\.txt|\.[0-9a-f]{32}\.txt\.[0-9a-f]{8}\.tmp").fullmatch


class _Receipt(BaseModel):
    """Written when a stage begins, at each checkpoint, and when it ends."""

    finished: bool = True
    facts: dict[str, Any]
    files: dict[str, str]  # With their stamps.
    foreign: list[str] = []  # What someone else had put in the folder when the stage began.

    def is_intact(self, entries: dict[str, str]) -> bool:
        return self.files.items() <= entries.items()

    def foreign_among(self, entries: Iterable[str]) -> list[str]:
        if not self.finished:
            return self.foreign
        return [name for name in entries if name not in self.files and not _is_transient(name)]


@dataclass(frozen=True)
class Stage:
    """A stage's folder. `facts` are the few figures that it hands on, or that its checkpoint has."""

    folder: Location
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return self.folder.name

    @property
    def model(self) -> Location:
        """Its share of the model directory."""
        return self.folder / "model"

    @property
    def passing(self) -> Location:
        """For what only its own later jobs read."""
        return self.folder / _PASSING

    def finished(self) -> "Stage | None":
        """With its facts, if it has finished and all its files are as it left them."""
        receipt = self._receipt()
        if receipt and receipt.finished and receipt.is_intact(self.folder.entries()):
            return Stage(self.folder, receipt.facts)
        return None

    def begun(self) -> "Stage":
        """With the files and facts of its last checkpoint if that is whole, and otherwise with none."""
        receipt, entries = self._receipt(), self.folder.entries()
        if receipt is None or receipt.finished or not receipt.is_intact(entries):
            foreign = receipt.foreign_among(entries) if receipt else []
            receipt = _Receipt(finished=False, facts={}, files={}, foreign=foreign)
            self._write(receipt)
        self.folder.delete_entries(entries.keys() - {_RECEIPT, *receipt.files, *receipt.foreign})
        return Stage(self.folder, receipt.facts)

    def checkpoint(self, facts: dict[str, Any], obsolete: Sequence[Location] = ()) -> None:
        """A run that resumes gets these facts and the present files. The `obsolete` folders are deleted."""
        self._record(facts, False, obsolete)

    def finish(self, facts: dict[str, Any]) -> "Stage":
        self._record(facts, True, [self.passing])
        return Stage(self.folder, facts)

    def delete(self) -> bool:
        """Without a receipt nothing shows that the folder is ours, and it stays."""
        if (receipt := self._receipt()) is None:
            return False
        entries = self.folder.entries()
        foreign = receipt.foreign_among(entries)
        self.folder.delete_entries(entries.keys() - {_RECEIPT, *foreign})
        if foreign:
            self._write(_Receipt(finished=False, facts={}, files={}, foreign=foreign))
            log.warning("%s is not ours, and stays", self.folder / foreign[0])
        else:
            self.folder.delete()
        return True

    def _record(self, facts: dict[str, Any], finished: bool, obsolete: Sequence[Location]) -> None:
        foreign = receipt.foreign if (receipt := self._receipt()) else []
        gone = tuple(f"{folder.name_within(self.folder)}/" for folder in obsolete)
        files = {
            name: stamp
            for name, stamp in self.folder.file_stamps().items()
            if name != _RECEIPT and name not in foreign and not name.startswith(gone)
        }
        self._write(_Receipt(finished=finished, facts=facts, files=files, foreign=foreign))
        for folder in obsolete:
            folder.delete()

    def _receipt(self) -> _Receipt | None:
        try:
            return _Receipt.model_validate_json((self.folder / _RECEIPT).read())
        except (OSError, ValueError):
            return None

    def _write(self, receipt: _Receipt) -> None:
        (self.folder / _RECEIPT).write(receipt.model_dump_json().encode())


def _is_transient(name: str) -> bool:
    """A task that ran twice may write one even after its stage has ended."""
    return (
        name == _RECEIPT or name.startswith(f"{_PASSING}/") or bool(re.fullmatch(f"(.*/)?{DRAFT_NAME}", name))
    )


def digest(inputs: Any) -> str:
    return hashlib.sha256(json.dumps(to_jsonable_python(inputs), sort_keys=True).encode()).hexdigest()[:24]


def note_last_run(work: Location, stages: Sequence[str]) -> None:
    (work / _LAST_RUN).write(json.dumps({"format_version": _FORMAT_VERSION, "stages": stages}).encode())


def stages_of_last_run(work: Location) -> list[str]:
    try:
        note = json.loads((work / _LAST_RUN).read())
    except (OSError, ValueError):
        return []
    if note.get("format_version") != _FORMAT_VERSION:
        raise InputError(f"{work} was written by a newer smtlib.", "Upgrade smtlib, or name another folder.")
    return note["stages"]


def clean(work: Location, keep: Collection[str]) -> int:
    """Delete the other stages, and the blocks of text, which each run cuts anew. Returns how many stages."""
    (work / TEXT).delete_entries(filter(_is_text_block, (work / TEXT).entries()))
    old = [each for each in work.children() if _is_stage_name(each.name) and each.name not in keep]
    deleted = sum(Stage(folder).delete() for folder in old)
    if not keep and stages_of_last_run(work):
        (work / _LAST_RUN).delete()
    return deleted
