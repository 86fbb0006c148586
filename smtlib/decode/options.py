"""Options: the best translations of a source phrase, scored as far as they can be alone.

They do not depend on where the phrase stands, so they are kept from one sentence to the next until the
store is full. That is what lets a frequent word's thousands of entries all be weighed.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push, replace_best
from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Flags, Floats, Ints, Record, Records
from smtlib.decode import features
from smtlib.decode.features import Scorer, reordering, translation
from smtlib.kernel import inlined, view
from smtlib.phrases.index import PhraseIndex, entry_words

OPTION = np.dtype(
    [
        ("score", np.float64),
        ("estimate", np.float64),  # The score, and a guess at what depends on the words before.
        *((name, np.int32) for name in ("first_word", "length")),
        *features.OPTION_FIELDS,
        ("entry", np.int64),
    ],
    align=True,
)
COPIED, DROPPED = -1, -2  # In place of an entry, for an option from no table.
SENTENCE_START = 0  # An option of no words, and a span of none, that stand before the first real ones.
FULL = -1

_KEPT = np.dtype([("key", np.uint64), ("first", np.int32), ("last", np.int32)])
_USED = np.dtype([(name, np.int64) for name in ("options", "words", "kept", "longest")])
_WORDS_PER_OPTION = 3


class Table(NamedTuple):
    """A phrase table with its own vocabularies, as one of a model's."""

    phrases: PhraseIndex
    source_ids: Ints  # Its id for each of the model's source words.
    target_ids: Ints  # The model's id for each of its target words.
    first_feature: int
    limit: int  # 0 for none.


class Admission(NamedTuple):
    """Which entries may become options."""

    protected: Flags  # By target word. A phrase must give back the protected words that it takes, in order.
    forced: bool
    reference: Ints  # If forced, an option must occur in this. A row holds the ids that a word may have.


class Options(NamedTuple):
    records: Records
    values: Floats  # For each option, the features that make up its score.
    words: Records
    kept: Records  # A hash table from a source phrase to its options, which run from the best down.
    heap: Records
    used: Records

    @classmethod
    def allocate(cls, size: int, scorer: Scorer) -> "Options":
        """`size` is a power of two."""
        word = np.dtype([*features.word_fields(len(scorer.language_models)), ("id", np.int32)], align=True)
        options = cls(
            np.zeros(size, OPTION),
            np.zeros((size, len(scorer.weights)), np.float32),
            np.empty(size * _WORDS_PER_OPTION, word),
            np.empty(size // 2, _KEPT),
            np.empty(size + 1, HEAP_ENTRY),
            np.empty(1, _USED),
        )
        for array in options[:3]:  # Take the memory now, so that a long run needs no more than a short one.
            array.view(np.uint8).fill(0)
        options.clear()
        return options

    def clear(self) -> None:
        self.kept["first"], self.used[0] = SENTENCE_START, (1, 0, 0, 1)


@view
def words_of(options: Options, option: Record) -> Records:
    return options.words[option.first_word : option.first_word + option.length]


@inlined
def find_kept(options: Options, key: Any) -> Any:
    """The slot of a source phrase. Its `first` is SENTENCE_START until options are chosen for it."""
    mask = len(options.kept) - 1
    slot = np.int64(key) & mask
    while options.kept[slot].first != SENTENCE_START and options.kept[slot].key != key:
        slot = (slot + 1) & mask
    return slot


@inlined
def choose(
    options: Options,
    scorer: Scorer,
    table: Table,
    admission: Admission,
    entries: tuple[int, int],
    needed: Any,
) -> bool:
    """Add options for the best of a range of entries; `needed` is the key of the protected words that each
    must have. Returns False if the store is full."""
    used, heap, size = options.used[0], options.heap, 0
    limit = min(table.limit or entries[1] - entries[0], entries[1] - entries[0])
    if used.options + limit >= len(options.records) or 2 * used.kept >= len(options.kept):
        return False
    trial, may_skip = options.records[used.options], features.history_only_costs(scorer)
    for entry in range(entries[0], entries[1]):  # The worst so far is on top of the heap.
        if not _load(options, scorer, table, entry, used.options):
            return False
        least = -heap[0].priority - trial.score if size == limit and may_skip else -np.inf
        if least < 0 and _is_admitted(admission, words_of(options, trial), needed):
            estimate = trial.score + features.estimate_history(scorer, words_of(options, trial), least)
            if size < limit:
                size = push(heap, size, -estimate, entry)
            elif estimate > -heap[0].priority:
                replace_best(heap, size, -estimate, entry)
    used.options += size
    for number in range(used.options - 1, used.options - size - 1, -1):
        entry, size = pop(heap, size)
        if not _load(options, scorer, table, entry, number):
            return False
        history = table.phrases.histories[table.phrases.entries[entry].history]
        _finish(options, scorer, options.records[number], history.log_reordering)
    return True


@inlined
def add_unlisted(options: Options, scorer: Scorer, words: Ints, kind: int, unknown: bool) -> int:
    """Add an option that is COPIED or DROPPED. Returns its number, or FULL."""
    used = options.used[0]
    if used.options + 1 >= len(options.records) or used.words + len(words) > len(options.words):
        return FULL
    option, values = options.records[used.options], options.values[used.options]
    option.entry, option.first_word, option.length = kind, used.words, len(words)
    for n in range(len(words)):
        options.words[used.words + n].id = words[n]
    translation.describe(values, len(words), unknown, kind == DROPPED)
    option.score = translation.score(scorer.weights, values)
    _finish(options, scorer, option, values[:0])
    used.options += 1
    return used.options - 1


@inlined
def matches(reference: Ints, position: int, words: Records) -> bool:
    """Whether the reference has these words from this position on."""
    if position + len(words) > len(reference):
        return False
    for n in range(len(words)):
        if words[n].id != reference[position + n, 0] and words[n].id != reference[position + n, 1]:
            return False
    return True


@inlined
def _load(options: Options, scorer: Scorer, table: Table, entry: int, number: int) -> bool:
    """Its words go after all those in use, and are overwritten unless it is finished."""
    option, values, words = options.records[number], options.values[number], entry_words(table.phrases, entry)
    option.entry, option.first_word, option.length = entry, options.used[0].words, len(words)
    if option.first_word + len(words) > len(options.words):
        return False
    for n in range(len(words)):
        options.words[option.first_word + n].id = table.target_ids[words[n]]
    translation.describe(values, len(words), False, False)
    translation.add_entry(values, table.phrases, entry, table.first_feature)
    option.score = translation.score(scorer.weights, values)
    return True


@inlined
def _finish(options: Options, scorer: Scorer, option: Record, log_reordering: Floats) -> None:
    used = options.used[0]
    reordering.prepare(option, log_reordering)
    option.estimate = option.score + features.estimate_history(scorer, words_of(options, option), -np.inf)
    used.words, used.longest = used.words + option.length, max(used.longest, option.length)


@inlined
def _is_admitted(admission: Admission, words: Records, needed: Any) -> bool:
    given = EMPTY_KEY
    for n in range(len(words)):
        if words[n].id < len(admission.protected) and admission.protected[words[n].id]:
            given = extend(given, words[n].id)
    occurs = not admission.forced
    for position in range(len(admission.reference) + 1 if admission.forced else 0):
        occurs |= matches(admission.reference, position, words)
    return occurs and given == needed
