"""Word error rate: an edit inserts, deletes or replaces one word."""

import numpy as np

from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Ints
from smtlib.kernel import kernel
from smtlib.metrics.edits import EditRate
from smtlib.metrics.words import EncodedLine


class Wer(EditRate):
    def edits(self, encoded: EncodedLine) -> Ints:
        return edit_distances(encoded)


def edit_distances(encoded: EncodedLine) -> Ints:
    """The Levenshtein distance in words, with a row for each candidate and a column for each reference.

    RapidFuzz gives the same distances, but is slower on these short arrays of ids, which it needs converted.
    """
    references, candidates = encoded
    distances = np.empty((candidates.size, references.size), np.int64)
    _levenshtein(candidates, references, np.empty(len(references.values) + 1, np.int64), distances)
    return distances


@kernel
def _levenshtein(candidates: Ragged, references: Ragged, costs: Ints, distances: Ints) -> None:
    """`costs[j]` is the distance from the candidate's words so far to the reference's first j."""
    for c in range(distances.shape[0]):
        for r in range(distances.shape[1]):
            words, reference = row(candidates, c), row(references, r)
            for j in range(len(reference) + 1):
                costs[j] = j
            for i in range(len(words)):
                diagonal, costs[0] = costs[0], i + 1
                for j in range(len(reference)):
                    replaced, diagonal = diagonal + (words[i] != reference[j]), costs[j + 1]
                    costs[j + 1] = min(replaced, costs[j] + 1, diagonal + 1)
            distances[c, r] = costs[len(reference)]
