"""`manifest.json`: what a model directory is, how it was made, and the weights to decode with."""

import json
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, SerializerFunctionWrapHandler, ValidationError, model_serializer

from smtlib.decode.features.names import CLASS_MODEL, JOINT_SCORES, SPARSE_MODEL
from smtlib.errors import InputError
from smtlib.factors.scheme import Scheme
from smtlib.model.layout import MANIFEST
from smtlib.phrases.score import TRANSLATION_SCORES
from smtlib.settings import AlignSettings, Settings, flatten
from smtlib.storage.location import Location
from smtlib.text.segmenters import SEGMENTERS
from smtlib.text.tokenizer import Tokenizer

FORMAT_VERSION = 4
# A directory has the lowest version that can describe it, and so stays open to as many releases as can be.
_PLAIN_VERSION, _FACTORED_VERSION, _SEGMENTED_VERSION = 2, 3, 4
_READABLE_VERSIONS = (1, 2, 3, 4)  # An earlier manifest lacks only fields that have defaults.
_FORMAT = "smtlib"

Kind = Literal["translation model", "language model", "phrase table", "aligner"]
_REQUIRED_COUNTS = {
    "translation model": ["ngrams", "phrase_pairs"],
    "language model": ["ngrams"],
    "phrase table": ["phrase_pairs"],
    "aligner": ["shards", "models"],
}


class Manifest(BaseModel):
    """It holds no time and no machine's name, so the same input and settings give the same bytes."""

    format: str = _FORMAT
    format_version: int = _PLAIN_VERSION
    kind: Kind
    source_lang: str = ""
    target_lang: str = ""
    tokenized: bool
    segmenters: tuple[str, str] | None = None  # Of the source and the target; empty for none.
    settings: dict[str, dict[str, Any]]
    inputs: dict[str, list[dict[str, Any]]] = {}
    counts: dict[str, Any] = {}
    phrase_scores: list[str] = list(TRANSLATION_SCORES)
    extra_phrase_tables: int = 0
    extra_language_models: int = 0
    factors: Scheme | None = None
    compounds: list[str] = []  # The sides on which they were cut up.
    class_model: str = ""  # The factor of its classes, such as `class100`.
    joint_model: bool = False
    sparse_model: bool = False
    weights: dict[str, float] = {}
    scores: dict[str, Any] = {}

    @classmethod
    def of_aligner(cls, source_lang: str, target_lang: str, tokenized: bool) -> "Manifest":
        return cls(
            kind="aligner",
            source_lang=source_lang,
            target_lang=target_lang,
            tokenized=tokenized,
            settings={},
            phrase_scores=[],
        )

    @property
    def scheme(self) -> Scheme:
        return self.factors or Scheme.plain().extended(self.extra_phrase_tables, self.extra_language_models)

    @property
    def auxiliary_features(self) -> list[str]:
        models = (
            (self.class_model, [CLASS_MODEL]),
            (self.joint_model, JOINT_SCORES),
            (self.sparse_model, [SPARSE_MODEL]),
        )
        return [name for is_there, names in models if is_there for name in names]

    @property
    def scoring_language(self) -> str:
        """For the metrics. Tokenised text has its spaces, whatever the language."""
        return "" if self.tokenized and Tokenizer(self.target_lang).reads_unspaced_text else self.target_lang

    def without_auxiliary_models(self) -> "Manifest":
        return self.model_copy(update={"class_model": "", "joint_model": False, "sparse_model": False})

    def tokenizers(self, tokenized: bool = False) -> tuple[Tokenizer, Tokenizer]:
        """For the source and the target, as in training unless the text at hand is `tokenized`."""
        tokenized, (source, target) = tokenized or self.tokenized, self.segmenters or ("", "")
        return Tokenizer(self.source_lang, tokenized, source), Tokenizer(self.target_lang, tokenized, target)

    def new_segmenters(self) -> list[str]:
        """Those that a new model of its languages gets."""
        languages = self.source_lang, self.target_lang
        return [Tokenizer.for_training(each, self.tokenized).segmenter for each in languages]

    def segmented(self, source: str, target: str) -> "Manifest":
        changes = {"segmenters": (source, target), "format_version": _SEGMENTED_VERSION}
        return self.model_copy(update=changes) if source or target else self

    def set_scheme(self, own: Scheme) -> None:
        if not own.is_plain:
            self.factors, self.format_version = own, max(self.format_version, _FACTORED_VERSION)

    def add_parts(self, tables: int, language_models: int) -> None:
        if self.factors:
            self.factors = self.factors.extended(tables, language_models)
        else:
            self.extra_phrase_tables += tables
            self.extra_language_models += language_models

    @model_serializer(mode="wrap")
    def _without_absent_parts(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        optional = ("factors", "segmenters", "compounds", "class_model", "joint_model", "sparse_model")
        return {name: value for name, value in serialize(self).items() if value or name not in optional}

    def write(self, model: Location) -> None:
        (model / MANIFEST).write(self.model_dump_json(indent=2).encode() + b"\n")


def stored_fields(folder: Location) -> dict[str, Any] | None:
    """The manifest as it is stored, of any format version; None if the folder has none of ours."""
    try:
        fields = json.loads((folder / MANIFEST).read())
    except (OSError, ValueError):
        return None
    return fields if isinstance(fields, dict) and fields.get("format") == _FORMAT else None


def read_manifest(model: Location) -> Manifest:
    remedy = "Give the directory that `smt train`, `smt lm train` or `smt align --save` wrote."
    if not model.exists():
        raise InputError(f"the model {model} does not exist.", remedy)
    if (fields := stored_fields(model)) is None:
        fault = "is damaged, or another program's" if (model / MANIFEST).exists() else "is missing"
        raise InputError(f"{model} is not a model: its {MANIFEST} {fault}.", remedy)
    require_readable_version(model, fields)
    try:
        manifest = Manifest.model_validate(fields)
    except ValidationError as error:
        fault = f"`{'.'.join(map(str, error.errors()[0]['loc']))}`: {error.errors()[0]['msg']}"
        raise damaged(model / MANIFEST, fault) from None
    for name in _REQUIRED_COUNTS[manifest.kind]:
        if name not in manifest.counts:
            raise damaged(model / MANIFEST, f"it lacks `counts.{name}`")
    if unknown := set(manifest.segmenters or ()) - {"", *SEGMENTERS}:
        raise InputError(f"{model} needs the segmenter `{min(unknown)}`.", "Upgrade smtlib.")
    return manifest


def require_readable_version(model: Location, fields: dict[str, Any]) -> None:
    if fields.get("format_version") not in _READABLE_VERSIONS:
        raise InputError(
            f"{model} has format version {fields.get('format_version')}; "
            f"this smtlib reads up to {FORMAT_VERSION}.",
            "Upgrade smtlib.",
        )


def damaged(file: Location, fault: object) -> InputError:
    return InputError(f"{file} is damaged ({fault}).", "Copy the model again, or retrain it.")


def read_aligner_manifest(model: Location) -> Manifest:
    manifest = read_manifest(model)
    if manifest.kind != "aligner":
        raise InputError(
            f"{model} is a {manifest.kind}, not an aligner.", "Make one with `smt align --save`."
        )
    return manifest


_CHANGEABLE = ("align.symmetrize", "align.threshold")


def aligner_settings(
    model: Location, manifest: Manifest, changes: Mapping[str, Any] | None = None
) -> AlignSettings:
    """Those that it was trained with, since its counts mean nothing under others."""
    stored = Settings().updated(manifest.settings, str(model / MANIFEST))
    changed = stored.updated(changes or {})
    for key, _ in flatten(changes or {}):
        section, _, name = key.partition(".")
        if (
            section == "align"
            and key not in _CHANGEABLE
            and getattr(changed.align, name) != getattr(stored.align, name)
        ):
            raise InputError(
                f"`{key}` was fixed when {model} was trained.",
                f"Train another aligner. Only `{'` and `'.join(_CHANGEABLE)}` can be changed.",
            )
    return changed.align
