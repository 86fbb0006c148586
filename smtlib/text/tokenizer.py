"""The tokenizer: splits lines into tokens.

The gap before each token (none, a space or a no-break space) is recorded, so that the line can be written
again. `Tokenizer.cut` is the one definition of a token. Translation calls it for each line, and training for
those lines that a quicker way would not cut alike.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np
import regex

from smtlib.arrays.ragged import Ragged, offsets_of
from smtlib.arrays.types import Flags, Ints
from smtlib.text.accelerators import lift_accelerator
from smtlib.text.chunks import chunks_of
from smtlib.text.literals import literal_spans
from smtlib.text.segmenters import SEGMENTER_OF_LANGUAGE, SEGMENTERS
from smtlib.text.spellings import INVISIBLE, standard_spelling

GAPS = ("", " ", "\N{NO-BREAK SPACE}", "\N{NARROW NO-BREAK SPACE}")
GLUED, SPACE = 0, 1  # Indices in GAPS: no gap before a token, and an ordinary space.

APOSTROPHES = "'’"
UNSPACED_SCRIPT = r"[\p{Han}\p{Hiragana}\p{Katakana}ー]"
_FIRST_COMBINING_MARK = "\u0300"  # Letters before it need neither normalising nor splitting.
_ELIDING_LANGUAGES = {"ca", "fr", "it", "oc"}
ZERO_WIDTH_SPACE = "\u200b"  # After a segmented word it only marks the end, and is dropped.
_SEGMENTED = rf"[{UNSPACED_SCRIPT}〆ｰﾞﾟ[[\p{{Thai}}\p{{Lao}}\p{{Khmer}}\p{{Myanmar}}]&&[\p{{L}}\p{{M}}]]]"
_MOSTLY_WHOLE = 0.9  # Out of context, a segmenter may cut one of its own words again.
_has_invisible = re.compile(f"[{INVISIBLE}]").search
_clitic = regex.compile(rf"[{APOSTROPHES}]s\b").match
_segmented_letter = regex.compile(_SEGMENTED, regex.VERSION1).match
# Full-width punctuation has its space built in.
takes_no_spaces = regex.compile(rf"{_SEGMENTED}|[\u3000-\u303f\uff00-\uffef]", regex.VERSION1).match


def is_unspaced(token: str) -> bool:
    """Whether a token begins in a script that is written without spaces, such as Chinese or Thai."""
    return bool(_segmented_letter(token))


def has_letter_or_digit(token: str) -> bool:
    return token.isalnum() or any(map(str.isalnum, token))


def spaced_words(line: str, tokenized: bool) -> list[str]:
    """Splits a line at white space, into the words that word links are numbered by.

    Tokenised text is split at ASCII white space only; raw text at any, a no-break space too.
    """
    return [word.decode() for word in line.encode().split()] if tokenized else line.split()


class Token(NamedTuple):
    word: str  # As it is written.
    gap: int
    is_literal: bool = False
    is_tag: bool = False


class Tokens(NamedTuple):
    """Tokenised lines: a list of distinct words, and each line as indices into that list."""

    words: list[str]
    lines: Ragged
    gaps: Ints  # For each token, the index in GAPS of what stood before it.
    # For each token, how many white-space-separated words have begun since the last, where gaps do not tell.
    words_begun: Ints = np.zeros(0, np.uint8)

    @classmethod
    def of_line(cls, words: Sequence[str], gaps: Sequence[int] | int = SPACE) -> "Tokens":
        line = Ragged.from_lists([range(len(words))])
        return cls(list(words), line, np.full(len(words), gaps, np.uint8))

    def to_lists(self) -> list[list[str]]:
        return [[self.words[word] for word in line] for line in self.lines.to_lists()]

    def to_text(self) -> str:
        """Joins the first line's tokens into its original text, in NFC and with no gap repeated."""
        words = self.to_lists()[0]
        return "".join(GAPS[gap] + word for gap, word in zip([GLUED, *self.gaps[1:]], words, strict=False))

    def flagged(self, flags: Iterable[bool]) -> Flags:
        """Turns a flag for each distinct word into a flag for each token."""
        return np.fromiter(flags, bool, len(self.words))[self.lines.values]

    def spaced_word_positions(self) -> Ragged:
        """For each token, which of its line's whitespace-separated words it is part of."""
        before = offsets_of(self.words_begun if len(self.words_begun) else self.gaps != GLUED)
        return self.lines.with_values(
            before[1:] - np.repeat(before[self.lines.offsets[:-1]], self.lines.lengths) - 1
        )


@dataclass(frozen=True)
class Tokenizer:
    """Splits the lines of one language into tokens.

    Text that is already `tokenized` is only split at ASCII white space. `segmenter` names the word segmenter
    for scripts without spaces; with none, each Chinese character or kana is a token, and a run of Thai is one
    word.

    With `literals`, lines are read as a translation model reads them: a literal is one token, tags and
    accelerator marks are left out, and words get their standard spelling. Without, nothing is left out or
    respelled, as aligners and the keys of a memory need. `protect` has the patterns of further literals.
    """

    language: str = ""
    tokenized: bool = False
    segmenter: str = ""
    literals: bool = False
    protect: tuple[str, ...] = ()

    @classmethod
    def for_training(cls, language: str, tokenized: bool = False) -> "Tokenizer":
        """The tokenizer that a new model gets. A stored model keeps its own, which its manifest names."""
        return cls(
            language,
            tokenized,
            "" if tokenized else SEGMENTER_OF_LANGUAGE.get(primary_language(language), ""),
            literals=not tokenized,
        )

    @property
    def reads_unspaced_text(self) -> bool:
        """Whether the input is raw text in a language that is written without spaces."""
        return not self.tokenized and primary_language(self.language) in SEGMENTER_OF_LANGUAGE

    def fitted_to(self, words: Iterable[str]) -> "Tokenizer":
        """Adds the language's segmenter if a vocabulary looks as if that segmenter had made it.

        This is for models that come with no manifest to say how their text was segmented.
        """
        segmenting = self.for_training(self.language, self.tokenized)
        if not segmenting.segmenter:
            return self
        whole = [len(segmenting.split(word)) == 1 for word in words if len(word) > 1 and is_unspaced(word)]
        is_segmented = sum(whole) > _MOSTLY_WHOLE * len(whole)
        return replace(self, segmenter=segmenting.segmenter) if is_segmented else self

    @cached_property
    def primary_language(self) -> str:
        return primary_language(self.language)

    def __call__(self, lines: Iterable[str]) -> Tokens:
        lines = list(lines)
        special = self._special_lines(lines) if self.literals and not self.tokenized else {}
        distinct, chunks = chunks_of(["" if n in special else line for n, line in enumerate(lines)])
        if self.tokenized:
            return Tokens(distinct, chunks, np.full(len(chunks.values), SPACE, np.uint8))
        pieces = list(map(self._split, distinct))
        begun = [[int(gap != GLUED) for _, gap in chunk] for chunk in pieces] if special else []
        if special:  # Each becomes a chunk of its own.
            rows = np.array(list(special))
            values = np.insert(chunks.values, chunks.offsets[rows], len(pieces) + np.arange(len(rows)))
            chunks = Ragged.from_lengths(values, chunks.lengths + np.bincount(rows, minlength=len(lines)))
            pieces += [tokens for tokens, _ in special.values()]
            begun += [counts for _, counts in special.values()]

        def by_token(rows: Sequence[Sequence[int]], kind: type = np.int32) -> Ragged:
            return Ragged.from_lists(rows, kind).take(chunks.values)

        word_ids: dict[str, int] = defaultdict(count().__next__)
        spell = cache(self.spelling) if self.literals else str
        words = by_token([[word_ids[spell(word)] for word, _ in chunk] for chunk in pieces])
        gaps = by_token([[gap for _, gap in chunk] for chunk in pieces], np.uint8)
        tokens = Tokens(list(word_ids), Ragged(words.values, words.offsets[chunks.offsets]), gaps.values)
        return tokens._replace(words_begun=by_token(begun).values) if special else tokens

    def cut(self, line: str) -> list[Token]:
        """The tokens of a line of raw text, in which each literal is one."""
        tokens, done = [], 0
        for start, end, is_tag in (*literal_spans(line, self.protect), (len(line), len(line), False)):
            if done and (clitic := _clitic(line, done, start)):  # As in `%s's`.
                tokens.append(Token(clitic[0], GLUED))
                done = clitic.end()
            for n, (word, gap) in enumerate(self.split(line[done:start])):
                tokens.append(Token(word, _gap_of(line[done]) if done and not n else gap))
            if start < end:
                tokens.append(
                    Token(line[start:end], _gap_of(line[start - 1]) if start else SPACE, True, is_tag)
                )
            done = end
        return (
            _without(tokens, lambda token: not token.word.strip(INVISIBLE))
            if _has_invisible(line)
            else tokens
        )

    def spelling(self, token: str) -> str:
        """How a vocabulary spells a token."""
        return standard_spelling(token, self.primary_language)

    def _special_lines(self, lines: Sequence[str]) -> dict[int, tuple[list[tuple[str, int]], list[int]]]:
        """The lines that cannot be cut chunk by chunk: each one's tokens, and their `Tokens.words_begun`."""
        special = {}
        for number, line in enumerate(lines):
            plain, accelerator = lift_accelerator(line)
            if accelerator or _has_invisible(line) or literal_spans(line, self.protect):
                words = _without(tokens := self.cut(plain), lambda token: token.is_tag)
                special[number] = [(each.word, each.gap) for each in words], _words_begun(tokens)
        return special

    def split(self, text: str) -> list[tuple[str, int]]:
        """The tokens of one piece of text, each with the gap before it."""
        return [token for chunk in text.encode().split() for token in self._split(chunk.decode())]

    def _split(self, chunk: str) -> list[tuple[str, int]]:
        """The tokens of a chunk (text between ASCII white space), each with the gap before it."""
        if self.tokenized or (chunk.isalpha() and max(chunk) < _FIRST_COMBINING_MARK):
            return [(chunk, SPACE)]
        pieces, gap = [], SPACE
        pattern = _token_pattern(self.language, bool(self.segmenter))
        for match in pattern.finditer(unicodedata.normalize("NFC", chunk)):
            piece = match[0]
            if piece.isspace():
                gap = GAPS.index(piece) if piece in GAPS and gap == GLUED else SPACE
            elif match.lastgroup == "unspaced":
                for word in SEGMENTERS[self.segmenter](piece.rstrip(ZERO_WIDTH_SPACE)):
                    pieces.append((word, gap))
                    gap = GLUED
            else:
                pieces.append((piece, gap))
                gap = GLUED
        return pieces


def _words_begun(tokens: Sequence[Token]) -> list[int]:
    totals, total = [0], 0
    for token in tokens:
        total += token.gap != GLUED
        if not token.is_tag:
            totals.append(total)
        total += len(token.word.split()) - 1
    return [after - before for before, after in pairwise(totals)]


def _gap_of(character: str) -> int:
    return GAPS.index(character) if character in GAPS else SPACE if character.isspace() else GLUED


def _without(tokens: Sequence[Token], is_left_out: Callable[[Token], bool]) -> list[Token]:
    """Leaves some tokens out. A gap before one of them goes to the next token."""
    kept, gap = [], GLUED
    for token in tokens:
        gap = token.gap or gap
        if not is_left_out(token):
            kept.append(token._replace(gap=gap))
            gap = GLUED
    return kept


def primary_language(language: str) -> str:
    """The language part of a code, in lower case: `pt` for `pt-BR`."""
    return regex.split(r"[-_]", language.lower())[0]


@cache
def _token_pattern(language: str, segmented: bool) -> Any:
    """The regular expression whose matches are the tokens, and the white space between them."""
    language = primary_language(language)
    letter = rf"[[\p{{L}}\p{{N}}]--{_SEGMENTED if segmented else UNSPACED_SCRIPT}]"
    run = rf"{letter}[{letter}\p{{M}}\u200c\u200d\u00ad]*+"
    apostrophe = f"[{APOSTROPHES}]"
    joiner = r"[-‐‑._·@]|(?<=\d)[,:](?=\d)"
    clitics = []
    if language in _ELIDING_LANGUAGES:
        clitics = [rf"\p{{L}}{{1,7}}{apostrophe}(?=\p{{L}})"]
    elif language == "en":
        clitics = [rf"(?<={letter}){apostrophe}(?i:s|t|d|m|ll|re|ve)\b"]
    if language not in _ELIDING_LANGUAGES:
        joiner += rf"|{apostrophe}(?!(?i:s|t|d|m|ll|re|ve)\b)" if language == "en" else f"|{apostrophe}"
    unspaced = [
        rf"%\d{{1,2}}(?={_SEGMENTED})",  # `\b` sees no end to the placeholder in `%1を`.
        rf"(?P<unspaced>{_SEGMENTED}[{_SEGMENTED}\p{{M}}\u200c\u200d]*+{ZERO_WIDTH_SPACE}*+)",
    ]
    alternatives = [
        r"[\s\x1c-\x1f]",
        r"(?:https?|ftp)://[^\s\x1c-\x1f<>\"]*[\w/]",
        r"</?[A-Za-z][\w:-]{0,40}/?>",
        r"&#?\w{1,10};",
        r"(?<!\d)%(?:\(\w{1,60}\)|\d{1,2}\$)?[sdif]|%\d{1,2}\b",
        r"\{\{\w{1,60}\}\}|\{\w{0,60}\}",
        *clitics,
        *(unspaced if segmented else ()),
        rf"{run}(?:(?:{joiner}){run})*+",
        r"(?P<repeated>[-.|=*#_])(?P=repeated)+",
        r"[^\s\x1c-\x1f](?:(?<=\p{RI})\p{RI}|\u200d\p{ExtPict}|[\p{M}\p{EMod}\u200d])*+",
    ]
    return regex.compile("|".join(alternatives), regex.VERSION1)
