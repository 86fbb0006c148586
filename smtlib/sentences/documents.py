"""Tokenises one side's sentences into the arrays that the sentence aligner scores."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtlib.align.cognates import letters_of
from smtlib.align.forms import folded
from smtlib.arrays.ragged import Ragged, offsets_of
from smtlib.arrays.types import Floats, Ints
from smtlib.text.tokenizer import Tokenizer

NGRAM_LETTERS = 4
_FEWEST_TOKENS = 500  # In a shorter text, a word's share would overstate how often it turns up by chance.


class TokenizedText(NamedTuple):
    """The sentences of a document or of its translation, with their words' spellings and their lengths."""

    words: list[str]  # In lower case.
    lines: Ragged  # For each sentence, indices into `words`.
    letters: Ragged  # For each word, in ASCII.
    grams: Ragged  # For each word, its distinct runs of four letters, sorted.
    characters: Ints  # Each sentence's length, without spaces.

    @classmethod
    def of(cls, sentences: Sequence[str], tokenizer: Tokenizer) -> "TokenizedText":
        tokens, numbers = tokenizer(sentences), Counter[str]()
        ids = np.array([numbers.setdefault(folded(word), len(numbers)) for word in tokens.words], np.int32)
        words, lines = list(numbers), tokens.lines.with_values(ids[tokens.lines.values])
        letters = letters_of(words)
        sizes = np.array(list(map(len, words)), np.int64)[lines.values]
        return cls(
            words,
            lines,
            letters,
            _letter_ngrams(letters),
            np.maximum(np.diff(offsets_of(sizes)[lines.offsets]), 1),
        )

    @property
    def size(self) -> int:
        return self.lines.size

    def shares(self) -> Floats:
        """Each word's relative frequency in the text."""
        counts = np.bincount(self.lines.values, minlength=len(self.words))
        return (counts / max(math.fsum(counts), _FEWEST_TOKENS)).astype(np.float32)


def _letter_ngrams(letters: Ragged) -> Ragged:
    starts = np.flatnonzero(letters.positions() + NGRAM_LETTERS <= letters.lengths.repeat(letters.lengths))
    grams = sum(letters.values[starts + n].astype(np.int64) << 8 * n for n in range(NGRAM_LETTERS))
    distinct = np.unique(letters.row_numbers()[starts] << 32 | grams)
    return Ragged.from_lengths(distinct & 0xFFFFFFFF, np.bincount(distinct >> 32, minlength=letters.size))
