"""Builds the word translation table, from which lexical weights are computed.

In: blocks with their links. Out: how often each pair of words is linked, sharded by source word.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from smtlib.align.table import shard_of_word
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE
from smtlib.model.files.senses import LearnedSenses, telling_links
from smtlib.model.files.words import write_lexicon_part
from smtlib.model.layout import LEXICON
from smtlib.phrases.lexicon import LinkCounts, WordTotals, count_links, merge_link_counts, word_totals
from smtlib.spark.engine import shards_for
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import load, map_array, save
from smtlib.storage.parquet import part_name
from smtlib.text.meaning.negation import Link
from smtlib.training.stages.align import Alignment
from smtlib.training.stages.corpus import Corpus

_TOKENS_PER_SHARD = 50_000_000
_MOST_SHARDS = 128  # Each block maps them all, and the lexicon grows far more slowly than the corpus.


@dataclass(frozen=True)
class Lexicon:
    """How often each source word is linked to each target word."""

    stage: Stage

    def shard(self, number: int) -> LinkCounts:
        """One shard's counts, memory-mapped, since a block looks up only its own pairs."""
        return LinkCounts(
            *(map_array(self.stage.folder / f"{name}-{number}.npy") for name in LinkCounts._fields)
        )

    def shards(self) -> list[LinkCounts]:
        return [self.shard(number) for number in range(self.stage.facts["shards"])]

    def for_tasks(self) -> "Lexicon":
        return Lexicon(Stage(self.stage.folder.for_tasks(), self.stage.facts))

    def totals(self) -> WordTotals:
        return load(self.stage.folder / "totals", WordTotals)


def build_lexicon(
    runner: Runner,
    corpus: Corpus,
    alignment: Alignment,
    base: Lexicon | None = None,
    languages: Sequence[str] = (),
) -> Lexicon:
    """Count the corpus's links, and add the counts of a `base`. With `languages`, learn the senses too."""
    shards = min(shards_for(corpus.aligned_tokens, _TOKENS_PER_SHARD), _MOST_SHARDS)
    shards = base.stage.facts["shards"] if base else shards

    def build(stage: Stage) -> dict[str, Any]:
        def store(received: tuple[int, LinkCounts]) -> WordTotals:
            shard, counts = received
            counts = merge_link_counts([base.shard(shard), counts] if base else [counts])
            for name, column in counts._asdict().items():
                save(stage.folder / f"{name}-{shard}.npy", column)
            return word_totals(
                counts, corpus.vocabulary(SOURCE_SIDE).size, corpus.vocabulary(TARGET_SIDE).size
            )

        def write(shard: int) -> list[Link]:
            lexicon, vocabularies = Lexicon(stage), map(corpus.vocabulary, (SOURCE_SIDE, TARGET_SIDE))
            write_lexicon_part(stage.model, shard, lexicon.shard(shard), lexicon.totals(), *vocabularies)
            return telling_links([stage.model / LEXICON / part_name(shard)], languages) if languages else []

        totals = (
            runner.engine.each(corpus.parallel_blocks)
            .map(lambda block: count_links(corpus.bitext(block), alignment.links(block)))
            .shuffle(
                lambda counts: shard_of_word(counts.source, shards),
                shards,
                lambda some: merge_link_counts([some]),
            )
            .map(store)
        )
        save(
            stage.folder / "totals",
            totals.reduce(lambda a, b: WordTotals(a.source + b.source, a.target + b.target)),
        )
        links = [link for part in runner.engine.each(range(shards)).map(write).collect() for link in part]
        if languages:
            LearnedSenses.of(links, languages).write(stage.model)
        return {"shards": shards}

    inputs = [corpus.stage.key, alignment.stage.key, base and base.stage.key, languages]
    files = ["totals", *(f"{name}-#.npy" for name in LinkCounts._fields)]
    return Lexicon(runner.run("lexicon", inputs, 2, build, files))
