"""The translation table: expected counts of pairs of stems, sharded by source stem, and its M-step.

For stems of one length, with c the count of the pair, n that of all the links of the given stem e, and p the
generated stem's share of the corpus,

    t(f | e) = (c + s(e) p(f)) / (n + s(e))

Everything is kept as the logarithm of t(f | e) / p(f), which stems of different lengths can be averaged in.
That is the sum of a `gain`, which is 0 for a pair that the table lacks, and a term for e alone.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtlib.arrays.columns import concatenate
from smtlib.arrays.keys import group
from smtlib.arrays.ragged import Ragged, offsets_of
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import kernel
from smtlib.settings import AlignSettings

# The columns of a stem's totals: the words that it generates, and the times that it comes from NULL.
LINKS, UNLINKED = 0, 1
_GROWTH = 0.4
_LEAST = 1e-9  # Keeps every sentence possible when nothing is smoothed.


class Counts(NamedTuple):
    """A column for each direction. When they agree on one count Σ q, the second holds Σ q² instead."""

    source: Ints
    target: Ints
    counts: Floats

    @classmethod
    def none(cls) -> "Counts":
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty((0, 2), np.float32))

    @classmethod
    def summed(cls, parts: Sequence["Counts"]) -> "Counts":
        """Sorted by source, then by target."""
        whole = concatenate(parts)
        keys = whole.source.astype(np.uint64) << np.uint64(32) | whole.target.astype(np.uint64)
        groups = group(keys)
        order = keys[groups.first_row].argsort()
        rows = groups.first_row[order]
        return cls(whole.source[rows], whole.target[rows], groups.sum(whole.counts).take(order, axis=0))


def shard_of_word(words: Ints, shards: int) -> Ints:
    """Ids run from the most frequent word, so dealing them out in turn balances the shards."""
    return words % shards


class Prior(NamedTuple):
    """By stem."""

    share: Floats  # p, among the stems of its length. One that was never seen counts once.
    strength: Floats  # s. It grows with the stem's frequency, as does the number of its rare partners.

    @classmethod
    def of(cls, frequencies: Ints, settings: AlignSettings) -> "Prior":
        seen, tokens = np.maximum(frequencies, 1), max(frequencies.sum(), 1) / len(settings.stem_length)
        strength = np.maximum(settings.smoothing * seen**_GROWTH, _LEAST)
        return cls((seen / tokens).astype(np.float32), strength.astype(np.float32))


class TableShard(NamedTuple):
    targets: Ragged  # A sorted row for each of the shard's source stems.
    gains: Floats

    @classmethod
    def of(
        cls, pairs: Counts, shards: int, source: Prior, target: Prior, settings: AlignSettings
    ) -> "TableShard":
        ahead, back = pairs.counts.T
        if settings.agreement:
            # A pair that is seen in one sentence only confirms itself there, and a rare word comes to collect
            # the words around it. So take off what a sentence typically gave: Σ q² / Σ q.
            ahead = back = np.maximum(ahead - np.float32(settings.discount) * back / ahead, 0)
        if settings.sparse_prior:
            ahead, back = (_sparse(counts, settings.sparse_prior) for counts in (ahead, back))
        gains = np.empty_like(pairs.counts)
        gains[:, 0] = np.log1p(ahead / (target.share[pairs.target] * source.strength[pairs.source]))
        gains[:, 1] = np.log1p(back / (source.share[pairs.source] * target.strength[pairs.target]))
        lengths = np.bincount(pairs.source // shards, minlength=len(source.share) // shards + 1)
        return cls(Ragged(pairs.target, offsets_of(lengths)), gains)


def stem_terms(totals: Floats, frequencies: Ints, other_stems: int, settings: AlignSettings) -> Floats:
    """Two logarithms of t / p for each stem: as the given one of a pair with no gain, and given NULL."""
    strength, links = Prior.of(frequencies, settings).strength, totals[:, LINKS]
    if settings.agreement:
        links = links * (1 - settings.discount / np.maximum(frequencies, 1))
    null, unlinked = np.ones(len(totals)), totals[:, UNLINKED]
    if prior := settings.sparse_prior:
        # A stem with no links yet has no row to make sparse, and keeps t = p.
        links = (links > 0) * _sparse(links, prior * other_stems / len(settings.stem_length))
        unlinked = _sparse(unlinked, prior)
    if rate := totals[:, UNLINKED].sum(dtype=float) / max(frequencies.sum(), 1):
        null = (unlinked / rate + strength) / (frequencies + strength)
    return np.log(np.stack([strength / (links + strength), null], axis=1)).astype(np.float32)


def _sparse(counts: Floats, prior: float) -> Floats:
    """Variational Bayes takes about a half off every count, which rare pairs feel."""
    values = counts.astype(np.float64, order="C") + prior
    _exp_digamma(values.reshape(-1))
    return values.astype(counts.dtype)


@kernel
def _exp_digamma(values: Floats) -> None:
    for n in range(len(values)):
        x, shift = values[n], 0.0
        while x < 6:  # The series holds for large x, and ψ(x) = ψ(x + 1) - 1 / x.
            x, shift = x + 1, shift - 1 / x
        values[n] = x * math.exp(shift - 1 / (2 * x) - 1 / (12 * x**2) + 1 / (120 * x**4))
