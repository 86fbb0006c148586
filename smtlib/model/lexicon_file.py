"""A bilingual lexicon as one file, in Parquet or as tab-separated text."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from smtlib.arrays.ragged import Ragged
from smtlib.corpus.bitext import Bitext
from smtlib.model.word_tables import lexicon_columns
from smtlib.phrases.lexicon import LinkCounts, count_links, merge_link_counts, word_totals
from smtlib.storage.compression import create_output
from smtlib.storage.location import Location
from smtlib.storage.parquet import joined_lines, to_arrow
from smtlib.text.tokenizer import Tokens
from smtlib.text.vocabulary import GrowingVocabulary

_SCHEMA = pa.schema(
    {
        "source": pa.large_string(),
        "target": pa.large_string(),
        "target_given_source": pa.float32(),
        "source_given_target": pa.float32(),
        "count": pa.int64(),
    }
)


def write_lexicon(file: Location, parts: Iterable[pa.Table]) -> None:
    """Within a part, each source word's translations run from the most frequent."""
    tables = (
        part.cast(_SCHEMA).sort_by([("source", "ascending"), ("count", "descending")]) for part in parts
    )
    with create_output(file) as stream:
        if file.name.lower().endswith(".parquet"):
            with pq.ParquetWriter(stream, _SCHEMA) as writer:
                for table in tables:
                    writer.write_table(table)
        else:
            stream.write("\t".join(_SCHEMA.names).encode() + b"\n")
            for table in tables:
                stream.write(
                    joined_lines([field for column in table.columns for field in ("\t", column)][1:])
                )


class GrowingLexicon:
    """The links of text that no Spark job has seen, counted as it goes by."""

    def __init__(self) -> None:
        self._words = GrowingVocabulary(), GrowingVocabulary()
        self._counts = [LinkCounts(np.empty(0, np.uint64), np.empty(0, np.int64))]

    def add(self, tokens: Sequence[Tokens], links: Ragged) -> None:
        sides = (
            side.lines.with_values(words.ids(side.words)[side.lines.values])
            for side, words in zip(tokens, self._words, strict=True)
        )
        self._counts.append(count_links(Bitext(*sides), links))
        if sum(len(each.pair) for each in self._counts[1:]) > len(self._counts[0].pair):
            self._counts = [merge_link_counts(self._counts)]

    def tables(self) -> Iterator[pa.Table]:
        counts, (source, target) = merge_link_counts(self._counts), (each.finished() for each in self._words)
        columns = lexicon_columns(counts, word_totals(counts, source.size, target.size), source, target)
        yield pa.table({name: to_arrow(column) for name, column in columns.items()})
