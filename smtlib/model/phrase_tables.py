"""`phrases/`: the table as Parquet, and the joining of its index from parts."""

from collections.abc import Iterator, Sequence

import numpy as np

from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged, offsets_of
from smtlib.arrays.types import Array
from smtlib.model.directory import PHRASES
from smtlib.model.manifest import damaged, read_manifest
from smtlib.model.mapped import PHRASE_ARRAYS
from smtlib.phrases.extract import LINK_BITS
from smtlib.phrases.index import index_part
from smtlib.phrases.score import SCORES, ScoredPhrases
from smtlib.storage.arrays import map_array, save, save_joined
from smtlib.storage.location import Location
from smtlib.storage.parquet import part_name, parts, read_table, write_table
from smtlib.text.tokenizer import Tokenizer
from smtlib.text.vocabulary import Vocabulary, spell

_LINK_SPELLINGS = Ragged.from_strings(
    [f"{i}-{j}" for i in range(1 << LINK_BITS) for j in range(1 << LINK_BITS)]
)


def write_table_part(
    model: Location, shard: int, phrases: ScoredPhrases, source: Vocabulary, target: Vocabulary
) -> None:
    columns = {
        "source": spell(phrases.source, source.spellings),
        "target": spell(phrases.target, target.spellings),
        **dict(zip(SCORES, phrases.scores, strict=True)),
        "links": spell(phrases.links, _LINK_SPELLINGS),
        "count": phrases.times.astype(np.int64),
        "source_count": phrases.source_times.astype(np.int64),
        "target_count": phrases.target_times.astype(np.int64),
    }
    repetitive = [
        name for name in columns if name not in ("source", "target") and not name.startswith("lexical")
    ]
    write_table(model / PHRASES / part_name(shard), columns, repetitive)


def write_index_part(folder: Location, source: Ragged, target: Ragged, scores: Array) -> None:
    for name, array in zip(PHRASE_ARRAYS, index_part(source, target, scores), strict=True):
        save(folder / name, array)


def join_index(folders: Sequence[Location], index: Location) -> None:
    """Join parts that cover rising ranges of keys, holding one at a time."""
    sources, entries, words, reorderings = PHRASE_ARRAYS
    starts = {
        name: offsets_of(np.array([len(map_array(each / name)) for each in folders]))
        for name in PHRASE_ARRAYS
    }
    pointers = {sources: {"first_entry": entries}, entries: {"first_word": words, "reordering": reorderings}}

    def shifted(name: str) -> Iterator[Array]:
        for number, folder in enumerate(folders):
            part = map_array(folder / name).copy()
            for field, pointee in pointers.get(name, {}).items():
                part[field] += starts[pointee][number]
            yield part

    for name, dtype in PHRASE_ARRAYS.items():
        save_joined(index / name, dtype, starts[name][-1], shifted(name))


def rebuild_index(model: Location, index: Location, source: Vocabulary, target: Vocabulary) -> None:
    folders, last_key = [], np.zeros(1, np.uint64)
    missing = read_manifest(model).counts["phrase_pairs"]
    for file in parts(model / PHRASES):
        table = read_table(file)
        sources, targets = (
            _encode(table["source"].to_pylist(), source),
            _encode(table["target"].to_pylist(), target),
        )
        keys = np.concatenate([last_key, row_keys(sources)])
        if (keys[1:] < keys[:-1]).any():
            raise damaged(file, "rows were added or reordered")
        last_key, missing = keys[-1:], missing - sources.size
        folders.append(index / "parts" / file.name)
        write_index_part(folders[-1], sources, targets, np.stack([table[name].to_numpy() for name in SCORES]))
    if missing or not folders:
        raise damaged(model / PHRASES, "it does not hold the phrase pairs that the manifest counts")
    join_index(folders, index)
    (index / "parts").delete()


def _encode(phrases: Sequence[str], vocabulary: Vocabulary) -> Ragged:
    tokens = Tokenizer(tokenized=True)(phrases)
    return tokens.lines.with_values(vocabulary.ids(tokens.words)[tokens.lines.values])
