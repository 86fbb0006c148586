"""Holds a dev set out of the training text, chosen by a hash of each sentence.

The sentences with the smallest hashes (keys) are held out. That is a fair sample, needs no seed, and takes
all copies of a sentence together: a copy left in training would teach the tuner to trust long phrases.
"""

import numpy as np

from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Keys
from smtlib.text.tokenizer import Tokens

FEWEST_DEV_PAIRS = 100
_LARGEST_KEY = np.uint64(2**64 // 10)  # Never more than about a tenth of the distinct sentences.


def sentence_keys(tokens: Tokens) -> Keys:
    """A hash of each line's tokens, ignoring case."""
    word_keys = row_keys(Ragged.from_strings([word.lower() for word in tokens.words]))
    return row_keys(tokens.lines.with_values(word_keys[tokens.lines.values]))


def candidates(keys: Keys, wanted: int) -> Keys:
    """The keys that may be held out. The candidates of a corpus are among those of its blocks."""
    return np.unique(keys[keys <= _LARGEST_KEY])[:wanted]


def choose(keys: Keys, wanted: int) -> Keys:
    """The keys to hold out; none, if they would be too few to tune on."""
    chosen = candidates(keys, wanted)
    return chosen if len(chosen) >= min(wanted, FEWEST_DEV_PAIRS) else chosen[:0]
