"""Word translation probabilities counted from links, and the lexical weights that are made of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smtlib.align.links import source_of, target_of
from smtlib.arrays.columns import concatenate
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints, Keys
from smtlib.corpus.bitext import Bitext
from smtlib.text.vocabulary import UNKNOWN

NULL = UNKNOWN  # Training text has no unknown word.
_HALF = np.uint64(32)


class LinkCounts(NamedTuple):
    """How often each two words are linked. A word with no link counts as linked to NULL."""

    pair: Keys  # source id << 32 | target id, sorted.
    times: Ints

    @property
    def source(self) -> Ints:
        return (self.pair >> _HALF).astype(np.int32)

    @property
    def target(self) -> Ints:
        return self.pair.astype(np.int32)


class WordTotals(NamedTuple):
    """The number of links of each word id: the denominators of the word translation probabilities."""

    source: Floats
    target: Floats


class WordWeights(NamedTuple):
    """Each token's factor in a lexical weight (Koehn, Och and Marcu 2003).

    That is the mean of w(token | partner) over the words that it is linked to. A phrase pair holds all the
    links of its words, so its lexical weight is the product of its tokens' factors.
    """

    source: Ragged
    target: Ragged


def count_links(bitext: Bitext, links: Ragged) -> LinkCounts:
    """Count a block's links by their source word and target word."""
    return LinkCounts(*np.unique(_word_pairs(bitext, *_linked_tokens(bitext, links)), return_counts=True))


def merge_link_counts(parts: Sequence[LinkCounts]) -> LinkCounts:
    counts = concatenate(parts)
    pairs, places = np.unique(counts.pair, return_inverse=True)
    return LinkCounts(pairs, np.bincount(places, counts.times, len(pairs)).astype(np.int64))


def word_totals(counts: LinkCounts, source_words: int, target_words: int) -> WordTotals:
    return WordTotals(
        np.bincount(counts.source, counts.times, source_words),
        np.bincount(counts.target, counts.times, target_words),
    )


def word_weights(
    bitext: Bitext, links: Ragged, shards: Sequence[LinkCounts], totals: WordTotals
) -> WordWeights:
    """The lexical factors of a block's tokens. `shards` hold the whole corpus's counts, by source word."""
    source_tokens, target_tokens = _linked_tokens(bitext, links)
    distinct, places = np.unique(_word_pairs(bitext, source_tokens, target_tokens), return_inverse=True)
    seen = LinkCounts(distinct, np.empty(len(distinct), np.int64))
    shard_of_pair = seen.source % len(shards)
    for number, shard in enumerate(shards):
        here = shard_of_pair == number
        seen.times[here] = shard.times[np.searchsorted(shard.pair, distinct[here])]

    def mean(side: Ragged, tokens: Ints, probability: Floats) -> Ragged:
        real = tokens >= 0
        sums = np.bincount(tokens[real], probability[places][real], len(side.values))
        return side.with_values(sums / np.bincount(tokens[real], minlength=len(side.values)))

    return WordWeights(
        mean(bitext.source, source_tokens, seen.times / totals.target[seen.target]),
        mean(bitext.target, target_tokens, seen.times / totals.source[seen.source]),
    )


def _linked_tokens(bitext: Bitext, links: Ragged) -> tuple[Ints, Ints]:
    """The source and target token of every link, as indices into the block.

    They are followed by each unaligned token, paired with -1.
    """
    sentence = links.row_numbers()
    source = bitext.source.offsets[sentence] + source_of(links.values)
    target = bitext.target.offsets[sentence] + target_of(links.values)
    lone_source = np.flatnonzero(np.bincount(source, minlength=len(bitext.source.values)) == 0)
    lone_target = np.flatnonzero(np.bincount(target, minlength=len(bitext.target.values)) == 0)
    return (
        np.concatenate([source, lone_source, np.full(len(lone_target), -1)]),
        np.concatenate([target, np.full(len(lone_source), -1), lone_target]),
    )


def _word_pairs(bitext: Bitext, source_tokens: Ints, target_tokens: Ints) -> Keys:
    source = np.append(bitext.source.values, NULL)[source_tokens].astype(np.uint64)
    return source << _HALF | np.append(bitext.target.values, NULL)[target_tokens].astype(np.uint64)
