"""The language model as the decoder reads it: one array of cells, in which a state is a position.

A state stands for a context. Its first cell holds the size of its table, its back-off weight, and the
state of the context without its first word. The table follows: a cell for each word seen after the
context, with that word's score and the state that it leads to. Most contexts have one or two such words,
so a step of back-off touches one cache line. State 0 is the empty context; its table is by word id.
"""

from typing import Any

import numpy as np

from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Floats, Ints, Records
from smtlib.kernel import inlined, kernel
from smtlib.text.vocabulary import END, START, UNKNOWN

CELL = np.dtype([("word", np.int32), ("log10", np.float32), ("state", np.int64)])
EMPTY_CONTEXT = 0
VACANT = -1


@inlined
def first_slot(word: int, size: int) -> int:
    """Where linear probing for a word starts in a table."""
    return ((word * 0x9E3779B1 & 0xFFFFFFFF) * size) >> 32


@inlined
def advance(cells: Records, state: int, word: int) -> tuple[float, int]:
    """log10 p(word | state), and the next state."""
    backoff = 0.0
    while state != EMPTY_CONTEXT:
        size = cells[state].word
        slot = first_slot(word, size)
        for _ in range(size):
            cell = cells[state + 1 + slot]
            if cell.word == word:
                return backoff + cell.log10, cell.state
            if cell.word == VACANT:
                break
            slot = slot + 1 if slot + 1 < size else 0
        backoff += cells[state].log10
        state = cells[state].state
    return backoff + cells[1 + word].log10, cells[1 + word].state


@inlined
def start_state(cells: Records) -> Any:
    return cells[1 + START].state


def is_known(cells: Records, words: Ints) -> Ints:
    return cells["word"][1 + words] != UNKNOWN


def score_sentences(cells: Records, sentences: Ragged) -> Floats:
    """log10 p(sentence), its end included."""
    scores = np.zeros(sentences.size)
    _score_sentences(cells, sentences, scores)
    return scores


@kernel
def _score_sentences(cells: Records, sentences: Ragged, scores: Floats) -> None:
    for sentence in range(len(scores)):
        state = start_state(cells)
        for word in row(sentences, sentence):
            score, state = advance(cells, state, word)
            scores[sentence] += score
        scores[sentence] += advance(cells, state, END)[0]
