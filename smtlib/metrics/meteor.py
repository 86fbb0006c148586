"""METEOR (Banerjee and Lavie 2005): an F-score of matched words, with a penalty for fragmentation.

Words match if they are equal, and then, in a language that Snowball has a stemmer for, if their stems are.
There is no stage for synonyms or paraphrases, which would need data for each language.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from importlib.metadata import version

import numpy as np
import snowballstemmer

from smtlib.arrays.types import Floats
from smtlib.metrics.metric import References, ratio
from smtlib.metrics.words import TOKENIZERS, base_language, tokenizer_name

ALPHA, BETA, GAMMA = 0.9, 3, 0.5  # The weight of recall; the shape and the size of the penalty.
STATISTICS = 4
MATCHES, CHUNKS, LENGTH, REFERENCE_LENGTH = range(STATISTICS)

_STEMMERS = {
    "ar": "arabic", "ca": "catalan", "cs": "czech", "da": "danish", "de": "german", "el": "greek",
    "en": "english", "eo": "esperanto", "es": "spanish", "et": "estonian", "eu": "basque", "fa": "persian",
    "fi": "finnish", "fr": "french", "ga": "irish", "hi": "hindi", "hu": "hungarian", "hy": "armenian",
    "id": "indonesian", "it": "italian", "lt": "lithuanian", "nb": "norwegian", "ne": "nepali", "nl": "dutch",
    "nn": "norwegian", "no": "norwegian", "pl": "polish", "pt": "portuguese", "ro": "romanian",
    "ru": "russian", "sr": "serbian", "st": "sesotho", "sv": "swedish", "ta": "tamil", "tr": "turkish",
    "uk": "ukrainian", "yi": "yiddish",
}  # fmt: skip


class Meteor:
    higher_is_better = True

    def __init__(self, references: References, language: str) -> None:
        tokenizer, stemmer = tokenizer_name(language, "13a"), _STEMMERS.get(base_language(language))
        self._references, self._split = references, TOKENIZERS[tokenizer]
        self._stemmer = stemmer if stemmer in snowballstemmer.algorithms() else None
        stages = f"exact+stem|stem:{stemmer}-{version('snowballstemmer')}" if self._stemmer else "exact"
        self.signature = f"nrefs:{len(references)}|case:lc|tok:{tokenizer}|stages:{stages}"

    def statistics(self, line: int, candidates: Sequence[str]) -> Floats:
        """Each candidate's statistics against the reference that gives it the best score."""
        references = [self._forms(each[line]) for each in self._references]
        rows = np.empty((len(candidates), len(references), STATISTICS))
        for number, candidate in enumerate(map(self._forms, candidates)):
            rows[number] = [_match_words(candidate, reference) for reference in references]
        return rows[np.arange(len(rows)), self.value(rows).argmax(axis=1)]

    def value(self, summed: Floats) -> Floats:
        """METEOR from 0 to 100."""
        matches = summed[..., MATCHES]
        mean = ratio(matches, ALPHA * summed[..., REFERENCE_LENGTH] + (1 - ALPHA) * summed[..., LENGTH])
        return 100 * mean * (1 - GAMMA * ratio(summed[..., CHUNKS], matches) ** BETA)

    def _forms(self, line: str) -> list[list[str]]:
        """The line's words as each stage compares them."""
        words = [word.lower() for word in self._split(line)]
        return [words, [_stem(self._stemmer, word) for word in words]] if self._stemmer else [words]


def _match_words(candidate: list[list[str]], reference: list[list[str]]) -> tuple[int, int, int, int]:
    """Match words stage by stage, and return a row of statistics.

    A chunk is a run of words whose matches are adjacent too. A repeated word is matched from the end
    backwards, as in NLTK, so that the scores are comparable with NLTK's. The paper searches for the matching
    that crosses least.
    """
    partners: dict[int, int] = {}
    for words, wanted in zip(candidate, reference, strict=True):
        taken, free = set(partners.values()), defaultdict(list)
        for j, word in enumerate(wanted):
            if j not in taken:
                free[word].append(j)
        for i in reversed(range(len(words))):
            if i not in partners and (places := free.get(words[i])):
                partners[i] = places.pop()
    chunks = sum(partners.get(i - 1) != j - 1 for i, j in partners.items())
    return len(partners), chunks, len(candidate[0]), len(reference[0])


@lru_cache(maxsize=1 << 16)
def _stem(stemmer: str, word: str) -> str:
    """Stem a word with a new stemmer. One holds the word it is working on, so threads cannot share it."""
    return snowballstemmer.stemmer(stemmer).stemWord(word)
