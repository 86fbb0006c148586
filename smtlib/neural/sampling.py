"""Samples the words over which a batch's softmax is computed, in place of the whole vocabulary.

Each word is drawn with a known probability and weighted by its inverse, which makes the estimate of the
softmax's sum unbiased (Horvitz and Thompson 1952). Most of that sum lies with the other translations of the
batch's source words, so those are drawn most often.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged, offsets_of
from smtlib.arrays.types import Floats, Ints

_TRANSLATIONS = 20  # For each source word.
_DRAWS_PER_BATCH, _DRAWS_PER_SOURCE_WORD = 250, 6.0


class WordSampler(NamedTuple):
    """The probability of drawing each target word, which depends on the batch's source words."""

    base: Floats  # For each target word, the part that is the same in every batch.
    translations: Ragged  # For each source word, its most frequent translations.
    shares: Ragged  # What each of those gains when the source word is in the batch.

    @classmethod
    def of(cls, sources: Ints, targets: Ints, source_rows: int, frequency: Floats) -> "WordSampler":
        """Count the translations from each target token and the source word that it is affiliated with."""
        pairs, times = np.unique(sources.astype(np.int64) << 32 | targets, return_counts=True)
        order = np.lexsort((-times, pairs >> 32))
        pairs, times = pairs[order], times[order]
        kept = Ragged.from_lengths(times, np.bincount(pairs >> 32)).positions() < _TRANSLATIONS
        words, offsets = pairs[kept] >> 32, offsets_of(np.bincount(pairs[kept] >> 32, minlength=source_rows))
        shares, flattened = times[kept] / np.bincount(sources)[words], frequency**0.75
        base = _DRAWS_PER_BATCH * flattened / flattened.sum()
        translations = Ragged(pairs[kept] & 0xFFFFFFFF, offsets)
        return cls(base, translations, translations.with_values(_DRAWS_PER_SOURCE_WORD * shares))

    def draw(self, random: np.random.Generator, sources: Ints, needed: Ints) -> tuple[Ints, Floats]:
        """Sample target words for a batch. Returns their sorted ids and their weights.

        The `needed` words are always included, with a weight of 0 if they were not drawn.
        """
        translations, shares = self.translations.take(sources), self.shares.take(sources)
        chances = self.base + np.bincount(translations.values, shares.values, len(self.base))
        drawn = random.random(len(chances), np.float32) < chances
        wanted = drawn.copy()
        wanted[needed] = True
        words = np.flatnonzero(wanted)
        return words, (drawn[words] / np.minimum(chances[words], 1)).astype(np.float32)
