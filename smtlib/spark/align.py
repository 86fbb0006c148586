"""In: blocks of sentence pairs. Out: their links.

The translation table is sharded by source word. An EM iteration is one job: each shard sends every block
the probabilities of its pairs, each block turns them into expected counts, and those go back to the
shards to be summed. Only each word's total and the jump statistics reach the driver.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.cells import Cells, WordPairs, index_cells, shard_of_word
from smtlib.align.expectation import Aligner, Evidence, expected_counts, posteriors
from smtlib.align.stems import stem_ids
from smtlib.align.symmetrize import best_partners, symmetrize
from smtlib.align.table import TableShard, Totals
from smtlib.arrays.columns import concatenate, split
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Ints
from smtlib.corpus.bitext import Bitext
from smtlib.model.mapped import SOURCE_SIDE, TARGET_SIDE
from smtlib.settings import AlignSettings
from smtlib.spark.cluster import Cluster, Flow, executor_scratch, shards_for
from smtlib.spark.prepare import Corpus
from smtlib.spark.runner import Runner, Stage
from smtlib.storage.arrays import load, map_array, save
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

_TOKENS_PER_SHARD = 3_000_000


@dataclass(frozen=True)
class Alignment:
    stage: Stage

    def links(self, block: int) -> Ragged:
        return load(self.file(block), Ragged)

    def file(self, block: int) -> Location:
        return self.stage.folder / "links" / f"{block:05d}"


class _Stems(NamedTuple):
    source: Ints
    target: Ints


def align(runner: Runner, corpus: Corpus, settings: AlignSettings) -> Alignment:
    schedule = [
        (model, int(iterations)) for model, iterations in (step.split(":") for step in settings.schedule)
    ]

    def build(stage: Stage) -> dict[str, Any]:
        stems = _Stems(
            *(stem_ids(corpus.vocabulary(side), settings.stem_length) for side in (SOURCE_SIDE, TARGET_SIDE))
        )
        save(stage.passing / "stems", stems)
        shards = shards_for(corpus.stage.facts["aligned_tokens"], _TOKENS_PER_SHARD)
        em = _EM(stage, corpus, shards, int(stems.source.max()) + 1, int(stems.target.max()) + 1)
        em.route(runner.cluster)
        curve: list[dict[str, Any]] = []
        for model, iterations in schedule:
            aligner, previous = Aligner.initial(model, settings.null_probability), -np.inf
            for iteration in range(1, iterations + 1):
                evidence = em.iterate(runner.cluster, len(curve), aligner)
                aligner, total = aligner.maximized(evidence.statistics), float(evidence.log_likelihood.sum())
                curve.append({"model": model, "log_likelihood": total})
                log.info("align: %s iteration %d, log-likelihood %.1f", model, iteration, total)
                if total - previous < settings.tolerance * abs(total):
                    break
                previous = total
        em.write_links(runner.cluster, len(curve), aligner, settings.symmetrize)
        return {"iterations": curve}

    jobs = 2 + sum(iterations for _, iterations in schedule)
    return Alignment(runner.run("align", 1, [corpus.stage.key, settings], jobs, build))


@dataclass(frozen=True)
class _EM:
    """The table after `step` iterations is each shard's counts, and the totals that normalise them."""

    stage: Stage
    corpus: Corpus
    shards: int
    source_stems: int
    target_stems: int

    def route(self, cluster: Cluster) -> None:
        """Tell each shard which of its pairs each block needs."""

        def list_pairs(block: int) -> Iterator[tuple[int, WordPairs]]:
            pairs, pair_of_cell = index_cells(self._bitext(block), self.shards)
            save(self._cell_file(block), pair_of_cell)
            return split(pairs, shard_of_word(pairs.source, self.shards), self.shards)

        def store_routes(received: tuple[int, list[WordPairs]]) -> None:
            shard, pairs = received
            save(self.stage.passing / f"shard-{shard}", TableShard.merging(pairs))

        cluster.each(self.corpus.parallel_blocks).shuffle(list_pairs, self.shards).map(store_routes).collect()

    def iterate(self, cluster: Cluster, step: int, aligner: Aligner) -> Evidence:
        def expect(received: tuple[int, list[Floats]]) -> Iterator[tuple[int, tuple[Floats, Evidence]]]:
            block, parts = received
            counts, evidence = expected_counts(self._cells(block), np.concatenate(parts), aligner)
            for shard, part in enumerate(
                np.split(counts, np.cumsum([len(part) for part in parts[:-1]], dtype=int))
            ):
                yield shard, (part, evidence)

        def add_up(received: tuple[int, list[tuple[Floats, Evidence]]]) -> tuple[Totals, Evidence]:
            shard, parts = received
            table = self._shard(shard)
            counts = table.sum_counts([counts for counts, _ in parts])
            save(self._table(step + 1) / str(shard), counts)
            totals = table.totals(counts, self.source_stems, self.target_stems)
            return totals, reduce(Evidence.plus, (evidence for _, evidence in parts))

        results = self._probabilities(cluster, step).shuffle(expect, self.shards).map(add_up).collect()
        save(self._table(step + 1) / "totals", reduce(Totals.plus, (totals for totals, _ in results)))
        self._table(step).delete()
        return results[0][1]

    def write_links(self, cluster: Cluster, step: int, aligner: Aligner, heuristic: str) -> None:
        def link(received: tuple[int, list[Floats]]) -> None:
            block, parts = received
            links = [
                symmetrize(best_partners(forward, reverse), best_partners(reverse, forward), heuristic)
                for _, forward, reverse, _ in posteriors(self._cells(block), np.concatenate(parts), aligner)
            ]
            save(Alignment(self.stage).file(block), concatenate(links))
            self._cell_file(block).delete()

        self._probabilities(cluster, step).map(link).collect()

    def _probabilities(self, cluster: Cluster, step: int) -> Flow[tuple[int, list[Floats]]]:
        def send(shard: int) -> Iterator[tuple[int, Floats]]:
            table = self._shard(shard)
            if step == 0:
                uniform = 1 / np.array([self.target_stems - 1, self.source_stems - 1], np.float32)
                probability = np.tile(uniform, (len(table.pairs.source), 1))
            else:
                counts, totals = (
                    load(self._table(step) / str(shard), np.ndarray),
                    load(self._table(step) / "totals", Totals),
                )
                probability = table.probabilities(counts, totals)
            return enumerate(table.for_each_block(probability))

        return cluster.each(range(self.shards)).shuffle(send, len(self.corpus.parallel_blocks))

    def _bitext(self, block: int) -> Bitext:
        sides = zip(self.corpus.bitext(block), load(self.stage.passing / "stems", _Stems), strict=True)
        return Bitext(*(side.with_values(stems[side.values]) for side, stems in sides))

    def _cells(self, block: int) -> Cells:
        """The index is kept on the executor's disk, and made again by an executor that lacks it."""
        bitext, file = self._bitext(block), self._cell_file(block)
        if not file.exists():
            save(file, index_cells(bitext, self.shards)[1])
        return Cells.of(bitext, map_array(file))

    def _cell_file(self, block: int) -> Location:
        return executor_scratch() / f"{self.stage.key}-{block}.npy"

    def _shard(self, shard: int) -> TableShard:
        return load(self.stage.passing / f"shard-{shard}", TableShard)

    def _table(self, step: int) -> Location:
        return self.stage.passing / f"table-{step}"
