"""The work folder: each stage's files with a receipt for them, and clearing away those that we wrote."""

import hashlib
import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from smtlib.errors import InputError
from smtlib.model.layout import is_model_file
from smtlib.storage.local import DRAFT_NAME
from smtlib.storage.location import Location, concurrently

TEXT = "text"
_RECEIPT, _LAST_RUN, _PASSING = "done.json", "smtlib-work.json", "passing"
_FORMAT_VERSION = 1
_is_stage_name = re.compile(r"[a-z-]+-[0-9a-f]{24}").fullmatch
_is_block_draft = re.compile(r"\.[0-9a-f]{32}\.txt\.[0-9a-f]{8}\.tmp").fullmatch
_is_block_name = re.compile(r"[0-9a-f]{32}\.txt").fullmatch
# Beside its share of the model, a stage writes only such names. Any other file in its folder is a user's.
_is_stage_file = re.compile(
    rf"{_PASSING}/.+|(.*/)?{DRAFT_NAME}|[a-z-]+/\d{{5,}}|(counts|ids|pair|times)-\d+(\.npy)?|totals|held-out\.json"
).fullmatch


class _Receipt(BaseModel):
    """Written when a stage begins, at each checkpoint, and when it ends."""

    finished: bool = True
    facts: dict[str, Any]
    files: dict[str, str]  # With their stamps.
    seconds: float | None = None


@dataclass(frozen=True)
class Stage:
    """A stage's folder. `facts` are the few figures that it hands on, or that its checkpoint has."""

    folder: Location
    facts: dict[str, Any] = field(default_factory=dict)
    seconds: float | None = None  # What it took, once it has finished.

    @property
    def key(self) -> str:
        return self.folder.name

    @property
    def model(self) -> Location:
        """Its share of the model directory."""
        return self.folder / "model"

    @property
    def scratch(self) -> Location:
        """For what only its own later jobs read."""
        return self.folder / _PASSING

    def finished(self) -> "Stage | None":
        """With its facts, if it has finished and all its files are as it left them."""
        receipt = self._intact_receipt()
        return Stage(self.folder, receipt.facts, receipt.seconds) if receipt and receipt.finished else None

    def begun(self) -> "Stage":
        """With the files and facts of its last checkpoint if that is whole, and otherwise with none."""
        if (receipt := self._intact_receipt()) is None:
            self._write(receipt := _Receipt(finished=False, facts={}, files={}))
        self.folder.delete_entries(self._own_files().keys() - receipt.files.keys())
        return Stage(self.folder, receipt.facts)

    def checkpoint(self, facts: dict[str, Any], obsolete: Sequence[Location] = ()) -> None:
        """A run that resumes gets these facts and the present files. The `obsolete` folders are deleted."""
        self._record(facts, False, obsolete)

    def finish(self, facts: dict[str, Any], seconds: float | None = None) -> "Stage":
        self._record(facts, True, [self.scratch], seconds)
        return Stage(self.folder, facts, seconds)

    def delete(self) -> bool:
        """Without a receipt nothing shows that the folder is ours, and it stays."""
        if not (self.folder / _RECEIPT).exists():
            return False
        self.folder.delete_entries(self._own_files())
        self.folder.delete_entries([_RECEIPT])
        return True

    def _own_files(self) -> dict[str, str]:
        return {
            name: stamp
            for name, stamp in self.folder.entries().items()
            if _is_stage_file(name)
            or (name.startswith("model/") and is_model_file(name.removeprefix("model/")))
        }

    def _record(
        self,
        facts: dict[str, Any],
        finished: bool,
        obsolete: Sequence[Location],
        seconds: float | None = None,
    ) -> None:
        gone = tuple(f"{folder.name_within(self.folder)}/" for folder in obsolete)
        files = {
            name: stamp
            for name, stamp in self.folder.file_stamps().items()
            if name != _RECEIPT and not name.startswith(gone)
        }
        self._write(_Receipt(finished=finished, facts=facts, files=files, seconds=seconds))
        for folder in obsolete:
            folder.delete()

    def _intact_receipt(self) -> _Receipt | None:
        try:
            receipt = _Receipt.model_validate_json((self.folder / _RECEIPT).read())
        except (OSError, ValueError):
            return None
        return receipt if receipt.files.items() <= self.folder.entries().items() else None

    def _write(self, receipt: _Receipt) -> None:
        (self.folder / _RECEIPT).write(receipt.model_dump_json().encode())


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
    text = work / TEXT

    def is_ours(name: str) -> bool:
        return bool(
            _is_block_draft(name) or (_is_block_name(name) and (text / name).sha256()[:32] == name[:32])
        )

    names = list(text.entries())
    text.delete_entries(compress(names, concurrently(is_ours, names)))
    old = [each for each in work.children() if _is_stage_name(each.name) and each.name not in keep]
    deleted = sum(Stage(folder).delete() for folder in old)
    if not keep and stages_of_last_run(work):
        (work / _LAST_RUN).delete()
    return deleted
