"""Writes the text of a `moses.ini` for a model's scheme and weights, and names the files in it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from smtlib.decode.features.names import LANGUAGE_MODEL, numbered
from smtlib.factors.scheme import Step
from smtlib.model.manifest import read_manifest
from smtlib.model.submodels import Submodels, own_table_limit
from smtlib.moses.conventions import COUNTING_FEATURES, as_reordering, in_moses_order
from smtlib.phrases.score import REORDERING_SCORES
from smtlib.settings import DecodeSettings
from smtlib.storage.location import Location

OWN_REORDERING = "reordering-table.gz"
_FILES = {"translate": "phrase-table", "generate": "generation-table", "reorder": "reordering-table"}


def lm_file(position: int) -> str:
    return f"{numbered('lm', position)}.arpa"


class _Feature(NamedTuple):
    kind: str
    name: str
    arguments: str
    weights: list[float]


@dataclass(frozen=True)
class Export:
    """A model as Moses is to see it."""

    parts: Submodels
    weights: Mapping[str, float]

    def table_file(self, position: int) -> str:
        return f"{numbered(_FILES[self.parts.scheme.tables[position].kind], position)}.gz"

    @cached_property
    def first_tables(self) -> list[int]:
        """The tables that begin a decoding path. Only their orientations and counts are used."""
        return list(dict.fromkeys(path.tables[0] for path in self.parts.scheme.paths))

    @cached_property
    def oriented_tables(self) -> list[int]:
        """The first tables that can share one reordering table, since they have the same factors."""
        steps = self.parts.scheme.tables
        alike = [n for n in self.first_tables if steps[n] == steps[self.first_tables[0]]]
        return alike if any(name in self.weights for name in REORDERING_SCORES) else []

    def counts(self, position: int) -> bool:
        """Whether the table gets its counts as a further score.

        Moses takes the logarithm, which is our `frequency`.
        """
        return "frequency" in self.weights and position in self.first_tables

    @cached_property
    def numbers(self) -> tuple[dict[str, int], dict[str, int]]:
        """Moses' number for each source and each target factor.

        Moses copies an unknown word's factors number for number, so a factor that is copied has the same on
        both sides.
        """
        scheme = self.parts.scheme
        source, target = {name: n for n, name in enumerate(scheme.source_factors())}, {scheme.target[0]: 0}
        for name in scheme.target_factors()[1:]:
            is_copied = name in scheme.source[1:] and name in scheme.target
            target[name] = source[name] if is_copied else max(len(source) - 1, *target.values()) + 1
        return source, target

    def ini(self, decode: DecodeSettings, folder: Location) -> str:
        """The ini's text. Moses ties a table to one path, so each use of a table is a feature of its own."""
        scheme, mapping, counts = self.parts.scheme, [], Counter[str]()
        features = [
            _Feature(kind, f"{kind}0", "", [self.weights.get(name, 0.0) / unit])
            for kind, (name, unit) in COUNTING_FEATURES.items()
        ]
        for number, path in enumerate(scheme.paths):
            for place, position in enumerate(path.tables):
                letter = scheme.tables[position].kind[0].upper()
                mapping.append(f"{number} {letter} {counts[letter]}")
                features.append(self._table(position, place == 0, counts[letter], folder))
                counts[letter] += 1
        features += [*self._reorderings(folder), *self._language_models(folder)]
        backoff = [int(path.backs_off) for path in scheme.paths]
        sections: dict[str, Sequence[object]] = {
            "input-factors": list(self.numbers[0].values()),
            "mapping": mapping,
            "decoding-graph-backoff": backoff if any(backoff) else [],
            "distortion-limit": [decode.distortion_limit],
            "search-algorithm": [1],
            # Moses' default is a fixed difference in score, which is far too narrow at our weights' scale.
            "beam-threshold": [0],
            "cube-pruning-pop-limit": [decode.beam],
            "feature": [f"{each.kind} name={each.name} {each.arguments}".strip() for each in features],
            "weight": [f"{each.name}= {' '.join(map(repr, each.weights))}" for each in features],
        }
        return "\n".join(
            "".join(f"{line}\n" for line in (f"[{name}]", *lines))
            for name, lines in sections.items()
            if lines
        )

    def _table(self, position: int, is_first: bool, index: int, folder: Location) -> _Feature:
        step, table = self.parts.scheme.tables[position], self.parts.table_manifests[position]
        weights = [self.weights[numbered(name, position)] for name in in_moses_order(table.phrase_scores)]
        if self.counts(position):
            weights.append(self.weights["frequency"] if is_first else 0.0)
        arguments, path = (
            f"{self._factors(step)} num-features={len(weights)}",
            folder / self.table_file(position),
        )
        if step.kind == "generate":
            return _Feature("Generation", f"GenerationModel{index}", f"{arguments} path={path}", weights)
        # Moses would cut a table to its limit before it looks for entries that agree with earlier steps.
        arguments += f" table-limit={own_table_limit(table) if is_first else 0} path={path}"
        return _Feature("PhraseDictionaryMemory", f"TranslationModel{index}", arguments, weights)

    def _reorderings(self, folder: Location) -> Iterator[_Feature]:
        steps = self.parts.scheme.tables
        models = [(steps[first], OWN_REORDERING, 0) for first in self.oriented_tables[:1]]
        models += [(step, self.table_file(k), k) for k, step in enumerate(steps) if step.kind == "reorder"]
        for number, (step, file, position) in enumerate(models):
            kind = f"wbe-msd-bidirectional-{'fe' if step.outputs else 'f'}-allff"
            arguments = (
                f"{self._factors(as_reordering(step))} num-features=6 type={kind} path={folder / file}"
            )
            weights = [self.weights.get(numbered(name, position), 0.0) for name in REORDERING_SCORES]
            yield _Feature("LexicalReordering", f"LexicalReordering{number}", arguments, weights)

    def _language_models(self, folder: Location) -> Iterator[_Feature]:
        for k, name in enumerate(self.parts.scheme.language_models):
            order = max(len(read_manifest(self.parts.language_models[k]).counts["ngrams"]), 2)
            arguments = f"factor={self.numbers[1][name]} order={order} path={folder / lm_file(k)}"
            yield _Feature("KENLM", f"LM{k}", arguments, [self.weights[numbered(LANGUAGE_MODEL, k)]])

    def _factors(self, step: Step) -> str:
        def listed(names: Sequence[str], numbers: Mapping[str, int]) -> str:
            return ",".join(str(numbers[name]) for name in names) or "0"

        source, target = self.numbers
        inputs = listed(step.inputs, target if step.kind == "generate" else source)
        return f"input-factor={inputs} output-factor={listed(step.outputs, target)}"
