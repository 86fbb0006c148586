"""Building the automaton in parts, one for each shard, as a linker builds a program.

A context's state lies in the shard of its last word, with the n-grams that continue it. The n-gram that
leads to that state lies in the shard of the word before, and is told the address. An address is a part
and a position in it; `relocate` makes it a plain position once the parts' sizes are known.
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

# Part 0 is the empty context. An address in it means: wherever the cell at that position leads.
_POSITION_BITS = 40
_SCANNED_TABLE = 3  # A table this small needs no vacant cells to end a search early.


class States(NamedTuple):
    """Where contexts of one length are."""

    key: Keys
    address: Ints
    log_backoff: Floats


NO_STATES = States(np.empty(0, np.uint64), np.empty(0, np.int64), np.empty(0, np.float32))


def place(contexts: Sequence[Contexts], shard: int) -> list[States]:
    states, address = [], (shard + 1) << _POSITION_BITS
    for level in contexts:
        offsets = offsets_of(1 + _table_sizes(level.successors))
        states.append(States(row_keys(level.words), address + offsets[:-1], level.log_backoff))
        address += int(offsets[-1])
    return states


def build_part(
    ngrams: Sequence[NGrams], contexts: Sequence[Contexts], shard: int, reached: Sequence[States]
) -> tuple[Records, list[NGrams]]:
    """A shard's cells, and its n-grams with their back-offs filled in.

    `ngrams` start with bigrams and `contexts` with single words. `reached` has, for each order of n-gram
    but the highest, the states of those n-grams that are contexts. Bigrams whose context the shard lacks are
    stored by another, and are here only as suffixes.
    """
    states, base = place(contexts, shard), (shard + 1) << _POSITION_BITS
    cells = np.zeros(sum(int((1 + _table_sizes(level.successors)).sum()) for level in contexts), CELL)
    cells["word"] = VACANT
    complete: list[NGrams] = []
    keys, following = np.empty(0, np.uint64), np.empty(0, np.int64)
    for n, (grams, histories, here) in enumerate(zip(ngrams, contexts, states, strict=True)):
        headers = here.address - base
        cells["word"][headers], cells["log10"][headers] = _table_sizes(histories.successors), here.log_backoff
        if n == 0:
            cells["state"][headers] = EMPTY_CONTEXT
            following = _addresses(grams.words[:, 1:], NO_STATES)
        else:
            cells["state"][headers] = _addresses(histories.words[:, 1:], states[n - 1])
            # An n-gram that is no context leads where its suffix does.
            following = following[find(keys, row_keys(grams.words[:, 1:]))]
        if n < len(reached):
            keys = row_keys(grams.words)
            grams = _told(grams, find(keys, reached[n].key), reached[n], following)
        homes, leading = find(here.key, row_keys(grams.words[:, :-1])), following
        if n == 0:
            own = np.flatnonzero(homes >= 0)
            grams, homes, leading = take(grams, own), homes[own], following[own]
        _insert(headers[homes], grams.words[:, -1].copy(), grams.log_probability, leading, cells)
        complete.append(grams)
    return cells, complete


def build_root(unigrams: NGrams, words: int, reached: States) -> tuple[Records, NGrams]:
    """Part 0, and the unigrams with their back-offs. A word that the model lacks is scored as UNKNOWN."""
    following = np.full(len(unigrams.words), EMPTY_CONTEXT, np.int64)
    unigrams = _told(unigrams, find(row_keys(unigrams.words), reached.key), reached, following)
    listed = np.empty(len(following), CELL)
    listed["word"], listed["log10"], listed["state"] = (
        unigrams.words[:, 0],
        unigrams.log_probability,
        following,
    )
    cells = np.zeros(1 + words, CELL)
    cells[1:] = listed[listed["word"] == UNKNOWN]
    cells[1 + listed["word"]] = listed
    return cells, unigrams


def relocate(part: Records, root: Records, part_starts: Ints) -> Records:
    """A part, or the root itself, with positions in the joined array for addresses."""
    cells = part.copy()
    _relocate(cells, root, part_starts)
    return cells


def _addresses(contexts: Ints, among: States) -> Ints:
    """A single word's is that of its cell in the root, which needs no search."""
    if contexts.shape[1] == 1:
        return 1 + contexts[:, 0].astype(np.int64)
    return among.address[find(among.key, row_keys(contexts))]


def _table_sizes(successors: Ints) -> Ints:
    return np.where(successors <= _SCANNED_TABLE, successors, 2 * successors)


def _told(ngrams: NGrams, rows: Ints, reached: States, following: Ints) -> NGrams:
    following[rows] = reached.address
    log_backoff = np.zeros(len(following), np.float32)
    log_backoff[rows] = reached.log_backoff
    return ngrams._replace(log_backoff=log_backoff)


@kernel
def _insert(homes: Ints, words: Ints, log_probability: Floats, following: Ints, cells: Records) -> None:
    for n in range(len(homes)):
        size = cells[homes[n]].word
        slot = first_slot(words[n], size)
        while cells[homes[n] + 1 + slot].word != VACANT:
            slot = (slot + 1) % size
        cell = cells[homes[n] + 1 + slot]
        cell.word, cell.log10, cell.state = words[n], log_probability[n], following[n]


@kernel
def _relocate(cells: Records, root: Records, part_starts: Ints) -> None:
    for n in range(len(cells)):
        address = cells[n].state
        if address >> _POSITION_BITS == 0:
            address = root[address].state
        cells[n].state = part_starts[address >> _POSITION_BITS] + (address & ((1 << _POSITION_BITS) - 1))
