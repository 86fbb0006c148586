"""Pairs the quotes and brackets of a sentence, and chooses their form in the target language."""

import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from smtlib.text.arcs import Arc, Kind
from smtlib.text.tokenizer import APOSTROPHES, GLUED, has_letter_or_digit

# Each is an opening mark and a closing one. The first with a mark is taken for one that has no partner.
_DOUBLE = ('""', "“”", "„“", "«»", "»«", "「」", "《》", "„”", "””", "»»", '„"', '“"', '"”')
_SINGLE = ("''", "‘’", "‚‘", "‹›", "›‹", "『』", "‚’", "‘'")
_STYLES = ('""', "“”", "„“", "«»", "「」")  # Those that a corpus's counts can show.
# The outer and the inner quotes of the languages that do not use the English ones.
_CUSTOMARY = {
    "bg cs de et hr is ka lt sk sl sr": ("„“", "‚‘"),
    "hu pl ro": ("„”", "«»"),
    "ar be ca el es fa fr hy it nb no ru uk": ("«»", "“”"),
    "fi sv": ("””", "’’"),
    "ja": ("「」", "『』"),
}
QUOTES = frozenset("".join((*_DOUBLE, *_SINGLE)))
_UNSURE = frozenset(APOSTROPHES + "‘")  # They are quotes only in a pair.
_FEWEST_EXAMPLES, _COMMON_ENOUGH = 3, 1 / 10


class Marks(NamedTuple):
    """The positions of an opening and a closing mark. One is None for a mark with no partner."""

    opening: int | None
    closing: int | None


def is_bracket(token: str) -> bool:
    return len(token) == 1 and token not in QUOTES and unicodedata.category(token) in ("Ps", "Pe")


def pair_marks(arcs: Sequence[Arc]) -> list[Marks]:
    """The quotes and brackets of a sentence. The pairs nest."""
    found, unclosed = [], list[int]()
    for n, arc in enumerate(arcs):
        if arc.kind is not Kind.WORD or not (arc.word in QUOTES or is_bracket(arc.word)):
            continue
        may_open, may_close = _roles(arcs, n)
        partners = [each for each in unclosed if may_close and _are_a_pair(arcs[each].word, arc.word)]
        if partners:
            inside = unclosed.index(partners[-1])
            found += [Marks(partners[-1], n), *(Marks(each, None) for each in unclosed[inside + 1 :])]
            del unclosed[inside:]
        elif may_open:
            unclosed.append(n)
        else:
            found.append(Marks(None, n))
    found += [Marks(each, None) for each in unclosed]
    return [
        marks
        for marks in found
        if None not in marks or arcs[marks.opening or marks.closing or 0].word not in _UNSURE
    ]


class QuoteStyle(NamedTuple):
    """The quotes that a target language uses."""

    usual: str = '""'
    inner: str = "''"
    common: frozenset[str] = frozenset()  # Pairs that its corpus has so often that they may stay.

    @classmethod
    def of(cls, language: str, count: Callable[[str], int]) -> "QuoteStyle":
        """The style of a corpus with these counts of tokens, or the customary one if it has few."""
        own = next((pairs for codes, pairs in _CUSTOMARY.items() if language in codes.split()), ("“”", "‘’"))
        # Counts cannot tell which way guillemets point.
        styles = [pair[::-1] if pair == "«»" and own[0][0] == "„" else pair for pair in (*own[:1], *_STYLES)]
        uses = {pair: min(map(count, pair)) / (1 + (pair[0] == pair[1])) for pair in (*styles, *_SINGLE[:4])}
        usual = max(styles, key=uses.__getitem__)
        if uses[usual] < _FEWEST_EXAMPLES:
            return cls(own[0], own[1], frozenset([*own, '""', "''"]))
        common = frozenset(pair for pair, times in uses.items() if times >= _COMMON_ENOUGH * uses[usual])
        inner = _SINGLE[_DOUBLE.index(usual)] if usual in _DOUBLE[: len(_SINGLE) - 2] else own[1]
        return cls(usual, inner, common | {inner})

    def pair_for(self, opening: str, closing: str, is_inner: bool) -> str:
        """The marks to write for these. One of them is empty if the other has no partner."""
        known = (pair for pair in (*_DOUBLE, *_SINGLE) if pair.startswith(opening) and pair.endswith(closing))
        if (pair := next(known, "")) in self.common and not (is_inner and pair == self.usual):
            return pair
        return self.inner if is_inner else self.usual


def _roles(arcs: Sequence[Arc], n: int) -> tuple[bool, bool]:
    """Whether a mark may open, and whether it may close, by its shape and by the spaces around it."""
    mark = arcs[n].word
    if is_bracket(mark) or mark in "「」『』《》":
        return (opens := unicodedata.category(mark) == "Ps"), not opens
    before, after = arcs[n - 1] if n else None, arcs[n + 1] if n + 1 < len(arcs) else None
    leans_left = before is not None and arcs[n].gap == GLUED
    leans_right = after is not None and after.gap == GLUED
    if leans_left and leans_right and before and after:
        is_word_before, is_word_after = (has_letter_or_digit(arc.word) for arc in (before, after))
        leans_left, leans_right = is_word_before or not is_word_after, is_word_after or not is_word_before
        if mark in _UNSURE and is_word_before and is_word_after:
            return False, False
    if leans_left == leans_right and (leans_left or mark not in _UNSURE):
        return after is not None and (leans_left or mark not in "»”"), True
    return leans_right, leans_left


def _are_a_pair(opening: str, closing: str) -> bool:
    if is_bracket(opening) and is_bracket(closing):
        one, other = (ord(unicodedata.normalize("NFKC", mark)[0]) for mark in (opening, closing))
        return 0 < other - one <= 2  # As `(` and `)`, or `[` and `]`.
    return opening + closing in _DOUBLE or opening + closing in _SINGLE
