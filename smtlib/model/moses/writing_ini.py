"""In: a model's scheme and weights. Out: the lines of a `moses.ini`, and the names of the files in it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from smtlib.decode.features.names import LANGUAGE_MODEL, numbered
from smtlib.factors.scheme import Step
from smtlib.model.components import Parts, own_table_limit
from smtlib.model.manifest import read_manifest
from smtlib.model.moses.conventions import COUNTING_FEATURES, in_moses_order
from smtlib.phrases.score import REORDERING_SCORES
from smtlib.settings import DecodeSettings
from smtlib.storage.location import Location

OWN_REORDERING = "reordering-table.gz"
_FILES = {"translate": "phrase-table", "generate": "generation-table", "reorder": "reordering-table"}


def lm_file(position: int) -> str:
    return f"{numbered('lm', position)}.arpa"


@dataclass(frozen=True)
class Export:
    parts: Parts
    weights: Mapping[str, float]

    def table_file(self, position: int) -> str:
        return f"{numbered(_FILES[self.parts.scheme.tables[position].kind], position)}.gz"

    @cached_property
    def first_tables(self) -> list[int]:
        """Those whose orientations and counts are used, because a path begins with them."""
        return list(dict.fromkeys(path.tables[0] for path in self.parts.scheme.paths))

    @cached_property
    def oriented_tables(self) -> list[int]:
        """Those of the first tables that one reordering table can hold, since they have the same factors."""
        steps = self.parts.scheme.tables
        alike = [n for n in self.first_tables if steps[n] == steps[self.first_tables[0]]]
        return alike if any(name in self.weights for name in REORDERING_SCORES) else []

    def counts(self, position: int) -> bool:
        """Moses takes the logarithm of every score, so a count as a further score is `frequency`."""
        return "frequency" in self.weights and position in self.first_tables

    @cached_property
    def numbers(self) -> tuple[dict[str, int], dict[str, int]]:
        """Of the source and the target factors. Moses copies an unknown word's factors number for number."""
        scheme = self.parts.scheme
        source, target = {name: n for n, name in enumerate(scheme.source_factors())}, {scheme.target[0]: 0}
        for name in scheme.target_factors()[1:]:
            is_copied = name in scheme.source[1:] and name in scheme.target
            target[name] = source[name] if is_copied else max(len(source) - 1, *target.values()) + 1
        return source, target

    def ini(self, decode: DecodeSettings, folder: Location) -> Iterator[str]:
        scheme, features = self.parts.scheme, list(self._features(folder))
        yield from ("[input-factors]", *map(str, self.numbers[0].values()), "", "[mapping]")
        for number, path in enumerate(scheme.paths):
            yield from (f"{number} {scheme.tables[n].kind[0].upper()} {self._index(n)}" for n in path.tables)
        if any(path.backs_off for path in scheme.paths):
            yield from (
                "",
                "[decoding-graph-backoff]",
                *(str(int(p.backs_off)) for p in scheme.paths),
            )
        yield from ("", "[distortion-limit]", str(decode.distortion_limit), "", "[search-algorithm]", "1", "")
        # Moses' default threshold is a fixed difference in score, far too narrow at our weights' scale.
        yield from (
            "[beam-threshold]",
            "0",
            "",
            "[cube-pruning-pop-limit]",
            str(decode.beam),
            "",
            "[feature]",
        )
        yield from (f"{kind} name={name} {arguments}".strip() for kind, name, arguments, _ in features)
        yield from (
            "",
            "[weight]",
            *(f"{name}= {' '.join(map(repr, values))}" for _, name, _, values in features),
        )

    def _features(self, folder: Location) -> Iterator[tuple[str, str, str, list[float]]]:
        """Each one's kind, name, arguments and weights."""
        scheme, weights, reorderings = self.parts.scheme, self.weights, []
        for kind, (name, unit) in COUNTING_FEATURES.items():
            yield kind, f"{kind}0", "", [weights.get(name, 0.0) / unit]
        if self.oriented_tables:
            reorderings.append((scheme.tables[self.oriented_tables[0]], OWN_REORDERING, 0))
        for k, (step, part) in enumerate(zip(scheme.tables, self.parts.tables, strict=True)):
            if step.kind == "reorder":
                reorderings.append((step, self.table_file(k), k))
                continue
            table = read_manifest(part)
            values = [weights[numbered(name, k)] for name in in_moses_order(table.phrase_scores)]
            values += [weights["frequency"]] if self.counts(k) else []
            arguments, path = f"{self._factors(step)} num-features={len(values)}", folder / self.table_file(k)
            if step.kind == "generate":
                yield "Generation", f"GenerationModel{self._index(k)}", f"{arguments} path={path}", values
            else:
                # Moses limits a table before it looks for entries that agree with earlier steps.
                arguments += f" table-limit={own_table_limit(table) * (k in self.first_tables)} path={path}"
                yield "PhraseDictionaryMemory", f"TranslationModel{self._index(k)}", arguments, values
        for number, (step, file, k) in enumerate(reorderings):
            kind = f"wbe-msd-bidirectional-{'fe' if step.outputs else 'f'}-allff"
            arguments = f"{self._factors(step)} num-features=6 type={kind} path={folder / file}"
            values = [weights.get(numbered(name, k), 0.0) for name in REORDERING_SCORES]
            yield "LexicalReordering", f"LexicalReordering{number}", arguments, values
        for k, (name, part) in enumerate(
            zip(scheme.language_models, self.parts.language_models, strict=True)
        ):
            order = max(len(read_manifest(part).counts["ngrams"]), 2)
            arguments = f"factor={self.numbers[1][name]} order={order} path={folder / lm_file(k)}"
            yield "KENLM", f"LM{k}", arguments, [weights[numbered(LANGUAGE_MODEL, k)]]

    def _index(self, position: int) -> int:
        """Moses numbers each kind of table by itself."""
        steps = self.parts.scheme.tables
        return sum(step.kind == steps[position].kind for step in steps[:position])

    def _factors(self, step: Step) -> str:
        def listed(names: Sequence[str], numbers: Mapping[str, int]) -> str:
            return ",".join(str(numbers[name]) for name in names) or "0"

        source, target = self.numbers
        inputs = listed(step.inputs, target if step.kind == "generate" else source)
        return f"input-factor={inputs} output-factor={listed(step.outputs, target)}"
