"""Parses `moses.ini` into features with their weights, from today's syntax or the older one."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from smtlib.corpus.reading.lines import read_lines
from smtlib.errors import InputError
from smtlib.storage.location import Location

_OLD_TABLES = {
    "0": "PhraseDictionaryMemory",
    "1": "PhraseDictionaryBinary",
    "2": "PhraseDictionaryOnDisk",
    "6": "PhraseDictionarySCFG",
    "12": "PhraseDictionaryCompact",
}
_OLD_LANGUAGE_MODELS = {"0": "SRILM", "1": "IRSTLM", "5": "RANDLM", "8": "KENLM", "9": "KENLM"}
_OLD_COUNTING = {
    "weight-w": "WordPenalty",
    "weight-p": "PhrasePenalty",
    "weight-u": "UnknownWordPenalty",
    "weight-i": "InputFeature",
}
_AS_WRITTEN = "Give the moses.ini as Moses' training or tuning wrote it."


class Line(NamedTuple):
    """A line of the ini, which knows its place for error messages."""

    file: Location
    number: int
    text: str

    def error(self, cause: str, remedy: str = _AS_WRITTEN) -> InputError:
        return InputError(f"{self.file}, line {self.number:,}: {cause}.", remedy)

    def real(self, text: str) -> float:
        try:
            if math.isfinite(float(text)):
                return float(text)
        except ValueError:
            pass
        raise self.error(f"`{text}` is not a number")

    def whole(self, text: str) -> int:
        if not self.real(text).is_integer():
            raise self.error(f"`{text}` is not a whole number")
        return int(self.real(text))


@dataclass
class Feature:
    """A feature function that the ini declares, such as `KENLM path=lm.arpa`, with its weights."""

    line: Line
    kind: str
    arguments: dict[str, str] = field(default_factory=dict)
    weights: list[float] | None = None


class Ini(NamedTuple):
    features: list[Feature]
    sections: dict[str, list[Line]]  # Those that declare no feature or weight, if they have any lines.
    headings: dict[str, Line]


def read_ini(file: Location) -> Ini:
    sections: dict[str, list[Line]] = defaultdict(list)
    headings: dict[str, Line] = {}
    name = None
    for number, text in enumerate(read_lines(file), 1):
        line = Line(file, number, text.partition("#")[0].strip())
        if line.text.startswith("[") and "]" in line.text:
            name = line.text[1 : line.text.index("]")]
            headings.setdefault(name, line)
        elif line.text and name is None:
            raise line.error("expected a heading such as `[feature]`")
        elif line.text and name is not None:
            sections[name].append(line)
    if "feature" not in sections and "ttable-file" not in sections:
        raise InputError(f"{file} has neither `[feature]` nor `[ttable-file]`.", _AS_WRITTEN)
    features = _features(sections) if "feature" in sections else list(_old_features(sections))
    # These take a list, which may be empty. Any other heading alone is a switch.
    lists = ("weight", "ttable-", "lmodel-", "distortion-file", "generation-file", "feature")
    headings = {
        name: line for name, line in headings.items() if name in sections or not name.startswith(lists)
    }
    return Ini(features, dict(sections), headings)


def _features(sections: dict[str, list[Line]]) -> list[Feature]:
    named: dict[str, Feature] = {}
    unnamed: Counter[str] = Counter()
    for line in sections.pop("feature"):
        kind, *pairs = line.text.split()
        if lone := [pair for pair in pairs if "=" not in pair]:
            raise line.error(
                f"expected `key=value`, and found `{lone[0]}`", "A path cannot have spaces in it."
            )
        feature = Feature(line, kind, dict(pair.split("=", 1) for pair in pairs))
        if not (name := feature.arguments.pop("name", "")):
            name = f"{kind}{unnamed[kind]}"
            unnamed[kind] += 1
        if named.setdefault(name, feature) is not feature:
            raise line.error(f"a second feature is named `{name}`")
    for line in sections.pop("weight", []):
        name, _, numbers = (part.strip() for part in line.text.partition("="))
        if name not in named:
            raise line.error(
                f"`{name}` has a weight but is not a feature",
                f"The features are {', '.join(named)}. Sparse features cannot be imported.",
            )
        named[name].weights = [line.real(number) for number in numbers.split()]
    return list(named.values())


def _old_features(sections: dict[str, list[Line]]) -> Iterator[Feature]:
    """The features of the older syntax.

    Each kind has one list of weights, which its features take in turn.
    """
    lists = {
        name: iter([(line, line.real(text)) for line in sections.pop(name, []) for text in line.text.split()])
        for name in ("weight-t", "weight-l", "weight-d", "weight-generation", *_OLD_COUNTING)
    }

    def weighted(line: Line, kind: str, section: str, count: int, arguments: dict[str, str]) -> Feature:
        weights = [weight for _, weight in islice(lists[section], max(count, 0))]
        if len(weights) != count:
            raise line.error(f"`[{section}]` has {len(weights)} weights left for this, not {count}")
        return Feature(line, kind, arguments, weights)

    limits = [text for line in sections.pop("ttable-limit", []) for text in line.text.split()] or ["20"]
    for n, line in enumerate(sections.pop("ttable-file")):
        fields = line.text.split()  # The oldest form has no kind.
        kind, source, target, scores, path = _fields(line, ["0", *fields] if len(fields) == 4 else fields, 5)
        arguments = {"input-factor": source, "output-factor": target, "num-features": scores, "path": path}
        arguments["table-limit"] = limits[min(n, len(limits) - 1)]
        yield weighted(
            line, _OLD_TABLES.get(kind, f"PhraseDictionary{kind}"), "weight-t", line.whole(scores), arguments
        )
    for line in sections.pop("generation-file", []):
        source, target, scores, path = _fields(line, line.text.split(), 4)
        arguments = {"input-factor": source, "output-factor": target, "num-features": scores, "path": path}
        yield weighted(line, "Generation", "weight-generation", line.whole(scores), arguments)
    for line in sections.pop("lmodel-file", []):
        kind, factor, order, path = _fields(line, line.text.split(), 4)
        arguments = {"factor": factor, "order": order, "path": path}
        yield weighted(line, _OLD_LANGUAGE_MODELS.get(kind, f"LanguageModel{kind}"), "weight-l", 1, arguments)
    for line, weight in islice(lists["weight-d"], 1):
        yield Feature(line, "Distortion", {}, [weight])
    for line in sections.pop("distortion-file", []):
        factors, kind, scores, path = _fields(line, line.text.split(), 4)
        source, _, target = factors.partition("-")
        arguments = {"input-factor": source, "output-factor": target or "0", "type": kind, "path": path}
        yield weighted(line, "LexicalReordering", "weight-d", line.whole(scores), arguments)
    for section, kind in _OLD_COUNTING.items():
        if given := list(islice(lists[section], 1)):
            yield Feature(given[0][0], kind, {}, [given[0][1]])
    for section, rest in lists.items():
        for line, _ in rest:
            raise line.error(f"`[{section}]` has more weights than its features take")


def _fields(line: Line, fields: list[str], count: int) -> list[str]:
    if len(fields) < count:
        raise line.error(f"expected {count} fields, the last of them a path")
    return fields[:count]
