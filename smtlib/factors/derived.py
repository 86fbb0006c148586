"""Factors that need no tagger. Each is a function of the word, in training and in translation alike."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from smtlib.arrays.types import Ints
from smtlib.factors.tokens import Names, joined
from smtlib.text.vocabulary import Vocabulary

DERIVED = "`lower`, and `stem`, `suffix` or `class` with a number, as in `stem5` and `class200`"
MOST_CLASSES = 2000  # Inducing them takes time and memory for every pair of classes.
_parse = re.compile(r"lower|(stem|suffix|class)([1-9][0-9]{0,5})").fullmatch


def is_derived(name: str) -> bool:
    return _parse(name) is not None


def class_count(name: str) -> int:
    """0 for any other factor."""
    match = _parse(name)
    return int(match[2]) if match and match[1] == "class" else 0


def induced(names: Names, given: Names) -> list[str]:
    """Those that are word classes, which training has to find."""
    return [name for name in dict.fromkeys(names) if class_count(name) and name not in given]


@dataclass(frozen=True)
class Factors:
    """Those of one language. A token is the list of its given ones, the word first."""

    given: Names
    words: Vocabulary | None = None
    classes: Mapping[str, Ints] | None = None  # By factor and id in `words`, from 1; 0 for an unknown word.

    def column(self, name: str, tokens: Sequence[Sequence[str]]) -> list[str]:
        if name in self.given:
            position = self.given.index(name)
            return [token[position] for token in tokens]
        words, match = [token[0] for token in tokens], _parse(name)
        assert match is not None
        if match[1] == "class":
            assert self.words is not None and self.classes is not None
            return list(map(str, self.classes[name][self.words.ids(words)].tolist()))
        kept = slice(None)
        if match[1]:
            kept = slice(int(match[2])) if match[1] == "stem" else slice(-int(match[2]), None)
        return [word.lower()[kept] for word in words]

    def rows(self, names: Names, tokens: Sequence[Sequence[str]]) -> list[Names]:
        return list(zip(*(self.column(name, tokens) for name in names), strict=True))

    def spelled(self, names: Names, tokens: Sequence[Sequence[str]]) -> list[str]:
        """The tokens as the words of a table of these factors."""
        return list(map(joined, self.rows(names, tokens)))
