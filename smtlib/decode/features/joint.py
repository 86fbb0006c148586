"""The neural joint model's three scores: of each target word, of each source word's partner, and of jumps.

They depend on where a phrase stands, so `placement.py` gives each span options of its own. All but the
first words of an option, and the jump to it, are scored there. In a lattice, a word's neighbours are those
along the likeliest edges.
"""

from typing import Any, NamedTuple

import numpy as np

from smtlib.align.links import source_of, target_of
from smtlib.arrays.keys import extend
from smtlib.arrays.types import Floats, Ints, Record, Records
from smtlib.decode.features.names import JOINT_JUMP, JOINT_PARTNER, JOINT_WORD
from smtlib.decode.features.pair import Pair
from smtlib.decode.lattice import Lattice
from smtlib.kernel import inlined, jitable, kernel_with_gil
from smtlib.neural.examples import affiliation
from smtlib.neural.network import NO_PARTNER, REACH, UNKNOWN_JUMP, jump_class
from smtlib.neural.scoring import Contexts, Folded, partner_score, target_row, word_score
from smtlib.text.vocabulary import END, START, UNKNOWN

OPTION_FIELDS = [("first_context", np.int32), ("last_context", np.int32)]
WORD_FIELDS = [("joint_row", np.int32), ("context", np.int32)]
STATE_FIELDS = [("joint_history", np.int32, (3,)), ("context", np.int32)]
# The contexts of the two ends come first, and then those of the edges.
_AT_START, _AT_END, _FIRST_EDGE = range(3)


class Joint(NamedTuple):
    """The model at work on one input. With no contexts it is not in use."""

    model: Folded
    contexts: Contexts
    positions: Ints  # By context.

    @classmethod
    def idle(cls, model: Folded) -> "Joint":
        return cls(model, Contexts.of(model.network, np.empty((0, 0), np.int32)), np.empty(0, np.int64))

    def reading(self, lattice: Lattice) -> "Joint":
        if not len(self.model.by_word):
            return self
        size = _FIRST_EDGE + len(lattice.edges)
        windows, positions = np.empty((size, 2 * REACH + 1), np.int32), np.zeros(size, np.int64)
        _fill_windows(lattice, np.empty((len(lattice.nodes), 2), np.int64), windows, positions)
        return Joint(self.model, Contexts.of(self.model.network, windows), positions)


@inlined
def is_used(joint: Joint) -> bool:
    return len(joint.positions) > 0


@inlined
def place(joint: Joint, pair: Pair, option: Record, words: Records, values: Floats) -> float:
    """Add to `values` what needs no hypothesis, and return a guess at the score of the first words."""
    _, edges, links, ids = pair
    option.first_context = option.last_context = _FIRST_EDGE + edges[0]
    history, guess = (UNKNOWN, UNKNOWN, UNKNOWN), 0.0
    for n in range(len(words)):
        word, jump = words[n], UNKNOWN_JUMP
        word.joint_row = target_row(joint.model, ids[n, 0])
        word.context = _FIRST_EDGE + edges[max(affiliation(links, n, len(words)), 0)]
        if n:
            jump = _jump(joint, option.last_context, word.context)
            values[JOINT_JUMP] += joint.contexts.log_jumps[option.last_context, jump]
        else:
            option.first_context = word.context
        score = _word_score(joint, word.context, jump, history, word.joint_row)
        if n < _history(joint):
            guess += score
        else:
            values[JOINT_WORD] += score
        history, option.last_context = _after(history, word), word.context
    for n in range(len(edges)):
        partner = NO_PARTNER if len(links) or not len(words) else np.int64(ids[0, 0])
        for each in links:
            if source_of(each) == n:
                partner = max(partner, ids[target_of(each), 0])
        query = joint.contexts.queries[_FIRST_EDGE + edges[n]]
        values[JOINT_PARTNER] += partner_score(joint.model, query, target_row(joint.model, partner))
    return guess


@inlined
def begin(hypothesis: Record) -> None:
    hypothesis.context = _AT_START
    for n in range(3):
        hypothesis.joint_history[n] = START


@inlined
def jump_value(joint: Joint, previous: Record, option: Record) -> float:
    jump = _jump(joint, previous.context, option.first_context)
    return joint.contexts.log_jumps[previous.context, jump]


@inlined
def word_value(joint: Joint, previous: Record, option: Record, words: Records, hypothesis: Record) -> float:
    """Of an option's first words. It sets the new state."""
    total, context, history = 0.0, previous.context, _history_of(previous)
    for n in range(len(words)):
        word = words[n]
        if n < _history(joint):
            total += _word_score(
                joint, word.context, _jump(joint, context, word.context), history, word.joint_row
            )
        history, context = _after(history, word), word.context
    hypothesis.context = option.last_context
    for n in range(3):
        hypothesis.joint_history[n] = history[n]
    return total


@inlined
def final_values(joint: Joint, hypothesis: Record) -> tuple[float, float]:
    """Of the word END, and of the jump to it."""
    jump = _jump(joint, hypothesis.context, _AT_END)
    word = _word_score(joint, _AT_END, jump, _history_of(hypothesis), END)
    return word, joint.contexts.log_jumps[hypothesis.context, jump]


@inlined
def state_key(joint: Joint, hypothesis: Record, key: Any) -> Any:
    packed = np.int64(0)
    for n in range(_history(joint)):
        packed = packed << 20 | hypothesis.joint_history[n]
    return extend(extend(key, hypothesis.context), packed)


@inlined
def _history(joint: Joint) -> int:
    return joint.model.by_word.shape[1] - 1


@inlined
def _history_of(hypothesis: Record) -> tuple[Any, Any, Any]:
    words = hypothesis.joint_history
    return np.int64(words[0]), np.int64(words[1]), np.int64(words[2])


@inlined
def _after(history: tuple[Any, Any, Any], word: Record) -> tuple[Any, Any, Any]:
    return np.int64(word.joint_row), history[0], history[1]


@inlined
def _jump(joint: Joint, one: int, other: int) -> int:
    return jump_class(joint.positions[one], joint.positions[other])


@inlined
def _word_score(joint: Joint, context: int, jump: int, history: tuple[Any, Any, Any], word: int) -> float:
    return word_score(joint.model, joint.contexts.hidden[context], jump, history, np.int64(word))


@kernel_with_gil
def _fill_windows(lattice: Lattice, likeliest: Ints, windows: Ints, positions: Ints) -> None:
    """`likeliest` is for each node's best edge in, and its best edge out."""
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
