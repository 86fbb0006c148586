"""Derived factors, which are computed from the word and need no tagger: `lower`, `stem5`, `class200`.

Training and translation compute them with the same code.
"""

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
    """The number of classes of a factor such as `class200`, and 0 for any other factor."""
    match = _parse(name)
    return int(match[2]) if match and match[1] == "class" else 0


def induced(names: Names, given: Names) -> list[str]:
    """The word-class factors among `names` that the text does not give, which training has to induce."""
    return [name for name in dict.fromkeys(names) if class_count(name) and name not in given]


@dataclass(frozen=True)
class Factors:
    """Computes the value of any factor, given or derived, for the tokens of one language.

    A token is the list of the values of its `given` factors, the word first.
    """

    given: Names
    words: Vocabulary | None = None
    classes: Mapping[str, Ints] | None = None  # By factor and id in `words`, from 1; 0 for an unknown word.

    def column(self, name: str, tokens: Sequence[Sequence[str]]) -> list[str]:
        """One factor's value for each token."""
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
        """For each token, the values of the named factors."""
        return list(zip(*(self.column(name, tokens) for name in names), strict=True))

    def spelled(self, names: Names, tokens: Sequence[Sequence[str]]) -> list[str]:
        """Each token as a table over the named factors spells it: their values, `joined`."""
        return list(map(joined, self.rows(names, tokens)))
