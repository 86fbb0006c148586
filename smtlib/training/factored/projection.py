"""Projects a factored corpus onto some of its factors, such as lemmas alone.

In: a corpus of whole tokens. Out: views of it, each with only some factors as its words.

Every factor is a function of the token, so a view is a vocabulary and an id for each token, and no text is
stored again. The stages after this one take a view as they take a corpus, and know nothing of factors.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.corpus.bitext import Bitext
from smtlib.factors.derived import Factors, class_count, induced
from smtlib.factors.scheme import Scheme
from smtlib.factors.tokens import Names, factors_of
from smtlib.inference.translate.loading.input_factors import classes_file
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE, save_vocabulary
from smtlib.model.files.words import write_words
from smtlib.model.index import index_of
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import load, save
from smtlib.storage.location import Location
from smtlib.text.vocabulary import RESERVED, Vocabulary
from smtlib.training.stages.corpus import Corpus
from smtlib.training.stages.word_classes import learn_classes

_SIDES = (SOURCE_SIDE, TARGET_SIDE)


@dataclass(frozen=True, kw_only=True)
class View(Corpus):
    """A corpus in which each token is replaced by some of its factors."""

    whole: Corpus

    def bitext(self, block: int) -> Bitext:
        return Bitext(*map(self._seen, _SIDES, super().bitext(block)))

    def target_text(self, block: int) -> Ragged:
        return self._seen(TARGET_SIDE, self.whole.target_text(block))

    def file(self, kind: str, block: int) -> Location:
        return self.whole.file(kind, block)

    def _seen(self, side: str, lines: Ragged) -> Ragged:
        return lines.with_values(load(_ids_file(self.stage.folder, side), np.ndarray)[lines.values])


@dataclass
class Projections:
    """The projections of one corpus. Each, and each set of word classes, is built when first asked for."""

    runner: Runner
    corpus: Corpus
    scheme: Scheme
    classes: dict[tuple[str, str], Stage] = field(default_factory=dict)  # By side and factor.
    _views: dict[tuple[Names, Names], Corpus] = field(default_factory=dict)

    def surface(self) -> Corpus:
        """The corpus of plain words."""
        return self.of(self.scheme.source[:1], self.scheme.target[:1])

    def of(self, source: Names, target: Names) -> Corpus:
        """The corpus with only these factors. With no source factors, it serves only a language model."""
        if target == self.scheme.target[:1] and source in ((), self.scheme.source[:1]):
            source = self.scheme.source[:1]
            if not self.scheme.is_tagged:
                return self.corpus
        if (source, target) not in self._views:
            self._views[source, target] = self._view(source, target)
        return self._views[source, target]

    def factors(self, side: str, names: Names) -> Factors:
        """A reader of these factors of a side, with any word classes among them trained."""
        given = self._given(side)
        if not (derived := induced(names, given)):
            return Factors(given)
        files = {name: classes_file(self._classes(side, name).model, side, name) for name in derived}
        arrays = {name: load(file, np.ndarray) for name, file in files.items()}
        return Factors(given, self.surface().vocabulary(side), arrays)

    def tokens(self, side: str) -> list[list[str]]:
        """The corpus's vocabulary from its first real word on, each as its given factors."""
        spellings, given = self.corpus.vocabulary(side).spellings, self._given(side)
        return [factors_of(token, given) for token in spellings.to_strings()[len(RESERVED) :]]

    def _given(self, side: str) -> Names:
        return self.scheme.source if side == SOURCE_SIDE else self.scheme.target

    def _view(self, source: Names, target: Names) -> View:
        wanted = {side: names for side, names in zip(_SIDES, (source, target), strict=True) if names}
        factors = {side: self.factors(side, names) for side, names in wanted.items()}

        def build(stage: Stage) -> dict[str, Any]:
            for side, names in wanted.items():
                words = factors[side].spelled(names, self.tokens(side))
                vocabulary = _counted(words, self.corpus.vocabulary(side).counts[len(RESERVED) :].tolist())
                write_words(stage.model, side, vocabulary)
                save_vocabulary(index_of(stage.model), side, vocabulary)
                reserved = np.arange(len(RESERVED), dtype=np.int32)
                save(_ids_file(stage.folder, side), np.concatenate([reserved, vocabulary.ids(words)]))
            return self.corpus.stage.facts

        inputs = [self.corpus.stage.key, self.scheme.source, self.scheme.target, source, target]
        return View(self.runner.run("factors", inputs, 1, build, ["ids-#.npy"]), whole=self.corpus)

    def _classes(self, side: str, name: str) -> Stage:
        words = self.surface()

        def read(block: int) -> list[Ragged]:
            return [words.bitext(block).source if side == SOURCE_SIDE else words.target_text(block)]

        def build(stage: Stage) -> dict[str, Any]:
            blocks = words.parallel_blocks if side == SOURCE_SIDE else words.target_blocks
            sizes = [words.vocabulary(side).size]
            (classes,) = learn_classes(self.runner.engine, blocks, read, sizes, class_count(name))
            classes[len(RESERVED) :] += 1
            save(classes_file(stage.model, side, name), classes)
            return {}

        if (side, name) not in self.classes:
            self.classes[side, name] = self.runner.run("classes", [words.stage.key, side, name], 1, build)
        return self.classes[side, name]


def _counted(words: Sequence[str], counts: Sequence[int]) -> Vocabulary:
    totals: Counter[str] = Counter()
    for word, count in zip(words, counts, strict=True):
        totals[word] += count
    return Vocabulary.from_counts(totals)


def _ids_file(folder: Location, side: str) -> Location:
    return folder / f"ids-{_SIDES.index(side)}.npy"
