"""Says which tokens are anchors: those that a translation may move, but neither lose, change nor invent."""

import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import regex

from smtlib.text.literals import literal_spans
from smtlib.text.meaning.numbers import digits_of, is_number
from smtlib.text.meaning.paired_marks import QUOTES
from smtlib.text.tokenizer import APOSTROPHES
from smtlib.text.vocabulary import RESERVED, Vocabulary

QUOTE = '"'  # The anchor of every quote.
# Other punctuation differs from language to language. A currency's sign is a unit.
_is_symbol = regex.compile(r"[\p{Ps}\p{Pe}\p{Pc}\p{Sm}\p{So}\p{No}:：#*/\\@^§†‡¶•‰]+").fullmatch
_has_digit, _has_small_letter = regex.compile(r"\d").search, regex.compile(r"[\p{Ll}\p{Lo}]").search
_WITH_DIGITS = "a1"  # Stands for all words of both letters and digits.
_IS_LETTER_BYTE = np.array([chr(byte).isalpha() and byte < 128 for byte in range(256)])
_COMMON, _LOPSIDED, _FEWEST_EXAMPLES = 1 / 500, 5, 20


class OddWords(NamedTuple):
    """The words of a vocabulary that are not just letters."""

    ids: list[int]
    counts: dict[str, int]
    all_tokens: int  # In the corpus.

    @classmethod
    def of(cls, vocabulary: Vocabulary) -> "OddWords":
        text, offsets = vocabulary.spellings
        ids = np.unique(offsets.searchsorted(np.flatnonzero(~_IS_LETTER_BYTE[text]), "right") - 1)
        ids = ids[ids >= len(RESERVED)]
        found = zip(ids.tolist(), vocabulary.words(ids), vocabulary.counts[ids].tolist(), strict=True)
        odd = {word: (number, count) for number, word, count in found if not word.isalpha()}
        counts = {word: count for word, (_, count) in odd.items()}
        return cls([number for number, _ in odd.values()], counts, int(vocabulary.counts.sum()))


class Anchors(NamedTuple):
    """Gives each token its anchor: a text that is the same in both languages, or empty if it has none."""

    letters: frozenset[str] = frozenset()  # Symbols that one of the languages spells words with.

    @classmethod
    def of(cls, source: OddWords, target: OddWords) -> "Anchors":
        """A symbol that is common on one side alone, as `+` is in Wixarika, is a letter there."""
        sides = [_symbol_shares(side.counts, side.all_tokens) for side in (source, target)]
        return cls(
            frozenset(
                symbol
                for own, other in (sides, sides[::-1])
                for symbol, share in own.items()
                if share >= max(_COMMON, _LOPSIDED * other.get(symbol, 0))
            )
        )

    def __call__(self, token: str) -> str:
        if token.isalpha():
            return ""
        if token.isdecimal() or is_number(token):
            return digits_of(token)
        if token in QUOTES:
            return "" if token in APOSTROPHES or QUOTE in self.letters else QUOTE
        if _is_symbol(token):
            return "" if (plain := unicodedata.normalize("NFKC", token)) in self.letters else plain
        if "_" in token or literal_spans(token):
            return token
        if not _has_digit(token) or _WITH_DIGITS in self.letters:
            return ""
        return (
            digits_of(token) if _has_small_letter(token) else token
        )  # `1er` may be `1st`, but `A1` is `A1`.


def _symbol_shares(counts: Mapping[str, int], all_tokens: int) -> dict[str, float]:
    totals: dict[str, int] = {}
    for word, count in counts.items():
        if word in QUOTES or _is_symbol(word):
            symbol = QUOTE if word in QUOTES else unicodedata.normalize("NFKC", word)
        elif word[0].islower() and _has_digit(word):
            symbol = _WITH_DIGITS
        else:
            continue
        totals[symbol] = totals.get(symbol, 0) + count
    return {symbol: count / all_tokens for symbol, count in totals.items() if count >= _FEWEST_EXAMPLES}
