"""In: blocks of sentence pairs. Out: their links, and on request the aligner.

An EM iteration is one job. Each block maps the table's shards, turns its sentences into expected counts, and
sends those that matter to the shards, by source stem. Each shard sums them and writes its part of the next
table. Only each stem's totals and the model's own statistics reach the driver.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from smtlib.align.cells import Layout, Sentences, lay_out
from smtlib.align.counting import StemCounts
from smtlib.align.forms import Forms, count_stems
from smtlib.align.linking import Linked, link_block
from smtlib.align.state import AlignerState, Language
from smtlib.align.table import Counts
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats
from smtlib.corpus.bitext import Bitext
from smtlib.model.aligner import read_aligner_manifest
from smtlib.model.aligner_index import map_state, save_shard, save_state
from smtlib.model.aligner_tables import read_pairs, read_state, write_pairs, write_state
from smtlib.model.index import index_of
from smtlib.model.mapped import SOURCE_SIDE, TARGET_SIDE
from smtlib.settings import AlignSettings
from smtlib.spark.classes import learn_classes
from smtlib.spark.cluster import Cluster, executor_scratch, shards_for
from smtlib.spark.prepare import Corpus
from smtlib.spark.runner import Runner, Stage
from smtlib.storage.arrays import load, map_array, save
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

_TOKENS_PER_SHARD = 4_000_000


@dataclass(frozen=True)
class Alignment:
    stage: Stage

    def linked(self, block: int) -> Linked:
        return load(self.file(block), Linked)

    def links(self, block: int) -> Ragged:
        return self.linked(block).links

    def file(self, block: int) -> Location:
        return self.stage.folder / "links" / f"{block:05d}"


def align(
    runner: Runner, corpus: Corpus, settings: AlignSettings, store: bool = False, base: Location | None = None
) -> Alignment:
    """With a `base`, that aligner's last model is trained on, and its counts are added to the corpus's."""
    schedule = settings.iterations()[-1 if base else 0 :]

    def build(stage: Stage) -> dict[str, Any]:
        shards = shards_for(corpus.stage.facts["aligned_tokens"], _TOKENS_PER_SHARD)
        em = _EM(stage, corpus, read_aligner_manifest(base).counts["shards"] if base else shards, store, base)
        state = first = em.start(runner.cluster, settings)
        curve: list[dict[str, Any]] = []
        for model, iterations in schedule:
            state, previous = state if base else state.moved_on_to(model), -np.inf
            for iteration in range(1, iterations + 1):
                state, total = em.iterate(runner.cluster, len(curve), state, first if base else None)
                curve.append({"model": model, "log_likelihood": total})
                log.info("align: %s iteration %d, log-likelihood %.1f", model, iteration, total)
                if abs(total - previous) < settings.tolerance * abs(total):
                    break
                previous = total
        em.finish(runner.cluster, len(curve), state)
        return {"iterations": curve, "shards": em.shards, "models": [step.model for step in state.steps]}

    jobs, stamps = 1 + sum(iterations for _, iterations in schedule), base and [str(base), base.file_stamps()]
    return Alignment(runner.run("align", 2, [corpus.stage.key, settings, store, stamps], jobs, build))


class _Share(NamedTuple):
    """What a block sends to a shard. Each shard also sums a slice of the statistics."""

    counts: StemCounts
    statistics: Floats
    log_likelihood: float


class _Snapshot(NamedTuple):
    """A state in a form that a task can be sent."""

    folder: Location
    settings: AlignSettings
    models: list[str]
    shards: int

    def open(self) -> AlignerState:
        return map_state(*self)


@dataclass(frozen=True)
class _EM:
    stage: Stage
    corpus: Corpus
    shards: int
    store: bool
    base: Location | None

    def start(self, cluster: Cluster, settings: AlignSettings) -> AlignerState:
        words = [self.corpus.vocabulary(side) for side in (SOURCE_SIDE, TARGET_SIDE)]
        languages = [Language.untrained(count_stems(each, settings.stem_length)) for each in words]
        state = AlignerState(settings, languages[0], languages[1])
        if self.base is not None:
            old = read_state(self.base)
            languages = [old.source.extended(languages[0].stems), old.target.extended(languages[1].stems)]
            state = replace(state, steps=old.steps)
        forms = [
            Forms.of(each.spellings.to_strings(), language.stems, settings.stem_length)
            for each, language in zip(words, languages, strict=True)
        ]
        save(self.stage.passing / "forms", forms)
        if self.base is None and any(model in ("ibm4", "ibm5") for model, _ in settings.iterations()):
            sizes = [language.stems.size for language in languages]
            classes = learn_classes(cluster, self.corpus.parallel_blocks, self._first_stems, sizes)
            languages = [each._replace(classes=ids) for each, ids in zip(languages, classes, strict=True)]
        state = replace(state, source=languages[0], target=languages[1])
        if self.base is not None:
            snapshot = self._snapshot(0, state)._replace(shards=0)
            cluster.each(range(self.shards)).map(
                lambda shard: self._maximize(snapshot, 0, shard, [])
            ).collect()
        return state

    def iterate(
        self, cluster: Cluster, step: int, state: AlignerState, base: AlignerState | None
    ) -> tuple[AlignerState, float]:
        snapshot = self._snapshot(step, state)

        def expect(block: int) -> Iterator[tuple[int, _Share]]:
            counts, statistics, log_likelihood = snapshot.open().expect(self._layout(block))
            slices = np.array_split(statistics.view(float), self.shards)
            parts = zip(*(each.by_shard(self.shards) for each in counts), strict=True)
            return enumerate(
                _Share(StemCounts(*part), each, log_likelihood)
                for part, each in zip(parts, slices, strict=True)
            )

        def add_up(received: tuple[int, list[_Share]]) -> _Share:
            shard, (counts, statistics, log_likelihoods) = received[0], zip(*received[1], strict=True)
            pairs, source, target = zip(*counts, strict=True)
            self._maximize(snapshot._replace(shards=0), step + 1, shard, list(pairs))
            totals = StemCounts(Counts.none(), Counts.summed(source), Counts.summed(target))
            return _Share(totals, reduce(np.add, statistics), sum(log_likelihoods))

        sums = cluster.each(self.corpus.parallel_blocks).shuffle(expect, self.shards).map(add_up).collect()
        snapshot.folder.delete()
        statistics = np.concatenate([each.statistics for each in sums]).view(state.steps[-1].statistics.dtype)
        return state.with_sums([each.counts for each in sums], statistics, base), sums[0].log_likelihood

    def finish(self, cluster: Cluster, step: int, state: AlignerState) -> None:
        snapshot = self._snapshot(step, state)

        def link(block: int) -> None:
            save(Alignment(self.stage).file(block), link_block(snapshot.open(), self._layout(block)))
            self._layout_folder(block).delete()

        def write(shard: int) -> None:
            pairs = load(self.stage.passing / f"pairs-{shard}", Counts)
            write_pairs(self.stage.model, shard, pairs, snapshot.settings.agreement)

        cluster.each(self.corpus.parallel_blocks).map(link).collect()
        if self.store:
            cluster.each(range(self.shards)).map(write).collect()
            write_state(self.stage.model, state)
            snapshot.folder.copy_to(index_of(self.stage.model))

    def _maximize(self, snapshot: _Snapshot, step: int, shard: int, parts: list[Counts]) -> None:
        pairs = Counts.summed(parts if self.base is None else [read_pairs(self.base, shard), *parts])
        save_shard(self._folder(step), shard, snapshot.open().table_shard(pairs, self.shards))
        if self.store:
            save(self.stage.passing / f"pairs-{shard}", pairs)

    def _snapshot(self, step: int, state: AlignerState) -> _Snapshot:
        save_state(self._folder(step), state)
        shards = self.shards if step or self.base else 0
        return _Snapshot(self._folder(step), state.settings, [each.model for each in state.steps], shards)

    def _folder(self, step: int) -> Location:
        return self.stage.passing / f"state-{step}"

    def _first_stems(self, block: int) -> Bitext:
        sides = zip(self.corpus.bitext(block), load(self.stage.passing / "forms", list[Forms]), strict=True)
        return Bitext(*(side.with_values(forms.stems[side.values, 0]) for side, forms in sides))

    def _layout(self, block: int) -> Layout:
        """It is kept on the executor's disk, and made again by an executor that lacks it."""
        folder = self._layout_folder(block)
        files, sides = [folder / f"{number}.npy" for number in range(5)], folder / "sentences"
        if sides.exists():
            arrays = [map_array(file, like_new=True) for file in files]
            source, target = load(sides, list[Sentences])
            return Layout(source, target, Ragged(*arrays[:2]), Ragged(*arrays[2:4]), arrays[4])
        forms = load(self.stage.passing / "forms", list[Forms])
        layout = lay_out(*map(Sentences.of, self.corpus.bitext(block), forms))
        for file, array in zip(files, (*layout.cells, *layout.partners, layout.common_letters), strict=True):
            save(file, array)
        save(sides, [layout.source, layout.target])
        return layout

    def _layout_folder(self, block: int) -> Location:
        return executor_scratch() / f"{self.stage.key}-{block}"
