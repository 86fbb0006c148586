"""Builds the automaton of `automaton.py` in parts, one for each shard, as a linker builds a program.

The state of the context `a b` lies in the shard of its last word, `b`, with the n-grams that continue it. The
n-gram `a b`, which leads to that state, lies in the shard of `a`. So there are three steps:

    1. `place` gives each context an address, which is a part and a position in it.
    2. `build_part` and `build_root` fill the cells, once their n-grams have been sent those addresses.
    3. `relocate` turns addresses into indices of the joined array, once the parts' sizes are known.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtlib.arrays.columns import take
from smtlib.arrays.keys import find, row_keys
from smtlib.arrays.ragged import offsets_of
from smtlib.arrays.types import Floats, Ints, Keys, Records
from smtlib.kernel import kernel
from smtlib.lm.automaton import CELL, EMPTY_CONTEXT, VACANT, first_slot
from smtlib.lm.ngrams import Contexts, NGrams
from smtlib.text.vocabulary import UNKNOWN

# An address is part << _POSITION_BITS | position. Part 0, the root, is the table of the empty context.
# An address in the root is indirect: it stands for the state that the cell at that position leads to.
_POSITION_BITS = 40
_LARGEST_FULL_TABLE = 3  # A table this small needs no vacant cells to end a search early.


class States(NamedTuple):
    """The addresses and back-off weights of contexts of one length."""

    key: Keys  # The hash of each context's words.
    address: Ints
    log_backoff: Floats


NO_STATES = States(np.empty(0, np.uint64), np.empty(0, np.int64), np.empty(0, np.float32))


def place(contexts: Sequence[Contexts], shard: int) -> list[States]:
    """Give an address to the state of each of a shard's contexts."""
    states, address = [], (shard + 1) << _POSITION_BITS
    for level in contexts:
        offsets = offsets_of(1 + _table_sizes(level.successors))
        states.append(States(row_keys(level.words), address + offsets[:-1], level.log_backoff))
        address += int(offsets[-1])
    return states


def build_part(
    ngrams: Sequence[NGrams], contexts: Sequence[Contexts], shard: int, reached: Sequence[States]
) -> tuple[Records, list[NGrams]]:
    """Build a shard's cells. Also returns its n-grams, with their back-off weights filled in.

    `ngrams` start with bigrams and `contexts` with single words. `reached` has, for each order of n-gram but
    the highest, the states of those n-grams that are contexts. Bigrams whose context the shard lacks are
    stored by another shard, and are here only as suffixes.
    """
    states, base = place(contexts, shard), (shard + 1) << _POSITION_BITS
    cells = np.zeros(sum(int((1 + _table_sizes(level.successors)).sum()) for level in contexts), CELL)
    cells["word"] = VACANT
    complete: list[NGrams] = []
    keys, next_states = np.empty(0, np.uint64), np.empty(0, np.int64)
    for n, (grams, histories, here) in enumerate(zip(ngrams, contexts, states, strict=True)):
        headers = here.address - base
        cells["word"][headers], cells["log10"][headers] = _table_sizes(histories.successors), here.log_backoff
        if n == 0:
            cells["state"][headers] = EMPTY_CONTEXT
            next_states = _addresses(grams.words[:, 1:], NO_STATES)
        else:
            cells["state"][headers] = _addresses(histories.words[:, 1:], states[n - 1])
            # An n-gram that is no context leads where its suffix does.
            next_states = next_states[find(keys, row_keys(grams.words[:, 1:]))]
        if n < len(reached):
            keys = row_keys(grams.words)
            grams = _link_to_states(grams, find(keys, reached[n].key), reached[n], next_states)
        context_rows, own_next_states = find(here.key, row_keys(grams.words[:, :-1])), next_states
        if n == 0:
            own = np.flatnonzero(context_rows >= 0)
            grams, context_rows, own_next_states = take(grams, own), context_rows[own], next_states[own]
        _insert(
            headers[context_rows], grams.words[:, -1].copy(), grams.log_probability, own_next_states, cells
        )
        complete.append(grams)
    return cells, complete


def build_root(unigrams: NGrams, words: int, reached: States) -> tuple[Records, NGrams]:
    """Build part 0, and fill in the unigrams' back-offs. A word that the model lacks scores as UNKNOWN."""
    next_states = np.full(len(unigrams.words), EMPTY_CONTEXT, np.int64)
    unigrams = _link_to_states(unigrams, find(row_keys(unigrams.words), reached.key), reached, next_states)
    listed = np.empty(len(next_states), CELL)
    listed["word"], listed["log10"] = unigrams.words[:, 0], unigrams.log_probability
    listed["state"] = next_states
    cells = np.zeros(1 + words, CELL)
    cells[1:] = listed[listed["word"] == UNKNOWN]
    cells[1 + listed["word"]] = listed
    return cells, unigrams


def relocate(part: Records, root: Records, part_starts: Ints) -> Records:
    """A copy of a part, or of the root, with each address turned into an index of the joined array."""
    cells = part.copy()
    _relocate(cells, root, part_starts)
    return cells


def _addresses(contexts: Ints, among: States) -> Ints:
    """The address of each context. A single word's is its cell in the root, which needs no search."""
    if contexts.shape[1] == 1:
        return 1 + contexts[:, 0].astype(np.int64)
    return among.address[find(among.key, row_keys(contexts))]


def _table_sizes(successors: Ints) -> Ints:
    return np.where(successors <= _LARGEST_FULL_TABLE, successors, 2 * successors)


def _link_to_states(ngrams: NGrams, rows: Ints, reached: States, next_states: Ints) -> NGrams:
    """Point `next_states[rows]` at the `reached` states, and return the n-grams with their back-offs."""
    next_states[rows] = reached.address
    log_backoff = np.zeros(len(next_states), np.float32)
    log_backoff[rows] = reached.log_backoff
    return ngrams._replace(log_backoff=log_backoff)


@kernel
def _insert(headers: Ints, words: Ints, log_probability: Floats, next_states: Ints, cells: Records) -> None:
    """Put each n-gram into the hash table of its context, by linear probing."""
    for n in range(len(headers)):
        size = cells[headers[n]].word
        slot = first_slot(words[n], size)
        while cells[headers[n] + 1 + slot].word != VACANT:
            slot = (slot + 1) % size
        cell = cells[headers[n] + 1 + slot]
        cell.word, cell.log10, cell.state = words[n], log_probability[n], next_states[n]


@kernel
def _relocate(cells: Records, root: Records, part_starts: Ints) -> None:
    for n in range(len(cells)):
        address = cells[n].state
        if address >> _POSITION_BITS == 0:
            address = root[address].state
        cells[n].state = part_starts[address >> _POSITION_BITS] + (address & ((1 << _POSITION_BITS) - 1))
