"""The phrase table's files: Parquet in `phrases/`, and rebuilding the index from those."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from smtlib.align.links import parse_links, source_of, target_of
from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats
from smtlib.model.files.phrase_index import IndexPart, join_index, write_index_part
from smtlib.model.layout import PHRASES
from smtlib.model.manifest import damaged, read_manifest
from smtlib.phrases.score import REORDERING_SCORES, ScoredPhrases
from smtlib.storage.location import Location
from smtlib.storage.parquet import part_name, parts, read_table, split_words, write_table
from smtlib.text.vocabulary import Vocabulary, spell

COUNTS = ("count", "source_count", "target_count")


def write_table_part(
    model: Location, shard: int, phrases: ScoredPhrases, scores: Sequence[str], source: Ragged, target: Ragged
) -> None:
    """Write one shard. `scores` names its score columns, and `source` and `target` spell the word ids."""
    counts = (phrases.times, phrases.source_times, phrases.target_times)
    columns = {
        "source": spell(phrases.source, source),
        "target": spell(phrases.target, target),
        **dict(zip(scores, phrases.scores.T, strict=True)),
        **dict(zip(REORDERING_SCORES, phrases.reordering.T, strict=True)),
        "links": _spell_links(phrases.links),
        **{name: column.astype(np.int64) for name, column in zip(COUNTS, counts, strict=True)},
    }
    repetitive = [
        name for name in columns if name not in ("source", "target") and not name.startswith("lexical")
    ]
    write_table(model / PHRASES / part_name(shard), columns, repetitive)


def rebuild_index(model: Location, index: Location, source: Vocabulary, target: Vocabulary) -> None:
    built: list[IndexPart] = []
    last_key, manifest = np.zeros(1, np.uint64), read_manifest(model)
    missing = manifest.counts["phrase_pairs"]
    for file in parts(model / PHRASES):
        phrases = _phrases_of(read_table(file), manifest.phrase_scores, source, target)
        keys = np.concatenate([last_key, row_keys(phrases.source)])
        if (keys[1:] < keys[:-1]).any():
            raise damaged(file, "rows were added or reordered")
        last_key, missing = keys[-1:], missing - phrases.source.size
        built.append(write_index_part(index / "parts" / file.name, phrases))
    if missing or not built:
        raise damaged(model / PHRASES, "it does not hold the phrase pairs that the manifest counts")
    join_index(built, index)
    (index / "parts").delete()


def encoded(phrases: pa.ChunkedArray, vocabulary: Vocabulary) -> Ragged:
    """A column of phrases as word ids."""
    words, rows = split_words(phrases)
    return rows.with_values(vocabulary.ids(words)[rows.values])


def _phrases_of(
    table: pa.Table, scores: Sequence[str], source: Vocabulary, target: Vocabulary
) -> ScoredPhrases:
    def matrix(names: Sequence[str]) -> Floats:
        return np.column_stack(
            [np.empty((len(table), 0), np.float32), *(table[name].to_numpy() for name in names)]
        )

    spellings, links = split_words(table["links"])
    return ScoredPhrases(
        encoded(table["source"], source),
        encoded(table["target"], target),
        links.with_values(parse_links(spellings).values[links.values]),
        matrix(scores),
        matrix(REORDERING_SCORES),
        *(table[name].to_numpy() for name in COUNTS),
    )


def _spell_links(links: Ragged) -> Ragged:
    sources, targets = source_of(links.values), target_of(links.values)
    width = int(targets.max(initial=0)) + 1
    spellings = [f"{i}-{j}" for i in range(int(sources.max(initial=0)) + 1) for j in range(width)]
    return spell(links.with_values(sources * width + targets), Ragged.from_strings(spellings))
