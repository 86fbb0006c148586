"""Position-independent error rate (Tillmann et al. 1997): the word error rate if reordering were free."""

import numpy as np

from smtlib.arrays.types import Ints
from smtlib.metrics.edits import EditRate
from smtlib.metrics.ngrams import ngram_counts
from smtlib.metrics.words import Versions


class Per(EditRate):
    def edits(self, versions: Versions) -> Ints:
        return bag_distances(versions)


def bag_distances(versions: Versions) -> Ints:
    """Each word of the longer side that has no partner on the other takes one edit."""
    longer = np.maximum(versions.candidates.lengths[:, None], versions.references.lengths)
    return longer - next(ngram_counts(versions, 1)).shared()
