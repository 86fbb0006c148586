"""Phrase tables and language models of other model directories, named by the `extra` settings."""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from smtlib.errors import InputError
from smtlib.model.files.mapped_arrays import AUTOMATON, PHRASE_ARRAYS, SOURCE_SIDE, TARGET_SIDE
from smtlib.model.fingerprint import fingerprint
from smtlib.model.index import index_of, open_index
from smtlib.model.layout import NGRAMS, PHRASES, WORDS, lm_name, table_name
from smtlib.model.manifest import DirectoryType, Manifest, read_manifest
from smtlib.model.opening import present_version
from smtlib.settings import ExtraSettings
from smtlib.storage.locate import locate
from smtlib.storage.location import Location

log = logging.getLogger(__name__)


class ExtraModel(NamedTuple):
    folder: Location
    manifest: Manifest


class ExtraModels(NamedTuple):
    """Other models, whose phrase tables and language models serve beside a model's own."""

    tables: list[ExtraModel]
    language_models: list[ExtraModel]

    @classmethod
    def named_in(cls, extra: ExtraSettings, manifest: Manifest) -> "ExtraModels":
        """Open the directories that the settings name, and refuse one that does not suit the model."""
        return cls(
            [_suitable(locate(path), "phrase table", manifest) for path in extra.phrase_tables],
            [_suitable(locate(path), "language model", manifest) for path in extra.language_models],
        )

    def segmenting(self, new: Manifest) -> Manifest:
        """The manifest of a model to be trained, with segmenters that give these models' words."""
        segmenters = new.new_segmenters()
        for part, side, theirs in self._segmenters():
            if segmenters[side] and not theirs:
                log.warning("%s has no segmenter, so this model gets none; train it again to have one", part)
                segmenters[side] = ""
        self.warn_of_other_words(manifest := new.segmented(*segmenters))
        return manifest

    def warn_of_other_words(self, model: Manifest) -> None:
        """Warn of each one that cuts text into other words than `model` does."""
        for part, side, theirs in self._segmenters():
            if not model.tokenized and theirs != model.tokenizers()[side].segmenter:
                log.warning("%s is segmented otherwise than the model, so few of its words will match", part)
        for part, manifest in self.language_models:
            if (TARGET_SIDE in manifest.compounds) != (TARGET_SIDE in model.compounds):
                log.warning("%s does not cut compounds as the model does, so it will not know those", part)

    def without(self, tables: Sequence[Location], language_models: Sequence[Location]) -> "ExtraModels":
        """Only those whose content is in none of these folders."""

        def new(parts: list[ExtraModel], own: Sequence[Location], files: str) -> list[ExtraModel]:
            known = {fingerprint(folder, (files, WORDS), False) for folder in own} if parts else set()
            return [part for part in parts if fingerprint(part.folder, (files, WORDS), False) not in known]

        return ExtraModels(
            new(self.tables, tables, PHRASES), new(self.language_models, language_models, NGRAMS)
        )

    def fingerprints(self) -> list[str]:
        """A digest of each one's content."""
        kinds = ((self.tables, PHRASES), (self.language_models, NGRAMS))
        return [fingerprint(part.folder, (files, WORDS)) for parts, files in kinds for part in parts]

    def copy_into(self, model: Location, manifest: Manifest) -> None:
        """Store them as the last tables and language models of a model, which then stands alone."""
        for position, part in enumerate(self.tables, len(manifest.scheme.tables) - len(self.tables)):
            arrays = (*PHRASE_ARRAYS, SOURCE_SIDE, TARGET_SIDE)
            _copy(part, model / table_name(position), "phrase table", PHRASES, arrays)
        first = len(manifest.scheme.language_models) - len(self.language_models)
        for position, part in enumerate(self.language_models, first):
            _copy(part, model / lm_name(position), "language model", NGRAMS, (AUTOMATON, TARGET_SIDE))

    def _segmenters(self) -> Iterator[tuple[Location, int, str]]:
        """Each folder, side (0 for the source) and segmenter with which raw text was read."""
        for parts, sides in ((self.tables, (0, 1)), (self.language_models, (1,))):
            for part, manifest in parts:
                if not manifest.tokenized:
                    yield from ((part, side, manifest.tokenizers()[side].segmenter) for side in sides)


def _copy(
    origin: ExtraModel, copy: Location, kind: DirectoryType, tables: str, arrays: Sequence[str]
) -> None:
    for folder in (tables, WORDS):
        (origin.folder / folder).copy_to(copy / folder)
    for file in open_index(origin.folder).children():
        if file.name.startswith(tuple(arrays)):
            file.copy_to(index_of(copy) / file.name)
    origin.manifest.without_auxiliary_models().changed(
        directory_type=kind,
        extra_phrase_tables=0,
        extra_language_models=0,
        factors=None,
        weights={},
        scores={},
    ).write(copy)


def _suitable(part: Location, kind: DirectoryType, model: Manifest) -> ExtraModel:
    manifest = read_manifest(part := present_version(part))
    if manifest.directory_type not in (kind, "translation model"):
        raise InputError(
            f"{part} is a {manifest.directory_type}, and has no {kind}.", f"Name a model with a {kind}."
        )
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
    return ExtraModel(part, manifest)
