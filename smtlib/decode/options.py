"""In: a sentence. Out: the best translations of each of its spans, scored as far as they can be alone."""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.heap import HEAP_ENTRY, pop, push
from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.ragged import offsets_of
from smtlib.arrays.types import Floats, Ints, Records
from smtlib.decode import features
from smtlib.decode.features import Scorer
from smtlib.kernel import inlined, kernel
from smtlib.phrases.index import PhraseIndex, entry_words, find_entries
from smtlib.phrases.score import SCORES

OPTION = np.dtype(
    [
        ("score", np.float64),
        ("estimate", np.float64),
        *((name, np.int32) for name in ("start", "end", "length", "copied")),
        *features.OPTION_FIELDS,
    ],
    align=True,
)
WORD = np.dtype([("id", np.int64), *features.WORD_FIELDS], align=True)
SENTENCE_START = 0  # An option of no words that stands before the first real one.

# A frequent word has thousands of entries, nearly all of them noise seen once.
_ENTRIES_READ_PER_OPTION = 5


class Sentence(NamedTuple):
    words: Ints
    as_target: Ints  # Each word's id in the target vocabulary, for when it is copied through.


class Options(NamedTuple):
    """Sorted by start, then length, then from the best estimate down."""

    records: Records
    words: Records  # A row for each option.
    first_of_span: Ints
    longest: int


@inlined
def span_options(options: Options, start: int, length: int) -> tuple[int, int]:
    span = start * options.longest + length - 1
    return options.first_of_span[span], options.first_of_span[span + 1]


def collect_options(
    sentence: Sentence, table: PhraseIndex, scorer: Scorer, longest: int, limit: int
) -> Options:
    """`longest` bounds both sides of the table's phrases. A word with no entry of its own is copied."""
    entries = np.zeros((len(sentence.words) * longest, 2), np.int64)
    _look_up(sentence.words, table, longest, entries)
    entries[:, 1] = np.minimum(entries[:, 1], entries[:, 0] + limit * _ENTRIES_READ_PER_OPTION)
    counts = np.minimum(entries[:, 1] - entries[:, 0], limit)
    counts[::longest] = np.maximum(counts[::longest], 1)
    first_of_span = offsets_of(counts) + 1
    size = first_of_span[-1]
    options = Options(np.zeros(size, OPTION), np.empty((size, longest), WORD), first_of_span, longest)
    heap = np.empty(limit * _ENTRIES_READ_PER_OPTION + 1, HEAP_ENTRY)
    _choose(sentence, table, scorer, entries, heap, np.zeros(len(SCORES), np.float32), options)
    return options


@kernel
def _look_up(words: Ints, table: PhraseIndex, longest: int, entries: Ints) -> None:
    for start in range(len(words)):
        key = EMPTY_KEY
        for n in range(min(longest, len(words) - start)):
            key = extend(key, words[start + n])
            entries[start * longest + n, 0], entries[start * longest + n, 1] = find_entries(table, key)


@kernel
def _choose(
    sentence: Sentence,
    table: PhraseIndex,
    scorer: Scorer,
    entries: Ints,
    heap: Records,
    zeros: Floats,
    options: Options,
) -> None:
    for span in range(len(entries)):
        first, last = options.first_of_span[span], options.first_of_span[span + 1]
        start, length = span // options.longest, span % options.longest + 1
        for number in range(first, last):
            options.records[number].start, options.records[number].end = start, start + length
        size = 0
        for entry in range(entries[span, 0], entries[span, 1]):
            size = push(heap, size, _fill(table, scorer, entry, options, first), entry)
        if size == 0 and length == 1:
            options.records[first].length = options.records[first].copied = 1
            options.words[first, 0].id = sentence.as_target[start]
            features.prepare(scorer, options.records[first], options.words[first], (zeros, zeros))
        else:
            for number in range(first, last):
                best, size = pop(heap, size)
                _fill(table, scorer, best, options, number)


@inlined
def _fill(table: PhraseIndex, scorer: Scorer, entry: int, options: Options, number: int) -> float:
    option, words = options.records[number], entry_words(table, entry)
    option.length = len(words)
    for n in range(len(words)):
        options.words[number, n].id = words[n]
    stored = table.entries[entry]
    log_scores = stored.log_scores, table.reorderings[stored.reordering].log_scores
    features.prepare(scorer, option, options.words[number], log_scores)
    return option.estimate
