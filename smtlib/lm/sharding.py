"""Assigns n-grams to shards, so that each shard can be estimated almost on its own.

An n-gram goes to the shard of its last context word: `a b c` to that of `b`. The other n-grams with its
context, its suffix and its left extensions then share its shard. Only unigrams and counts of counts are
global.

`the` would make one shard a twentieth of the corpus. So a frequent word has several shards of its own, its
*pieces*, and the word before it chooses the piece. Only its bigrams then span shards, and they are no more
than the vocabulary. Each piece reads them all, and the first piece, the *owner*, stores them.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import offsets_of
from smtlib.arrays.types import Ints


class Sharding(NamedTuple):
    """The numbering of shards: first the common ones, then the pieces of each frequent word."""

    common: int  # How many shards the words that are not frequent share.
    starts: Ints  # By word id, its first piece. It covers the last frequent word and one word more.

    @classmethod
    def of(cls, common: int, pieces: Ints) -> "Sharding":
        """`pieces` gives, by word id, the number of shards of its own; most words get none."""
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
        """The shard that stores this shard's bigrams: a frequent word's first piece, or else itself."""
        return (
            int(self.starts[self.starts.searchsorted(shard, "right") - 1]) if self.is_piece(shard) else shard
        )

    def shard_of(self, ngrams: Ints) -> Ints:
        """The shard of each row of word ids. A frequent word's bigrams go to its owner."""
        shards = ngrams[:, -2] % self.common
        if self.size == self.common:
            return shards
        word = np.minimum(ngrams[:, -2], len(self.starts) - 2)
        pieces = np.diff(self.starts)[word]
        piece = ngrams[:, -3] % np.maximum(pieces, 1) if ngrams.shape[1] > 2 else 0
        return np.where(pieces > 0, self.starts[word] + piece, shards)
