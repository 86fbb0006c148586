"""Filters the phrase table down to what the dev and test sentences can use. The log calls it `excerpt`.

In: the stages' files of a model, and some sentences. Out: a model that translates those as the whole would.

Tuning and testing need a few hundredths of a large phrase table. So no executor has to fetch or map the rest.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from smtlib.arrays.types import Keys
from smtlib.inference.translate.system import source_ids
from smtlib.model.files.phrase_index import EXCERPTED, SOURCES, excerpt_part, join_array
from smtlib.model.index import index_of
from smtlib.model.manifest import Manifest
from smtlib.model.submodels import table_folder
from smtlib.phrases.index import LONGEST_SOURCE, phrase_keys
from smtlib.spark.engine import Engine
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import load, save, stored_shape
from smtlib.storage.location import Location
from smtlib.training.stages.outputs import ModelFiles

_SOURCES_PER_TASK = 1_000_000


def build_filtered_model(
    runner: Runner, assembly: ModelFiles, manifest: Manifest, lines: Sequence[str] | None
) -> Location:
    """Write the model with only the phrases of `lines`, or with all if None, and return its folder."""

    def build(stage: Stage) -> dict[str, Any]:
        files = {name: file for name, file in assembly.files().items() if not _is_only_stored(name)}
        large: dict[int, tuple[Location, Location]] = {}  # By table, its whole index and the excerpt's.
        for number, step in enumerate(manifest.scheme.tables):
            folder = table_folder(stage.model, number, manifest)
            name = index_of(folder).name_within(stage.model)
            sources, reads_input = files.get(f"{name}/{SOURCES}"), step.kind != "generate"
            if lines is not None and reads_input and sources and stored_shape(sources)[0] > _SOURCES_PER_TASK:
                large[number] = sources.parent, index_of(folder)
                for array in EXCERPTED:
                    del files[f"{name}/{array}"]
        assembly.write(stage.model, files, manifest)
        if lines is not None and large:
            for number, sentences in source_ids(stage.model.for_tasks(), manifest, lines, large).items():
                wanted = phrase_keys(
                    sentences, manifest.settings.get("phrases", {}).get("max_length", LONGEST_SOURCE)
                )
                _excerpt(runner.engine, *large[number], wanted, stage.scratch / str(number))
        return {}

    inputs = [
        assembly.keys(),
        manifest.factors,
        manifest.settings.get("decode"),
        list(manifest.weights.items()),
    ]
    return runner.run("excerpt", [*inputs, lines], 2, build).model.for_tasks()


def _is_only_stored(name: str) -> bool:
    """Whether this is a Parquet table that the decoder never reads, since it has the index."""
    return name.endswith(".parquet") and name.split("/")[-2].startswith(("phrases", "order-"))


def _excerpt(engine: Engine, whole: Location, index: Location, wanted: Keys, scratch: Location) -> None:
    save(scratch / "keys", wanted)
    sources = stored_shape(whole / SOURCES)[0]
    shares = [range(n, min(n + _SOURCES_PER_TASK, sources)) for n in range(0, sources, _SOURCES_PER_TASK)]
    parts = (
        engine.each(shares)
        .map(
            lambda rows: excerpt_part(
                whole, rows, load(scratch / "keys", np.ndarray), scratch / str(rows.start)
            )
        )
        .collect()
    )
    engine.each(EXCERPTED).map(lambda name: join_array(name, parts, index)).collect()
