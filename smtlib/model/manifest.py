"""`manifest.json`: what a model directory is, how it was made, and the weights to decode with."""

import json
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from smtlib.errors import InputError
from smtlib.storage.location import Location

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
_FORMAT = "smtlib"


class Manifest(BaseModel):
    """It holds no time and no machine's name, so the same input and settings give the same bytes."""

    format: str = _FORMAT
    format_version: int = FORMAT_VERSION
    kind: Literal["translation model", "language model"]
    source_lang: str = ""
    target_lang: str = ""
    tokenized: bool
    settings: dict[str, dict[str, Any]]
    inputs: dict[str, list[dict[str, Any]]] = {}
    counts: dict[str, Any] = {}
    weights: dict[str, float] = {}
    scores: dict[str, Any] = {}

    def write(self, model: Location) -> None:
        (model / MANIFEST).write(self.model_dump_json(indent=2).encode() + b"\n")


def is_model(folder: Location) -> bool:
    try:
        fields = json.loads((folder / MANIFEST).read())
    except (OSError, ValueError):
        return False
    return isinstance(fields, dict) and fields.get("format") == _FORMAT


def read_manifest(model: Location) -> Manifest:
    remedy = "Give the directory that `smt train --model` or `smt lm train --model` wrote."
    if not model.exists():
        raise InputError(f"the model {model} does not exist.", remedy)
    if not is_model(model):
        fault = "is damaged, or another program's" if (model / MANIFEST).exists() else "is missing"
        raise InputError(f"{model} is not a model: its {MANIFEST} {fault}.", remedy)
    fields = json.loads((model / MANIFEST).read())
    if fields.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{model} has format version {fields.get('format_version')}; this smtlib reads {FORMAT_VERSION}.",
            "Upgrade smtlib.",
        )
    try:
        return Manifest.model_validate(fields)
    except ValidationError as error:
        fault = f"`{'.'.join(map(str, error.errors()[0]['loc']))}`: {error.errors()[0]['msg']}"
        raise damaged(model / MANIFEST, fault) from None


def damaged(file: Location, fault: object) -> InputError:
    return InputError(f"{file} is damaged ({fault}).", "Copy the model again, or retrain it.")
