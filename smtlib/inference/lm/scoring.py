"""Uses a language model on its own: scores text, and imports and exports ARPA files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints, Records
from smtlib.lm.arpa import read_arpa, write_arpa
from smtlib.lm.automaton import is_known, score_sentences
from smtlib.lm.compile import compile_automaton
from smtlib.model.files.mapped_arrays import TARGET_SIDE, map_automaton, map_vocabulary
from smtlib.model.files.ngrams import read_ngrams, write_ngrams
from smtlib.model.files.words import read_words, write_words
from smtlib.model.index import build_index, index_of, open_index
from smtlib.model.manifest import Manifest, read_manifest
from smtlib.model.opening import opened
from smtlib.model.publishing import claimed
from smtlib.storage.compression import create_output
from smtlib.storage.location import Location
from smtlib.text.casing import encode
from smtlib.text.tokenizer import Tokenizer
from smtlib.text.vocabulary import Vocabulary


class LineScores(NamedTuple):
    """Each line's log probability, and its numbers of tokens and of unknown tokens."""

    log10_probability: Floats
    tokens: Ints  # The end of the line counts as one.
    unknown: Ints


@dataclass(frozen=True)
class LanguageModel:
    """An n-gram model, with the tokenizer and vocabulary that turn text into its word ids."""

    tokenizer: Tokenizer
    vocabulary: Vocabulary
    cells: Records  # The automaton of `lm/automaton.py`.

    @classmethod
    def open(cls, model: Location, tokenized: bool) -> "LanguageModel":
        return opened(model, lambda version: cls._read(version, tokenized))

    @classmethod
    def _read(cls, model: Location, tokenized: bool) -> "LanguageModel":
        manifest, index = read_manifest(model), open_index(model)
        tokenizer = manifest.tokenizers(tokenized)[1]
        return cls(tokenizer, map_vocabulary(index, TARGET_SIDE), map_automaton(index))

    @classmethod
    def from_arpa(cls, file: Location, tokenizer: Tokenizer) -> "LanguageModel":
        vocabulary, ngrams = read_arpa(file)
        tokenizer = _with_fitted_segmenter(tokenizer, vocabulary)
        return cls(tokenizer, vocabulary, compile_automaton(ngrams, vocabulary.size))

    def score(self, lines: Sequence[str]) -> LineScores:
        sentences = encode(self.tokenizer(lines), self.vocabulary, not self.tokenizer.tokenized)
        unknown = np.bincount(
            sentences.row_numbers()[~is_known(self.cells, sentences.values)], minlength=len(lines)
        )
        return LineScores(score_sentences(self.cells, sentences), sentences.lengths + 1, unknown)


def _with_fitted_segmenter(tokenizer: Tokenizer, words: Vocabulary) -> Tokenizer:
    """Infer the word segmenter from the vocabulary, since an ARPA file does not name it."""
    return tokenizer.fitted_to(words.spellings.to_strings()) if tokenizer.reads_unspaced_text else tokenizer


def export_arpa(model: Location, file: Location | None) -> None:
    sizes = read_manifest(model).counts["ngrams"]
    ngrams = (part for order in range(1, len(sizes) + 1) for part in read_ngrams(model, order))
    with create_output(file) as stream:
        write_arpa(stream, sizes, ngrams, read_words(model, TARGET_SIDE))


def import_arpa(file: Location, model: Location, tokenizer: Tokenizer) -> None:
    """Store an ARPA file as a model directory."""
    with claimed(model, "language model") as claim, claim.publishing() as draft:
        vocabulary, ngrams = read_arpa(file)
        write_words(draft, TARGET_SIDE, vocabulary)
        for level in ngrams:
            write_ngrams(draft, 0, level)
        Manifest(
            kind="language model",
            target_lang=tokenizer.language,
            tokenized=tokenizer.tokenized,
            settings={},
            counts={"ngrams": [len(level.words) for level in ngrams]},
        ).segmented("", _with_fitted_segmenter(tokenizer, vocabulary).segmenter).write(draft)
        build_index(draft, index_of(draft))
