"""The translation table t(f | e), and the M-step that estimates it from expected counts.

The table is over stems (see `forms.py`), and is sharded by source stem. For stems of one length,

    t(f | e) = (c + s(e) p(f)) / (n + s(e))

where c is the pair's expected count, n is the expected number of links of the given stem e, p(f) is the
generated stem's unigram probability, and s(e) is the strength of smoothing towards it.

Values are kept as log t(f | e) / p(f), a scale on which stems of different lengths can be averaged. That is
the sum of the pair's *gain*, which is 0 for a pair that the table lacks, and a *term* for e alone:

    gain = log(1 + c / (s(e) p(f)))        term = log(s(e) / (n + s(e)))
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

# The columns of a stem's totals: how many words it is expected to generate, and how often NULL generates it.
LINKS, UNLINKED = 0, 1
_STRENGTH_EXPONENT = 0.4
_LEAST_STRENGTH = 1e-9  # Keeps every sentence possible when nothing is smoothed.


class Counts(NamedTuple):
    """Expected counts, with a row for each pair of a source stem and a target stem.

    `counts` has a column for each direction. With `align.agreement` both directions share one count, the sum
    Σ q of link posteriors, and the second column holds Σ q² instead.
    """

    source: Ints
    target: Ints
    counts: Floats

    @classmethod
    def none(cls) -> "Counts":
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty((0, 2), np.float32))

    @classmethod
    def summed(cls, parts: Sequence["Counts"]) -> "Counts":
        """Add up the rows of equal pairs. The result is sorted by source, then by target."""
        whole = concatenate(parts)
        keys = whole.source.astype(np.uint64) << np.uint64(32) | whole.target.astype(np.uint64)
        groups = group(keys)
        order = keys[groups.first_row].argsort()
        rows = groups.first_row[order]
        return cls(whole.source[rows], whole.target[rows], groups.sum(whole.counts).take(order, axis=0))


def shard_of_word(words: Ints, shards: int) -> Ints:
    """The shard that holds each word id. Ids are ranks by frequency, so round robin balances the shards."""
    return words % shards


class Prior(NamedTuple):
    """The unigram distribution that the table is smoothed towards, indexed by stem."""

    share: Floats  # p, among the stems of the same length. A stem that was never seen counts once.
    strength: Floats  # s. It grows with the stem's frequency, as does the number of its rare partners.

    @classmethod
    def of(cls, frequencies: Ints, settings: AlignSettings) -> "Prior":
        seen, tokens = np.maximum(frequencies, 1), max(frequencies.sum(), 1) / len(settings.stem_length)
        strength = np.maximum(settings.smoothing * seen**_STRENGTH_EXPONENT, _LEAST_STRENGTH)
        return cls((seen / tokens).astype(np.float32), strength.astype(np.float32))


class TableShard(NamedTuple):
    """The part of the translation table for the source stems of one shard."""

    targets: Ragged  # For each source stem, in row `stem // shards`, its target stems in order.
    gains: Floats  # A row for each value of `targets`, and a column for each direction.

    @classmethod
    def of(
        cls, pairs: Counts, shards: int, source: Prior, target: Prior, settings: AlignSettings
    ) -> "TableShard":
        """The M-step for one shard, from its summed counts."""
        forward, reverse = pairs.counts.T
        if settings.agreement:
            # A pair that is seen in one sentence only confirms itself there, and a rare word comes to collect
            # the words around it. So take off what a sentence typically gave: Σ q² / Σ q.
            forward = reverse = np.maximum(forward - np.float32(settings.discount) * reverse / forward, 0)
        if settings.sparse_prior:
            forward = _variational_bayes(forward, settings.sparse_prior)
            reverse = _variational_bayes(reverse, settings.sparse_prior)
        gains = np.empty_like(pairs.counts)
        gains[:, 0] = np.log1p(forward / (target.share[pairs.target] * source.strength[pairs.source]))
        gains[:, 1] = np.log1p(reverse / (source.share[pairs.source] * target.strength[pairs.target]))
        lengths = np.bincount(pairs.source // shards, minlength=len(source.share) // shards + 1)
        return cls(Ragged(pairs.target, offsets_of(lengths)), gains)


def stem_terms(totals: Floats, frequencies: Ints, other_stems: int, settings: AlignSettings) -> Floats:
    """The two values of log t / p that depend on one stem alone, as a row for each stem.

    Column LINKS is the stem's term as the given word e. Column UNLINKED is log t(stem | NULL) / p(stem).
    """
    strength, links = Prior.of(frequencies, settings).strength, totals[:, LINKS]
    if settings.agreement:
        links = links * (1 - settings.discount / np.maximum(frequencies, 1))
    null, unlinked = np.ones(len(totals)), totals[:, UNLINKED]
    if prior := settings.sparse_prior:
        # A stem with no links yet has no row to make sparse, and keeps t = p.
        links = (links > 0) * _variational_bayes(links, prior * other_stems / len(settings.stem_length))
        unlinked = _variational_bayes(unlinked, prior)
    if rate := totals[:, UNLINKED].sum(dtype=float) / max(frequencies.sum(), 1):
        null = (unlinked / rate + strength) / (frequencies + strength)
    return np.log(np.stack([strength / (links + strength), null], axis=1)).astype(np.float32)


def _variational_bayes(counts: Floats, prior: float) -> Floats:
    """exp(ψ(count + prior)), which takes about 0.5 off each count and so penalises rare pairs."""
    values = counts.astype(np.float64, order="C") + prior
    _exp_digamma(values.reshape(-1))
    return values.astype(counts.dtype)


@kernel
def _exp_digamma(values: Floats) -> None:
    """Replace each x by exp(ψ(x)), where ψ is the digamma function."""
    for n in range(len(values)):
        x, shift = values[n], 0.0
        while x < 6:  # The series holds for large x, and ψ(x) = ψ(x + 1) - 1 / x.
            x, shift = x + 1, shift - 1 / x
        values[n] = x * math.exp(shift - 1 / (2 * x) - 1 / (12 * x**2) + 1 / (120 * x**4))
