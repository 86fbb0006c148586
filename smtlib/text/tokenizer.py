"""Lines to tokens. No visible character is dropped or escaped, and the gap before each token is kept."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import regex

from smtlib.arrays.ragged import Ragged, offsets_of
from smtlib.arrays.types import Flags, Ints
from smtlib.text.chunks import chunks_of

GAPS = ("", " ", "\N{NO-BREAK SPACE}", "\N{NARROW NO-BREAK SPACE}")
GLUED, SPACE = 0, 1

APOSTROPHES = "'’"
UNSPACED_SCRIPT = r"[\p{Han}\p{Hiragana}\p{Katakana}ー]"
_FIRST_COMBINING_MARK = "\u0300"  # Letters before it need neither normalising nor splitting.
_ELIDING_LANGUAGES = {"ca", "fr", "it", "oc"}
_LETTER = rf"[[\p{{L}}\p{{N}}]--{UNSPACED_SCRIPT}]"
_RUN = rf"{_LETTER}[{_LETTER}\p{{M}}\u200c\u200d\u00ad]*+"


def has_letter_or_digit(token: str) -> bool:
    return token.isalnum() or any(map(str.isalnum, token))


def spaced_words(line: str, tokenized: bool) -> list[str]:
    """The words that links count. In raw text any white space parts them, a no-break space too."""
    return [word.decode() for word in line.encode().split()] if tokenized else line.split()


class Tokens(NamedTuple):
    """Lines as indices into their own list of distinct words."""

    words: list[str]
    lines: Ragged
    gaps: Ints  # For each token, the index in GAPS of what stood before it.

    @classmethod
    def of_line(cls, words: Sequence[str], gaps: Sequence[int] | int = SPACE) -> "Tokens":
        line = Ragged.from_lists([range(len(words))])
        return cls(list(words), line, np.full(len(words), gaps, np.uint8))

    def to_lists(self) -> list[list[str]]:
        return [[self.words[word] for word in line] for line in self.lines.to_lists()]

    def to_text(self) -> str:
        """One line as it was, in normal form and with a single gap between tokens."""
        words = self.to_lists()[0]
        return "".join(GAPS[gap] + word for gap, word in zip([GLUED, *self.gaps[1:]], words, strict=False))

    def flagged(self, flags: Iterable[bool]) -> Flags:
        """Spread a flag for each distinct word over the tokens."""
        return np.fromiter(flags, bool, len(self.words))[self.lines.values]

    def spaced_word_positions(self) -> Ragged:
        """For each token, which of its line's whitespace-separated words it is part of."""
        before = offsets_of(self.gaps != GLUED)
        return self.lines.with_values(
            before[1:] - np.repeat(before[self.lines.offsets[:-1]], self.lines.lengths) - 1
        )


@dataclass(frozen=True)
class Tokenizer:
    """`tokenized` text is split at ASCII whitespace and not otherwise touched."""

    language: str = ""
    tokenized: bool = False

    def __call__(self, lines: Iterable[str]) -> Tokens:
        distinct, chunks = chunks_of(list(lines))
        if self.tokenized:
            return Tokens(distinct, chunks, np.full(len(chunks.values), SPACE, np.uint8))
        pieces = list(map(self._split, distinct))

        word_ids: dict[str, int] = defaultdict(count().__next__)
        words = Ragged.from_lists([[word_ids[word] for word, _ in chunk] for chunk in pieces]).take(
            chunks.values
        )
        gaps = Ragged.from_lists([[gap for _, gap in chunk] for chunk in pieces], np.uint8).take(
            chunks.values
        )
        return Tokens(list(word_ids), Ragged(words.values, words.offsets[chunks.offsets]), gaps.values)

    def split(self, text: str) -> list[tuple[str, int]]:
        """The tokens of one piece of text, each with the gap before it."""
        return [token for chunk in text.encode().split() for token in self._split(chunk.decode())]

    def _split(self, chunk: str) -> list[tuple[str, int]]:
        """The tokens of a chunk, each with the gap before it."""
        if self.tokenized or (chunk.isalpha() and max(chunk) < _FIRST_COMBINING_MARK):
            return [(chunk, SPACE)]
        pieces, gap = [], SPACE
        for match in _pattern(self.language).finditer(unicodedata.normalize("NFC", chunk)):
            piece = match[0]
            if piece.isspace():
                gap = GAPS.index(piece) if piece in GAPS and gap == GLUED else SPACE
            else:
                pieces.append((piece, gap))
                gap = GLUED
        return pieces


@cache
def _pattern(language: str) -> Any:
    language = regex.split(r"[-_]", language.lower())[0]
    apostrophe = f"[{APOSTROPHES}]"
    joiner = r"[-‐‑._·@]|(?<=\d)[,:](?=\d)"
    clitics = []
    if language in _ELIDING_LANGUAGES:
        clitics = [rf"\p{{L}}{{1,7}}{apostrophe}(?=\p{{L}})"]
    elif language == "en":
        clitics = [rf"(?<={_LETTER}){apostrophe}(?i:s|t|d|m|ll|re|ve)\b"]
    if language not in _ELIDING_LANGUAGES:
        joiner += rf"|{apostrophe}(?!(?i:s|t|d|m|ll|re|ve)\b)" if language == "en" else f"|{apostrophe}"
    alternatives = [
        r"[\s\x1c-\x1f]",
        r"(?:https?|ftp)://[^\s\x1c-\x1f<>\"]*[\w/]",
        r"</?[A-Za-z][\w:-]{0,40}/?>",
        r"&#?\w{1,10};",
        r"(?<!\d)%(?:\(\w{1,60}\)|\d{1,2}\$)?[sdif]|%\d{1,2}\b",
        r"\{\{\w{1,60}\}\}|\{\w{0,60}\}",
        *clitics,
        rf"{_RUN}(?:(?:{joiner}){_RUN})*+",
        r"([-.|=*#_])\1+",
        r"[^\s\x1c-\x1f](?:(?<=\p{RI})\p{RI}|\u200d\p{ExtPict}|[\p{M}\p{EMod}\u200d])*+",
    ]
    return regex.compile("|".join(alternatives), regex.VERSION1)
