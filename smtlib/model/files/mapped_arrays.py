"""Opening the arrays in `index/`, which are derived from the Parquet tables and mapped into memory."""

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Array
from smtlib.errors import InputError
from smtlib.lm.automaton import CELL
from smtlib.model.manifest import damaged
from smtlib.phrases.index import ENTRY, HISTORY, SOURCE, PhraseIndex
from smtlib.storage.arrays import map_array, save
from smtlib.storage.location import Location
from smtlib.text.vocabulary import Vocabulary

SOURCE_SIDE, TARGET_SIDE = "source", "target"
AUTOMATON, FOLDED_WORDS = "lm.npy", "joint-words.npy"
PHRASE_ARRAYS = {
    "phrase-sources.npy": SOURCE,
    "phrase-entries.npy": ENTRY,
    "phrase-scores.npy": np.dtype(np.float32),
    "phrase-words.npy": np.dtype(np.int32),
    "phrase-links.npy": np.dtype(np.int32),
    "phrase-histories.npy": HISTORY,
    "phrase-prefixes.npy": np.dtype(np.uint64),
}
_VOCABULARY_ARRAYS = ("text", "offsets", "counts", "keys", "ids")


def save_vocabulary(index: Location, side: str, vocabulary: Vocabulary) -> None:
    for name, array in zip(_VOCABULARY_ARRAYS, (*vocabulary.spellings, *vocabulary[1:]), strict=True):
        save(index / f"{side}-{name}.npy", array)


def map_vocabulary(index: Location, side: str) -> Vocabulary:
    text, offsets, *rest = (_map(index, f"{side}-{name}.npy") for name in _VOCABULARY_ARRAYS)
    return Vocabulary(Ragged(text, offsets), *rest)


def map_phrases(index: Location) -> PhraseIndex:
    return PhraseIndex(*(_map(index, name).view(dtype) for name, dtype in PHRASE_ARRAYS.items()))


def map_automaton(index: Location) -> Array:
    """The language model, as the array that the decoder queries."""
    return _map(index, AUTOMATON).view(CELL)


def map_folded_words(index: Location) -> Array:
    """The joint model's precomputed row for each target word: `PrecomputedNetwork.by_word`."""
    return _map(index, FOLDED_WORDS)


def _map(index: Location, name: str) -> Array:
    try:
        return map_array(index / name, scattered=True)
    except (OSError, ValueError, EOFError):
        raise InputError(
            f"{index / name} is missing or cut short.",
            f"Delete {index}; it is then built again from the rest of the model.",
        ) from None


def map_stored(file: Location) -> Array:
    """Map an array that lies outside the index, and so cannot be rebuilt if it is damaged."""
    try:
        return map_array(file)
    except (OSError, ValueError, EOFError) as error:
        raise damaged(file, error) from None
