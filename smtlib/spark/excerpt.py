"""In: the stages' shares of a model, and some sentences. Out: a model that is as good for those.

Tuning and testing need a few hundredths of a large phrase table. So no executor has to fetch or map the rest.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from smtlib.arrays.types import Keys
from smtlib.model.components import Parts, copy_parts
from smtlib.model.directory import NGRAMS, PHRASES
from smtlib.model.index import index_of
from smtlib.model.manifest import Manifest
from smtlib.model.phrase_index import EXCERPTED, SOURCES, excerpt_part, join_array
from smtlib.model.translation_model import source_reader
from smtlib.phrases.index import phrase_keys
from smtlib.spark.runner import Runner
from smtlib.spark.work import Stage
from smtlib.storage.arrays import load, save, stored_shape
from smtlib.storage.location import Location, concurrently

_SOURCES_PER_TASK = 1_000_000


def build_excerpt(
    runner: Runner,
    phrases: Stage,
    others: Sequence[Stage],
    added: Parts,
    manifest: Manifest,
    lines: Sequence[str] | None,
) -> Location:
    """With no `lines`, the model has all its phrases."""

    def build(stage: Stage) -> dict[str, Any]:
        whole, index = index_of(phrases.model), index_of(stage.model)
        sources = stored_shape(whole / SOURCES)[0]
        replaced = EXCERPTED if lines is not None and sources > _SOURCES_PER_TASK else ()
        files = [
            (each.model, name)
            for each in (phrases, *others)
            for name in each.model.file_stamps()
            if not name.startswith((f"{PHRASES}/", f"{NGRAMS}/")) and not name.endswith(replaced)
        ]
        concurrently(lambda file: (stage.model / file[1]).fill_from(file[0] / file[1]), files)
        copy_parts(added, stage.model)
        manifest.write(stage.model)
        if lines is not None and replaced:
            save(stage.passing / "keys", _wanted_keys(stage.model.for_tasks(), manifest, lines))
            shares = [
                range(n, min(n + _SOURCES_PER_TASK, sources)) for n in range(0, sources, _SOURCES_PER_TASK)
            ]
            parts = (
                runner.cluster.each(shares)
                .map(
                    lambda rows: excerpt_part(
                        whole, rows, load(stage.passing / "keys", np.ndarray), stage.passing / str(rows.start)
                    )
                )
                .collect()
            )
            runner.cluster.each(replaced).map(lambda name: join_array(name, parts, index)).collect()
        return {}

    keys = [each.key for each in (phrases, *others)]
    inputs = [
        keys,
        added.fingerprints(),
        manifest.settings.get("decode"),
        list(manifest.weights.items()),
        lines,
    ]
    return runner.run("excerpt", 1, inputs, 2, build).model.for_tasks()


def _wanted_keys(model: Location, manifest: Manifest, lines: Sequence[str]) -> Keys:
    read, own_ids = source_reader(model, manifest)
    sentences = [own_ids[read(line).lattice.edges["word"]].tolist() for line in lines]
    return phrase_keys(sentences, manifest.settings["phrases"]["max_length"])
