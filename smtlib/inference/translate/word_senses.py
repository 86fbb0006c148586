"""Gives the words of a model and of a sentence their anchors and senses, as `decode.senses` defines them."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints, Records
from smtlib.decode.senses import CLITIC, NEGATION, NO_ANCHOR, NUMERAL, SOURCE_SENSES, TARGET_SENSES
from smtlib.model.files.senses import LearnedSenses
from smtlib.text.arcs import Arc, Doubt, Kind
from smtlib.text.meaning.anchors import QUOTE, Anchors, OddWords
from smtlib.text.meaning.cldr import number_words
from smtlib.text.meaning.negation import negating
from smtlib.text.meaning.numbers import is_number
from smtlib.text.meaning.paired_marks import QUOTES
from smtlib.text.meaning.units import (
    SHORTEST_STEM,
    SIGNS,
    UNITS,
    named_units,
    unit_meant,
    unit_words,
    units_named,
)
from smtlib.text.tokenizer import APOSTROPHES, GLUED, Tokenizer, has_letter_or_digit
from smtlib.text.vocabulary import UNKNOWN, Vocabulary

_NUMBER_WITH_LETTERS = CLITIC << 1  # As `20th`, which a number alone must not become.
_CAPITAL = CLITIC << 2  # An acronym may be spelled out or replaced, but not dropped or made a plain word.
_WORD = CLITIC << 3  # The last word in brackets or quotes needs a word, so that they never come out empty.
_UNIT_BITS = {unit: _WORD << n for n, unit in enumerate(UNITS, 1)}
_ANY_UNIT = sum(_UNIT_BITS.values())
_NEAR_A_UNIT = 2  # So many words after a measure cannot bring in another unit.


@dataclass(frozen=True)
class WordSenses:
    """The senses of one model's words."""

    source: Tokenizer
    target_language: str
    anchors: Anchors
    by_source_id: dict[int, tuple[int, int]]  # What a word needs and allows wherever it stands.
    by_target_id: Records

    @classmethod
    def of(
        cls,
        tokenizers: Sequence[Tokenizer],
        vocabularies: Sequence[Vocabulary],
        odd_target_words: OddWords,
        anchors: Anchors,
        learned: LearnedSenses,
    ) -> "WordSenses":
        (source, target), (source_words, target_words) = tokenizers, vocabularies
        own: dict[int, tuple[int, int]] = {}
        for words, needs, allows in (
            (learned.source.sure, NEGATION, NEGATION),
            (learned.source.near, 0, NEGATION),
            (learned.numerals, 0, NUMERAL),
        ):
            for word in _ids(words, source_words).tolist():
                needed, allowed = own.get(word, (0, 0))
                own[word] = needed | needs, allowed | allows
        senses = np.zeros(target_words.size, TARGET_SENSES)
        text, offsets = target_words.spellings
        first = text[offsets[:-1].clip(max=len(text) - 1)]
        senses["carries"] = _CAPITAL * (((first >= ord("A")) & (first <= ord("Z"))) | (first > 127)) | _WORD
        senses[odd_target_words.ids] = [_of_odd_word(word, anchors(word)) for word in odd_target_words.counts]
        senses["carries"][_ids(learned.target.able, target_words)] |= NEGATION
        senses["demands"][_ids(learned.target.sure, target_words)] |= NEGATION
        candidates = _beginning_like(unit_words(target.primary_language), target_words)
        for number, word in zip(candidates.tolist(), target_words.words(candidates), strict=True):
            units = _bits(units_named(word, target.primary_language))
            senses["carries"][number] |= units
            senses["demands"][number] |= units if units.bit_count() == 1 else 0
        return cls(source, target.primary_language, anchors, own, senses)

    def __call__(self, arcs: Sequence[Arc], ids: Ints, is_sentence: bool) -> Records:
        """The senses of an input's edges. `ids` are those of their words."""
        own = [self.by_source_id.get(word, (0, 0)) for word in ids.tolist()]
        negations = [n for n, (needs, _) in enumerate(own) if needs]
        if negations and is_sentence:
            negations = negating([arc.word for arc in arcs], negations, self.source.primary_language)
        rows, measure = [], -np.inf
        for n, (arc, (_, allows)) in enumerate(zip(arcs, own, strict=True)):
            needs = NEGATION if n in negations else 0
            if allows & NUMERAL and (
                arc.doubt is Doubt.GUESS or sum(each & NUMERAL for _, each in own[max(n - 1, 0) : n + 2]) > 1
            ):
                allows ^= NUMERAL  # `quarante cinq` is not `40 5`.
            if (
                arc.word.isupper()
                and len(arc.word) > 1
                and arc.word.isalpha()
                and not (arc.in_capitals or needs)
            ):
                needs = _CAPITAL
            if is_sentence and arc.word.isalpha() and n + 1 < len(arcs) and _closes(arcs[n + 1]):
                needs |= _WORD
            anchor = "" if arc.kind is Kind.WORD and arc.word.isalpha() else self._anchor(arc)
            if unit := self._unit(arc, arcs[n - 1] if is_sentence and n else None, measure == n - 1):
                needs, measure = needs | unit, n
            is_near_unit = n - measure <= _NEAR_A_UNIT
            allows |= (
                _bits(units_named(arc.spelling, self.source.primary_language)) if is_near_unit else _ANY_UNIT
            )
            allows |= 0 if anchor and is_number(arc.word) else _NUMBER_WITH_LETTERS
            rows.append((_key(anchor), needs, allows))
        return np.array(rows, SOURCE_SENSES)

    def _anchor(self, arc: Arc) -> str:
        if arc.kind is Kind.PROTECTED and arc.word in QUOTES:
            return QUOTE
        spelling = self.source.spelling(arc.word)
        return self.anchors(spelling) or (spelling if arc.kind is Kind.PROTECTED else "")

    def _unit(self, arc: Arc, before: Arc | None, follows_measure: bool) -> int:
        """The unit that a word names, if its translations can be recognised."""
        language = self.source.primary_language
        # The word as written comes first, since `billion` may have been read as `bill`.
        word = arc.read_as if arc.read_as and not units_named(arc.word, language) else arc.word
        if not units_named(word, language):
            return 0
        if before and (follows_measure or before.word[-1].isdigit()):
            unit = unit_meant(word, language, "digits")
        elif before and (_is_placeholder(before) or before.word.lower() in number_words(language)):
            unit = unit_meant(word, language, "count")
        else:
            unit = unit_meant(word, language, "other")
        return (
            _UNIT_BITS[unit]
            if unit and (arc.word in SIGNS or unit in named_units(self.target_language))
            else 0
        )


def is_unit(needs: int) -> bool:
    return bool(needs & _ANY_UNIT)


def _is_placeholder(arc: Arc) -> bool:
    return arc.kind is Kind.PROTECTED and arc.word[0] in "%{$#"


def _closes(arc: Arc) -> bool:
    return arc.kind is Kind.PROTECTED and (
        arc.word in (")", "]", "）") or (arc.word in QUOTES and arc.gap == GLUED)
    )


def _key(anchor: str) -> int:
    return zlib.crc32(anchor.encode()) | 1 if anchor else NO_ANCHOR


def _bits(units: Iterable[str]) -> int:
    return sum(_UNIT_BITS[unit] for unit in units)


def _ids(words: Iterable[str], vocabulary: Vocabulary) -> Ints:
    ids = vocabulary.ids(list(words))
    return ids[ids != UNKNOWN]


def _of_odd_word(word: str, anchor: str) -> tuple[int, int, int]:
    carries = _WORD | (0 if word.islower() else _CAPITAL) if has_letter_or_digit(word) else 0
    carries |= CLITIC if word[0] in APOSTROPHES else 0
    if not anchor.isdecimal():
        return _key(anchor), carries, 0
    return _key(anchor), carries | NUMERAL, 0 if word == anchor or is_number(word) else _NUMBER_WITH_LETTERS


def _beginning_like(words: Iterable[str], vocabulary: Vocabulary) -> Ints:
    """The ids of the words whose first bytes are those of one of these, in any case."""

    def heads(text: Ragged) -> Ints:
        padded, starts = np.pad(text.values, (0, SHORTEST_STEM)).astype(np.int64), text.offsets[:-1]
        return sum(
            (padded[starts + n] * (n < text.lengths) << 8 * n for n in range(SHORTEST_STEM)), starts * 0
        )

    forms = [form for word in words for form in (word, word.capitalize(), word.upper())]
    return np.flatnonzero(np.isin(heads(vocabulary.spellings), heads(Ragged.from_strings(forms))))
