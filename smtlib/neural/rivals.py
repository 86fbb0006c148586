"""The words that a batch's predictions are weighed against, in place of the whole vocabulary.

Each word is drawn with a known chance, and counts for one over that chance (Horvitz and Thompson 1952). Most
of the probability lies with the other translations of the batch's source words, so those get high chances.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged, offsets_of
from smtlib.arrays.types import Floats, Ints

_TRANSLATIONS = 20  # For each source word.
_DRAWS_PER_BATCH, _DRAWS_PER_SOURCE_WORD = 250, 6.0


class Rivals(NamedTuple):
    base: Floats  # Each target word's chance in any batch.
    translations: Ragged  # By source word.
    shares: Ragged

    @classmethod
    def of(cls, sources: Ints, targets: Ints, source_rows: int, frequency: Floats) -> "Rivals":
        """From pairs of a target word and the source word that it is affiliated with."""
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
        """Words in order, the `needed` among them, and what each counts for: 0 if it was not drawn."""
        translations, shares = self.translations.take(sources), self.shares.take(sources)
        chances = self.base + np.bincount(translations.values, shares.values, len(self.base))
        drawn = random.random(len(chances), np.float32) < chances
        wanted = drawn.copy()
        wanted[needed] = True
        words = np.flatnonzero(wanted)
        return words, (drawn[words] / np.minimum(chances[words], 1)).astype(np.float32)
