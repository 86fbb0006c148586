"""In: blocks of target text. Out: a Kneser-Ney model as Parquet, and its automaton.

The first job counts, and the driver derives the discounts and the unigrams from what the shards report.
The second estimates, and sends each context's back-off and address to the shard of its n-gram.
"""

import logging
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.columns import concatenate, split
from smtlib.arrays.types import Floats, Ints
from smtlib.lm.counts import Counts, Windows, adjust_counts, count_windows, counts_of_counts, shard_of_ngram
from smtlib.lm.kneser_ney import (
    FALLBACK_DISCOUNTS,
    estimate_discounts,
    interpolate,
    unigram_probabilities,
    unigrams,
)
from smtlib.lm.layout import NO_STATES, States, build_part, build_root, place
from smtlib.lm.ngrams import Contexts, NGrams
from smtlib.model.index import index_of
from smtlib.model.mapped import TARGET_SIDE
from smtlib.model.ngram_tables import join_automaton, write_ngrams
from smtlib.settings import LanguageModelSettings
from smtlib.spark.cluster import shards_for
from smtlib.spark.prepare import Corpus
from smtlib.spark.runner import Runner, Stage
from smtlib.storage.arrays import load, save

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


def build_language_model(runner: Runner, corpus: Corpus, settings: LanguageModelSettings) -> Stage:
    shards = shards_for(corpus.stage.facts["target_tokens"], _TOKENS_PER_SHARD)
    words = corpus.vocabulary(TARGET_SIDE).size

    def build(stage: Stage) -> dict[str, Any]:
        def count(block: int) -> Iterator[tuple[int, Windows]]:
            windows = count_windows(corpus.target_text(block), settings.order)
            return split(windows, shard_of_ngram(windows.words, shards), shards)

        counted = runner.cluster.each(corpus.target_blocks).shuffle(count, shards)
        summary = counted.map(lambda received: _adjust(stage, *received, settings.order, words)).reduce(
            _Summary.plus
        )
        shared = _estimate_globals(summary)
        save(stage.passing / "globals", shared)

        estimated = runner.cluster.each(range(shards)).shuffle(
            lambda n: _estimate(stage, n, shards, settings.prune), shards
        )
        sizes, word_states = zip(
            *estimated.map(lambda received: _write(stage, *received)).collect(), strict=True
        )
        root, listed = build_root(unigrams(shared.unigram), words, concatenate(word_states))
        write_ngrams(stage.model, 0, listed)
        join_automaton(
            root, [stage.passing / f"cells-{shard}.npy" for shard in range(shards)], index_of(stage.model)
        )
        return {"ngrams": [len(listed.words), *map(sum, zip(*sizes, strict=True))]}

    return runner.run("language model", 2, [corpus.stage.key, settings], 2, build)


def _adjust(stage: Stage, shard: int, parts: list[Windows], order: int, words: int) -> _Summary:
    first, *levels = adjust_counts(concatenate(parts), order)
    save(stage.passing / f"counts-{shard}", levels)
    unigram_counts = np.bincount(first.words[:, 0], first.adjusted, words).astype(np.int64)
    return _Summary(unigram_counts, np.array([counts_of_counts(level.adjusted) for level in levels]))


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


def _estimate(stage: Stage, shard: int, shards: int, prune: list[int]) -> Iterator[tuple[int, list[States]]]:
    shared, levels = (
        load(stage.passing / "globals", _Globals),
        load(stage.passing / f"counts-{shard}", list[Counts]),
    )
    ngrams, contexts = interpolate(levels, shared.discounts, shared.unigram, prune)
    save(stage.passing / f"estimates-{shard}", _Estimates(ngrams, contexts))
    # Contexts of one word are n-grams of the root, which the driver builds.
    for_shard: list[list[States]] = [[] for _ in range(shards)]
    for histories, states in zip(contexts[1:], place(contexts, shard)[1:], strict=True):
        for home, part in split(states, shard_of_ngram(histories.words, shards), shards):
            for_shard[home].append(part)
    return enumerate(for_shard)


def _write(stage: Stage, shard: int, parts: list[list[States]]) -> tuple[list[int], States]:
    """Returns the shard's number of n-grams of each order, and the states of its one-word contexts."""
    ngrams, contexts = load(stage.passing / f"estimates-{shard}", _Estimates)
    reached = [concatenate(level) for level in zip(*parts, strict=True)]
    cells, complete = build_part(ngrams, contexts, shard, reached)
    save(stage.passing / f"cells-{shard}.npy", cells)
    for level in complete:
        write_ngrams(stage.model, shard, level)
    return [len(level.words) for level in complete], place(contexts[:1], shard)[0] if contexts else NO_STATES
