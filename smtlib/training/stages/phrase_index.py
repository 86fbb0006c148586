"""Joins the shards of the phrase table's binary index.

In: the parts of a phrase index. Out: its arrays. A task joins one array, and holds one part at a time.
"""

from collections.abc import Sequence

import numpy as np

from smtlib.arrays.types import Keys
from smtlib.model.files.phrase_index import JOINED, PREFIXES, IndexPart, join_array
from smtlib.phrases.index import filter_size, filter_slice, place_in_filter
from smtlib.spark.engine import Engine
from smtlib.storage.arrays import load, save, save_joined
from smtlib.storage.location import Location

_WORDS_PER_SLICE = 1 << 20  # Of the filter of prefixes.


def join_phrase_index(engine: Engine, parts: Sequence[IndexPart], scratch: Location, index: Location) -> None:
    size, width = filter_size(sum(part.sources for part in parts)), _WORDS_PER_SLICE
    slices = -(-size // width)

    def fill(received: tuple[int, Keys]) -> None:
        number, keys = received
        words = range(number * width, min((number + 1) * width, size))
        save(scratch / f"filter-{number}", filter_slice([keys], size, words))

    def join(name: str) -> None:
        if name == PREFIXES:
            filled = (load(scratch / f"filter-{number}", np.ndarray) for number in range(slices))
            save_joined(index / name, np.dtype(np.uint64), [size], filled)
        else:
            join_array(name, parts, index)

    prefixes = engine.each(parts).map(lambda part: part.load(PREFIXES))
    prefixes.shuffle(lambda keys: place_in_filter(keys, size) // width, slices).map(fill).collect()
    engine.each([*JOINED, PREFIXES]).map(join).collect()
