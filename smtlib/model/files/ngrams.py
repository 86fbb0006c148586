"""A language model's files: n-grams as Parquet in `lm/`, and the automaton that is derived from them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from smtlib.arrays.columns import concatenate
from smtlib.arrays.ragged import offsets_of
from smtlib.arrays.types import Records
from smtlib.lm.automaton import CELL
from smtlib.lm.compile import compile_automaton
from smtlib.lm.layout import relocate
from smtlib.lm.ngrams import NGrams
from smtlib.model.files.mapped_arrays import AUTOMATON
from smtlib.model.layout import NGRAMS
from smtlib.model.manifest import damaged, read_manifest
from smtlib.storage.arrays import save, save_joined
from smtlib.storage.location import Location
from smtlib.storage.parquet import part_name, parts, read_table, write_table


def write_ngrams(model: Location, shard: int, ngrams: NGrams) -> None:
    columns = {f"word_{n}": words for n, words in enumerate(ngrams.words.T, 1)}
    columns |= {"log10_probability": ngrams.log_probability, "log10_backoff": ngrams.log_backoff}
    write_table(_folder(model, ngrams.words.shape[1]) / part_name(shard), columns)


def read_ngrams(model: Location, order: int) -> Iterator[NGrams]:
    missing = read_manifest(model).counts["ngrams"][order - 1]
    for file in parts(_folder(model, order)):
        *words, log_probability, log_backoff = (column.to_numpy() for column in read_table(file).columns)
        missing -= len(log_probability)
        yield NGrams(np.stack(words, axis=1), log_probability, log_backoff)
    if missing:
        raise damaged(_folder(model, order), "it does not hold the n-grams that the manifest counts")


def join_automaton(root: Records, parts: Iterable[Records], sizes: Sequence[int], index: Location) -> None:
    """Join the parts of the shards, in order, holding one at a time."""
    starts = offsets_of(np.array([len(root), *sizes]))
    cells = (relocate(part, root, starts) for part in chain([root], parts))
    save_joined(index / AUTOMATON, CELL, starts[-1:].tolist(), cells)


def rebuild_automaton(model: Location, index: Location, words: int) -> None:
    orders = range(1, len(read_manifest(model).counts["ngrams"]) + 1)
    save(
        index / AUTOMATON,
        compile_automaton([concatenate(list(read_ngrams(model, n))) for n in orders], words),
    )


def _folder(model: Location, order: int) -> Location:
    return model / NGRAMS / f"order-{order}"
