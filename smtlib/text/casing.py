"""Truecasing and recasing: removes the capital at the start of a sentence, and restores it in the output.

A sentence's first word is lowered if its lower-case form is the more frequent one elsewhere. That comparison
comes out the same on the counts of the truecased corpus, so the truecaser needs no model but the vocabulary.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import regex

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Flags, Ints
from smtlib.kernel import kernel_with_gil
from smtlib.text.spellings import without_vowel_marks
from smtlib.text.tokenizer import GLUED, Tokens, has_letter_or_digit
from smtlib.text.vocabulary import UNKNOWN, Vocabulary

_DOTTED_CAPITAL_I = {"az", "crh", "gag", "tr", "tt"}
_TERMINATORS = {".", "!", "?"}
_PLAIN_WORD = regex.compile(r"\p{L}[\p{L}\p{M}'’-]*").fullmatch
is_abbreviation = regex.compile(
    r"\d{1,2}|\p{L}|.*\..*|(?i:al|approx|art|bzw|ca|cf|dr|etc|evtl|ex|fig|ggf|inkl|jr|mlle|mm|mme|mr|mrs|ms"
    r"|nr|pp|prof|sr|sra|st|usw|vgl|vol|vs)"
).fullmatch


def capitalized(word: str, language: str = "") -> str:
    """Capitalises a plain lower-case word. `iPhone`, `%s` and `www.example.org` stay as they are."""
    if not (word.islower() and (word.isalpha() or _PLAIN_WORD(word))):
        return word
    if language == "nl" and word.startswith("ij"):
        return "IJ" + word[2:]
    return (in_capitals(word[0], language) if word[0] == "i" else word[0].title()) + word[1:]


def in_capitals(word: str, language: str) -> str:
    return (word.replace("i", "İ") if language in _DOTTED_CAPITAL_I else word).upper()


def in_lower_case(word: str) -> str:
    """As `str.lower`, which would leave a second dot on the Turkish `İ`."""
    return word.replace("İ", "i").lower()


def lowered(word: str) -> str:
    """Undoes `capitalized`: `Dog` gives `dog`, and `NATO` and `iPhone` stay as they are."""
    lower = in_lower_case(word)
    return lower if lower != word and capitalized(lower, "tr" if word[0] == "İ" else "") == word else word


def _lowered_dotless(word: str) -> str:
    """As `lowered`, where `I` is the capital of `ı`. Only Turkish and its kin have words that begin so."""
    return "ı" + lowered(word)[1:] if word[:1] == "I" and lowered(word) != word else lowered(word)


def sentence_starts(tokens: Tokens) -> tuple[Flags, Flags]:
    """Flag the first word of each line, and the first word of each further sentence in it."""
    ends = tokens.flagged(map(_TERMINATORS.__contains__, tokens.words))
    ends[:-1] &= tokens.gaps[1:] != GLUED
    ends[tokens.lines.offsets[1:][tokens.lines.lengths > 0] - 1] = False
    for stop in ends.nonzero()[0].tolist():
        if stop and tokens.words[tokens.lines.values[stop]] == ".":
            ends[stop] = not is_abbreviation(tokens.words[tokens.lines.values[stop - 1]])
    first, further = np.zeros(len(ends), bool), np.zeros(len(ends), bool)
    words = tokens.flagged(map(has_letter_or_digit, tokens.words))
    _flag_starts(tokens.lines.offsets.astype(np.int64, copy=False), words, ends, first, further)
    return first, further


@kernel_with_gil
def _flag_starts(offsets: Ints, words: Flags, ends: Flags, first: Flags, further: Flags) -> None:
    for line in range(len(offsets) - 1):
        is_begun, is_ended = False, False
        for n in range(offsets[line], offsets[line + 1]):
            if words[n]:
                first[n], further[n] = not is_begun, is_begun and is_ended
                is_begun, is_ended = True, False
            is_ended |= ends[n]


@dataclass
class WordCounts:
    """How often each word occurs, with capitals at the start of a sentence counted apart."""

    certain: Counter[str] = field(default_factory=Counter)
    initial: Counter[str] = field(default_factory=Counter)
    is_raw: bool = False

    @classmethod
    def of(cls, tokens: Tokens, truecase: bool) -> "WordCounts":
        doubtful = np.zeros(len(tokens.gaps), bool)
        if truecase:
            first, further = sentence_starts(tokens)
            doubtful = (first | further) & tokens.flagged(lowered(word) != word for word in tokens.words)

        def counted(chosen: Flags) -> Counter[str]:
            counts = np.bincount(tokens.lines.values[chosen], minlength=len(tokens.words)).tolist()
            return Counter({word: n for word, n in zip(tokens.words, counts, strict=True) if n})

        return cls(counted(~doubtful), counted(doubtful), truecase)

    def add(self, other: "WordCounts") -> None:
        self.certain.update(other.certain)
        self.initial.update(other.initial)
        self.is_raw |= other.is_raw

    def vocabulary(self, base: Vocabulary | None = None) -> Vocabulary:
        """Builds the truecased vocabulary. The words of a `base` keep their ids, and add their counts."""
        counts, evidence = self.certain.copy(), self.certain.copy()
        if base is not None:
            evidence.update(dict(zip(base.spellings.to_strings(), base.counts.tolist(), strict=True)))
        for word, n in self.initial.items():
            counts[max(word, lowered(word), _lowered_dotless(word), key=evidence.__getitem__)] += n
        for word in list(counts) if self.is_raw else ():  # Vowel marks that most leave out are left out.
            if (bare := without_vowel_marks(word)) != word and evidence[bare] >= evidence[word]:
                counts[bare] += counts.pop(word)
        own = Vocabulary.from_counts(counts)
        return own if base is None else base.plus(own)


def encode(tokens: Tokens, vocabulary: Vocabulary, truecase: bool) -> Ragged:
    """Turns tokens into lines of vocabulary ids.

    With `truecase`, the first word of each sentence is truecased, and an unknown word gets the id of a known
    one that differs only in case, in vowel marks or in the form of its apostrophe.
    """
    ids = vocabulary.ids(tokens.words)
    if not truecase:
        return tokens.lines.with_values(ids[tokens.lines.values])
    for respell in (_with_other_apostrophe, without_vowel_marks, in_lower_case, str.capitalize):
        unknown = np.flatnonzero(ids == UNKNOWN)
        if len(unknown):
            ids[unknown] = vocabulary.ids([respell(tokens.words[word]) for word in unknown])
    usual = ids
    for lower in (lowered, _lowered_dotless) if any(word[:1] == "I" for word in tokens.words) else (lowered,):
        other = vocabulary.ids(list(map(lower, tokens.words)))
        usual = np.where(vocabulary.counts[other] > vocabulary.counts[usual], other, usual)
    first, further = sentence_starts(tokens)
    return tokens.lines.with_values(
        np.where(first | further, usual[tokens.lines.values], ids[tokens.lines.values])
    )


def _with_other_apostrophe(word: str) -> str:
    return word.replace("’", "'") if "’" in word else word.replace("'", "’")


def line_cases(tokens: Tokens) -> list[str]:
    """How each line's first word begins: `upper`, `lower` or `uncased`."""
    first = np.flatnonzero(sentence_starts(tokens)[0])
    cases, lines = ["uncased"] * tokens.lines.size, tokens.lines.offsets.searchsorted(first, "right") - 1
    for line, word in zip(lines.tolist(), tokens.lines.values[first].tolist(), strict=True):
        cases[line] = _case(tokens.words[word])
    return cases


def _case(word: str) -> str:
    return "upper" if word[0].istitle() else "lower" if word[0].islower() else "uncased"


def count_capitals(source: Tokens, target: Tokens) -> Counter[tuple[str, str]]:
    """Counts how target sentences begin, for `Recaser.learn`.

    A key is a situation and the case of the sentence's first letter. The situation is the source line's case
    for a line's first sentence, and `further` for the others.
    """
    counts = Counter(zip(line_cases(source), line_cases(target), strict=True))
    further = target.lines.values[sentence_starts(target)[1]]
    counts.update(("further", _case(target.words[word])) for word in further)
    return counts


@dataclass(frozen=True)
class Recaser:
    """Capitalises the first word of output sentences, in the situations where the target corpus does.

    `count_capitals` describes the situations.
    """

    capital_when: tuple[str, ...]

    @classmethod
    def learn(cls, counts: Counter[tuple[str, str]]) -> "Recaser":
        # With no evidence, a line begins as its source does.
        prior = {"upper": 0.5, "lower": -0.5, "uncased": -0.5, "further": 0.5}
        return cls(
            tuple(when for when in prior if counts[when, "upper"] + prior[when] > counts[when, "lower"])
        )

    def __call__(
        self, words: Sequence[str], gaps: Sequence[int], source_case: str, language: str = ""
    ) -> list[str]:
        first, further = sentence_starts(Tokens.of_line(words, gaps))
        capital = first & (source_case in self.capital_when) | further & ("further" in self.capital_when)
        if source_case != "upper":  # `-q` is not `-Q`.
            capital[1:] &= np.array(
                [word[-1:] != "-" or gap != GLUED for word, gap in zip(words, gaps[1:], strict=False)], bool
            )
        return [
            capitalized(word, language) if flag else word for word, flag in zip(words, capital, strict=True)
        ]
