"""Scores words with a trained joint model, from precomputed hidden-layer rows (Devlin et al. 2014).

Scoring a word then adds a few rows, and multiplies no matrix. What a target word adds to the hidden layer, at
each place of the history, is computed once for a model (`PrecomputedNetwork`). What the source words add is
computed once for each position of an input (`Contexts`). The symbols are those of `network.py`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.arrays.viewing import read_only
from smtlib.kernel import inlined, kernel, vectorized
from smtlib.neural.network import HISTORY_WIDTHS, JUMPS, VECTOR, WINDOW_WIDTHS, Network
from smtlib.text.vocabulary import UNKNOWN

_ZERO = np.float32(0)
# The network cannot tell the words beyond its rows apart, and may have seen none.
_UNKNOWN_SCORE = -8.0


class PrecomputedNetwork(NamedTuple):
    """A network with its target embeddings multiplied into its layers.

    The members' hidden layers are concatenated, and are treated as one.
    """

    network: Network
    by_word: Floats  # For each target word, v P and then its row for each place of the history.
    by_jump: Floats  # J, with a row for each jump.

    @classmethod
    def of(cls, network: Network, by_word: Floats) -> "PrecomputedNetwork":
        return cls(Network(*map(read_only, network)), read_only(by_word), np.hstack(list(network.from_jump)))


_NONE = np.empty((1, 0, 0), np.float32)
NO_NETWORK = PrecomputedNetwork.of(Network(_NONE, _NONE, _NONE.reshape(1, 0), *[_NONE] * 6), _NONE[:0])


class Contexts(NamedTuple):
    """All that depends on the source alone, with a row for each source position i."""

    hidden: Floats  # s(i)
    queries: Floats  # Q relu(s(i) + b)
    log_jumps: Floats  # The log probability of each jump from i.

    @classmethod
    def of(cls, network: Network, windows: Ints) -> "Contexts":
        """Compute the contexts. `windows` has a row of the source words around each position."""
        members, _, hidden = network.from_window.shape
        widths = members * hidden, members * VECTOR, JUMPS
        contexts = cls(*(np.zeros((len(windows), width), np.float32) for width in widths))
        if len(windows):
            _fill_contexts(network, windows, contexts)
        return contexts


def fold(network: Network) -> Floats:
    """Precompute `by_word`. P is divided by the number of members, to average their scores."""
    members, hidden, _ = network.to_word.shape
    by_word = np.zeros((network.prior.shape[1], 1 + network.history, members, hidden), np.float32)
    from_vector = np.ascontiguousarray(network.to_word.swapaxes(1, 2) / np.float32(members))
    _fold(read_only(network.target_vectors), from_vector, read_only(network.from_history), by_word)
    return by_word.reshape(*by_word.shape[:2], -1)


@inlined
def target_row(model: PrecomputedNetwork, word: Any) -> Any:
    """A target word's row in the network, which is UNKNOWN for a word beyond its vocabulary."""
    return np.int64(word) if word < len(model.by_word) else UNKNOWN


@vectorized
def word_score(
    model: PrecomputedNetwork, context: Floats, jump: int, history: tuple[int, int, int], word: Any
) -> float:
    """log p(word | source context, jump, history).

    `context` is a row of `Contexts.hidden`. Words are given by their `target_row`, and the history has the
    latest first.
    """
    if word == UNKNOWN:
        return _UNKNOWN_SCORE
    by_word, places, total = model.by_word, model.by_word.shape[1], _ZERO
    output, jumped, first = by_word[word, 0], model.by_jump[jump], by_word[history[0], 1]
    # A place that the network lacks reads the first one's row again, and counts for nothing.
    second = by_word[history[1], 2] if places > 2 else first
    third = by_word[history[2], 3] if places > 3 else first
    has_second, has_third = np.float32(places > 2), np.float32(places > 3)
    for k in range(len(output)):
        hidden = context[k] + jumped[k] + first[k] + has_second * second[k] + has_third * third[k]
        total += output[k] * (hidden if hidden > _ZERO else _ZERO)
    return np.float64(model.network.prior[0, word] + total)


@vectorized
def partner_score(model: PrecomputedNetwork, query: Floats, word: int) -> float:
    """The log probability that a source word is translated as `word`, from its row of `Contexts.queries`."""
    if word == UNKNOWN:
        return _UNKNOWN_SCORE
    vectors, total = model.network.target_vectors, _ZERO
    for member in range(len(vectors)):
        vector, own = vectors[member, word], query[member * VECTOR :]
        for k in range(VECTOR):
            total += vector[k] * own[k]
    return np.float64(model.network.prior[0, word] + total)


@kernel
def _fill_contexts(network: Network, windows: Ints, contexts: Contexts) -> None:
    for n in range(len(windows)):
        for member in range(len(network.prior)):
            _add_context(network, member, windows[n], contexts, n)
        log_jumps, total = contexts.log_jumps[n], 0.0
        for score in log_jumps:
            total += math.exp(np.float64(score))
        for jump in range(JUMPS):
            log_jumps[jump] -= math.log(total)


@inlined
def _add_context(network: Network, member: int, window: Ints, contexts: Contexts, n: int) -> None:
    """Add one member's share to row n of the contexts."""
    vectors, bias, first = network.source_vectors[member], network.from_jump[member, -1], 0
    hidden = contexts.hidden[n, member * len(bias) : (member + 1) * len(bias)]
    query = contexts.queries[n, member * VECTOR : (member + 1) * VECTOR]
    for slot in range(len(WINDOW_WIDTHS)):
        vector = vectors[window[slot] if window[slot] < len(vectors) else UNKNOWN]
        _add_product(vector[: WINDOW_WIDTHS[slot]], network.from_window[member][first:], hidden)
        first += WINDOW_WIDTHS[slot]
    for k in range(len(hidden)):
        unit = (hidden[k] + bias[k]) / np.float32(len(network.prior))
        if unit > 0:
            _add_scaled(unit, network.to_partner[member, k], query)
            _add_scaled(unit, network.to_jump[member, k], contexts.log_jumps[n])


@kernel
def _fold(vectors: Floats, from_vector: Floats, from_history: Floats, by_word: Floats) -> None:
    for member in range(len(vectors)):
        for word in range(len(by_word)):
            vector, first = vectors[member, word], 0
            _add_product(vector, from_vector[member], by_word[word, 0, member])
            for place in range(1, by_word.shape[1]):
                width = HISTORY_WIDTHS[place - 1]
                _add_product(vector[:width], from_history[member][first:], by_word[word, place, member])
                first += width


@inlined
def _add_product(vector: Floats, matrix: Floats, total: Floats) -> None:
    """`total += vector @ matrix`.

    It takes four rows at a time, which divides every width, so that `total` is read and written less often.
    """
    for n in range(0, len(vector), 4):
        a, b, c, d = vector[n], vector[n + 1], vector[n + 2], vector[n + 3]
        one, two, three, four = matrix[n], matrix[n + 1], matrix[n + 2], matrix[n + 3]
        for k in range(len(total)):
            total[k] += a * one[k] + b * two[k] + c * three[k] + d * four[k]


@inlined
def _add_scaled(factor: float, row: Floats, total: Floats) -> None:
    for k in range(len(total)):
        total[k] += factor * row[k]
