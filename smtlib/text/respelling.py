"""Handles unknown words by looking them up as known ones: a compound's parts, or another inflected form."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np
import regex

from smtlib.arrays.keys import key_of
from smtlib.arrays.types import Array, Ints, Keys
from smtlib.kernel import kernel_with_gil
from smtlib.text.arcs import Arc, Doubt, Kind, cut_arcs
from smtlib.text.casing import lowered
from smtlib.text.compounds import SHORTEST_PART, Count, Part, cuts, may_be_common_word
from smtlib.text.meaning.cldr import number_words
from smtlib.text.tokenizer import GLUED, has_letter_or_digit, primary_language
from smtlib.text.vocabulary import UNKNOWN, Vocabulary

Endings = list[tuple[str, str]]  # What a word ends in and what it may end in instead, the most usual first.

_SHORTEST_STEM, _LONGEST_ENDING = 4, 3
_MOST_WORDS, _MOST_ENDINGS, _FEWEST_STEMS = 30_000, 100, 20
_hyphenated = regex.compile(r"(\p{L}{2,}[-‐‑])+(\p{L}{2,})").fullmatch


def learn_endings(vocabulary: Vocabulary) -> Endings:
    """Learns which endings alternate, as the pairs of endings that share the most stems."""
    by_stem = defaultdict(list)
    for word in filter(str.isalpha, vocabulary.words(np.arange(min(vocabulary.size, _MOST_WORDS)))):
        for cut in range(max(len(word) - _LONGEST_ENDING, _SHORTEST_STEM), len(word) + 1):
            by_stem[word[:cut]].append(word[cut:])
    pairs = (pair for endings in by_stem.values() for pair in permutations(endings, 2))
    stems = Counter(pair for pair in pairs if pair[0][:1] != pair[1][:1])
    return [pair for pair, times in stems.most_common(_MOST_ENDINGS) if times >= _FEWEST_STEMS]


class Reading(NamedTuple):
    """A piece of an unknown word, and the known word that is looked up in its place."""

    letters: str
    word: str


@dataclass(frozen=True)
class Respeller:
    """Finds known words to translate in place of the input's unknown ones."""

    vocabulary: Vocabulary
    language: str
    splits: bool = False  # Whether training split compounds, in which case the input's are split too.
    endings: Endings | None = None  # None turns off the guesses by ending, hyphen and unseen split.

    def arcs(self, arcs: list[Arc]) -> list[Arc]:
        """Replaces each unknown word's arc by arcs for its readings. The arcs stay sorted by start."""

        def is_open(arc: Arc) -> bool:
            return arc.kind is Kind.WORD and arc.doubt is not Doubt.NAME

        found = self.readings([arc.spelling for arc in arcs if is_open(arc)])

        def pieces(arc: Arc) -> list[Arc]:
            readings = found.get(arc.spelling, ()) if is_open(arc) else ()
            return [
                arc._replace(
                    word=letters.upper() if arc.in_capitals else letters,
                    read_as=word,
                    gap=GLUED if n else arc.gap,
                    doubt=Doubt.GUESS,
                )
                for n, (letters, word) in enumerate(readings)
            ] or [arc]

        return sorted(cut_arcs(arcs, pieces), key=lambda arc: arc.start) if found else arcs

    def count(self, word: str) -> int:
        """How often training saw a word. Each word of an imported model counts once."""
        _, counts, keys, ids = self.vocabulary
        return _count(counts, keys, ids, np.frombuffer(word.encode(), np.uint8))

    def count_in_any_case(self, word: str) -> int:
        return max(map(self.count, (word, word.lower(), word.capitalize())))

    def readings(self, words: Sequence[str]) -> dict[str, list[Reading]]:
        """The readings of each unknown word of a line, where any are found."""
        if not self.splits and self.endings is None:
            return {}
        count = self.count
        unknown = (words[n] for n in np.flatnonzero(self.vocabulary.ids(words) == UNKNOWN).tolist())
        found = {word: self._reading(word, count) for word in unknown if not _in_any_case(word, count)}
        first = next(filter(has_letter_or_digit, words), "")
        if (
            found.get(first) == [] and lowered(first) != first
        ):  # It may be capitalised only as the first word.
            found[first] = self._compound(lowered(first), count)
            found[first][:1] = [
                each._replace(letters=first[: len(each.letters)]) for each in found[first][:1]
            ]
        return {word: reading for word, reading in found.items() if reading}

    def _compound(self, word: str, count: Count) -> list[Reading]:
        """Splits a word into parts that all occur as compound parts in the training text."""
        for way in self._cuts(word, count, SHORTEST_PART):
            if all(count(part.marked) for part in way):
                return [Reading(part.letters, part.marked) for part in way]
        return []

    def _reading(self, word: str, count: Count) -> list[Reading]:
        if compound := self._compound(word, count):
            return compound
        if self.endings is None or not may_be_common_word(word.rpartition("-")[2], self.language):
            return []
        if match := _hyphenated(word):
            return self._hyphenated([*match.captures(1), match[2]], count)
        for old, new in self.endings if word.isalpha() else ():
            stem = word.removesuffix(old)
            if new and word.istitle():  # It may be a name, and Hamburg is no Hamburger.
                continue
            if word.endswith(old) and len(stem) >= _SHORTEST_STEM and count(stem + new):
                return [Reading(word, stem + new)]
        # A noun may have a shorter part, but `los` in `arbeitslos` is only a suffix.
        shortest = SHORTEST_PART - word.istitle()
        for way in self._cuts(word, count, SHORTEST_PART) or self._cuts(word, count, shortest):
            return [Reading(part.letters, part.marked if count(part.marked) else part.known) for part in way]
        return []

    def _cuts(self, word: str, count: Count, shortest: int) -> list[list[Part]]:
        if not self.splits or not may_be_common_word(word, self.language):
            return []
        ways = cuts(word, count, shortest)
        # The parts of `vierzehn` would be translated as `four ten`.
        return [] if ways and word.lower() in number_words(primary_language(self.language)) else ways

    def _hyphenated(self, parts: Sequence[str], count: Count) -> list[Reading]:
        readings = []
        for letters in parts:
            bare = letters if letters.isalpha() else letters[:-1]
            known = _in_any_case(bare, count)
            if not (own := [Reading(bare, known)] if known else self._reading(bare, count)):
                return []
            readings += [*own[:-1], own[-1]._replace(letters=own[-1].letters + letters[len(bare) :])]
        return readings


def _in_any_case(word: str, count: Count) -> str:
    return next(filter(count, (word, word.lower(), word.capitalize())), "")


@kernel_with_gil
def _count(counts: Ints, sorted_keys: Keys, id_of_key: Ints, letters: Array) -> int:
    """A word's count in the vocabulary, or 0.

    It is compiled since an unknown word takes dozens of look-ups, which depend on each other and so cannot be
    batched.
    """
    key = key_of(letters)
    place = np.searchsorted(sorted_keys, key)
    is_known = place < len(sorted_keys) and sorted_keys[place] == key
    return max(counts[id_of_key[place]], 1) if is_known else 0
