"""What the aligner sees of a word. Forms that share a stem pool their evidence."""

import numpy as np

from smtlib.arrays.types import Ints
from smtlib.text.vocabulary import RESERVED, Vocabulary


def stem_ids(vocabulary: Vocabulary, stem_length: int) -> Ints:
    """For each word id, the id of its first letters in lower case; of all its letters for a length of 0."""
    stems: dict[str, int] = {}
    words = vocabulary.spellings.to_strings()[len(RESERVED) :]
    ids = [stems.setdefault(word.lower()[: stem_length or None], len(stems) + 1) for word in words]
    return np.array([0] * len(RESERVED) + ids, np.int32)
