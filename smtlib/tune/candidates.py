"""In: a sentence's n-best list and its reference. Out: its rows of the pool."""

import numpy as np

from smtlib.arrays.keys import row_keys
from smtlib.arrays.types import Ints
from smtlib.decode.nbest import NBest
from smtlib.metrics.bleu import statistics
from smtlib.text.casing import encode
from smtlib.text.tokenizer import Tokens
from smtlib.text.vocabulary import UNKNOWN, Vocabulary
from smtlib.tune.pool import Pool


def pool_rows(
    sentence: int,
    candidates: NBest,
    source: Tokens,
    reference: Tokens,
    target_words: Vocabulary,
    truecase: bool,
) -> Pool:
    unseen: dict[str, int] = {}

    def ids(tokens: Tokens, known: Ints) -> Ints:
        """Unknown words get ids of their own, so that a copied name can match the reference."""
        for position in np.flatnonzero(known == UNKNOWN):
            word = tokens.words[tokens.lines.values[position]]
            known[position] = unseen.setdefault(word, target_words.size + len(unseen))
        return known

    copies = ids(source, encode(source, target_words, False).values)
    words = candidates.words.values.copy()
    words[words < 0] = copies[-1 - words[words < 0]]
    output = candidates.words.with_values(words)
    counted = statistics(output, ids(reference, encode(reference, target_words, truecase).values))
    return Pool(np.full(output.size, sentence), row_keys(output), candidates.values, counted)
