"""Detects source and target text that are swapped: in a whole file, or in single pairs."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import repeat
from operator import ne

from smtlib.corpus.reading.language_labels import Languages, names_language

Pair = tuple[str, ...]

_SAMPLE_CHARACTERS, _FEWEST_CHARACTERS = 8000, 300
_RAREST, _DECISIVE = 3, 4.0
_FIRST_CHARACTERS, _MOST_ROUNDS = 50, 3


def look_swapped(pairs: Sequence[Pair], languages: Languages) -> bool:
    """Whether a file's sides are swapped, by language detection on a sample of its pairs.

    One side must be detected as the other's language, and neither as its own.
    """
    if not all(languages) or names_language(languages[0], languages[1]):
        return False
    some = pairs[:: max(1, len(pairs) // 200)]
    texts = [" ".join(pair[side] for pair in some)[:_SAMPLE_CHARACTERS] for side in (0, 1)]
    if sum(map(len, texts)) < _FEWEST_CHARACTERS:
        return False
    import chardet

    found = [chardet.detect(text.encode(), include_encodings=["utf-8"])["language"] or "" for text in texts]
    return any(map(names_language, found, languages[::-1])) and not any(map(names_language, found, languages))


class SwapDetector:
    """Finds swapped pairs by the corpus's own words.

    It learns, for each word, the logarithm of how much more frequent it is in the sources than in the
    targets.
    """

    def __init__(self, pairs: Sequence[Pair]) -> None:
        differing = [pair for pair in pairs if pair[0] != pair[1]]
        self._learn(differing)
        # Many swapped pairs blur the counts, so they are turned round and counted again.
        for _ in range(_MOST_ROUNDS):
            turned = [
                pair[::-1] if self._source_log_odds(pair[0]) < 0 < self._source_log_odds(pair[1]) else pair
                for pair in differing
            ]
            if sum(map(ne, turned, differing)) <= len(differing) // 20:
                break
            self._learn(differing := turned)

    def _learn(self, pairs: Sequence[Pair]) -> None:
        source, target = (Counter(" ".join(pair[side] for pair in pairs).split()) for side in (0, 1))
        self._log_odds = {
            word: math.log((source[word] + 1) / (target[word] + 1))
            for word, count in (source + target).items()
            if count >= _RAREST and word.isalpha()
        }

    def is_swapped(self, source: str, target: str) -> bool:
        if self._source_log_odds(source[:_FIRST_CHARACTERS]) > 0:  # A quick exit for most pairs.
            return False
        ours, theirs = self._source_log_odds(source), self._source_log_odds(target)
        return ours <= 0 <= theirs and theirs - ours > _DECISIVE

    def _source_log_odds(self, text: str) -> float:
        return sum(map(self._log_odds.get, text.split(), repeat(0.0)))
