"""Estimates probabilities by interpolated modified Kneser-Ney smoothing (Chen and Goodman 1998).

With a the adjusted count, h the context and D the discount for a count,

    p(w | h) = (a(h w) - D(a(h w))) / Σ a(h ·) + backoff(h) p(w | h without its first word)

`backoff(h)` is all that was discounted or pruned from the n-grams that continue h, over the same sum.
"""

from collections.abc import Sequence

import numpy as np

from smtlib.arrays.keys import find, group, row_keys
from smtlib.arrays.types import Floats, Ints
from smtlib.lm.counts import Counts
from smtlib.lm.ngrams import Contexts, NGrams
from smtlib.text.vocabulary import START, UNKNOWN

FALLBACK_DISCOUNTS = np.array([0, 0.5, 1, 1.5])


def estimate_discounts(counts_of_counts: Ints) -> Floats:
    """The discounts for adjusted counts of 0, 1, 2, and 3 or more."""
    n, k = counts_of_counts.astype(np.float64), np.arange(1, 4)
    # A tiny or duplicated corpus lacks n-grams of some count, or has more of a higher one than is natural.
    if not n[:3].all():
        return FALLBACK_DISCOUNTS
    discounts = k - (k + 1) * n[0] / (n[0] + 2 * n[1]) * n[1:] / n[:3]
    return np.append(0, discounts) if (discounts > 0).all() else FALLBACK_DISCOUNTS


def unigram_probabilities(adjusted: Ints, discounts: Floats) -> Floats:
    """p(word) by id, interpolated with a uniform distribution over the seen words and UNKNOWN.

    Any other id gets 0.
    """
    discount = discounts[np.minimum(adjusted, 3)]
    possible = adjusted > 0
    possible[UNKNOWN] = True
    return (adjusted - discount + possible * discount.sum() / possible.sum()) / adjusted.sum()


def unigrams(probability: Floats) -> NGrams:
    """The table of unigrams. START is never predicted, but is listed to carry its back-off."""
    listed = np.where(np.arange(len(probability)) == START, 1, probability)
    words = np.flatnonzero(listed).astype(np.int32)
    return NGrams(words[:, None], _log(listed[words]), np.zeros(len(words), np.float32))


def interpolate(
    levels: Sequence[Counts], discounts: Sequence[Floats], unigram: Floats, prune: Sequence[int]
) -> tuple[list[NGrams], list[Contexts]]:
    """Estimate a shard's n-grams from bigrams up, and the back-off weights of their contexts.

    `levels` and `discounts` start with bigrams. `prune` starts with unigrams, and gives for each order the
    highest count that is dropped. The n-grams' own back-offs belong to other shards, and are left at 0.
    """
    ngrams, contexts = [], []
    probability = unigram
    for counts, discount_of in zip(levels, discounts, strict=True):
        order = counts.words.shape[1]
        if order == 2:
            suffix = counts.words[:, 1]
        else:
            suffix = find(row_keys(levels[order - 3].words), row_keys(counts.words[:, 1:]))
        kept = counts.times > (prune[min(order, len(prune)) - 1] if prune else 0)
        discount = np.where(kept, discount_of[np.minimum(counts.adjusted, 3)], counts.adjusted)

        histories = group(row_keys(counts.words[:, :-1]))
        total = histories.sum(counts.adjusted)
        backoff = histories.sum(discount) / total
        own_share = (counts.adjusted - discount) / total[histories.of_row]
        probability = own_share + backoff[histories.of_row] * probability[suffix]

        rows = np.flatnonzero(kept)
        ngrams.append(
            NGrams(counts.words.take(rows, axis=0), _log(probability[rows]), np.zeros(len(rows), np.float32))
        )
        successors = histories.sum(kept.astype(np.int64))
        live = np.flatnonzero(successors)
        words = counts.words.take(histories.first_row[live], axis=0)[:, :-1]
        contexts.append(Contexts(words, _log(backoff[live]), successors[live]))
    return ngrams, contexts


def _log(values: Floats) -> Floats:
    return np.log10(values).astype(np.float32)
