"""The phrase table as the decoder reads it: flat arrays that are memory-mapped and searched by key.

A *key* is the hash of a source phrase's word ids. An *entry* is one translation of a source phrase.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.keys import EMPTY_KEY, extend, group, key_of, pair_keys, row_keys
from smtlib.arrays.ragged import Ragged, slices
from smtlib.arrays.types import Floats, Ints, Keys, Records
from smtlib.kernel import inlined, kernel, view
from smtlib.phrases.score import REORDERING_SCORES, ScoredPhrases

SOURCE = np.dtype([("key", np.uint64), ("first_entry", np.int64)])
ENTRY = np.dtype([("first_word", np.int64), ("first_link", np.int64), ("history", np.uint32)])
HISTORY = np.dtype([("log_reordering", np.float32, len(REORDERING_SCORES)), ("log_count", np.float32)])
LOG_FLOOR = -100.0  # What a probability of zero scores, as in Moses.
LONGEST_SOURCE = 64
_END_OF_LINKS = -1
_SOURCES_PER_FILTER_WORD = 4
_MOST_FILTER_WORDS = 1 << 31  # As many as a key's bits can choose from.


class PhraseIndex(NamedTuple):
    """A phrase table, or one shard's part of it, arranged for look-up by source phrase.

    A source's entries, and an entry's words, end where the next one's begin. Millions of entries have only a
    few thousand distinct sets of links, and of counts and orientations, so each is stored once.
    """

    sources: Records  # SOURCE records, sorted by key.
    entries: Records  # ENTRY records, which point into `words`, `links` and `histories`.
    log_scores: Floats  # A row for each entry, and a column for each of the table's probabilities.
    words: Ints  # The word ids of the target phrases.
    links: Ints  # Each distinct set of links, followed by _END_OF_LINKS.
    histories: Records  # HISTORY records: each distinct count with its reordering probabilities.
    prefixes: Keys  # A Bloom filter of the phrases that a longer source begins with; in a part, their keys.


def index_part(rows: ScoredPhrases) -> PhraseIndex:
    """Index one shard of a table. Its `prefixes` are plain keys, from which the filter is built later."""
    keys = row_keys(rows.source)
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
    sources, entries = np.empty(len(starts), SOURCE), np.empty(len(keys), ENTRY)
    sources["key"], sources["first_entry"] = keys[starts], starts

    reordering = np.ascontiguousarray(rows.reordering, np.float32)
    alike = group(pair_keys(row_keys(reordering.view(np.uint32)), rows.times.astype(np.uint64)))
    histories = np.empty(alike.size, HISTORY)
    histories["log_reordering"] = floored_log(reordering[alike.first_row])
    histories["log_count"] = np.log(np.maximum(rows.times[alike.first_row], 1))

    linked_alike = group(row_keys(rows.links))
    patterns = rows.links.take(linked_alike.first_row)
    links = np.insert(patterns.values.astype(np.int32), patterns.offsets[1:], _END_OF_LINKS)
    entries["first_link"] = (patterns.offsets[:-1] + np.arange(patterns.size))[linked_alike.of_row]
    entries["first_word"], entries["history"] = rows.target.offsets[:-1], alike.of_row
    prefixes = _prefix_keys(rows.source.take(starts))
    return PhraseIndex(
        sources, entries, floored_log(rows.scores), rows.target.values, links, histories, prefixes
    )


def whole_index(rows: ScoredPhrases) -> PhraseIndex:
    """The index of a table that has only one part."""
    part = index_part(rows)
    size = filter_size(len(part.sources))
    return part._replace(prefixes=filter_slice([part.prefixes], size, range(size)))


def floored_log(probabilities: Floats) -> Floats:
    """The natural logarithm, but no lower than LOG_FLOOR."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(np.ascontiguousarray(probabilities, np.float32)), np.float32(LOG_FLOOR))


def filter_size(sources: int) -> int:
    """The size of the Bloom filter of prefixes, in 64-bit words, for this many source phrases.

    Without the filter, looking up every path of a lattice would take exponential time.
    """
    return min(sources // _SOURCES_PER_FILTER_WORD + 16, _MOST_FILTER_WORDS)


def filter_slice(parts: Iterable[Keys], size: int, words: range) -> Keys:
    """Build a range of the 64-bit words of a Bloom filter, from the keys that fall into that range."""
    bits = np.zeros(len(words), np.uint64)
    for keys in parts:
        _add_prefixes(np.array(keys), size, words.start, bits)
    return bits


def place_in_filter(keys: Keys, size: int) -> Ints:
    """Which 64-bit word of a Bloom filter of this size each key falls into."""
    return _filter_word(keys.view(np.int64), size)


def phrase_keys(sentences: Sequence[Sequence[int]], longest: int) -> Keys:
    """The sorted, distinct keys of all the sentences' phrases of up to `longest` words."""
    text = Ragged.from_lists(sentences)
    room = np.repeat(text.lengths, text.lengths) - text.positions()
    starts = [np.flatnonzero(room >= length) for length in range(1, longest + 1)]
    phrases = (slices(text.values, first, first + length) for length, first in enumerate(starts, 1))
    return np.unique(np.concatenate(list(map(row_keys, phrases))))


@inlined
def may_continue(index: PhraseIndex, key: Any) -> bool:
    """Whether a longer source may begin with this phrase. About 1% of the others are false positives."""
    word, mask = _filter_word_and_mask(key, len(index.prefixes))
    return index.prefixes[word] & mask == mask


@inlined
def find_entries(index: PhraseIndex, key: Any) -> tuple[int, int]:
    """The range of entries of the source phrase with this key; empty if there is none.

    Keys are spread evenly, so a few steps of interpolation search land within a place or two.
    """
    last, place, found = len(index.sources) - 1, 0, 0.0
    if last < 0:
        return 0, 0
    for _ in range(4):
        place = min(max(place + int((float(key) - found) * (last / 2.0**64)), 0), last)
        found = float(index.sources[place].key)
    while place > 0 and index.sources[place].key > key:
        place -= 1
    while place < last and index.sources[place].key < key:
        place += 1
    if index.sources[place].key != key:
        return 0, 0
    end = index.sources[place + 1].first_entry if place < last else len(index.entries)
    return index.sources[place].first_entry, end


@kernel
def entries_of(index: PhraseIndex, source: Ints) -> tuple[int, int]:
    """The range of entries of a source phrase, given as word ids."""
    return find_entries(index, key_of(source))


@view
def entry_words(index: PhraseIndex, entry: int) -> Ints:
    """The word ids of an entry's target phrase."""
    end = index.entries[entry + 1].first_word if entry + 1 < len(index.entries) else len(index.words)
    return index.words[index.entries[entry].first_word : end]


@inlined
def links_range(index: PhraseIndex, entry: int) -> tuple[int, int]:
    """Where an entry's links start and end in `index.links`."""
    first = last = int(index.entries[entry]["first_link"])
    while index.links[last] != _END_OF_LINKS:
        last += 1
    return first, last


def entry_links(index: PhraseIndex, entry: int) -> list[int]:
    return index.links[slice(*links_range(index, entry))].tolist()


def _prefix_keys(sources: Ragged) -> Keys:
    """The distinct keys of the proper prefixes of the source phrases."""
    keys = np.empty(len(sources.values), np.uint64)
    keys = keys[: _list_prefixes(sources, keys)]
    return keys[group(keys).first_row]


@kernel
def _list_prefixes(sources: Ragged, keys: Keys) -> int:
    size = 0
    for number in range(len(sources.offsets) - 1):
        key = EMPTY_KEY
        for position in range(sources.offsets[number], sources.offsets[number + 1] - 1):
            key = keys[size] = extend(key, sources.values[position])
            size += 1
    return size


@kernel
def _add_prefixes(keys: Keys, size: int, first: int, bits: Keys) -> None:
    for key in keys:
        word, mask = _filter_word_and_mask(key, size)
        bits[word - first] |= mask


@inlined
def _filter_word_and_mask(key: Any, words: int) -> tuple[Any, Any]:
    """A key's word of the filter, and its three bits in that word. A test then costs one read."""
    bits = np.int64(key)
    mask = 1 << (bits & 63) | 1 << (bits >> 6 & 63) | 1 << (bits >> 12 & 63)
    return _filter_word(bits, words), np.uint64(mask)


@inlined
def _filter_word(bits: Any, words: int) -> Any:
    return (bits >> 32 & 0x7FFFFFFF) * words >> 31
