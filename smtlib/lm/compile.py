"""Builds the automaton of a whole back-off model in one process, whichever tool estimated the model."""

from collections.abc import Sequence

import numpy as np

from smtlib.arrays.columns import concatenate, take
from smtlib.arrays.keys import find, group, row_keys
from smtlib.arrays.ragged import offsets_of
from smtlib.arrays.types import Floats, Ints, Records
from smtlib.lm.layout import NO_STATES, build_part, build_root, place, relocate
from smtlib.lm.ngrams import Contexts, NGrams


def compile_automaton(model: Sequence[NGrams], words: int) -> Records:
    """The automaton's cells. `model` has each order from unigrams up; `words` is the vocabulary's size."""
    model = _with_missing_ngrams(model)
    contexts = _contexts(model)
    states = place(contexts, 0)
    root, _ = build_root(model[0], words, states[0] if states else NO_STATES)
    part, _ = build_part(model[1:], contexts, 0, states[1:])
    return relocate(np.concatenate([root, part]), root, offsets_of(np.array([len(root)])))


def _with_missing_ngrams(model: Sequence[NGrams]) -> list[NGrams]:
    """Add each n-gram's prefix and suffix where they are missing, scored by back-off.

    Some tools prune an n-gram but keep longer ones that contain it, and the automaton needs it as a state.
    """
    complete = list(model)
    for order in range(len(model) - 1, 1, -1):
        longer, listed = complete[order].words, row_keys(complete[order - 1].words)
        missing = np.concatenate(
            [part[find(listed, row_keys(part)) < 0] for part in (longer[:, :-1], longer[:, 1:])]
        )
        if len(missing):
            missing = missing[group(row_keys(missing)).first_row]
            added = NGrams(missing, _log_probability(model, missing), np.zeros(len(missing), np.float32))
            complete[order - 1] = concatenate([complete[order - 1], added])
    return complete


def _log_probability(model: Sequence[NGrams], words: Ints) -> Floats:
    """log10 p(last word | the others) for each row of `words`, by the back-off recursion."""
    level = model[words.shape[1] - 1]
    found = find(row_keys(level.words), row_keys(words))
    if words.shape[1] == 1:
        return level.log_probability[found]
    shorter = model[words.shape[1] - 2]
    backoff = np.append(shorter.log_backoff, np.float32(0))[
        find(row_keys(shorter.words), row_keys(words[:, :-1]))
    ]
    listed = np.append(level.log_probability, np.float32(0))[found]
    return np.where(found >= 0, listed, backoff + _log_probability(model, words[:, 1:]))


def _contexts(model: Sequence[NGrams]) -> list[Contexts]:
    """The n-grams that need a state: those that are continued, have a back-off, or end another context."""
    contexts: list[Contexts] = []
    for order in range(len(model) - 1, 0, -1):
        level, keys = model[order - 1], row_keys(model[order - 1].words)
        successors = np.bincount(find(keys, row_keys(model[order].words[:, :-1])), minlength=len(keys))
        needed = (successors > 0) | (level.log_backoff != 0)
        if contexts:
            needed[find(keys, row_keys(contexts[0].words[:, 1:]))] = True
        contexts.insert(0, take(Contexts(level.words, level.log_backoff, successors), np.flatnonzero(needed)))
    return contexts
