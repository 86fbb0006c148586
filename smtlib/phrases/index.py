"""The phrase table as the decoder reads it: four flat arrays, mapped and searched by key."""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.keys import group, row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints, Records
from smtlib.kernel import inlined, view
from smtlib.phrases.score import REORDERING_SCORES, TRANSLATION_SCORES

SOURCE = np.dtype([("key", np.uint64), ("first_entry", np.int64)])
ENTRY = np.dtype(
    [("first_word", np.int64), ("log_scores", np.float32, len(TRANSLATION_SCORES)), ("reordering", np.int32)]
)
REORDERING = np.dtype([("log_scores", np.float32, len(REORDERING_SCORES))])


class PhraseIndex(NamedTuple):
    """A source's entries, and an entry's words, end where the next one's begin."""

    sources: Records  # Sorted by key.
    entries: Records
    words: Ints
    reorderings: Records  # They come from small counts, so millions of entries share a few thousand.


def index_part(source: Ragged, target: Ragged, scores: Floats) -> PhraseIndex:
    """The index of rows that are in order of their source's key."""
    keys = row_keys(source)
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
    sources, entries = np.empty(len(starts), SOURCE), np.empty(len(keys), ENTRY)
    sources["key"], sources["first_entry"] = keys[starts], starts
    translation, reordering = np.split(scores.astype(np.float32, copy=False), [len(TRANSLATION_SCORES)])
    alike = group(row_keys(reordering.T.view(np.uint32)))
    reorderings = np.empty(alike.size, REORDERING)
    reorderings["log_scores"] = np.log(reordering.T[alike.first_row])
    entries["first_word"], entries["reordering"] = target.offsets[:-1], alike.of_row
    entries["log_scores"] = np.log(translation).T
    return PhraseIndex(sources, entries, target.values, reorderings)


@inlined
def find_entries(index: PhraseIndex, key: Any) -> tuple[int, int]:
    """The range of entries of the source phrase with this key; empty if there is none."""
    low, high = 0, len(index.sources)
    while low < high:
        middle = (low + high) >> 1
        if index.sources[middle].key < key:
            low = middle + 1
        else:
            high = middle
    if low == len(index.sources) or index.sources[low].key != key:
        return 0, 0
    end = index.sources[low + 1].first_entry if low + 1 < len(index.sources) else len(index.entries)
    return index.sources[low].first_entry, end


@view
def entry_words(index: PhraseIndex, entry: int) -> Ints:
    end = index.entries[entry + 1].first_word if entry + 1 < len(index.entries) else len(index.words)
    return index.words[index.entries[entry].first_word : end]
