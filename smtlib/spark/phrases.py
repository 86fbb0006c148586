"""In: blocks with their links, and the lexicon. Out: the phrase table as Parquet, and its index.

Pairs are counted within a block, shuffled by target phrase for its totals, then by source phrase.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from smtlib.arrays.columns import concatenate, split
from smtlib.arrays.keys import row_keys, shard_of_key
from smtlib.arrays.types import Ints
from smtlib.model.index import index_of
from smtlib.model.mapped import SOURCE_SIDE, TARGET_SIDE
from smtlib.model.phrase_tables import join_index, write_index_part, write_table_part
from smtlib.phrases.extract import PhraseCounts, extract
from smtlib.phrases.lexicon import word_weights
from smtlib.phrases.merge import PhrasePairs, merge
from smtlib.phrases.score import TRANSLATION_SCORES, score
from smtlib.phrases.smoothing import counts_of_counts
from smtlib.settings import PhraseSettings
from smtlib.spark.align import Alignment
from smtlib.spark.cluster import shards_for
from smtlib.spark.lexicon import Lexicon
from smtlib.spark.prepare import Corpus
from smtlib.spark.runner import Runner, Stage

_TOKENS_PER_SHARD = 400_000


def build_phrases(
    runner: Runner, corpus: Corpus, alignment: Alignment, lexicon: Lexicon, settings: PhraseSettings
) -> Stage:
    shards = shards_for(corpus.stage.facts["aligned_tokens"], _TOKENS_PER_SHARD)

    def by_target(block: int) -> Iterator[tuple[int, PhraseCounts]]:
        bitext, links = corpus.bitext(block), alignment.links(block)
        counts = extract(
            bitext,
            links,
            word_weights(bitext, links, lexicon.shards(), lexicon.totals()),
            settings.max_length,
        )
        return split(counts, shard_of_key(row_keys(counts.target), shards), shards)

    def by_source(received: tuple[int, list[PhraseCounts]]) -> Iterator[tuple[int, tuple[PhrasePairs, Ints]]]:
        pairs = merge(concatenate(received[1]))
        seen = counts_of_counts(pairs.counts.times)  # Every shard needs those of the whole table.
        for shard, part in split(pairs, shard_of_key(row_keys(pairs.counts.source), shards), shards):
            yield shard, (part, seen)

    def build(stage: Stage) -> dict[str, Any]:
        def write(received: tuple[int, list[tuple[PhrasePairs, Ints]]]) -> int:
            shard, parts = received
            pairs, seen = zip(*parts, strict=True)
            phrases = score(concatenate(pairs), np.sum(seen, axis=0), settings.smoothing)
            spellings = (corpus.vocabulary(side).spellings for side in (SOURCE_SIDE, TARGET_SIDE))
            write_table_part(stage.model, shard, phrases, TRANSLATION_SCORES, *spellings)
            write_index_part(stage.passing / str(shard), phrases)
            return phrases.source.size

        blocks = runner.cluster.each(corpus.parallel_blocks)
        sizes = blocks.shuffle(by_target, shards).shuffle(by_source, shards).map(write).collect()
        join_index([stage.passing / str(shard) for shard in range(shards)], index_of(stage.model))
        return {"phrase_pairs": sum(sizes)}

    return runner.run("phrases", 2, [lexicon.stage.key, settings], 1, build)
