"""chrF (Popović 2015) as sacreBLEU defines it: an F-score of character n-grams, with spaces left out."""

from collections.abc import Sequence

import numpy as np
from sacrebleu.metrics import CHRF

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats
from smtlib.metrics.metric import References, ratio
from smtlib.metrics.ngrams import ngram_counts, ngram_totals
from smtlib.metrics.words import EncodedLine

ORDERS, BETA = 6, 2
# A row of statistics, each for every order: shared n-grams, the candidate's, the reference's.
MATCHES, TOTALS, REFERENCE_TOTALS = 0, ORDERS, 2 * ORDERS
STATISTICS = 3 * ORDERS


class Chrf:
    higher_is_better = True

    def __init__(self, references: References, language: str) -> None:
        self._references = references
        sacrebleu_metric = CHRF(char_order=ORDERS, beta=BETA, references=[[""]] * len(references))
        self.signature = str(sacrebleu_metric.get_signature())

    def statistics(self, line: int, candidates: Sequence[str]) -> Floats:
        """Each candidate's statistics against the reference that gives it the best score."""
        encoded = EncodedLine(_characters([each[line] for each in self._references]), _characters(candidates))
        rows = np.empty((len(candidates), len(self._references), STATISTICS))
        for n, counts in enumerate(ngram_counts(encoded, ORDERS)):
            rows[..., MATCHES + n] = counts.shared()
        rows[..., REFERENCE_TOTALS:] = wanted = ngram_totals(encoded.references, ORDERS)
        # An order that the reference is too short to have is not held against the candidate.
        rows[..., TOTALS:REFERENCE_TOTALS] = ngram_totals(encoded.candidates, ORDERS)[:, None] * (wanted > 0)
        return rows[np.arange(len(rows)), self.value(rows).argmax(axis=1)]

    def value(self, summed: Floats) -> Floats:
        """chrF from 0 to 100. Precision and recall are averaged over the orders that both sides have."""
        matches, found, wanted = np.split(summed, [TOTALS, REFERENCE_TOTALS], axis=-1)
        orders = ((found > 0) & (wanted > 0)).sum(axis=-1)
        precision = ratio(ratio(matches, found).sum(axis=-1), orders)
        recall = ratio(ratio(matches, wanted).sum(axis=-1), orders)
        return 100 * ratio((1 + BETA**2) * precision * recall, BETA**2 * precision + recall)


def _characters(lines: Sequence[str]) -> Ragged:
    packed = ["".join(line.split()) for line in lines]
    points = np.frombuffer("".join(packed).encode("utf-32-le", "surrogatepass"), "<i4")
    return Ragged.from_lengths(points, np.fromiter(map(len, packed), np.int64))
