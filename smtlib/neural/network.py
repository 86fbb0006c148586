"""A neural network joint model (Devlin et al. 2014), with two more outputs on the same source layer.

Each target word is *affiliated* with one source position. With s(i) a linear map of the words around i,

    word     log p(e | i, earlier words, jump to i) = prior(e) + v(e) · P relu(s(i) + history + J[jump])
    partner  log p(source word i becomes e | i)     = prior(e) + v(e) · Q relu(s(i) + b)
    jump     p(the next target word is at i + d | i) = softmax(R relu(s(i) + b))

Training drives the sums of the first two over all words to 1, so using them takes no sum over the vocabulary.
A word's row is its id, as ids fall by frequency; one beyond the last row is UNKNOWN. A model may have several
*members*, trained apart, whose scores are averaged.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined
from smtlib.text.vocabulary import START, UNKNOWN

# A word says less from further away, so only the first so many numbers of its vector are read there.
WINDOW_WIDTHS = np.array([16, 16, 16, 32, 48, 96, 48, 32, 16, 16, 16])
HISTORY_WIDTHS = np.array([96, 48, 32])
REACH = len(WINDOW_WIDTHS) // 2
VECTOR = 96
MOST_ROWS = 32_000

FURTHEST_JUMP = 7  # Longer ones count as this.
JUMPS = 2 * FURTHEST_JUMP + 1
UNKNOWN_JUMP = JUMPS
NO_PARTNER = START  # No word is translated as the start of a sentence, so its row is free.


class Network(NamedTuple):
    """Each array has a leading axis for the members."""

    source_vectors: Floats
    target_vectors: Floats  # v, for the history as well.
    prior: Floats
    from_window: Floats
    from_history: Floats
    from_jump: Floats  # J, and b as the last row.
    to_word: Floats  # P
    to_partner: Floats  # Q
    to_jump: Floats  # R

    @property
    def history(self) -> int:
        """How many earlier target words it reads."""
        return int(np.searchsorted(HISTORY_WIDTHS.cumsum(), self.from_history.shape[1], "right"))


def rows_of(words: Ints, rows: int) -> Ints:
    return np.where(words < rows, words, UNKNOWN).astype(np.int32)


@inlined
def jump_class(start: Any, end: Any) -> Any:
    """Of positions, or of arrays of them."""
    return np.minimum(np.maximum(end - start, -FURTHEST_JUMP), FURTHEST_JUMP) + FURTHEST_JUMP
