"""A model's tables and language models, opened to work together.

The decoder's vocabularies are the model's own, followed by the words that only its other parts have.
The values of all target factors share one vocabulary, and each view of the source has its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Ints
from smtlib.decode.features import COMMON
from smtlib.decode.features.language_model import LanguageModel
from smtlib.decode.tables import GENERATE, REORDER, TRANSLATE, Chains, Table
from smtlib.factors.scheme import Step
from smtlib.factors.tokens import parted
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE, map_automaton, map_phrases
from smtlib.model.index import open_index
from smtlib.model.submodels import Submodels, own_table_limit
from smtlib.storage.location import Location
from smtlib.text.vocabulary import RESERVED, Vocabulary

_KINDS = {"translate": TRANSLATE, "generate": GENERATE, "reorder": REORDER}


class Components(NamedTuple):
    views: list[Vocabulary]  # The first is that of the source words.
    target_words: Vocabulary
    tables: tuple[Table, ...]
    chains: Chains
    language_models: tuple[LanguageModel, ...]

    @classmethod
    def open(cls, parts: Submodels, table_limit: int | None) -> "Components":
        """Without `table_limit`, each table has its own."""
        scheme, (sources, targets) = parts.scheme, map(parts.own_words, (SOURCE_SIDE, TARGET_SIDE))
        views, factors, steps = parts.views(sources), scheme.target_factors(), parts.scheme.tables
        values = [_Values.of(targets[part], step) for part, step in zip(parts.tables, steps, strict=True)]
        target_words = _all_values(parts, targets, values)
        tables, first_feature = [], len(COMMON) + len(parts.language_models)
        for part, manifest, step, given, names in zip(
            parts.tables, parts.table_manifests, steps, values, parts.feature_names(), strict=True
        ):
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
                own_table_limit(manifest) if table_limit is None else table_limit,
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


def _all_values(parts: Submodels, own: dict[Location, Vocabulary], values: Sequence[_Values]) -> Vocabulary:
    """Counts decide the case of a word, so those of other factors are left out."""
    scheme, (whole, *models) = parts.scheme, [own[part] for part in parts.language_models]
    others = [(each.distinct, step.outputs) for each, step in zip(values, scheme.tables, strict=True)]
    others += [(words, (name,)) for words, name in zip(models, scheme.language_models[1:], strict=True)]
    for words, names in others:
        if words is not own[parts.language_models[0]]:
            are_words = names == scheme.target[:1]
            whole = whole.extended(words if are_words else words._replace(counts=np.zeros_like(words.counts)))
    return whole
