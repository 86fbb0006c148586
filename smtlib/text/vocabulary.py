"""The vocabulary: maps the words of one language to ids, the most frequent word first."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from smtlib.arrays.columns import concatenate
from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged, copy_run, offsets_of, row
from smtlib.arrays.types import Array, Ints, Keys
from smtlib.kernel import kernel, kernel_with_gil

# No text maps to these ids: a `<s>` that a user wrote is an ordinary word with an id of its own.
UNKNOWN, START, END = 0, 1, 2
RESERVED = ("<unk>", "<s>", "</s>")


class Vocabulary(NamedTuple):
    """Words, their ids and their counts.

    It holds only flat arrays, so that a stored vocabulary of any size opens at once. A word is found by
    binary search for its 64-bit hash (its key).
    """

    spellings: Ragged
    counts: Ints
    sorted_keys: Keys
    id_of_key: Ints

    @classmethod
    def from_counts(cls, counts: Mapping[str, int]) -> "Vocabulary":
        words = sorted(counts, key=lambda word: (-counts[word], word))
        return cls.from_words(words, [counts[word] for word in words])

    @classmethod
    def from_words(cls, words: Sequence[str], counts: Sequence[int]) -> "Vocabulary":
        """Number distinct words in the order given, after the reserved ids."""
        all_counts = np.array([0] * len(RESERVED) + list(counts), np.int64)
        return cls._indexed(Ragged.from_strings([*RESERVED, *words]), all_counts)

    @classmethod
    def _indexed(cls, spellings: Ragged, counts: Ints) -> "Vocabulary":
        keys = row_keys(spellings)[len(RESERVED) :]
        order = np.argsort(keys)
        return cls(spellings, counts, keys[order], (order + len(RESERVED)).astype(np.int32))

    @property
    def size(self) -> int:
        return len(self.counts)

    def ids(self, words: Sequence[str]) -> Ints:
        """Each word's id, or UNKNOWN."""
        return self.ids_of_keys(row_keys(Ragged.from_strings(words)))

    def ids_of_keys(self, keys: Keys) -> Ints:
        ids = np.empty(len(keys), np.int32)
        _look_up(self.sorted_keys, self.id_of_key, keys, ids)
        return ids

    def extended(self, other: "Vocabulary") -> "Vocabulary":
        """This vocabulary, followed by the words of `other` that it lacks."""
        new = np.sort(other.id_of_key[self.ids_of_keys(other.sorted_keys) == UNKNOWN])
        spellings = concatenate([self.spellings, other.spellings.take(new)])
        return Vocabulary._indexed(spellings, np.concatenate([self.counts, other.counts[new]]))

    def plus(self, other: "Vocabulary") -> "Vocabulary":
        """The union of two vocabularies with their counts added up. This one's words keep their ids."""
        both = self.extended(other)
        counts = np.pad(self.counts, (0, both.size - self.size))
        counts[other.ids_in(both)] += other.counts
        return both._replace(counts=counts)

    def ids_in(self, other: "Vocabulary") -> Ints:
        """For each id of this vocabulary, the same word's id in `other`, or UNKNOWN."""
        ids = np.arange(self.size, dtype=np.int32)
        if other is not self:
            ids[self.id_of_key] = other.ids_of_keys(self.sorted_keys)
        return ids

    def words(self, ids: Ints) -> list[str]:
        return self.spellings.take(ids).to_strings()


class GrowingVocabulary:
    """Gives ids to words as they turn up. The words of the `first` vocabulary keep theirs."""

    def __init__(self, first: Vocabulary | None = None) -> None:
        words = first.spellings.to_strings()[len(RESERVED) :] if first else []
        self._ids = {word: n for n, word in enumerate(words, len(RESERVED))}

    def ids(self, words: list[str], grow: bool = True) -> Ints:
        for word in words if grow else ():
            self._ids.setdefault(word, len(RESERVED) + len(self._ids))
        return np.array([self._ids.get(word, UNKNOWN) for word in words], np.int32)

    def finished(self) -> Vocabulary:
        """The words so far as a `Vocabulary` whose counts are all 0."""
        return Vocabulary.from_words(list(self._ids), [0] * len(self._ids))


def spell(phrases: Ragged, spellings: Ragged) -> Ragged:
    """Turns rows of word ids into UTF-8 text, with a space between words."""
    ends = offsets_of((spellings.lengths + 1)[phrases.values])[phrases.offsets]
    offsets = offsets_of(np.maximum(np.diff(ends) - 1, 0))
    text = Ragged(np.empty(offsets[-1], np.uint8), offsets)
    _write_words(phrases, spellings, text.values)
    return text


@kernel_with_gil
def _look_up(sorted_keys: Keys, id_of_key: Ints, keys: Keys, ids: Ints) -> None:
    for n in range(len(keys)):
        low, high = 0, len(sorted_keys)
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if sorted_keys[middle] < keys[n] else (low, middle)
        ids[n] = id_of_key[low] if low < len(sorted_keys) and sorted_keys[low] == keys[n] else UNKNOWN


@kernel
def _write_words(phrases: Ragged, spellings: Ragged, text: Array) -> None:
    written = 0
    for number in range(len(phrases.offsets) - 1):
        words = row(phrases, number)
        for position in range(len(words)):
            if position > 0:
                text[written] = 32
                written += 1
            letter = spellings.offsets[words[position]]
            length = spellings.offsets[words[position] + 1] - letter
            copy_run(spellings.values, letter, length, text, written)
            written += length
