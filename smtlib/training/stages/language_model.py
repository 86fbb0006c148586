"""Estimates an n-gram language model with modified Kneser-Ney smoothing.

In: blocks of target text. Out: a Kneser-Ney model as Parquet, and its automaton.

The first job counts, and the driver derives the discounts and the unigrams from what the shards report.
The second estimates, and sends each context's back-off and address to the shard of its n-gram.
The pieces of a frequent word, which `lm/sharding.py` explains, share its bigrams through storage.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.columns import concatenate, take
from smtlib.arrays.types import Floats, Ints
from smtlib.lm.counts import (
    Counts,
    Windows,
    adjust_counts,
    count_windows,
    counts_of_counts,
    distinct_windows,
    summed_bigrams,
)
from smtlib.lm.kneser_ney import (
    FALLBACK_DISCOUNTS,
    estimate_discounts,
    interpolate,
    unigram_probabilities,
    unigrams,
)
from smtlib.lm.layout import NO_STATES, States, build_part, build_root, place
from smtlib.lm.ngrams import Contexts, NGrams
from smtlib.lm.sharding import Sharding
from smtlib.model.files.mapped_arrays import TARGET_SIDE
from smtlib.model.files.ngrams import join_automaton, write_ngrams
from smtlib.model.index import index_of
from smtlib.settings import LanguageModelSettings
from smtlib.spark.engine import shards_for
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import load, save
from smtlib.storage.location import Location
from smtlib.training.stages.corpus import Corpus

log = logging.getLogger(__name__)

_TOKENS_PER_SHARD = 400_000


class _Summary(NamedTuple):
    """What the driver needs of the counts. It adds up over shards."""

    unigram_counts: Ints  # By word id.
    counts_of_counts: Ints  # By order, from bigrams up.

    def plus(self, other: "_Summary") -> "_Summary":
        return _Summary(
            self.unigram_counts + other.unigram_counts, self.counts_of_counts + other.counts_of_counts
        )


class _Globals(NamedTuple):
    unigram: Floats
    discounts: list[Floats]  # From bigrams up.


class _Estimates(NamedTuple):
    ngrams: list[NGrams]
    contexts: list[Contexts]


class _Addressed(NamedTuple):
    states: States
    shard: Ints


class _Written(NamedTuple):
    ngrams: list[int]  # How many of each order.
    cells: int
    word_states: States  # Of the contexts of one word.


def build_language_model(runner: Runner, corpus: Corpus, settings: LanguageModelSettings) -> Stage:
    def build(stage: Stage) -> dict[str, Any]:
        counts, cluster = corpus.vocabulary(TARGET_SIDE).counts, runner.engine
        frequent = np.where((counts > _TOKENS_PER_SHARD) & (settings.order > 2), counts, 0)
        common = shards_for(corpus.target_tokens - int(frequent.sum()), _TOKENS_PER_SHARD)
        sharding = Sharding.of(common, -(-frequent // _TOKENS_PER_SHARD))
        shard = _Shards(stage, settings, sharding, len(counts))

        summary = (
            cluster.each(corpus.target_blocks)
            .map(lambda block: count_windows(corpus.target_text(block), settings.order))
            .shuffle(lambda windows: sharding.shard_of(windows.words), sharding.size, distinct_windows)
            .map(lambda received: shard.adjust(*received))
            .reduce(_Summary.plus)
        )
        if sharding.frequent_words:
            summary = summary.plus(
                cluster.each(sharding.frequent_words).map(shard.sum_bigrams).reduce(_Summary.plus)
            )
        shared = _estimate_globals(summary)
        save(shard.file("globals"), shared)

        writing = (
            cluster.each(range(sharding.size))
            .map(shard.estimate)
            .shuffle(lambda levels: [each.shard for each in levels], sharding.size)
            .map(lambda received: shard.write(*received))
        )
        owners = [number for number in range(sharding.size) if sharding.owner_of(number) == number]
        borrowers = [number for number in range(sharding.size) if sharding.owner_of(number) != number]
        done = writing.collect_in_rounds([owners, borrowers])
        sizes, cells, word_states = zip(*(done[number] for number in range(sharding.size)), strict=True)
        root, listed = build_root(unigrams(shared.unigram), len(counts), concatenate(word_states))
        write_ngrams(stage.model, 0, listed)
        save(shard.file("root"), root)
        cluster.each([cells]).map(shard.join).collect()
        return {"ngrams": [len(listed.words), *map(sum, zip(*sizes, strict=True))]}

    return runner.run("language model", [corpus.stage.key, settings], 5, build)


def _estimate_globals(summary: _Summary) -> _Globals:
    discounts = [
        estimate_discounts(each)
        for each in (counts_of_counts(summary.unigram_counts), *summary.counts_of_counts)
    ]
    if fixed := [str(order) for order, each in enumerate(discounts, 1) if each is FALLBACK_DISCOUNTS]:
        log.info(
            "language model: too little varied text to estimate discounts of order %s; using 0.5, 1, 1.5",
            ", ".join(fixed),
        )
    return _Globals(unigram_probabilities(summary.unigram_counts, discounts[0]), discounts[1:])


@dataclass(frozen=True)
class _Shards:
    """The tasks that work on the shards, in the order in which they run."""

    stage: Stage
    settings: LanguageModelSettings
    sharding: Sharding
    words: int

    def adjust(self, shard: int, windows: Windows) -> _Summary:
        first, *levels = adjust_counts(windows, self.settings.order)
        save(self.file("counts", shard), levels)
        seen = np.array([counts_of_counts(level.adjusted) for level in levels])
        if not self.sharding.is_piece(shard):
            return _Summary(np.bincount(first.words[:, 0], first.adjusted, self.words).astype(np.int64), seen)
        save(self.file("some-bigrams", shard), levels[0])
        seen[0] = 0
        return _Summary(np.zeros(self.words, np.int64), seen)

    def sum_bigrams(self, word: int) -> _Summary:
        pieces = self.sharding.pieces_of(word)
        parts = (load(self.file("some-bigrams", shard), Counts) for shard in pieces)
        save(self.file("bigrams", pieces[0]), bigrams := summed_bigrams(word, parts, self.words))
        seen = np.zeros((self.settings.order - 1, 4), np.int64)
        seen[0] = counts_of_counts(bigrams.adjusted)
        return _Summary(np.bincount(bigrams.words[:, 1], minlength=self.words), seen)

    def estimate(self, shard: int) -> list[_Addressed]:
        shared, levels = load(self.file("globals"), _Globals), load(self.file("counts", shard), list[Counts])
        if self.sharding.is_piece(shard):
            levels[0] = load(self.file("bigrams", self.sharding.owner_of(shard)), Counts)
        ngrams, contexts = interpolate(levels, shared.discounts, shared.unigram, self.settings.prune)
        if self.sharding.owner_of(shard) != shard:
            contexts[0] = take(contexts[0], np.arange(0))
        save(self.file("estimates", shard), _Estimates(ngrams, contexts))
        # Contexts of one word are n-grams of the root, which the driver builds.
        return [
            _Addressed(states, self.sharding.shard_of(histories.words))
            for histories, states in zip(contexts[1:], place(contexts, shard)[1:], strict=True)
        ]

    def write(self, shard: int, received: list[_Addressed]) -> _Written:
        ngrams, contexts = load(self.file("estimates", shard), _Estimates)
        reached = [each.states for each in received]
        if (owner := self.sharding.owner_of(shard)) != shard:
            reached[0] = load(self.file("reached", owner), States)
        elif self.sharding.is_piece(shard):
            save(self.file("reached", shard), reached[0])
        cells, complete = build_part(ngrams, contexts, shard, reached)
        save(self.file("cells", shard), cells)
        for level in complete:
            write_ngrams(self.stage.model, shard, level)
        word_states = place(contexts[:1], shard)[0] if contexts else NO_STATES
        return _Written([len(level.words) for level in complete], len(cells), word_states)

    def join(self, sizes: Sequence[int]) -> None:
        parts = (load(self.file("cells", shard), np.ndarray) for shard in range(len(sizes)))
        join_automaton(load(self.file("root"), np.ndarray), parts, sizes, index_of(self.stage.model))

    def file(self, kind: str, shard: int = 0) -> Location:
        return self.stage.scratch / f"{kind}-{shard}"
