"""The NIST score (Doddington 2002): n-gram precisions in which a rarer n-gram's match counts for more."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.metrics.metric import References, ratio
from smtlib.metrics.ngrams import ngram_counts, ngram_totals
from smtlib.metrics.words import TOKENIZERS, EncodedLine, tokenizer_name

ORDERS = 5
# A row of statistics: matched bits of each order, n-grams of each order, the references' mean length.
INFORMATION, TOTALS, REFERENCE_LENGTH = 0, ORDERS, 2 * ORDERS
STATISTICS = 2 * ORDERS + 1
_BETA = math.log(0.5) / math.log(2 / 3) ** 2  # Two thirds of the references' length halves the score.


class Nist:
    higher_is_better = True

    def __init__(self, references: References, language: str) -> None:
        tokenizer = tokenizer_name(language, "13a")
        self._references, self._split = references, TOKENIZERS[tokenizer]
        self.signature = f"nrefs:{len(references)}|case:mixed|tok:{tokenizer}|n:{ORDERS}"

    @cached_property
    def _counts(self) -> Counter[tuple[str, ...]]:
        """The n-gram counts of all lines of all references. The empty n-gram has the number of words."""
        counts: Counter[tuple[str, ...]] = Counter()
        for words in map(self._split, chain.from_iterable(self._references)):
            counts[()] += len(words)
            for order in range(1, ORDERS + 1):
                counts.update(zip(*(words[n:] for n in range(order)), strict=False))
        return counts

    def statistics(self, line: int, candidates: Sequence[str]) -> Floats:
        """Weight each match of w1..wn by its information, log2(count(w1..wn-1) / count(w1..wn))."""
        encoded = EncodedLine.of_line(self._references, line, candidates, self._split)
        words = tuple(word for each in self._references for word in self._split(each[line]))
        rows, seen = np.empty((len(candidates), STATISTICS)), self._counts
        for n, counts in enumerate(ngram_counts(encoded, ORDERS)):
            odds = [seen[words[i : i + n]] / seen[words[i : i + n + 1]] for i in counts.starts.tolist()]
            rows[:, INFORMATION + n] = (counts.clipped() * np.log2(odds)).sum(axis=1)
        rows[:, TOTALS:REFERENCE_LENGTH] = ngram_totals(encoded.candidates, ORDERS)
        rows[:, REFERENCE_LENGTH] = encoded.references.lengths.mean()
        return rows

    def value(self, summed: Floats) -> Floats:
        """The score, from 0 up. The highest that can be reached grows with the test set."""
        bits = ratio(summed[..., INFORMATION:TOTALS], summed[..., TOTALS:REFERENCE_LENGTH]).sum(axis=-1)
        length = np.clip(ratio(summed[..., TOTALS], summed[..., REFERENCE_LENGTH]), 1e-30, 1)
        return bits * np.exp(_BETA * np.log(length) ** 2)
