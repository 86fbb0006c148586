"""A model's tables and language models, opened to work together.

Each further one is a small model directory with its own words, so adding it rewrites no table. The
decoder's vocabularies are the model's own, followed by the words that only the others have. The values of
all target factors share one vocabulary, and each view of the source has its own.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Array, Ints
from smtlib.decode.chains import GENERATE, REORDER, TRANSLATE, Chains, Table
from smtlib.decode.features.language_model import LanguageModel
from smtlib.decode.features.names import COMMON
from smtlib.errors import InputError
from smtlib.factors.scheme import Scheme, Step
from smtlib.factors.tokens import Names, parted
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
from smtlib.phrases.generation import GENERATION_SCORES
from smtlib.phrases.score import REORDERING_SCORES, TRANSLATION_SCORES
from smtlib.settings import DecodeSettings, ExtraSettings
from smtlib.storage.location import Location, locate
from smtlib.text.vocabulary import RESERVED, Vocabulary

_KINDS = {"translate": TRANSLATE, "generate": GENERATE, "reorder": REORDER}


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
        return cls(
            scheme.extended(*map(len, added)),
            [*(table_folder(model, k, manifest) for k in range(len(scheme.tables))), *added.tables],
            [*(lm_folder(model, k) for k in range(len(scheme.language_models))), *added.language_models],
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

    def feature_names(self) -> list[Sequence[str]]:
        """Of each table."""
        return [
            features_of(step, read_manifest(table).phrase_scores)
            for table, step in zip(self.tables, self.scheme.tables, strict=True)
        ]


class Components(NamedTuple):
    views: list[Vocabulary]  # The first is that of the source words.
    target_words: Vocabulary
    tables: tuple[Table, ...]
    chains: Chains
    language_models: tuple[LanguageModel, ...]

    @classmethod
    def open(cls, parts: Parts, table_limit: int | None) -> "Components":
        """Without `table_limit`, each table has its own."""
        scheme, (sources, targets) = parts.scheme, map(parts.own_words, (SOURCE_SIDE, TARGET_SIDE))
        views, factors, steps = parts.views(sources), scheme.target_factors(), parts.scheme.tables
        values = [_Values.of(targets[part], step) for part, step in zip(parts.tables, steps, strict=True)]
        target_words = _all_values(parts, targets, values)
        tables, first_feature = [], len(COMMON) + len(parts.language_models)
        for part, step, given, names in zip(parts.tables, steps, values, parts.feature_names(), strict=True):
            if step.kind == "generate":
                inputs, words = list(map(factors.index, step.inputs)), target_words
            else:
                inputs = [scheme.views().index(step.inputs)]
                words = views[inputs[0]]
            table = Table(
                map_phrases(open_index(part)),
                words.ids_in(sources[part]),
                given.ids_in(target_words),
                first_feature,
                own_table_limit(read_manifest(part)) if table_limit is None else table_limit,
                _KINDS[step.kind],
                np.array(inputs, np.int64),
                np.array(list(map(factors.index, step.outputs)), np.int64),
            )
            tables.append(table)
            first_feature += len(names)
        models = (
            LanguageModel(
                map_automaton(open_index(part)), target_words.ids_in(targets[part]), factors.index(name)
            )
            for part, name in zip(parts.language_models, scheme.language_models, strict=True)
        )
        paths, backs_off = [path.tables for path in scheme.paths], [path.backs_off for path in scheme.paths]
        return cls(views, target_words, tuple(tables), Chains.of(tables, paths, backs_off), tuple(models))


class _Values(NamedTuple):
    """A table's target words, taken apart."""

    distinct: Vocabulary
    rows: Ints | None  # For each word, its factors among the distinct ones; None if it is just one.

    @classmethod
    def of(cls, words: Vocabulary, step: Step) -> "_Values":
        if step.kind == "generate" or (count := len(step.outputs)) < 2:
            return cls(words, None)
        values = [
            value for word in words.spellings.to_strings()[len(RESERVED) :] for value in parted(word, count)
        ]
        distinct = Vocabulary.from_words(list(once := dict.fromkeys(values)), [0] * len(once))
        return cls(distinct, np.pad(distinct.ids(values).reshape(-1, count), ((len(RESERVED), 0), (0, 0))))

    def ids_in(self, vocabulary: Vocabulary) -> Ints:
        ids = self.distinct.ids_in(vocabulary)
        return ids.reshape(-1, 1) if self.rows is None else ids[self.rows]


def _all_values(parts: Parts, own: dict[Location, Vocabulary], values: Sequence[_Values]) -> Vocabulary:
    """Counts decide the case of a word, so those of other factors are left out."""
    scheme, (whole, *models) = parts.scheme, [own[part] for part in parts.language_models]
    others = [(each.distinct, step.outputs) for each, step in zip(values, scheme.tables, strict=True)]
    others += [(words, (name,)) for words, name in zip(models, scheme.language_models[1:], strict=True)]
    for words, names in others:
        if words is not own[parts.language_models[0]]:
            are_words = names == scheme.target[:1]
            whole = whole.extended(words if are_words else words._replace(counts=np.zeros_like(words.counts)))
    return whole


def score_names(step: Step) -> list[str]:
    """The columns of a table that is trained for a step."""
    return list(GENERATION_SCORES if step.kind == "generate" else TRANSLATION_SCORES)


def features_of(step: Step, scores: Sequence[str]) -> Sequence[str]:
    """Of a table with these scores."""
    return REORDERING_SCORES if step.kind == "reorder" else scores


def own_table_limit(manifest: Manifest) -> int:
    return manifest.settings.get("decode", {}).get("table_limit", DecodeSettings().table_limit)


def read_only(array: Array) -> Array:
    """As a mapped array is, so that the same compiled code serves one made in memory."""
    view = array.view()
    view.flags.writeable = False
    return view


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
    read_manifest(origin).model_copy(update=changes).write(copy)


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
