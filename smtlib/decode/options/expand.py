"""Builds the best translation options of a source phrase from one chain of tables.

It is a beam search over the chain's steps, which starts from the option of no words. A generation step is
taken a word at a time, since the ways to generate a phrase multiply with its length. Partial options are
ranked as finished ones are: by their score, and the language models' estimate for the factors that they have.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import pop, push, replace_best
from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Floats, Ints, Keys, Record, Records
from smtlib.decode import features
from smtlib.decode.features import Scorer
from smtlib.decode.options.factor_index import FactorIndex, agreeing_entries, group_entries
from smtlib.decode.options.store import (
    SENTENCE_START,
    OptionFilter,
    Options,
    begin_option,
    estimate_option,
    ids_of,
    keep_option,
    passes_filter,
)
from smtlib.decode.senses import Needs, needs_of_entry
from smtlib.decode.tables import GENERATE, REORDER, TRANSLATE, UNSET, Table
from smtlib.kernel import inlined, jitable
from smtlib.phrases.index import PhraseIndex, entry_words, find_entries

_PARTIALS_PER_OPTION = 2
_MOST_PARTIALS = 10_000  # With no table limit.
_ALL = 1 << 40  # More than a table has entries.
_NO_ENTRY = -1  # For an option that a step leaves as it is, such as one with no word at that position.


class Expander(NamedTuple):
    """What building options reads and writes."""

    scorer: Scorer
    option_filter: OptionFilter
    options: Options
    partials: Options  # For one phrase at a time.
    factor_index: FactorIndex


class _Round(NamedTuple):
    """One pruned extension of all the partial options."""

    source_key: Any
    asked: Needs
    position: int  # Of the word to generate.
    first_parent: int
    last_parent: int
    beam: int


@inlined
def expand(x: Expander, tables: tuple[Table, ...], steps: Records, keys: Keys, asked: Needs) -> bool:
    """Add a source phrase's options to the store, or return False if it lacks room.

    `keys` has the phrase's key in the table of each step.
    """
    partials, limit = x.partials.used[0], tables[steps[0].table].limit
    partials.options, partials.words, partials.longest = 1, 0, 1
    first_parent, first_option, reordered = SENTENCE_START, x.options.used[0].options, 1
    for n in range(len(steps)):
        step, table = steps[n], tables[steps[n].table]
        if n and table.kind != GENERATE and not group_entries(x.factor_index, table, step, keys[n]):
            return False
        if table.kind == REORDER:
            _add_reordering(x.options, x.factor_index, table, step, keys[n], first_option, reordered)
            reordered += 1
            continue
        rounds = partials.longest if table.kind == GENERATE else 1
        for position in range(rounds):
            store, beam = x.partials, _PARTIALS_PER_OPTION * limit or _MOST_PARTIALS
            if step.completes and position == rounds - 1:
                store, beam = x.options, limit or _ALL
            this = _Round(keys[n], asked, position, first_parent, partials.options, beam)
            first_parent = partials.options
            if not _extend_all(x, table, step, this, store):
                return False
    _finish(x.options, x.scorer, tables[steps[0].table].phrases, first_option)
    return True


@jitable
def _extend_all(x: Expander, table: Table, step: Record, this: _Round, store: Options) -> bool:
    """Add the best extensions to `store`, best first. The worst so far is on top of the heap."""
    heap, trial, size = store.heap, store.used[0].options, 0
    may_skip, is_indexed = (
        features.history_only_costs(x.scorer, None),
        table.kind == TRANSLATE and step.known != 0,
    )
    for parent in range(this.first_parent, this.last_parent):
        first, last = _candidates(x, table, step, this, parent)
        for candidate in range(first, last):
            entry = x.factor_index.entries[candidate] if is_indexed and candidate != _NO_ENTRY else candidate
            least = -heap[0].priority if size == this.beam and may_skip else -np.inf
            if _bound(x.scorer, x.partials.records, table, parent, entry) < least:
                continue
            if not _agrees(x.partials, table, step, this, parent, entry):
                continue
            if not _load(x, table, this, parent, entry, store, trial + size):
                return False
            asked = needs_of_entry(
                this.asked, table.phrases, entry if parent == SENTENCE_START else _NO_ENTRY
            )
            if passes_filter(x.option_filter, ids_of(store, store.records[trial + size]), asked):
                estimate = estimate_option(store, x.scorer, trial + size, least)
                if size < this.beam:
                    size = push(heap, size, -estimate, parent * _ALL + entry + 1)
                elif estimate > -heap[0].priority:
                    replace_best(heap, size, -estimate, parent * _ALL + entry + 1)
    store.used[0].options += size
    for number in range(trial + size - 1, trial - 1, -1):
        item, size = pop(heap, size)
        if not _load(x, table, this, item // _ALL, item % _ALL - 1, store, number):
            return False
        keep_option(store, x.scorer, number)
    return True


@inlined
def _candidates(x: Expander, table: Table, step: Record, this: _Round, parent: int) -> tuple[int, int]:
    """The entries that may extend `parent`: a range of the table, or in later translations of the index."""
    ids = ids_of(x.partials, x.partials.records[parent])
    if parent == SENTENCE_START:
        return find_entries(table.phrases, this.source_key)
    if len(ids) <= this.position:
        return _NO_ENTRY, _NO_ENTRY + 1
    if table.kind == GENERATE:
        key = EMPTY_KEY
        for factor in table.inputs:
            key = extend(key, table.source_ids[ids[this.position, factor]])
        return find_entries(table.phrases, key)
    first, last = agreeing_entries(x.factor_index, table, step, this.source_key, ids)
    return first, min(last, first + (table.limit or _ALL))


@inlined
def _bound(scorer: Scorer, partials: Records, table: Table, parent: int, entry: int) -> float:
    """An extension's estimate before the language models see its new factors, which can only lower it."""
    bound = partials[parent].estimate
    if parent == SENTENCE_START:
        bound = features.score_phrase(scorer, None, table.phrases, entry)
    if entry != _NO_ENTRY:
        bound += features.score_entry(scorer, None, table.phrases, entry, table.first_feature)
    return bound


@inlined
def _agrees(partials: Options, table: Table, step: Record, this: _Round, parent: int, entry: int) -> bool:
    """Whether a generation entry agrees with the known factors. The index ensures that for translations."""
    if table.kind != GENERATE or entry == _NO_ENTRY:
        return True
    word, generated = partials.records[parent].first_word + this.position, entry_words(table.phrases, entry)
    agrees = True
    for n in range(len(table.outputs)):
        if step.known >> table.outputs[n] & 1:
            agrees &= partials.ids[word, table.outputs[n]] == table.target_ids[generated[n], 0]
    return agrees


@inlined
def _load(
    x: Expander, table: Table, this: _Round, parent: int, entry: int, store: Options, number: int
) -> bool:
    """Fill in an option's factors and values."""
    before, option, values = x.partials.records[parent], store.records[number], store.values[number]
    is_first = parent == SENTENCE_START
    if not begin_option(store, number, len(entry_words(table.phrases, entry)) if is_first else before.length):
        return False
    ids, earlier = ids_of(store, option), ids_of(x.partials, before)
    for n in range(len(ids)):
        for factor in range(ids.shape[1]):
            ids[n, factor] = UNSET if is_first else earlier[n, factor]
    option.entry = entry if is_first else before.entry
    for n in range(len(values)):
        values[n] = np.float32(0) if is_first else x.partials.values[parent, n]
    if is_first:
        features.score_phrase(x.scorer, values, table.phrases, entry)
    if entry != _NO_ENTRY:
        features.score_entry(x.scorer, values, table.phrases, entry, table.first_feature)
        _set_outputs(table, entry_words(table.phrases, entry), this.position, ids)
    return True


@inlined
def _set_outputs(table: Table, words: Ints, position: int, ids: Ints) -> None:
    for n in range(len(words)):
        if table.kind == GENERATE:
            ids[position, table.outputs[n]] = table.target_ids[words[n], 0]
        else:
            for column in range(len(table.outputs)):
                ids[n, table.outputs[column]] = table.target_ids[words[n], column]


@inlined
def _add_reordering(
    options: Options,
    factor_index: FactorIndex,
    table: Table,
    step: Record,
    source_key: Any,
    first_option: int,
    model: int,
) -> None:
    """Give the new options the scores of a separate reordering table."""
    for number in range(first_option, options.used[0].options):
        first, last = agreeing_entries(
            factor_index, table, step, source_key, ids_of(options, options.records[number])
        )
        entry = factor_index.entries[first] if first < last else _NO_ENTRY
        _set_orientations(options.orientations[number, model], table.phrases, entry)


@inlined
def _finish(options: Options, scorer: Scorer, first_table: PhraseIndex, first_option: int) -> None:
    for number in range(first_option, options.used[0].options):
        option, orientations = options.records[number], options.orientations[number]
        _set_orientations(orientations[0], first_table, option.entry)
        features.finish_option(scorer, None, option, orientations)


@inlined
def _set_orientations(orientations: Floats, index: PhraseIndex, entry: int) -> None:
    """Copy an entry's reordering log probabilities. With no entry, every orientation is free."""
    for n in range(len(orientations)):
        orientations[n] = 0
        if entry != _NO_ENTRY:
            orientations[n] = index.histories[index.entries[entry].history].log_reordering[n]
