"""The files of the phrase table's binary index: joining them from shards, and filtering them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.ragged import offsets_of, slices
from smtlib.arrays.types import Array, Ints, Keys
from smtlib.errors import InputError
from smtlib.model.files.mapped_arrays import PHRASE_ARRAYS
from smtlib.phrases.index import filter_size, filter_slice, index_part
from smtlib.phrases.score import ScoredPhrases
from smtlib.storage.arrays import load, load_rows, save, save_joined, stored_shape
from smtlib.storage.location import Location

SOURCES, ENTRIES, SCORES, WORDS, LINKS, HISTORIES, PREFIXES = PHRASE_ARRAYS
EXCERPTED = (ENTRIES, WORDS, SCORES, SOURCES)  # The largest first. An excerpt shares the rest with the whole.
JOINED = (*EXCERPTED, LINKS, HISTORIES)
_POINTERS = {
    SOURCES: {"first_entry": ENTRIES},
    ENTRIES: {"first_word": WORDS, "first_link": LINKS, "history": HISTORIES},
}


class IndexPart(NamedTuple):
    """One shard of an index, stored as arrays in a folder."""

    folder: Location
    shapes: dict[str, tuple[int, ...]]

    @classmethod
    def stored(cls, folder: Location, arrays: dict[str, Array]) -> "IndexPart":
        for name, array in arrays.items():
            save(folder / name, array)
        return cls(folder, {name: array.shape for name, array in arrays.items()})

    @property
    def sources(self) -> int:
        return self.length(SOURCES)

    @property
    def entries(self) -> int:
        return self.length(ENTRIES)

    def length(self, name: str) -> int:
        return self.shapes.get(name, (0,))[0]

    def load(self, name: str) -> Array:
        return load(self.folder / name, np.ndarray)


def write_index_part(folder: Location, phrases: ScoredPhrases) -> IndexPart:
    return IndexPart.stored(folder, dict(zip(PHRASE_ARRAYS, index_part(phrases), strict=True)))


def join_array(name: str, parts: Sequence[IndexPart], index: Location) -> None:
    """Concatenate one array of the parts, which must cover rising ranges of keys, and shift its pointers."""
    dtype: np.dtype[Any] = PHRASE_ARRAYS[name]
    starts = {each: offsets_of(np.array([part.length(each) for part in parts])).tolist() for each in JOINED}
    for field, pointee in _POINTERS.get(name, {}).items():
        if starts[pointee][-1] > np.iinfo(dtype[field]).max:
            raise InputError(
                "the phrase table is too large for one index.", "Prune it with `phrases.significance`."
            )

    def shifted() -> Iterator[Array]:
        for number, part in enumerate(parts):
            array = part.load(name)
            for field, pointee in _POINTERS.get(name, {}).items():
                array[field] += starts[pointee][number]
            yield array

    save_joined(index / name, dtype, (starts[name][-1], *parts[0].shapes[name][1:]), shifted())


def join_index(parts: Sequence[IndexPart], index: Location) -> None:
    """Join all arrays of the parts in this process, without Spark."""
    for name in JOINED:
        join_array(name, parts, index)
    size = filter_size(sum(part.sources for part in parts))
    save(index / PREFIXES, filter_slice((part.load(PREFIXES) for part in parts), size, range(size)))


def excerpt_part(index: Location, rows: range, wanted: Keys, folder: Location) -> IndexPart:
    """Store the `wanted` source phrases among some `rows` of an index, with all their entries."""
    sources, bounds = _with_bounds(index, SOURCES, rows.start, rows.stop, "first_entry")
    entries, word_bounds = _with_bounds(index, ENTRIES, bounds[0], bounds[-1], "first_word")
    scores = load_rows(index / SCORES, bounds[0], bounds[-1])
    words = load_rows(index / WORDS, word_bounds[0], word_bounds[-1])
    bounds, word_bounds = bounds - bounds[0], word_bounds - word_bounds[0]

    places = np.minimum(sources["key"].searchsorted(wanted), len(sources) - 1)
    places = places[sources["key"][places] == wanted]
    chosen = slices(np.arange(len(entries)), bounds[places], bounds[places + 1])
    phrases = slices(words, word_bounds[chosen.values], word_bounds[chosen.values + 1])
    sources, entries = sources[places], entries[chosen.values]
    sources["first_entry"], entries["first_word"] = chosen.offsets[:-1], phrases.offsets[:-1]
    return IndexPart.stored(
        folder, {SOURCES: sources, ENTRIES: entries, SCORES: scores[chosen.values], WORDS: phrases.values}
    )


def _with_bounds(index: Location, name: str, first: int, last: int, field: str) -> tuple[Array, Ints]:
    """Some rows, and the bounds of the ranges that their `field` points to: one more than there are rows."""
    rows = load_rows(index / name, first, last + 1)
    if len(rows) > last - first:
        return rows[:-1], rows[field].copy()
    return rows, np.append(rows[field], stored_shape(index / _POINTERS[name][field])[0])
