"""An aligner's parameters as memory-mapped arrays, between EM iterations and in a stored `index/`."""

from collections.abc import Sequence

import numpy as np

from smtlib.align.state import AlignerState, Language, Step
from smtlib.align.table import TableShard
from smtlib.arrays.ragged import Ragged
from smtlib.errors import InputError
from smtlib.settings import AlignSettings
from smtlib.storage.arrays import load, map_array, save
from smtlib.storage.location import Location

_SHARD_ARRAYS = ("targets", "offsets", "gains")


def save_state(folder: Location, state: AlignerState) -> None:
    """Store all but the translation table, whose shards are saved by the tasks that make them."""
    save(folder / "languages.npy", [state.source, state.target])
    for number, step in enumerate(state.steps):
        save(folder / f"statistics-{number}.npy", step.statistics)


def save_shard(folder: Location, number: int, shard: TableShard) -> None:
    for name, array in zip(_SHARD_ARRAYS, (*shard.targets, shard.gains), strict=True):
        save(folder / f"{name}-{number}.npy", array)


def map_state(folder: Location, settings: AlignSettings, models: Sequence[str], shards: int) -> AlignerState:
    def shard(number: int) -> TableShard:
        targets, offsets, gains = (
            map_array(folder / f"{name}-{number}.npy", like_new=True) for name in _SHARD_ARRAYS
        )
        return TableShard(Ragged(targets, offsets), gains)

    try:
        source, target = load(folder / "languages.npy", list[Language])
        steps = [
            Step(model, load(folder / f"statistics-{n}.npy", np.ndarray)) for n, model in enumerate(models)
        ]
        return AlignerState(settings, source, target, list(map(shard, range(shards))), steps)
    except (OSError, ValueError, EOFError):
        raise InputError(
            f"a file in {folder} is missing or cut short.",
            "Delete that folder; it is then built again from the rest of the model.",
        ) from None
