"""Parquet, with the text in columns or in the fields of one. A line is a row."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from smtlib.corpus.formats.document import Document, Row, row_of
from smtlib.corpus.formats.tables import columns_of
from smtlib.corpus.languages import Languages, OtherLanguages
from smtlib.storage.archives import damaged

_BATCH_ROWS = 2000


def read(document: Document, languages: Languages) -> Iterator[Row]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with document.seekable() as stream:
        try:
            file = pq.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
            names, lines = _chosen(document, file.schema_arrow, languages), count(1)
            for batch in file.iter_batches(_BATCH_ROWS, columns=list(filter(None, names)), use_threads=False):
                table = pa.Table.from_batches([batch]).flatten()
                columns = [
                    table[name].cast(pa.large_string()).fill_null("").to_pylist()
                    if name
                    else [""] * len(table)
                    for name in names
                ]
                for texts in zip(*columns, strict=True):
                    yield row_of(next(lines), texts, range(len(texts)))
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise damaged(document.name, error) from None


def _chosen(document: Document, schema: Any, languages: Languages) -> list[str]:
    """A column's path for each language."""
    import pyarrow as pa

    def is_text(kind: Any) -> bool:
        return (
            is_text(kind.value_type)
            if pa.types.is_dictionary(kind)
            else ("string" in str(kind) and not kind.num_fields) or kind == pa.binary()
        )

    groups = {f"{field.name}.": field.type for field in schema if pa.types.is_struct(field.type)} | {
        "": schema
    }
    seen: list[str] = []
    for prefix, fields in groups.items():
        labels = tuple(field.name for field in fields if is_text(field.type))
        if columns := columns_of(labels, languages, document.name):
            return ["" if n is None else prefix + labels[n] for n in columns]
        seen += labels
    raise OtherLanguages.of(document.name, languages, seen)
