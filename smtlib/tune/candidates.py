"""Turns a sentence's n-best list into rows of the tuning pool.

Candidates are scored as tokens with spaces between them, against references in the same form. Recasing and
detokenising a hundred of them would take far longer than decoding does.
"""

from collections.abc import Callable

import numpy as np

from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints
from smtlib.decode.results.nbest import NBest
from smtlib.metrics.metric import Metric
from smtlib.text.compounds import merged_text
from smtlib.text.vocabulary import spell
from smtlib.tune.pool import Pool

Speller = Callable[[Ints], list[str]]  # From word ids to their spellings.


def token_texts(lines: Ragged, words_of: Speller) -> list[str]:
    """Each line of word ids as tokens with spaces between them, with split compounds joined again."""
    ids, places = np.unique(lines.values, return_inverse=True)
    spelled = spell(lines.with_values(places.astype(np.int32)), Ragged.from_strings(words_of(ids)))
    return list(map(merged_text, spelled.to_strings()))


def pool_rows(sentence: int, candidates: NBest, words_of: Speller, metric: Metric) -> Pool:
    """The pool's rows for one sentence: each candidate's feature values and metric statistics."""
    words = candidates.words
    statistics = metric.statistics(sentence, token_texts(words, words_of))
    return Pool(np.full(words.size, sentence), row_keys(words), candidates.values, statistics)
