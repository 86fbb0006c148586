"""The network's three outputs, written straight from their equations in double precision."""

import numpy as np

from smtlib.neural.network import HISTORY_WIDTHS, JUMPS, REACH, VECTOR, WINDOW_WIDTHS, Network


def random_network(random, words, members, history, hidden=8):
    inputs = WINDOW_WIDTHS.sum(), HISTORY_WIDTHS[:history].sum(), JUMPS + 2
    shapes = [(words, VECTOR), (words, VECTOR), (words,), *((rows, hidden) for rows in inputs)]
    shapes += [(hidden, VECTOR), (hidden, VECTOR), (hidden, JUMPS)]
    network = Network(*(random.normal(0, 0.2, (members, *shape)).astype(np.float32) for shape in shapes))
    network.prior[:] = network.prior[0]
    return network


def members_of(network):
    return [Network(*arrays) for arrays in zip(*network, strict=True)]


def window(source, position):
    """`source` is between its start and its end."""
    return [source[min(max(n, 0), len(source) - 1)] for n in range(position - REACH, position + REACH + 1)]


def _read(vectors, words, widths):
    return np.concatenate(
        [vectors[word, :width] for word, width in zip(words, widths, strict=False)], dtype=float
    )


def _context(member, words):
    return _read(member.source_vectors, words, WINDOW_WIDTHS) @ member.from_window


def _alone(member, words):
    return np.maximum(_context(member, words) + member.from_jump[-1], 0)


def word_scores(member, words, history, jump):
    earlier = _read(member.target_vectors, history, HISTORY_WIDTHS) @ member.from_history
    hidden = np.maximum(_context(member, words) + earlier + member.from_jump[jump], 0)
    return member.prior + member.target_vectors @ (hidden @ member.to_word)


def partner_scores(member, words):
    return member.prior + member.target_vectors @ (_alone(member, words) @ member.to_partner)


def jump_scores(member, words):
    return _alone(member, words) @ member.to_jump


def log_softmax(scores):
    return scores - np.logaddexp.reduce(scores)
