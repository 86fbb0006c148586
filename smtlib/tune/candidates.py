"""In: a sentence's n-best list and its reference. Out: its rows of the pool."""

import numpy as np

from smtlib.arrays.keys import row_keys
from smtlib.arrays.types import Ints
from smtlib.decode.nbest import NBest
from smtlib.metrics.bleu import statistics
from smtlib.tune.pool import Pool


def pool_rows(sentence: int, candidates: NBest, reference: Ints) -> Pool:
    words = candidates.words
    return Pool(
        np.full(words.size, sentence), row_keys(words), candidates.values, statistics(words, reference)
    )
