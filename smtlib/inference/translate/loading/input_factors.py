"""A model's factors at work on its input: what each table reads of a token, and what a copy of one is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from smtlib.arrays.types import Ints
from smtlib.factors.derived import Factors
from smtlib.factors.scheme import Scheme
from smtlib.factors.tokens import Names, factors_of
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE, map_stored, map_vocabulary
from smtlib.model.index import open_index
from smtlib.model.layout import CLASSES
from smtlib.storage.location import Location
from smtlib.text.arcs import Arc
from smtlib.text.vocabulary import Vocabulary

NO_VALUE = "UNK"  # Of a factor that a copied word does not bring along. Moses writes the same.


@dataclass(frozen=True)
class Factoring:
    scheme: Scheme
    source: Factors
    target: Factors
    views: Mapping[Names, Vocabulary]  # All but that of the word.
    further: Names  # The target factors but the word.

    @classmethod
    def open(cls, model: Location, scheme: Scheme, views: Sequence[Vocabulary] = ()) -> "Factoring":
        """`views` are the vocabularies of `scheme.views()`."""
        source, target = (
            _factors(model, *each)
            for each in zip(
                (SOURCE_SIDE, TARGET_SIDE), (scheme.source, scheme.target), scheme.classes(), strict=True
            )
        )
        others = dict(zip(scheme.views()[1:], views[1:], strict=False))
        return cls(scheme, source, target, others, scheme.target_factors()[1:])

    @property
    def is_used(self) -> bool:
        """Whether a chain is anything but one table of words."""
        return bool(self.views or self.further or len(self.scheme.paths) < len(self.scheme.tables))

    def split(self, arcs: list[Arc]) -> list[Arc]:
        """Each arc with its word apart from its other factors."""
        if len(self.scheme.source) == 1:
            return arcs
        tokens = (factors_of(arc.word, self.scheme.source) if arc.word else [""] for arc in arcs)
        return [
            arc._replace(word=word, factors=tuple(rest))
            for arc, (word, *rest) in zip(arcs, tokens, strict=True)
        ]

    def tokens(self, arcs: Sequence[Arc], words: Sequence[str]) -> list[Names]:
        """`words` are the arcs', as training would have cased them."""
        none = (NO_VALUE,) * (len(self.scheme.source) - 1)
        return [(word, *(arc.factors or none)) for word, arc in zip(words, arcs, strict=True)]

    def ids(self, tokens: Sequence[Names]) -> list[Ints]:
        return [words.ids(self.source.spelled(view, tokens)) for view, words in self.views.items()]

    def copied(self, words: Sequence[str], origins: Sequence[Names]) -> list[str]:
        """All the factors of words that are copied from these tokens, word after word."""
        columns, alone = [words], [(word,) for word in words]
        for name in self.further:
            if name not in self.scheme.target:
                columns.append(self.target.column(name, alone))
            elif name in self.scheme.source:
                columns.append(self.source.column(name, origins))
            else:
                columns.append([NO_VALUE] * len(words))
        return [value for token in zip(*columns, strict=True) for value in token]


def classes_file(model: Location, side: str, name: str) -> Location:
    return model / CLASSES / f"{side}-{name}.npy"


def _factors(model: Location, side: str, given: Names, classes: Sequence[str]) -> Factors:
    if not classes:
        return Factors(given)
    arrays = {name: map_stored(classes_file(model, side, name)) for name in classes}
    return Factors(given, map_vocabulary(open_index(model), side), arrays)
