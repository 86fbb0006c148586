"""A stored aligner's counts: `stems/`, `pairs/` and `statistics/`. Its index is derived from these."""

import numpy as np

from smtlib.align.models import MODELS
from smtlib.align.state import AlignerState, Language, Step
from smtlib.align.table import LINKS, UNLINKED, Counts
from smtlib.model.files.aligner_index import save_shard, save_state
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE
from smtlib.model.layout import PAIRS, STATISTICS, STEMS
from smtlib.model.manifest import aligner_settings, damaged, read_aligner_manifest
from smtlib.storage.arrays import load, save
from smtlib.storage.location import Location
from smtlib.storage.parquet import part_name, read_table, write_table
from smtlib.text.vocabulary import RESERVED, Vocabulary


def write_state(model: Location, state: AlignerState) -> None:
    for side, language in ((SOURCE_SIDE, state.source), (TARGET_SIDE, state.target)):
        ids = np.arange(len(RESERVED), language.stems.size, dtype=np.int32)
        columns = {
            "id": ids,
            "stem": language.stems.spellings.take(ids),
            "count": language.stems.counts[ids],
            "links": language.totals[ids, LINKS],
            "unlinked": language.totals[ids, UNLINKED],
            "class": language.classes[ids],
        }
        write_table(model / STEMS / f"{side}.parquet", columns)
    for number, step in enumerate(state.steps):
        save(model / STATISTICS / f"{number}-{step.model}.npy", step.statistics)


def read_state(model: Location) -> AlignerState:
    """A stored aligner's parameters, without its translation table."""
    manifest = read_aligner_manifest(model)
    steps = [_read_step(model, number, name) for number, name in enumerate(manifest.counts["models"])]
    source, target = (_read_language(model, side) for side in (SOURCE_SIDE, TARGET_SIDE))
    return AlignerState(aligner_settings(model, manifest), source, target, (), steps)


def write_pairs(model: Location, shard: int, pairs: Counts, agreement: bool) -> None:
    names = ("count", "squares") if agreement else ("forward_count", "reverse_count")
    columns = {
        "source": pairs.source,
        "target": pairs.target,
        **dict(zip(names, pairs.counts.T, strict=True)),
    }
    write_table(model / PAIRS / part_name(shard), columns)


def read_pairs(model: Location, shard: int) -> Counts:
    source, target, *counts = (
        np.array(each) for each in read_table(model / PAIRS / part_name(shard)).columns
    )
    return Counts(source, target, np.stack(counts, axis=1))


def rebuild_index(model: Location, index: Location) -> None:
    state, shards = read_state(model), read_aligner_manifest(model).counts["shards"]
    save_state(index, state)
    for shard in range(shards):
        save_shard(index, shard, state.table_shard(read_pairs(model, shard), shards))


def _read_language(model: Location, side: str) -> Language:
    table = read_table(model / STEMS / f"{side}.parquet")
    classes, *totals = (
        np.pad(np.array(table[name]), (len(RESERVED), 0)) for name in ("class", "links", "unlinked")
    )
    stems = Vocabulary.from_words(table["stem"].to_pylist(), table["count"].to_pylist())
    return Language(stems, classes, np.stack(totals, axis=1))


def _read_step(model: Location, number: int, name: str) -> Step:
    file = model / STATISTICS / f"{number}-{name}.npy"
    try:
        statistics = load(file, np.ndarray)
    except (OSError, ValueError, EOFError) as error:
        raise damaged(file, error) from None
    if name not in MODELS or statistics.dtype != MODELS[name].STATISTICS:
        raise damaged(file, f"these are not the statistics of `{name}`")
    return Step(name, statistics)
