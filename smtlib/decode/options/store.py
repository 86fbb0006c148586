"""The store of translation options: target phrases, scored as far as they can be without context.

An option does not depend on where its source phrase stands, so options are cached from one sentence to the
next until the store is full. That makes it affordable to score all of a frequent word's thousands of entries.
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY
from smtlib.arrays.keys import FREE_SLOT
from smtlib.arrays.types import Floats, Ints, Record, Records
from smtlib.decode import features
from smtlib.decode.features import Scorer
from smtlib.decode.results.derivation import COPIED as COPIED
from smtlib.decode.results.derivation import DROPPED
from smtlib.decode.senses import Needs, meets_needs
from smtlib.decode.tables import UNSET
from smtlib.kernel import inlined, view
from smtlib.phrases.score import REORDERING_SCORES

OPTION = np.dtype(
    [
        ("score", np.float64),
        ("estimate", np.float64),  # The score, and an estimate of what depends on the words before.
        *((name, np.int32) for name in ("first_word", "length")),
        *features.OPTION_FIELDS,
        ("entry", np.int64),  # As in a `Rule`.
    ],
    align=True,
)
SENTENCE_START = 0  # An option of no words, and a span of none, that stand before the first real ones.
FULL = -1  # In place of an option's number, if the store has no room for it.

_CACHED = np.dtype([("key", np.uint64), ("first", np.int32), ("last", np.int32)])
_USED = np.dtype([(name, np.int64) for name in ("options", "words", "cached", "overflowed", "longest")])
_WORDS_PER_OPTION = 3


class OptionFilter(NamedTuple):
    """Which table entries may become options: it guards anchors and senses, and serves forced decoding."""

    senses: Records  # By target word.
    forced: bool
    reference: Ints  # If forced, an option must occur in this. A row holds the ids that a word may have.
    listed_by: Ints  # If forced, the unforced `Spans.listed_by`, so the same words back off or are copied.


class Options(NamedTuple):
    """The options in parallel arrays. An option's words are a range of `words` and `ids`."""

    records: Records
    values: Floats  # For each option, the features that make up its score.
    orientations: Floats  # For each option and reordering model, the logarithms of its scores.
    words: Records  # What the features keep for each word.
    ids: Ints  # Each word's factors.
    cache: Records  # A hash table from a source phrase to the range of its options, which are best first.
    heap: Records
    used: Records

    @classmethod
    def allocate(cls, size: int, scorer: Scorer, factors: int, reordering_models: int) -> "Options":
        """`size` is a power of two."""
        word = np.dtype(scorer.word_fields(), align=True)
        options = cls(
            np.empty(size, OPTION),
            np.empty((size, len(scorer.weights)), np.float32),
            np.empty((size, reordering_models, len(REORDERING_SCORES)), np.float32),
            np.empty(size * _WORDS_PER_OPTION, word),
            np.empty((size * _WORDS_PER_OPTION, factors), np.int32),
            np.empty(size // 2, _CACHED),
            np.empty(size + 1, HEAP_ENTRY),
            np.empty(1, _USED),
        )
        for array in options[:5]:  # Take the memory now, so that a long run needs no more than a short one.
            array.view(np.uint8).fill(0)
        options.clear()
        return options

    def clear(self) -> None:
        self.cache["key"], self.used[0] = FREE_SLOT, (1, 0, 0, False, 1)

    def surface(self, number: int) -> Ints:
        """An option's target words, without their other factors."""
        return self.ids[self.records[number]["first_word"] :][: self.records[number]["length"], 0]


@view
def words_of(options: Options, option: Record) -> Records:
    return options.words[option.first_word : option.first_word + option.length]


@view
def ids_of(options: Options, option: Record) -> Ints:
    return options.ids[option.first_word : option.first_word + option.length]


@inlined
def begin_option(options: Options, number: int, length: int) -> bool:
    """Reserve room for an option's words, or return False if there is none.

    The next option overwrites them unless `keep_option` is called.
    """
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
    option.score = features.weighted_sum(scorer.weights, options.values[number])
    words, ids = words_of(options, option), ids_of(options, option)
    option.estimate = option.score + features.estimate_history(scorer, None, words, ids, least - option.score)
    return option.estimate


@inlined
def keep_option(options: Options, scorer: Scorer, number: int) -> None:
    """Score an option in full, and mark its words as in use."""
    used, length = options.used[0], options.records[number].length
    estimate_option(options, scorer, number, -np.inf)
    used.words, used.longest = used.words + length, max(used.longest, length)


@inlined
def add_unlisted(options: Options, scorer: Scorer, factors: Ints, origin: int, unknown: bool) -> int:
    """Add an option that comes from no table, given its factors word after word. Returns it, or FULL.

    It is never entered in the cache, so no later input can find it. Every orientation is free for it.
    """
    number, width = options.used[0].options, options.ids.shape[1]
    if not begin_option(options, number, len(factors) // width):
        return FULL
    option, values = options.records[number], options.values[number]
    option.entry = origin
    for n in range(len(factors)):
        options.ids[option.first_word + n // width, n % width] = factors[n]
    for n in range(len(values)):
        values[n] = 0
    features.score_unlisted(scorer, values, np.int64(option.length), unknown, origin == DROPPED)
    keep_option(options, scorer, number)
    for model in range(options.orientations.shape[1]):
        for n in range(options.orientations.shape[2]):
            options.orientations[number, model, n] = 0
    features.finish_option(scorer, None, option, options.orientations[number])
    options.used[0].options += 1
    return number


@inlined
def reference_has(reference: Ints, position: int, ids: Ints) -> bool:
    """Whether the reference has these words from this position on."""
    if position + len(ids) > len(reference):
        return False
    for n in range(len(ids)):
        if ids[n, 0] != reference[position + n, 0] and ids[n, 0] != reference[position + n, 1]:
            return False
    return True


@inlined
def passes_filter(option_filter: OptionFilter, ids: Ints, asked: Needs) -> bool:
    """Whether a target phrase may become an option. One that still lacks some words passes."""
    for n in range(len(ids)):
        if ids[n, 0] == UNSET:
            return True
    occurs = not option_filter.forced
    for position in range(len(option_filter.reference) + 1 if option_filter.forced else 0):
        occurs |= reference_has(option_filter.reference, position, ids)
    return occurs and meets_needs(asked, option_filter.senses, ids[:, 0])
