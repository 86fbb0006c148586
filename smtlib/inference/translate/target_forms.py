"""Gives a sentence's numbers, quotes, brackets and symbols the form that they will have in the output."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from smtlib.text.arcs import Arc, Kind
from smtlib.text.compounds import Count, may_be_common_word
from smtlib.text.meaning.anchors import QUOTE, Anchors
from smtlib.text.meaning.numbers import NumberStyle, is_label_word, is_number, is_time_of_day, restyled
from smtlib.text.meaning.paired_marks import QUOTES, Marks, QuoteStyle, pair_marks
from smtlib.text.meaning.units import units_named
from smtlib.text.tokenizer import GLUED, has_letter_or_digit

_FULL_WIDTH = {mark: chr(ord(mark) + 0xFEE0) for mark in ":()[]"}


@dataclass(frozen=True)
class TargetForms:
    source_language: str
    anchors: Anchors
    source_numbers: NumberStyle
    target_numbers: NumberStyle
    quotes: QuoteStyle
    target_count: Count

    def __call__(self, arcs: list[Arc], is_sentence: bool) -> tuple[list[Arc], list[Marks]]:
        """The arcs with those tokens protected, and the paired marks among them. A lattice has none."""
        odd = [n for n, arc in enumerate(arcs) if arc.kind is not Kind.TERM and not arc.word.isalpha()]
        arcs, marks = list(arcs), []
        if is_sentence and any(self.anchors(arcs[n].word) or arcs[n].word in QUOTES for n in odd):
            marks = [each for each in pair_marks(arcs) if self._are_kept(arcs, each)]
            self._restyle_quotes(arcs, marks)
        for n in odd:
            if not arcs[n].translation:
                arcs[n] = self._with_form(arcs, n)
        return arcs, marks

    def _are_kept(self, arcs: Sequence[Arc], marks: Marks) -> bool:
        word = arcs[marks.opening or marks.closing or 0].word
        return bool(self.anchors(QUOTE if word in QUOTES else word))

    def _restyle_quotes(self, arcs: list[Arc], marks: Sequence[Marks]) -> None:
        quotes = [each for each in marks if arcs[each.opening or each.closing or 0].word in QUOTES]
        pairs = [(start, end) for start, end in quotes if start is not None and end is not None]
        for opening, closing in quotes:
            own = ["" if n is None else arcs[n].word for n in (opening, closing)]
            is_inner = opening is not None and any(start < opening < end for start, end in pairs)
            is_inch = opening is None and closing and arcs[closing - 1].word[-1].isdigit()
            forms = own if is_inch else self.quotes.pair_for(own[0], own[1], is_inner)
            for n, form in zip((opening, closing), forms, strict=True):
                if n is not None:
                    arcs[n] = arcs[n]._replace(kind=Kind.PROTECTED, translation=form)

    def _with_form(self, arcs: Sequence[Arc], n: int) -> Arc:
        arc = arcs[n]
        if is_number(arc.word) or (arc.kind is Kind.WORD and arc.word[:1].isdigit()):
            form = arc.word
            if not _is_code(arcs, n) and not ("." in form and is_label_word(_word_before(arcs, n).word)):
                form = restyled(form, self.source_numbers, self.target_numbers, self._is_label(arcs, n))
            return arc._replace(translation=form, kind=Kind.PROTECTED if is_number(arc.word) else arc.kind)
        if arc.kind is not Kind.WORD or has_letter_or_digit(arc.word) or not self.anchors(arc.word):
            return arc
        plain = unicodedata.normalize("NFKC", arc.word)
        forms = (plain, _FULL_WIDTH[plain]) if plain in _FULL_WIDTH else (arc.word,)
        return arc._replace(kind=Kind.PROTECTED, translation=max(forms, key=self.target_count))

    def _is_label(self, arcs: Sequence[Arc], n: int) -> bool:
        """Whether a number with a point is no quantity, as in `Python 3.11` or `2.30 pm`."""
        if "." not in arcs[n].word:
            return False
        after = arcs[n + 1].word if n + 1 < len(arcs) else ""
        if units_named(after, self.source_language) or after.startswith("°"):
            return False
        before = _word_before(arcs, n)
        is_name = before.kind is Kind.PROTECTED or not may_be_common_word(
            before.spelling, self.source_language
        )
        return bool(is_time_of_day(after)) or (is_name and before.word.lower() != before.word)


def _word_before(arcs: Sequence[Arc], n: int) -> Arc:
    """The token before this one, but for an abbreviation's dot."""
    before = arcs[n - 1] if n else Arc(0, 0, "")
    return arcs[n - 2] if n > 1 and before.word == "." and before.gap == GLUED else before


def _is_code(arcs: Sequence[Arc], n: int) -> bool:
    """Whether a token is among a call's arguments, as in `MAX(5,100)`, where a comma parts two numbers."""
    while n > 1 and arcs[n].gap == GLUED and arcs[n - 1].word != "(":
        n -= 1
    if n < 2 or arcs[n - 1].word != "(" or arcs[n - 1].gap != GLUED:
        return False
    return arcs[n - 2].word.isascii() and arcs[n - 2].word.isalnum()
