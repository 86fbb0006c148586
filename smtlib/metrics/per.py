"""Position-independent error rate (Tillmann et al. 1997): the word error rate if reordering were free."""

import numpy as np

from smtlib.arrays.types import Ints
from smtlib.metrics.edits import EditRate
from smtlib.metrics.ngrams import ngram_counts
from smtlib.metrics.words import EncodedLine


class Per(EditRate):
    def edits(self, encoded: EncodedLine) -> Ints:
        return bag_distances(encoded)


def bag_distances(encoded: EncodedLine) -> Ints:
    """Edit distances that ignore order: the longer side's unmatched words, by candidate and reference."""
    longer = np.maximum(encoded.candidates.lengths[:, None], encoded.references.lengths)
    return longer - next(ngram_counts(encoded, 1)).shared()
