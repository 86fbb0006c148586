"""Scores words with a back-off language model that is stored as a finite-state automaton.

The automaton is one array of cells. A state stands for a context (the preceding words), and is the index of
the context's header cell. The header is followed by a hash table of the words seen after that context:

    field   in a header                                   in a table's cell
    word    the size of the table                         the word, or VACANT
    log10   the back-off weight                           log10 p(word | context)
    state   the context without its first word            the state after the word

Most contexts have one or two such words, so a step of back-off touches one cache line. State 0 is the empty
context, whose table is indexed directly by word id.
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
    """log10 p(word | state), backing off to shorter contexts as needed, and the next state."""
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
    """The state at the start of a sentence."""
    return cells[1 + START].state


def is_known(cells: Records, words: Ints) -> Ints:
    """Whether the model has a unigram for each word id."""
    return cells["word"][1 + words] != UNKNOWN


def score_sentences(cells: Records, sentences: Ragged) -> Floats:
    """log10 p(sentence) for each sentence, including its end-of-sentence token."""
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
