"""A model's phrase tables and language models, opened to work together.

Each further one is a small model directory with its own words, so adding it rewrites no table. The
decoder's vocabularies are the model's own, followed by the words that only the others have.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from smtlib.arrays.types import Array
from smtlib.decode.features.language_model import LanguageModel
from smtlib.decode.features.names import COMMON
from smtlib.decode.options import Table
from smtlib.errors import InputError
from smtlib.model.directory import EXTRA, NGRAMS, PHRASES, WORDS
from smtlib.model.fingerprint import fingerprint
from smtlib.model.index import index_of, open_index
from smtlib.model.manifest import Kind, Manifest, read_manifest
from smtlib.model.mapped import (
    AUTOMATON,
    PHRASE_ARRAYS,
    SOURCE_SIDE,
    TARGET_SIDE,
    map_automaton,
    map_phrases,
    map_vocabulary,
)
from smtlib.model.opening import present_version
from smtlib.settings import DecodeSettings, ExtraSettings
from smtlib.storage.location import Location, locate
from smtlib.text.vocabulary import Vocabulary


class Parts(NamedTuple):
    """The directories that hold them, the model's own first."""

    tables: list[Location]
    language_models: list[Location]

    @classmethod
    def of(cls, model: Location, manifest: Manifest, extra: ExtraSettings | None = None) -> "Parts":
        added = cls.named_in(extra or ExtraSettings(), manifest)
        return cls(
            [*(table_folder(model, k) for k in range(manifest.extra_phrase_tables + 1)), *added.tables],
            [
                *(lm_folder(model, k) for k in range(manifest.extra_language_models + 1)),
                *added.language_models,
            ],
        )

    @classmethod
    def named_in(cls, extra: ExtraSettings, manifest: Manifest) -> "Parts":
        return cls(
            [_suitable(locate(path), "phrase table", manifest) for path in extra.phrase_tables],
            [_suitable(locate(path), "language model", manifest) for path in extra.language_models],
        )

    def fingerprints(self) -> list[str]:
        """Digests of their content."""
        kinds = ((self.tables, PHRASES), (self.language_models, NGRAMS))
        return [fingerprint(part, (tables, WORDS)) for folders, tables in kinds for part in folders]

    def words(self, side: str) -> tuple[Vocabulary, dict[Location, Vocabulary]]:
        """The decoder's vocabulary, and that of each part."""
        parts = self.tables if side == SOURCE_SIDE else [*self.tables, *self.language_models]
        own = {part: map_vocabulary(open_index(part), side) for part in dict.fromkeys(parts)}
        return reduce(Vocabulary.extended, own.values()), own

    def score_names(self) -> list[list[str]]:
        return [read_manifest(table).phrase_scores for table in self.tables]


class Components(NamedTuple):
    source_words: Vocabulary
    target_words: Vocabulary
    tables: tuple[Table, ...]
    language_models: tuple[LanguageModel, ...]

    @classmethod
    def open(cls, parts: Parts, table_limit: int | None) -> "Components":
        """Without `table_limit`, each table has its own."""
        indexes = {part: open_index(part) for part in (*parts.tables, *parts.language_models)}
        (source_words, sources), (target_words, targets) = map(parts.words, (SOURCE_SIDE, TARGET_SIDE))
        tables, first_feature = [], len(COMMON) + len(parts.language_models)
        for part in parts.tables:
            manifest = read_manifest(part)
            ids = source_words.ids_in(sources[part]), targets[part].ids_in(target_words)
            limit = own_table_limit(manifest) if table_limit is None else table_limit
            tables.append(Table(map_phrases(indexes[part]), *ids, first_feature, limit))
            first_feature += len(manifest.phrase_scores)
        models = (
            LanguageModel(map_automaton(indexes[part]), target_words.ids_in(targets[part]))
            for part in parts.language_models
        )
        return cls(source_words, target_words, tuple(tables), tuple(models))


def own_table_limit(manifest: Manifest) -> int:
    return manifest.settings.get("decode", {}).get("table_limit", DecodeSettings().table_limit)


def read_only(array: Array) -> Array:
    """As a mapped array is, so that the same compiled code serves one made in memory."""
    view = array.view()
    view.flags.writeable = False
    return view


def table_folder(model: Location, position: int) -> Location:
    return model / EXTRA / f"phrases-{position + 1}" if position else model


def lm_folder(model: Location, position: int) -> Location:
    return model / EXTRA / f"lm-{position + 1}" if position else model


def copy_parts(added: Parts, model: Location) -> None:
    """Make further tables and language models part of a model, so that it does not depend on them."""
    for position, part in enumerate(added.tables, 1):
        arrays = (*PHRASE_ARRAYS, SOURCE_SIDE, TARGET_SIDE)
        _copy(part, table_folder(model, position), "phrase table", PHRASES, arrays)
    for position, part in enumerate(added.language_models, 1):
        _copy(part, lm_folder(model, position), "language model", NGRAMS, (AUTOMATON, TARGET_SIDE))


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
        "weights": {},
        "scores": {},
    }
    read_manifest(origin).model_copy(update=changes).write(copy)


def _suitable(part: Location, kind: Kind, model: Manifest) -> Location:
    manifest = read_manifest(part := present_version(part))
    if manifest.kind not in (kind, "translation model"):
        raise InputError(f"{part} is a {manifest.kind}, and has no {kind}.", f"Name a model with a {kind}.")
    sides = [(manifest.target_lang, model.target_lang)]
    sides += [(manifest.source_lang, model.source_lang)] if kind == "phrase table" else []
    for theirs, ours in sides:
        if theirs and ours and theirs[:2].lower() != ours[:2].lower():
            raise InputError(
                f"the {kind} of {part} has `{theirs}` where the model has `{ours}`.",
                "Name one for the same languages, in the same direction.",
            )
    return part
