"""BLEU (Papineni et al. 2002) as sacreBLEU defines it."""

from collections.abc import Sequence

import numpy as np
from sacrebleu.metrics import BLEU

from smtlib.arrays.types import Floats
from smtlib.metrics.metric import References, ratio
from smtlib.metrics.ngrams import ngram_counts, ngram_totals
from smtlib.metrics.words import TOKENIZERS, EncodedLine, tokenizer_name

ORDERS = 4
# A row of statistics: clipped matches of each order, n-grams of each order, the reference's length.
MATCHES, TOTALS, REFERENCE_LENGTH = 0, ORDERS, 2 * ORDERS
STATISTICS = 2 * ORDERS + 1


class Bleu:
    """The geometric mean of the clipped 1- to 4-gram precisions, times the brevity penalty."""

    higher_is_better = True

    def __init__(self, references: References, language: str, effective_order: bool = False) -> None:
        """`effective_order` leaves out the orders that a text is too short to have, rather than score 0."""
        tokenizer = tokenizer_name(language, "13a")
        self._references, self._split = references, TOKENIZERS[tokenizer]
        self._effective_order = effective_order
        sacrebleu_metric = BLEU(
            tokenize=tokenizer, effective_order=effective_order, references=[[""]] * len(references)
        )
        self.signature = str(sacrebleu_metric.get_signature())

    def statistics(self, line: int, candidates: Sequence[str]) -> Floats:
        encoded = EncodedLine.of_line(self._references, line, candidates, self._split)
        rows = np.empty((len(candidates), STATISTICS))
        for n, counts in enumerate(ngram_counts(encoded, ORDERS)):
            rows[:, MATCHES + n] = counts.clipped().sum(axis=1)
        rows[:, TOTALS:REFERENCE_LENGTH] = ngram_totals(encoded.candidates, ORDERS)
        lengths = np.sort(encoded.references.lengths)  # Of two that are equally close, the shorter counts.
        rows[:, REFERENCE_LENGTH] = lengths[abs(rows[:, TOTALS, None] - lengths).argmin(axis=1)]
        return rows

    def value(self, summed: Floats) -> Floats:
        """BLEU from 0 to 100. As smoothing, the k-th order that has no match is given 1 / 2^k of one."""
        product, credit, orders = np.ones((3, *summed.shape[:-1]))
        for n in range(ORDERS):
            matches, totals = summed[..., MATCHES + n], summed[..., TOTALS + n]
            credit = np.where(matches > 0, credit, credit / 2)
            precision = ratio(np.where(matches > 0, matches, credit), totals)
            if self._effective_order and n:
                precision, orders = np.where(totals > 0, precision, 1), orders + (totals > 0)
            product = product * precision
        mean = product ** (1 / (orders if self._effective_order else ORDERS))
        brevity = np.exp(np.minimum(1 - ratio(summed[..., REFERENCE_LENGTH], summed[..., TOTALS]), 0))
        return 100 * brevity * mean * (summed[..., MATCHES] > 0)
