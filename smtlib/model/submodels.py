"""The phrase tables and language models that a model decodes with, and the folder of each.

Each one after the first is a small model directory with its own words, so adding it rewrites no table.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from smtlib.factors.scheme import Scheme, Step
from smtlib.factors.tokens import Names
from smtlib.model.extra_models import ExtraModels
from smtlib.model.files.mapped_arrays import TARGET_SIDE, map_vocabulary
from smtlib.model.index import open_index
from smtlib.model.layout import lm_name, table_name
from smtlib.model.manifest import Manifest, read_manifest
from smtlib.phrases.generation import GENERATION_SCORES
from smtlib.phrases.score import REORDERING_SCORES, TRANSLATION_SCORES
from smtlib.settings import ExtraSettings
from smtlib.storage.location import Location
from smtlib.text.vocabulary import Vocabulary


class Submodels(NamedTuple):
    """The folder of each table and language model of a scheme."""

    scheme: Scheme
    tables: list[Location]
    table_manifests: list[Manifest]
    language_models: list[Location]  # The first is the model's own folder.

    @classmethod
    def of(cls, model: Location, manifest: Manifest, extra: ExtraSettings | None = None) -> "Submodels":
        """Those stored in a model, followed by those that the `extra` settings name."""
        added, scheme = ExtraModels.named_in(extra or ExtraSettings(), manifest), manifest.scheme
        added.warn_of_other_words(manifest)
        tables = [table_folder(model, k, manifest) for k in range(len(scheme.tables))]
        manifests = [manifest if table is model else read_manifest(table) for table in tables]
        language_models = [lm_folder(model, k) for k in range(len(scheme.language_models))]
        return cls(scheme, tables, manifests, language_models).plus(added)

    def plus(self, added: ExtraModels) -> "Submodels":
        return Submodels(
            self.scheme.extended(*map(len, added)),
            [*self.tables, *(each.folder for each in added.tables)],
            [*self.table_manifests, *(each.manifest for each in added.tables)],
            [*self.language_models, *(each.folder for each in added.language_models)],
        )

    def own_words(self, side: str) -> dict[Location, Vocabulary]:
        """The vocabulary of this side in each folder that has one."""
        parts = self.language_models if side == TARGET_SIDE else self.language_models[:1]
        return {
            part: map_vocabulary(open_index(part), side) for part in dict.fromkeys([*parts, *self.tables])
        }

    def views(self, own: dict[Location, Vocabulary]) -> list[Vocabulary]:
        """For each set of source factors that a table reads, the union of those tables' vocabularies."""
        readers: dict[Names, list[Location]] = {view: [] for view in self.scheme.views()}
        readers[self.scheme.source[:1]].append(self.language_models[0])  # The model's own folder.
        for part, step in zip(self.tables, self.scheme.tables, strict=True):
            if step.kind != "generate" and part not in readers[step.inputs]:
                readers[step.inputs].append(part)
        return [reduce(Vocabulary.extended, (own[part] for part in parts)) for parts in readers.values()]

    def has_compounds(self, side: str) -> bool:
        """Whether any table was trained with this side's compounds split."""
        return any(side in manifest.compounds for manifest in self.table_manifests)

    def feature_names(self) -> list[Sequence[str]]:
        """The names of each table's features."""
        return [
            features_of(step, manifest.phrase_scores)
            for manifest, step in zip(self.table_manifests, self.scheme.tables, strict=True)
        ]


def score_names(step: Step) -> list[str]:
    """The score columns of the table that training makes for a step."""
    return list(GENERATION_SCORES if step.kind == "generate" else TRANSLATION_SCORES)


def features_of(step: Step, scores: Sequence[str]) -> Sequence[str]:
    """The features that a step takes from a table with these score columns."""
    return REORDERING_SCORES if step.kind == "reorder" else scores


def own_table_limit(table: Manifest) -> int:
    """The most translations of a source phrase that the decoder takes from a table, unless told otherwise."""
    return table.settings["decode"]["table_limit"]


def table_folder(model: Location, position: int, manifest: Manifest) -> Location:
    """Where a table lies. A factored table's words are not the model's, so even the first lies apart."""
    return model / table_name(position) if position or manifest.factors else model


def lm_folder(model: Location, position: int) -> Location:
    return model / lm_name(position) if position else model
