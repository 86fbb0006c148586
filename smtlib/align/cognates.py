"""Measures how alike two words are spelled, by their longest common subsequence (Melamed 1999)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from anyascii import anyascii

from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Ints, Keys
from smtlib.kernel import inlined, kernel

_MOST_LETTERS = 63  # Each letter takes one bit of a 64-bit mask.
_ALL = np.uint64(2**64 - 1)


def letters_of(words: Sequence[str]) -> Ragged:
    """The words in lower-case ASCII, so that `Париж` can be compared with `Paris`."""
    return Ragged.from_strings(
        [(word if word.isascii() else anyascii(word)).lower()[:_MOST_LETTERS] for word in words]
    )


def common_letters(source: Ragged, target: Ragged, partners: Ragged) -> Ints:
    """The length of the longest common subsequence of each source word and each of its `partners`."""
    common = np.empty(len(partners.values), np.uint8)
    _fill_common_letters(source, target, partners, np.zeros(256, np.uint64), common)
    return common


@kernel
def _fill_common_letters(
    source: Ragged, target: Ragged, partners: Ragged, letter_masks: Keys, common: Ints
) -> None:
    """The bit-parallel algorithm for the longest common subsequence (Hyyrö 2004).

    `columns` is one row of the usual dynamic-programming table, with a 0 bit wherever the length grows.
    `letter_masks[byte]` has a bit for each position of that byte in the source word.
    """
    for word in range(len(partners.offsets) - 1):
        letters = row(source, word)
        for n in range(len(letters)):
            letter_masks[letters[n]] |= np.uint64(1) << np.uint64(n)
        for pair in range(partners.offsets[word], partners.offsets[word + 1]):
            columns, other = _ALL, np.uint32(partners.values[pair])
            for n in range(np.uint64(target.offsets[other]), np.uint64(target.offsets[other + 1])):
                matches = columns & letter_masks[target.values[n]]
                columns = (columns + matches) | (columns - matches)
            common[pair] = _popcount(~columns)
        for n in range(len(letters)):
            letter_masks[letters[n]] = 0


@inlined
def _popcount(mask: Any) -> int:
    count = 0
    while mask:
        mask &= mask - np.uint64(1)
        count += 1
    return count
