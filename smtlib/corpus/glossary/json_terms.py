"""Reads a glossary from JSON: one object of terms, or records with named fields as in a table."""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from smtlib.corpus.formats import json_lines
from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.glossary.entries import Entry
from smtlib.corpus.glossary.table import Layout
from smtlib.corpus.reading.language_labels import Languages, listed
from smtlib.errors import InputError

_REMEDY = (
    'Give each term its translation, or null, or an object such as {"translation": "hound", '
    '"forbidden": ["dog"]}.'
)


class _Members(dict[str, Any]):
    """A JSON object that remembers its members in order, even those with the same name."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def read(file: SourceFile, languages: Languages) -> Iterator[Entry]:
    if file.suffix in (".jsonl", ".ndjson") or not file.opening.startswith("{"):
        return _records(file, languages)
    decoder = json.JSONDecoder(object_pairs_hook=_Members, parse_int=str, parse_float=str)
    members = json_lines.parsed(file, 1, "\n".join(file.lines()), decoder, _REMEDY)
    return entries_of(members.pairs, file.name)


def entries_of(members: Iterable[tuple[str, Any]], name: str) -> Iterator[Entry]:
    """Yields the entries of terms whose values are translations, None, or mappings that also forbid some."""
    for term, value in members:
        where = f"{name}, `{term}`".encode(errors="backslashreplace").decode()
        fields = value if isinstance(value, Mapping) else {"translation": value}
        translation, forbidden = fields.get("translation"), fields.get("forbidden", [])
        translation, forbidden = (
            translation or "",
            forbidden if isinstance(forbidden, list | tuple) else [forbidden],
        )
        if unknown := [str(each) for each in fields if each not in ("translation", "forbidden")]:
            raise InputError(f"{where}: {listed(unknown)} is no field of a term.", _REMEDY)
        for text in (term, translation, *forbidden):
            if not isinstance(text, str) or text.encode(errors="ignore").decode() != text:
                raise InputError(f"{where}: {ascii(text)[:60]} is not text.", _REMEDY)
        if "translation" in fields:
            yield Entry(where, term, translation)
        yield from (Entry(where, term, text, is_forbidden=True) for text in forbidden)


def _records(file: SourceFile, languages: Languages) -> Iterator[Entry]:
    records = list(json_lines.records(file))
    labels = list(dict.fromkeys(chain.from_iterable(record for _, record in records)))
    if not records:
        return
    if (layout := Layout.of_header(labels, languages, file.name)) is None:
        raise InputError(
            f"{file.name}: its fields, {listed(labels)}, do not name the terms and their translations.",
            "Name two of them for the model's languages, or `source` and `target`.",
        )
    rows = (
        (
            line,
            [
                _cell(file, line, record.get(label)) if n in layout.used else ""
                for n, label in enumerate(labels)
            ],
        )
        for line, record in records
    )
    yield from layout.entries(file, file.name, rows, languages)


def _cell(file: SourceFile, line: int, value: object) -> str:
    """A field as a table would hold it."""
    if isinstance(value, bool):
        return str(value)
    texts = value if isinstance(value, list) else [value]
    return "\n".join(json_lines.text_of(file, line, each).strip() for each in texts)
