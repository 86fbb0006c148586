"""`words/` and `lexicon/`: the two vocabularies, and how often each pair of words was linked."""

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Array
from smtlib.model.layout import LEXICON, WORDS
from smtlib.phrases.lexicon import LinkCounts, WordTotals
from smtlib.storage.location import Location
from smtlib.storage.parquet import part_name, read_table, write_table
from smtlib.text.vocabulary import RESERVED, Vocabulary


def write_words(model: Location, side: str, vocabulary: Vocabulary) -> None:
    ids = np.arange(len(RESERVED), vocabulary.size, dtype=np.int32)
    columns = {"id": ids, "word": vocabulary.spellings.take(ids), "count": vocabulary.counts[ids]}
    write_table(model / WORDS / f"{side}.parquet", columns)


def read_words(model: Location, side: str) -> Vocabulary:
    table = read_table(model / WORDS / f"{side}.parquet")
    return Vocabulary.from_words(table["word"].to_pylist(), table["count"].to_pylist())


def write_lexicon_part(
    model: Location,
    shard: int,
    counts: LinkCounts,
    totals: WordTotals,
    source: Vocabulary,
    target: Vocabulary,
) -> None:
    write_table(model / LEXICON / part_name(shard), lexicon_columns(counts, totals, source, target))


def lexicon_columns(
    counts: LinkCounts, totals: WordTotals, source: Vocabulary, target: Vocabulary
) -> dict[str, Array | Ragged]:
    """The columns of the word translation table. NULL is spelled as the empty string, which no word is."""

    def spelled(vocabulary: Vocabulary, words: np.ndarray) -> Ragged:
        return vocabulary.spellings.take(words).emptied(words < len(RESERVED))

    return {
        "source": spelled(source, counts.source),
        "target": spelled(target, counts.target),
        "target_given_source": counts.times / totals.source[counts.source],
        "source_given_target": counts.times / totals.target[counts.target],
        "count": counts.times,
    }
