"""Where a model's tables and language models lie.

Each further one is a small model directory with its own words, so adding it rewrites no table.
"""

import logging
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from smtlib.errors import InputError
from smtlib.factors.scheme import Scheme, Step
from smtlib.factors.tokens import Names
from smtlib.model.files.mapped_arrays import (
    AUTOMATON,
    PHRASE_ARRAYS,
    SOURCE_SIDE,
    TARGET_SIDE,
    map_vocabulary,
)
from smtlib.model.fingerprint import fingerprint
from smtlib.model.index import index_of, open_index
from smtlib.model.layout import EXTRA, NGRAMS, PHRASES, WORDS
from smtlib.model.manifest import Kind, Manifest, read_manifest
from smtlib.model.opening import present_version
from smtlib.phrases.generation import GENERATION_SCORES
from smtlib.phrases.score import REORDERING_SCORES, TRANSLATION_SCORES
from smtlib.settings import DecodeSettings, ExtraSettings
from smtlib.storage.locate import locate
from smtlib.storage.location import Location
from smtlib.text.vocabulary import Vocabulary

log = logging.getLogger(__name__)


class Added(NamedTuple):
    """Other models, whose tables and language models serve beside a model's own."""

    tables: list[Location]
    language_models: list[Location]

    @classmethod
    def named_in(cls, extra: ExtraSettings, manifest: Manifest) -> "Added":
        return cls(
            [_suitable(locate(path), "phrase table", manifest) for path in extra.phrase_tables],
            [_suitable(locate(path), "language model", manifest) for path in extra.language_models],
        )

    def segmenting(self, new: Manifest) -> Manifest:
        """A model that is to be trained, with the segmenters that let it use the words of these parts."""
        segmenters = new.new_segmenters()
        for part, side, theirs in self._segmenters():
            if segmenters[side] and not theirs:
                log.warning("%s has no segmenter, so this model gets none; train it again to have one", part)
                segmenters[side] = ""
        self.warn_of_other_words(manifest := new.segmented(*segmenters))
        return manifest

    def warn_of_other_words(self, model: Manifest) -> None:
        for part, side, theirs in self._segmenters():
            if not model.tokenized and theirs != model.tokenizers()[side].segmenter:
                log.warning("%s is segmented otherwise than the model, so few of its words will match", part)
        for part in self.language_models:
            if (TARGET_SIDE in read_manifest(part).compounds) != (TARGET_SIDE in model.compounds):
                log.warning("%s does not cut compounds as the model does, so it will not know those", part)

    def _segmenters(self) -> Iterator[tuple[Location, int, str]]:
        """Of each side, 0 for the source, that a part took from raw text."""
        for parts, sides in ((self.tables, (0, 1)), (self.language_models, (1,))):
            for part in parts:
                if not (manifest := read_manifest(part)).tokenized:
                    yield from ((part, side, manifest.tokenizers()[side].segmenter) for side in sides)

    def without(self, stored: "Parts") -> "Added":
        """Those that a model has no copy of."""

        def new(parts: list[Location], own: list[Location], tables: str) -> list[Location]:
            known = {fingerprint(part, (tables, WORDS), False) for part in own} if parts else set()
            return [part for part in parts if fingerprint(part, (tables, WORDS), False) not in known]

        return Added(
            new(self.tables, stored.tables, PHRASES),
            new(self.language_models, stored.language_models, NGRAMS),
        )

    def fingerprints(self) -> list[str]:
        """Digests of their content."""
        kinds = ((self.tables, PHRASES), (self.language_models, NGRAMS))
        return [fingerprint(part, (tables, WORDS)) for folders, tables in kinds for part in folders]


class Parts(NamedTuple):
    """The directory of each table and language model of a scheme."""

    scheme: Scheme
    tables: list[Location]
    language_models: list[Location]  # The first is the model's own.

    @classmethod
    def of(cls, model: Location, manifest: Manifest, extra: ExtraSettings | None = None) -> "Parts":
        added, scheme = Added.named_in(extra or ExtraSettings(), manifest), manifest.scheme
        added.warn_of_other_words(manifest)
        tables = [table_folder(model, k, manifest) for k in range(len(scheme.tables))]
        return cls(scheme, tables, [lm_folder(model, k) for k in range(len(scheme.language_models))]).plus(
            added
        )

    def plus(self, added: Added) -> "Parts":
        return Parts(
            self.scheme.extended(*map(len, added)),
            [*self.tables, *added.tables],
            [*self.language_models, *added.language_models],
        )

    def own_words(self, side: str) -> dict[Location, Vocabulary]:
        parts = self.language_models if side == TARGET_SIDE else self.language_models[:1]
        return {
            part: map_vocabulary(open_index(part), side) for part in dict.fromkeys([*parts, *self.tables])
        }

    def views(self, own: dict[Location, Vocabulary]) -> list[Vocabulary]:
        """The vocabulary of each view of the source."""
        readers: dict[Names, list[Location]] = {view: [] for view in self.scheme.views()}
        readers[self.scheme.source[:1]].append(self.language_models[0])  # The model's own folder.
        for part, step in zip(self.tables, self.scheme.tables, strict=True):
            if step.kind != "generate" and part not in readers[step.inputs]:
                readers[step.inputs].append(part)
        return [reduce(Vocabulary.extended, (own[part] for part in parts)) for parts in readers.values()]

    def has_compounds(self, side: str) -> bool:
        """Whether any table has them in parts."""
        return any(side in read_manifest(table).compounds for table in self.tables)

    def feature_names(self) -> list[Sequence[str]]:
        """Of each table."""
        return [
            features_of(step, read_manifest(table).phrase_scores)
            for table, step in zip(self.tables, self.scheme.tables, strict=True)
        ]


def score_names(step: Step) -> list[str]:
    """The columns of a table that is trained for a step."""
    return list(GENERATION_SCORES if step.kind == "generate" else TRANSLATION_SCORES)


def features_of(step: Step, scores: Sequence[str]) -> Sequence[str]:
    """Of a table with these scores."""
    return REORDERING_SCORES if step.kind == "reorder" else scores


def own_table_limit(manifest: Manifest) -> int:
    return manifest.settings.get("decode", {}).get("table_limit", DecodeSettings().table_limit)


def table_name(position: int) -> str:
    return f"{EXTRA}/phrases-{position + 1}"


def lm_name(position: int) -> str:
    return f"{EXTRA}/lm-{position + 1}"


def table_folder(model: Location, position: int, manifest: Manifest) -> Location:
    """The words of a factored table are not the model's, so even the first has a folder of its own."""
    return model / table_name(position) if position or manifest.factors else model


def lm_folder(model: Location, position: int) -> Location:
    return model / lm_name(position) if position else model


def copy_parts(added: Added, model: Location, manifest: Manifest) -> None:
    """Make them the last tables and language models of a model, so that it does not depend on them."""
    for position, part in enumerate(added.tables, len(manifest.scheme.tables) - len(added.tables)):
        arrays = (*PHRASE_ARRAYS, SOURCE_SIDE, TARGET_SIDE)
        _copy(part, model / table_name(position), "phrase table", PHRASES, arrays)
    first = len(manifest.scheme.language_models) - len(added.language_models)
    for position, part in enumerate(added.language_models, first):
        _copy(part, model / lm_name(position), "language model", NGRAMS, (AUTOMATON, TARGET_SIDE))


def _copy(origin: Location, copy: Location, kind: Kind, tables: str, arrays: Sequence[str]) -> None:
    for folder in (tables, WORDS):
        (origin / folder).copy_to(copy / folder)
    for file in open_index(origin).children():
        if file.name.startswith(tuple(arrays)):
            file.copy_to(index_of(copy) / file.name)
    changes: dict[str, object] = {
        "kind": kind,
        "extra_phrase_tables": 0,
        "extra_language_models": 0,
        "factors": None,
        "weights": {},
        "scores": {},
    }
    read_manifest(origin).without_auxiliary_models().model_copy(update=changes).write(copy)


def _suitable(part: Location, kind: Kind, model: Manifest) -> Location:
    manifest = read_manifest(part := present_version(part))
    if manifest.kind not in (kind, "translation model"):
        raise InputError(f"{part} is a {manifest.kind}, and has no {kind}.", f"Name a model with a {kind}.")
    if manifest.factors and (
        kind == "phrase table" or manifest.factors.language_models[0] != manifest.factors.target[0]
    ):
        raise InputError(
            f"{part} is factored, and has no {kind} of plain words.", "Name a model without factors."
        )
    sides = [(manifest.target_lang, model.target_lang)]
    sides += [(manifest.source_lang, model.source_lang)] if kind == "phrase table" else []
    for theirs, ours in sides:
        if theirs and ours and theirs[:2].lower() != ours[:2].lower():
            raise InputError(
                f"the {kind} of {part} has `{theirs}` where the model has `{ours}`.",
                "Name one for the same languages, in the same direction.",
            )
    return part
