"""Compound splitting and merging, for languages such as German that write compounds as one word.

Of the ways to cut a word into known ones, that with the highest geometric mean of counts wins (Koehn and
Knight 2003). All parts but the last are marked and in lower case, and the last has the case of the whole:
`Hundehütte` is `hunde‿ Hütte`. Merging therefore needs only the tokens, and splitting only the vocabulary.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from statistics import geometric_mean
from typing import NamedTuple

import regex

from smtlib.arrays.ragged import Ragged
from smtlib.text.casing import capitalized
from smtlib.text.tokenizer import primary_language
from smtlib.text.vocabulary import RESERVED, Vocabulary

MARK = "\N{UNDERTIE}"
SHORTEST_PART = 4

_COMPOUNDING = {"af", "da", "de", "fo", "is", "lb", "nb", "nl", "nn", "no", "sv"}
_CAPITAL_NOUNS = {"de", "lb"}
_LINKING_LETTERS = ("", "s", "es", "n", "en", "e")
_MOST_PARTS, _LONGEST_WORD = 4, 60
_FREQUENT = 10  # A word that is seen this often has better translations than its parts.
_marked_run = regex.compile(rf"(?<!\S)(?:\p{{L}}+{MARK}(?: |$))+\S*").sub

Count = Callable[[str], int]


class Part(NamedTuple):
    """One part of a split compound."""

    letters: str  # As they stand in the compound.
    marked: str  # The token for it. That of the last part has no mark.
    known: str  # The most frequent word that it may be.
    times: int  # The count of `known`.


def has_compounds(language: str) -> bool:
    return primary_language(language) in _COMPOUNDING


def may_be_common_word(word: str, language: str) -> bool:
    """Whether a word may be an ordinary word rather than a name, judging by its capitals.

    German capitalises every noun. In other languages a capital suggests a name, which is best left whole.
    """
    return word.islower() or (word.istitle() and primary_language(language) in _CAPITAL_NOUNS)


def cuts(word: str, count: Count, shortest: int = SHORTEST_PART) -> list[list[Part]]:
    """Lists the ways to split a word into two or more known words, the best first."""
    if not word.isalpha() or len(word) > _LONGEST_WORD:
        return []
    found = []
    for cut in range(shortest, len(word) - shortest + 1):
        last = word[cut:] if word.islower() else capitalized(word[cut:])
        if times := count(last):
            heads = _modifier_splits(word[:cut], count, shortest, _MOST_PARTS - 1)
            found += [[*parts, Part(word[cut:], last, last, times)] for parts in heads]
    return sorted(found, key=_mean_count, reverse=True)


def split_vocabulary(whole: Vocabulary, fixed: int, language: str) -> tuple[Vocabulary, Ragged]:
    """Splits a vocabulary's rare compounds. Returns the new vocabulary, and for each old id its new ids.

    The first `fixed` words stay whole, and keep their ids.
    """
    first = len(RESERVED)
    counts = Counter(
        dict(zip(whole.spellings.to_strings()[first:], whole.counts[first:].tolist(), strict=True))
    )
    pieces, totals = [], Counter[str]()
    for number, (word, times) in enumerate(counts.items(), first):
        is_open = number >= fixed and times < _FREQUENT and may_be_common_word(word, language)
        ways = [
            way
            for way in (cuts(word, counts.__getitem__) if is_open else ())
            if _mean_count(way) > times + 1e-6
        ]
        tokens = [part.marked for part in ways[0]] if ways else [word]
        # A word stays whole if merging its parts would not restore its capitals.
        pieces.append(tokens if not ways or "".join(merged(tokens)) == word else [word])
        for token in pieces[-1]:
            totals[token] += times
    kept = list(counts)[: fixed - first]
    old = Vocabulary.from_words(kept, [totals.pop(word) for word in kept])
    split = old.extended(Vocabulary.from_counts(totals))
    ids = {word: n for n, word in enumerate(split.spellings.to_strings())}
    return split, Ragged.from_lists(
        [*([n] for n in range(first)), *([ids[each] for each in row] for row in pieces)]
    )


def is_marked(token: str) -> bool:
    """Whether a token is a part of a compound other than the last, such as `hunde‿`."""
    return token.endswith(MARK) and token[:-1].isalpha()


def joins_previous(tokens: Sequence[str], apart: Container[int] = ()) -> list[bool]:
    """For each token, whether it is joined to the token before it in a compound.

    The tokens at the positions `apart`, such as a glossary's, are never part of a compound.
    """
    return [
        n > 0 and is_marked(tokens[n - 1]) and _may_be_part(token.removesuffix(MARK)) and n not in apart
        for n, token in enumerate(tokens)
    ]


def merged(tokens: Sequence[str], apart: Container[int] = ()) -> list[str]:
    """Each token as it is spelled inside its compound: `hunde‿ Hütte` gives `Hunde` and `hütte`."""
    written = [token[:-1] if is_marked(token) else token for token in tokens]
    for n, joins in reversed(list(enumerate(joins_previous(tokens, apart)))):
        if joins and written[n].istitle():
            written[n - 1], written[n] = capitalized(written[n - 1]), written[n].lower()
    return written


def merged_text(text: str) -> str:
    """Merges the compounds in a line of space-separated tokens."""

    def merge(run: regex.Match) -> str:
        tokens = run[0].split()
        pairs = zip(merged(tokens), joins_previous(tokens), strict=True)
        return "".join(word if joins else f" {word}" for word, joins in pairs)[1:]

    return _marked_run(merge, text) if MARK in text else text


def _may_be_part(word: str) -> bool:
    """Whether a word may continue a compound. A short one with no capital is likelier an article."""
    return word.isalpha() and (len(word) >= SHORTEST_PART or word.istitle())


def _modifier_splits(letters: str, count: Count, shortest: int, most: int) -> Iterator[list[Part]]:
    """Yields the ways to split the letters before a compound's last part into up to `most` known words."""
    for cut in (0, *(range(shortest, len(letters) - shortest + 1) if most > 1 else ())):
        if (last := _modifier(letters[cut:], count, shortest)).times:
            before = _modifier_splits(letters[:cut], count, shortest, most - 1) if cut else [[]]
            yield from ([*parts, last] for parts in before)


def _modifier(letters: str, count: Count, shortest: int) -> Part:
    """The most frequent known word that some letters may be, with or without linking letters such as `s`."""
    lower = letters.lower()
    stems = [lower.removesuffix(link) for link in _LINKING_LETTERS if lower.endswith(link)]
    forms = [form for stem in stems if len(stem) >= shortest for form in (stem, capitalized(stem))]
    times, known = max((count(form), form) for form in (lower + MARK, *forms))
    return Part(letters, lower + MARK, known, times)


def _mean_count(parts: Sequence[Part]) -> float:
    return geometric_mean(part.times for part in parts)
