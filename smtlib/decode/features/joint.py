"""The neural joint model's features (Devlin et al. 2014): the log probabilities of each target word, of the
target word linked to each source word (its partner), and of each jump in the source.

They depend on the words around a phrase, so `rescore` computes them for each span, all but those of an
option's first words and of the jump to it. In a lattice, a word's neighbours lie along the likeliest edges.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.align.links import source_of, target_of
from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Floats, Ints, Record, Records
from smtlib.decode.features.interface import Accumulator, AppliedOption, PhrasePair, add
from smtlib.decode.features.models import Models
from smtlib.decode.features.names import JOINT_SCORES
from smtlib.decode.lattice import Lattice
from smtlib.kernel import inlined, jitable, kernel_with_gil
from smtlib.neural.examples import affiliation
from smtlib.neural.network import NO_PARTNER, REACH, UNKNOWN_JUMP, jump_class
from smtlib.neural.scoring import Contexts, PrecomputedNetwork, partner_score, target_row, word_score
from smtlib.text.vocabulary import END, START, UNKNOWN

NAMES = JOINT_SCORES
_WORD, _PARTNER, _JUMP = range(len(NAMES))
OPTION_FIELDS = [("first_context", np.int32), ("last_context", np.int32)]
# A context is a source position with the words around it. Those of the two ends of the input come first,
# and then one for each edge.
_AT_START, _AT_END, _FIRST_EDGE = range(3)


class Joint(NamedTuple):
    """The joint model with the contexts of one input. With no contexts it is not in use."""

    model: PrecomputedNetwork
    contexts: Contexts
    positions: Ints  # The source position of each context.


def model_in(models: Models) -> Joint:
    model = models.auxiliary.joint_model
    return Joint(model, Contexts.of(model.network, np.empty((0, 0), np.int32)), np.empty(0, np.int64))


def word_fields(joint: Joint) -> list[Any]:
    return [("joint_row", np.int32), ("context", np.int32)]


def state_fields(joint: Joint) -> list[Any]:
    return [("joint_history", np.int32, (3,)), ("context", np.int32)]


def needs_input(joint: Joint) -> bool:
    return len(joint.model.by_word) > 0


def for_input(joint: Joint, lattice: Lattice) -> Joint:
    if not needs_input(joint):
        return joint
    size = _FIRST_EDGE + len(lattice.edges)
    windows, positions = np.empty((size, 2 * REACH + 1), np.int32), np.zeros(size, np.int64)
    _fill_windows(lattice, np.empty((len(lattice.nodes), 2), np.int64), windows, positions)
    return Joint(joint.model, Contexts.of(joint.model.network, windows), positions)


@inlined
def rescore(joint: Joint, into: Accumulator, pair: PhrasePair, option: Record, words: Records) -> float:
    """Score all that needs no hypothesis, and return an estimate for the first words, which do."""
    if not len(joint.positions):
        return 0.0
    _, edges, links, ids = pair
    option.first_context = option.last_context = _FIRST_EDGE + edges[0]
    history, estimate = (UNKNOWN, UNKNOWN, UNKNOWN), 0.0
    for n in range(len(words)):
        word, jump = words[n], UNKNOWN_JUMP
        word.joint_row = target_row(joint.model, ids[n, 0])
        word.context = _FIRST_EDGE + edges[max(affiliation(links, n, len(words)), 0)]
        if n:
            jump = _jump(joint.positions, option.last_context, word.context)
            add(into, into.first + _JUMP, joint.contexts.log_jumps[option.last_context, jump])
        else:
            option.first_context = word.context
        score = _word_score(joint, word.context, jump, history, word.joint_row)
        if n < _history_length(joint.model.by_word):
            estimate += score
        else:
            add(into, into.first + _WORD, score)
        history, option.last_context = _after(history, word), word.context
    for n in range(len(edges)):
        partner = NO_PARTNER if len(links) or not len(words) else np.int64(ids[0, 0])
        for each in links:
            if source_of(each) == n:
                partner = max(partner, ids[target_of(each), 0])
        query = joint.contexts.queries[_FIRST_EDGE + edges[n]]
        add(into, into.first + _PARTNER, partner_score(joint.model, query, target_row(joint.model, partner)))
    return into.weights[into.first + _WORD] * estimate


@inlined
def start_state(joint: Joint, into: Accumulator, hypothesis: Record) -> None:
    hypothesis.context = _AT_START
    for n in range(3):
        hypothesis.joint_history[n] = START


@inlined
def score_order(
    joint: Joint, into: Accumulator, previous: Record, last: AppliedOption, following: AppliedOption
) -> float:
    """Score the jump to an option's first word."""
    if not len(joint.positions):
        return 0.0
    jump = _jump(joint.positions, previous.context, following.option.first_context)
    return add(into, into.first + _JUMP, joint.contexts.log_jumps[previous.context, jump])


@inlined
def score_history(
    joint: Joint, into: Accumulator, previous: Record, option: Record, words: Records, new: Record
) -> float:
    """Score an option's first words, whose history reaches back before it."""
    if not len(joint.positions):
        return 0.0
    total, context, history = 0.0, previous.context, _history_of(previous)
    for n in range(len(words)):
        word = words[n]
        if n < _history_length(joint.model.by_word):
            jump = _jump(joint.positions, context, word.context)
            total += _word_score(joint, word.context, jump, history, word.joint_row)
        history, context = _after(history, word), word.context
    new.context = option.last_context
    for n in range(3):
        new.joint_history[n] = history[n]
    return add(into, into.first + _WORD, total)


@inlined
def score_end(joint: Joint, into: Accumulator, hypothesis: Record) -> float:
    """Score the word END, and the jump to it."""
    if not len(joint.positions):
        return 0.0
    jump = _jump(joint.positions, hypothesis.context, _AT_END)
    word = add(into, into.first + _WORD, _word_score(joint, _AT_END, jump, _history_of(hypothesis), END))
    return word + add(into, into.first + _JUMP, joint.contexts.log_jumps[hypothesis.context, jump])


@inlined
def state_key(joint: Joint, into: Accumulator, hypothesis: Record, option: Record) -> Any:
    if not len(joint.positions):
        return EMPTY_KEY
    packed = np.int64(0)
    for n in range(_history_length(joint.model.by_word)):
        packed = packed << 20 | hypothesis.joint_history[n]
    return extend(extend(extend(EMPTY_KEY, into.first), hypothesis.context), packed)


@inlined
def _history_length(by_word: Floats) -> int:
    return by_word.shape[1] - 1


@inlined
def _history_of(hypothesis: Record) -> tuple[Any, Any, Any]:
    words = hypothesis.joint_history
    return np.int64(words[0]), np.int64(words[1]), np.int64(words[2])


@inlined
def _after(history: tuple[Any, Any, Any], word: Record) -> tuple[Any, Any, Any]:
    return np.int64(word.joint_row), history[0], history[1]


@inlined
def _jump(positions: Ints, one: int, other: int) -> int:
    return jump_class(positions[one], positions[other])


@inlined
def _word_score(joint: Joint, context: int, jump: int, history: tuple[Any, Any, Any], word: int) -> float:
    return word_score(joint.model, joint.contexts.hidden[context], jump, history, np.int64(word))


@kernel_with_gil
def _fill_windows(lattice: Lattice, likeliest: Ints, windows: Ints, positions: Ints) -> None:
    """Write the window of source words and the position of each context.

    `likeliest` is scratch space for each node's best edge in and best edge out.
    """
    edges, last = lattice.edges, len(lattice.nodes) - 1
    likeliest[:] = -1
    for n in range(len(edges)):
        for side, node in enumerate((edges[n].end, edges[n].start)):
            best = likeliest[node, side]
            if best < 0 or edges[n].log_probability > edges[best].log_probability:
                likeliest[node, side] = n
    for n in range(len(edges)):
        before = likeliest[edges[n].start, 0]
        positions[_FIRST_EDGE + n] = 1 + (positions[_FIRST_EDGE + before] if before >= 0 else 0)
        _fill_window(
            lattice, likeliest, lattice.words[n, 0], (edges[n].start, edges[n].end), windows[_FIRST_EDGE + n]
        )
    positions[_AT_END] = 1 + positions[_FIRST_EDGE + likeliest[last, 0]]
    _fill_window(lattice, likeliest, START, (0, 0), windows[_AT_START])
    _fill_window(lattice, likeliest, END, (last, last), windows[_AT_END])


@jitable
def _fill_window(lattice: Lattice, likeliest: Ints, word: int, nodes: tuple[int, int], window: Ints) -> None:
    window[REACH] = word
    for side in range(2):
        edge = likeliest[nodes[side], side]
        for step in range(1, REACH + 1):
            window[REACH + (2 * side - 1) * step] = (
                lattice.words[edge, 0] if edge >= 0 else (START, END)[side]
            )
            if edge >= 0:
                edge = likeliest[lattice.edges[edge].end if side else lattice.edges[edge].start, side]
