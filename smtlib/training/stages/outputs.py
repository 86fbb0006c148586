"""Assembles a model directory from the files that the stages wrote."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from smtlib.model.extra_models import ExtraModels
from smtlib.model.layout import INDEX, NGRAMS, PHRASES, WORDS
from smtlib.model.manifest import Manifest
from smtlib.spark.stage_cache import Stage
from smtlib.storage.location import Location, concurrently

_OF_A_PART = tuple(f"{folder}/" for folder in (WORDS, PHRASES, NGRAMS, INDEX))


class Part(NamedTuple):
    """A table or a language model in a folder of its own."""

    stages: list[Stage]
    manifest: Manifest


class ModelFiles(NamedTuple):
    """The files of a model that is not stored yet, and where each of them lies now."""

    stages: list[Stage]  # Of the model's own folder. A later one's files take the place of an earlier one's.
    parts: dict[str, Part]  # By folder.
    added: ExtraModels  # Further tables and language models, from other models.
    kept: Mapping[str, Location] = MappingProxyType({})  # Files of a stored model, by name.

    def all_stages(self) -> list[Stage]:
        return [*self.stages, *(stage for part in self.parts.values() for stage in part.stages)]

    def keys(self) -> list[object]:
        """Keys and digests that change with the content, for keying the stages that read the model."""
        parts = {folder: [stage.key for stage in part.stages] for folder, part in self.parts.items()}
        kept = {name: file.fingerprint() for name, file in self.kept.items() if f"{INDEX}/" not in name}
        return [[stage.key for stage in self.stages], parts, self.added.fingerprints(), kept]

    def plus(self, stages: Sequence[Stage], parts: Mapping[str, Part] = {}) -> "ModelFiles":
        return self._replace(stages=[*self.stages, *stages], parts={**self.parts, **parts})

    def files(self) -> dict[str, Location]:
        """Each file's present place, by its name in the model."""
        files = {name: stage.model / name for stage in self.stages for name in stage.model.file_stamps()}
        for folder, part in self.parts.items():
            for stage in part.stages:
                names = (name for name in stage.model.file_stamps() if name.startswith(_OF_A_PART))
                files |= {f"{folder}/{name}": stage.model / name for name in names}
        return {**self.kept, **files}

    def write(self, model: Location, files: dict[str, Location], manifest: Manifest) -> None:
        """Copy `files`, which are all or some of `files()`, into a model, and write its manifests."""
        concurrently(lambda name: (model / name).fill_from(files[name]), list(files))
        for folder, part in self.parts.items():
            part.manifest.write(model / folder)
        self.added.copy_into(model, manifest)
        manifest.write(model)
