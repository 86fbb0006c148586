"""Decides what a word's capitals mean: a name or an acronym to keep, or only emphasis or a new beginning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

import regex

from smtlib.text.arcs import Arc, Doubt, Kind
from smtlib.text.casing import in_lower_case, lowered
from smtlib.text.compounds import Count, may_be_common_word
from smtlib.text.meaning.negation import negators
from smtlib.text.meaning.paired_marks import QUOTES
from smtlib.text.tokenizer import GLUED

_LONGEST_ACRONYM, _MOST_ACRONYMS_IN_A_ROW = 4, 2
_REACH = 6  # How many tokens before a name can show that it is one.
_is_title = regex.compile(
    r"Herrn?|Frau|Familie|Mrs?|Ms|Miss|Sir|Dr|Prof|M|MM|Mme|Mlle|Monsieur|Madame|Sra?|Srta|Señora?|Don|Doña"
    r"|Sig|Signora?|Senhora?|Dhr|Mevr|Meneer|Mevrouw|Herr|Fru|Pani?"
).fullmatch
# After one of these, as in `eine junge Frau`, a title is an ordinary noun.
_is_article_or_adjective = regex.compile(
    r"(?i:ein|d(?:er|ie|as|e[mn])|eine[mnr]?)|\p{Ll}{3,}e[mnrs]?"
).fullmatch
_has_inner_capital = regex.compile(r"\p{Ll}\p{Lu}").search
_is_in_capitals = regex.compile(r"[\p{Lu}\p{M}ß'’-]*\p{Lu}[\p{Lu}\p{M}ß'’-]*").fullmatch


@dataclass(frozen=True)
class CapitalsReader:
    """Marks the arcs of a sentence with what their capitals mean."""

    language: str
    count: Count  # Of a source word.
    is_target_word: Callable[[str], bool]
    is_phrase: Callable[[Sequence[str]], bool]  # Whether a table has these source words.

    def __call__(self, arcs: list[Arc]) -> list[Arc]:
        places = [n for n, arc in enumerate(arcs) if arc.kind is Kind.WORD and arc.word != arc.word.lower()]
        if not places:
            return arcs
        arcs, words = (
            list(arcs),
            [n for n, arc in enumerate(arcs) if arc.kind is Kind.WORD and arc.word[0].isalpha()],
        )
        for in_capitals, run in groupby(words, lambda n: bool(_is_in_capitals(arcs[n].word))):
            if in_capitals:
                self._read_run(arcs, list(run), len(words))
        is_prose = 2 * sum(arcs[n].word.islower() for n in words) >= len(
            words
        )  # Not a heading in title case.
        for n in places:
            if not arcs[n].in_capitals and arcs[n].doubt is Doubt.NONE:
                arcs[n] = self._read_word(arcs, n, is_prose and n != words[0] if words else False)
        return arcs

    def _read_run(self, arcs: list[Arc], run: Sequence[int], words: int) -> None:
        """Several words in capitals are ordinary ones. One or two may be acronyms, if they are short."""
        is_whole = len(run) == words
        is_shouted = sum(_letters(arcs[n].word) > 1 for n in run) > (
            1 if is_whole else _MOST_ACRONYMS_IN_A_ROW
        )
        for n in run:
            arc = arcs[n]
            word = arc.spelling
            if not is_shouted and (_letters(word) == 1 or self.count(word)):
                continue
            if is_shouted or is_whole or len(word) > _LONGEST_ACRONYM or word in negators(self.language):
                arcs[n] = arc._replace(read_as=self._ordinary_spelling(word), in_capitals=True)
            else:
                arcs[n] = arc._replace(doubt=Doubt.NAME)

    def _ordinary_spelling(self, word: str) -> str:
        lower = in_lower_case(word)
        lowers = dict.fromkeys([lower, lower.replace("ss", "ß"), in_lower_case(word.replace("I", "ı"))])
        forms = [form for each in lowers for form in (each, word[0] + each[1:])]
        if self.count(best := max([*forms, word], key=self.count)):
            return best
        return forms[1] if may_be_common_word(forms[1], self.language) else lower  # It may be a compound.

    def _read_word(self, arcs: Sequence[Arc], n: int, is_within_prose: bool) -> Arc:
        arc = arcs[n]
        word, before = arc.spelling, arcs[n - 1] if n else None
        if before is None:
            return arc._replace(doubt=Doubt.NAME) if self._is_unknown_code(word) else arc
        if before.word == ":" or (before.word in QUOTES and (arc.gap == GLUED or before.word == "«")):
            return (
                arc._replace(read_as=lower) if self.count(lower := lowered(word)) > self.count(word) else arc
            )
        is_name = self._is_unknown_code(word) or (word.istitle() and self._follows_title(arcs, n))
        if not is_name and word.istitle() and len(word) > 1 and not self.count(word):
            if may_be_common_word(word, self.language):
                is_name = self._is_first_name(before)
            else:
                is_name = is_within_prose and not _may_start_sentence(arcs, n)
        return arc._replace(doubt=Doubt.NAME) if is_name else arc

    def _is_unknown_code(self, word: str) -> bool:
        return bool(_has_inner_capital(word)) and "-" not in word and not self.count(word)

    def _follows_title(self, arcs: Sequence[Arc], n: int, is_known_name: bool = False) -> bool:
        """Whether a word is the name after a title, which no table is known to handle."""
        word, arcs = (
            arcs[n].spelling,
            [arc for arc in arcs[max(n - _REACH, 0) : n + 1] if arc.kind is not Kind.TAG],
        )
        n = len(arcs) - 1
        if n > 1 and self._is_first_name(arcs[n - 1]) and self._follows_title(arcs, n - 1, True):
            return not self.is_target_word(word)
        title = n - 1 - (n > 1 and arcs[n - 1].word == "." and len(arcs[n - 2].word) <= _LONGEST_ACRONYM)
        if (
            title < 0
            or not _is_title(arcs[title].word)
            or (arcs[title].word in ("Herr", "Frau") and title < n - 1)
        ):
            return False
        if (
            title
            and _is_article_or_adjective(arcs[title - 1].word)
            and arcs[title].word in ("Herr", "Herrn", "Frau", "Familie")
        ):
            return False
        if is_known_name or not self.count(word):
            return True
        return not self.is_target_word(word) and not self.is_phrase(
            [arc.spelling for arc in arcs[title : n + 1]]
        )

    def _is_first_name(self, arc: Arc) -> bool:
        """Where all nouns have capitals: whether a word is one that the target language has only with one."""
        word = arc.spelling
        if arc.doubt is Doubt.NAME:
            return word.istitle()
        return word.istitle() and self.is_target_word(word) and not self.is_target_word(word.lower())


def _letters(word: str) -> int:
    return sum(map(str.isalpha, word))


def _may_start_sentence(arcs: Sequence[Arc], n: int) -> bool:
    """After a tag or any mark but a comma, a capital may be only that of a beginning."""
    before = arcs[n - 1]
    return before.kind is Kind.TAG or not (before.word == "," or before.word[-1].isalnum())
