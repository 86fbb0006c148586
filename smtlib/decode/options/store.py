"""Options: translations of a source phrase, scored as far as they can be alone.

They do not depend on where the phrase stands, so they are kept from one sentence to the next until the
store is full. That is what lets a frequent word's thousands of entries all be weighed.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY
from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Flags, Floats, Ints, Record, Records
from smtlib.decode import features
from smtlib.decode.features import Scorer, reordering, translation
from smtlib.decode.tables import UNSET
from smtlib.kernel import inlined, view

OPTION = np.dtype(
    [
        ("score", np.float64),
        ("estimate", np.float64),  # The score, and a guess at what depends on the words before.
        *((name, np.int32) for name in ("first_word", "length")),
        *features.OPTION_FIELDS,
        ("entry", np.int64),  # In the first table of its chain.
    ],
    align=True,
)
COPIED, DROPPED = -1, -2  # In place of an entry or a chain, for an option from no table.
SENTENCE_START = 0  # An option of no words, and a span of none, that stand before the first real ones.
FULL = -1

_KEPT = np.dtype([("key", np.uint64), ("first", np.int32), ("last", np.int32)])
_USED = np.dtype([(name, np.int64) for name in ("options", "words", "kept", "overflowed", "longest")])
_WORDS_PER_OPTION = 3


class Admission(NamedTuple):
    """Which entries may become options."""

    protected: Flags  # By target word. A phrase must give back the protected words that it takes, in order.
    forced: bool
    reference: Ints  # If forced, an option must occur in this. A row holds the ids that a word may have.
    listed_by: Ints  # If forced, that of the free search, so that the same words back off or are copied.


class Options(NamedTuple):
    records: Records
    values: Floats  # For each option, the features that make up its score.
    orientations: Floats  # For each option and reordering model, the logarithms of its scores.
    words: Records  # What the features keep for each word.
    ids: Ints  # Each word's factors.
    kept: Records  # A hash table from a source phrase to its options, which run from the best down.
    heap: Records
    used: Records

    @classmethod
    def allocate(cls, size: int, scorer: Scorer, factors: int) -> "Options":
        """`size` is a power of two."""
        word = np.dtype(features.word_fields(scorer), align=True)
        options = cls(
            np.empty(size, OPTION),
            np.empty((size, len(scorer.weights)), np.float32),
            np.empty((size, len(scorer.reorderings), reordering.SCORES), np.float32),
            np.empty(size * _WORDS_PER_OPTION, word),
            np.empty((size * _WORDS_PER_OPTION, factors), np.int32),
            np.empty(size // 2, _KEPT),
            np.empty(size + 1, HEAP_ENTRY),
            np.empty(1, _USED),
        )
        for array in options[:5]:  # Take the memory now, so that a long run needs no more than a short one.
            array.view(np.uint8).fill(0)
        options.clear()
        return options

    def clear(self) -> None:
        self.kept["first"], self.used[0] = SENTENCE_START, (1, 0, 0, False, 1)

    def surface(self, number: int) -> Ints:
        return self.ids[self.records[number]["first_word"] :][: self.records[number]["length"], 0]


@view
def words_of(options: Options, option: Record) -> Records:
    return options.words[option.first_word : option.first_word + option.length]


@view
def ids_of(options: Options, option: Record) -> Ints:
    return options.ids[option.first_word : option.first_word + option.length]


@inlined
def find_kept(options: Options, key: Any) -> Any:
    """The slot of a source phrase. Its `first` is SENTENCE_START until options are chosen for it."""
    mask = len(options.kept) - 1
    slot = np.int64(key) & mask
    while options.kept[slot].first != SENTENCE_START and options.kept[slot].key != key:
        slot = (slot + 1) & mask
    return slot


@inlined
def begin_option(options: Options, number: int, length: int) -> bool:
    """Its words go after all those in use, and are overwritten unless it is kept. False if it lacks room."""
    used = options.used[0]
    if number + 1 >= len(options.records) or used.words + length > len(options.words):
        used.overflowed = True
        return False
    options.records[number].first_word, options.records[number].length = used.words, length
    return True


@inlined
def estimate_option(options: Options, scorer: Scorer, number: int, least: float) -> float:
    """Score an option from its values and words. An estimate under `least` may be cut short."""
    option = options.records[number]
    option.score = translation.score(scorer.weights, options.values[number])
    words, ids = words_of(options, option), ids_of(options, option)
    option.estimate = option.score + features.estimate_history(scorer, words, ids, least - option.score)
    return option.estimate


@inlined
def keep_option(options: Options, scorer: Scorer, number: int) -> None:
    used, length = options.used[0], options.records[number].length
    estimate_option(options, scorer, number, -np.inf)
    used.words, used.longest = used.words + length, max(used.longest, length)


@inlined
def add_unlisted(options: Options, scorer: Scorer, factors: Ints, kind: int, unknown: bool) -> int:
    """Add an option that is COPIED or DROPPED, from its factors word after word. Returns it, or FULL."""
    number, width = options.used[0].options, options.ids.shape[1]
    if not begin_option(options, number, len(factors) // width):
        return FULL
    option = options.records[number]
    option.entry = kind
    for n in range(len(factors)):
        options.ids[option.first_word + n // width, n % width] = factors[n]
    translation.describe(options.values[number], option.length, unknown, kind == DROPPED)
    keep_option(options, scorer, number)
    for model in range(len(scorer.reorderings)):
        reordering.set_free(options.orientations[number, model])
    features.prepare_order(scorer, option, options.orientations[number])
    options.used[0].options += 1
    return number


@inlined
def matches(reference: Ints, position: int, ids: Ints) -> bool:
    """Whether the reference has these words from this position on."""
    if position + len(ids) > len(reference):
        return False
    for n in range(len(ids)):
        if ids[n, 0] != reference[position + n, 0] and ids[n, 0] != reference[position + n, 1]:
            return False
    return True


@inlined
def is_admitted(admission: Admission, ids: Ints, needed: Any) -> bool:
    """`needed` is the key of the protected words. An option that still lacks some words is admitted."""
    given = EMPTY_KEY
    for n in range(len(ids)):
        if ids[n, 0] == UNSET:
            return True
        if ids[n, 0] < len(admission.protected) and admission.protected[ids[n, 0]]:
            given = extend(given, ids[n, 0])
    occurs = not admission.forced
    for position in range(len(admission.reference) + 1 if admission.forced else 0):
        occurs |= matches(admission.reference, position, ids)
    return occurs and given == needed
