"""Which shard has which n-grams.

They are sharded by their last context word. An n-gram's siblings, its suffix and its left extensions then
share its shard, so everything is local but unigrams and counts of counts.

`the` would make one shard a twentieth of the corpus. So a frequent word has shards of its own, its pieces,
among which the word before it chooses. Only its bigrams then span shards, and they are no more than the
vocabulary. Each piece reads them all, and the first, the owner, stores them.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import offsets_of
from smtlib.arrays.types import Ints


class Sharding(NamedTuple):
    common: int  # The shards that the other words share, which come first.
    starts: Ints  # Where each word's pieces start, up to the last frequent word and for one word more.

    @classmethod
    def of(cls, common: int, pieces: Ints) -> "Sharding":
        """`pieces` says how many each word gets; most get none."""
        return cls(common, common + offsets_of(np.append(np.trim_zeros(pieces, "b"), 0)))

    @property
    def size(self) -> int:
        return int(self.starts[-1])

    @property
    def frequent_words(self) -> list[int]:
        return np.flatnonzero(np.diff(self.starts)).tolist()

    def pieces_of(self, word: int) -> range:
        return range(*self.starts[word : word + 2].tolist())

    def is_piece(self, shard: int) -> bool:
        return shard >= self.common

    def owner_of(self, shard: int) -> int:
        return (
            int(self.starts[self.starts.searchsorted(shard, "right") - 1]) if self.is_piece(shard) else shard
        )

    def shard_of(self, ngrams: Ints) -> Ints:
        shards = ngrams[:, -2] % self.common
        if self.size == self.common:
            return shards
        word = np.minimum(ngrams[:, -2], len(self.starts) - 2)
        pieces = np.diff(self.starts)[word]
        piece = ngrams[:, -3] % np.maximum(pieces, 1) if ngrams.shape[1] > 2 else 0
        return np.where(pieces > 0, self.starts[word] + piece, shards)
