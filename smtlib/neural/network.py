"""The architecture of the neural network joint model (Devlin et al. 2014), and its weights.

Each target word e is *affiliated* with one source position i. Devlin's model predicts the word. Two more
outputs share its source layer. With s(i) a linear map of the embeddings of the source words around i,

    word     log p(e | i, earlier words, jump to i) = prior(e) + v(e) · P relu(s(i) + history + J[jump])
    partner  log p(source word i becomes e | i)     = prior(e) + v(e) · Q relu(s(i) + b)
    jump     p(the next target word is at i + d | i) = softmax(R relu(s(i) + b))

The first two are self-normalised: training drives their sums over all words to 1, so using them takes no sum
over the vocabulary. Word ids are ranks by frequency, so a word's row is its id, and an id beyond the last row
is read as UNKNOWN. A model may be an ensemble of several *members*, trained apart, whose scores are averaged.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined
from smtlib.text.vocabulary import START, UNKNOWN

# How many dimensions of a word's embedding are read at each place of the source window and of the target
# history. A word that is further away tells less, and gets fewer.
WINDOW_WIDTHS = np.array([16, 16, 16, 32, 48, 96, 48, 32, 16, 16, 16])
HISTORY_WIDTHS = np.array([96, 48, 32])
REACH = len(WINDOW_WIDTHS) // 2
VECTOR = 96  # The size of an embedding.
MOST_ROWS = 32_000  # The largest vocabulary of either side.

FURTHEST_JUMP = 7  # Longer ones count as this.
JUMPS = 2 * FURTHEST_JUMP + 1
UNKNOWN_JUMP = JUMPS
NO_PARTNER = START  # No word is translated as the start of a sentence, so its row is free.


class Network(NamedTuple):
    """The weights, named as in the equations above. Each array has a leading axis for the members."""

    source_vectors: Floats  # An embedding for each source word.
    target_vectors: Floats  # v: an embedding for each target word, as an output and in the history.
    prior: Floats  # Each target word's log unigram probability.
    from_window: Floats  # From the window's concatenated embeddings to s(i).
    from_history: Floats  # From the history's concatenated embeddings to the hidden layer.
    from_jump: Floats  # J, and b as the last row.
    to_word: Floats  # P
    to_partner: Floats  # Q
    to_jump: Floats  # R

    @property
    def history(self) -> int:
        """How many earlier target words the network reads."""
        return int(np.searchsorted(HISTORY_WIDTHS.cumsum(), self.from_history.shape[1], "right"))


def rows_of(words: Ints, rows: int) -> Ints:
    """Each word's row in an embedding table of this many rows."""
    return np.where(words < rows, words, UNKNOWN).astype(np.int32)


@inlined
def jump_class(start: Any, end: Any) -> Any:
    """The index, below JUMPS, of the jump between two source positions. It also takes arrays."""
    return np.minimum(np.maximum(end - start, -FURTHEST_JUMP), FURTHEST_JUMP) + FURTHEST_JUMP
