"""In: a source phrase and a chain. Out: its best options.

It is a beam search over the chain's steps, which starts from the option of no words. A generation step is
taken a word at a time, since the ways to generate a phrase multiply with its length. Partial options are
ranked as finished ones are, by their score and what the language models make of the factors that they have.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.heap import pop, push, replace_best
from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Ints, Keys, Record, Records
from smtlib.decode import features
from smtlib.decode.features import Scorer, reordering, translation
from smtlib.decode.options.factor_index import Joins, agreeing, group_entries
from smtlib.decode.options.store import (
    SENTENCE_START,
    Admission,
    Options,
    begin_option,
    estimate_option,
    ids_of,
    is_admitted,
    keep_option,
)
from smtlib.decode.tables import GENERATE, REORDER, TRANSLATE, UNSET, Table
from smtlib.kernel import inlined, jitable
from smtlib.phrases.index import entry_words, find_entries

_PARTIALS_PER_OPTION = 2
_MOST_PARTIALS = 10_000  # With no table limit.
_ALL = 1 << 40  # More than a table has entries.
_AS_IT_IS = -1  # In place of an entry, for an option that is too short for a step to concern it.


class Expander(NamedTuple):
    scorer: Scorer
    admission: Admission
    options: Options
    partials: Options  # For one phrase at a time.
    joins: Joins


class _Round(NamedTuple):
    """One pruned extension of all the partial options."""

    source_key: Any
    needed: Any  # The key of the protected words that an option must have.
    position: int  # Of the word to generate.
    first_parent: int
    last_parent: int
    beam: int


@inlined
def expand(x: Expander, tables: tuple[Table, ...], steps: Records, keys: Keys, needed: Any) -> bool:
    """Add the options to the store, or return False if it lacks room. `keys` are the phrase's, by step."""
    partials, limit = x.partials.used[0], tables[steps[0].table].limit
    partials.options, partials.words, partials.longest = 1, 0, 1
    first_parent, first_option, reordered = SENTENCE_START, x.options.used[0].options, 1
    for n in range(len(steps)):
        step, table = steps[n], tables[steps[n].table]
        if n and table.kind != GENERATE and not group_entries(x.joins, table, step, keys[n]):
            return False
        if table.kind == REORDER:
            _orient(x, table, step, keys[n], first_option, reordered)
            reordered += 1
            continue
        rounds = partials.longest if table.kind == GENERATE else 1
        for position in range(rounds):
            store, beam = x.partials, _PARTIALS_PER_OPTION * limit or _MOST_PARTIALS
            if step.completes and position == rounds - 1:
                store, beam = x.options, limit or _ALL
            this = _Round(keys[n], needed, position, first_parent, partials.options, beam)
            first_parent = partials.options
            if not _extend_all(x, table, step, this, store):
                return False
    _finish(x, tables[steps[0].table], first_option)
    return True


@jitable
def _extend_all(x: Expander, table: Table, step: Record, this: _Round, store: Options) -> bool:
    """Add the best extensions to `store`, from the best down. The worst so far is on top of the heap."""
    heap, trial, size = store.heap, store.used[0].options, 0
    may_skip, is_joined = features.history_only_costs(x.scorer), table.kind == TRANSLATE and step.known != 0
    for parent in range(this.first_parent, this.last_parent):
        first, last = _candidates(x, table, step, this, parent)
        for candidate in range(first, last):
            entry = x.joins.entries[candidate] if is_joined and candidate != _AS_IT_IS else candidate
            least = -heap[0].priority if size == this.beam and may_skip else -np.inf
            if _bound(x, table, parent, entry) < least or not _agrees(x, table, step, this, parent, entry):
                continue
            if not _load(x, table, this, parent, entry, store, trial + size):
                return False
            if is_admitted(x.admission, ids_of(store, store.records[trial + size]), this.needed):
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
    """A range of the table's entries, or for a later translation step, of the joins'."""
    ids = ids_of(x.partials, x.partials.records[parent])
    if parent == SENTENCE_START:
        return find_entries(table.phrases, this.source_key)
    if len(ids) <= this.position:
        return _AS_IT_IS, _AS_IT_IS + 1
    if table.kind == GENERATE:
        key = EMPTY_KEY
        for factor in table.inputs:
            key = extend(key, table.source_ids[ids[this.position, factor]])
        return find_entries(table.phrases, key)
    first, last = agreeing(x.joins, table, step, this.source_key, ids)
    return first, min(last, first + (table.limit or _ALL))


@inlined
def _bound(x: Expander, table: Table, parent: int, entry: int) -> float:
    """The extension's estimate, but for what the language models take for its new factors."""
    weights, bound = x.scorer.weights, x.partials.records[parent].estimate
    if parent == SENTENCE_START:
        bound = translation.phrase_score(weights, table.phrases, entry)
    if entry != _AS_IT_IS:
        bound += translation.entry_score(weights, table.phrases, entry, table.first_feature)
    return bound


@inlined
def _agrees(x: Expander, table: Table, step: Record, this: _Round, parent: int, entry: int) -> bool:
    """The joins have seen to that for translations."""
    if table.kind != GENERATE or entry == _AS_IT_IS:
        return True
    word, generated = x.partials.records[parent].first_word + this.position, entry_words(table.phrases, entry)
    agrees = True
    for n in range(len(table.outputs)):
        if step.known >> table.outputs[n] & 1:
            agrees &= x.partials.ids[word, table.outputs[n]] == table.target_ids[generated[n], 0]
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
    if is_first:
        option.entry = entry
        translation.describe_phrase(values, table.phrases, entry)
    else:
        option.entry = before.entry
        for n in range(len(values)):
            values[n] = x.partials.values[parent, n]
    if entry != _AS_IT_IS:
        translation.add_entry(values, table.phrases, entry, table.first_feature)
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
def _orient(x: Expander, table: Table, step: Record, source_key: Any, first_option: int, model: int) -> None:
    """Give the new options a further reordering model's scores."""
    options, index = x.options, table.phrases
    for number in range(first_option, options.used[0].options):
        first, last = agreeing(x.joins, table, step, source_key, ids_of(options, options.records[number]))
        reordering.set_free(options.orientations[number, model])
        if first < last:
            history = index.histories[index.entries[x.joins.entries[first]].history]
            reordering.set_scores(options.orientations[number, model], history.log_reordering)


@inlined
def _finish(x: Expander, first_table: Table, first_option: int) -> None:
    index = first_table.phrases
    for number in range(first_option, x.options.used[0].options):
        option, scores = x.options.records[number], x.options.orientations[number]
        reordering.set_scores(scores[0], index.histories[index.entries[option.entry].history].log_reordering)
        features.prepare_order(x.scorer, option, scores)
