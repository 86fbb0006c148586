"""Reads a glossary: terms with the translations that they must get, and those that they must not.

A format is a function that yields `Entry`s, and one line in `_READERS`.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from smtlib.corpus.formats import PO_SUFFIXES, READERS, XLIFF_SUFFIXES, reader_of, suffix_by_content, xlsx
from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.glossary import bilingual, json_terms, table, tbx
from smtlib.corpus.glossary.entries import Entry, indexed
from smtlib.corpus.reading.encodings import written_in
from smtlib.corpus.reading.language_labels import Languages
from smtlib.errors import InputError
from smtlib.storage.location import Location
from smtlib.text.terms import Terms
from smtlib.text.tokenizer import Tokenizer

log = logging.getLogger(__name__)

_Reader = Callable[[SourceFile, Languages], Iterator[Entry]]
_READERS: dict[str, _Reader] = {
    **dict.fromkeys(READERS, bilingual.read_corpus),
    **dict.fromkeys((".csv", ".tsv"), table.read_text),
    **dict.fromkeys((".xlsx", ".xlsm"), table.read_workbook),
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), json_terms.read),
    **dict.fromkeys((".tbx", ".tbxm"), tbx.read),
    **dict.fromkeys(PO_SUFFIXES, bilingual.read_po),
    **dict.fromkeys(XLIFF_SUFFIXES, bilingual.read_xliff),
}


def terms_of(glossary: Mapping[str, Any], tokenizer: Tokenizer) -> Terms:
    """Makes a glossary of a mapping, whose values are as in a JSON file. None leaves a term as it is."""
    return indexed(json_terms.entries_of(glossary.items(), "the glossary"), tokenizer)


def read_glossary(file: Location, tokenizer: Tokenizer, target_language: str) -> Terms:
    """Reads a glossary in any format. `tokenizer` is that of the source language."""
    opened, languages = SourceFile(file), (tokenizer.language, target_language)
    with written_in(languages):
        terms = indexed(_reader_of(opened)(opened, languages), tokenizer)
    opened.report()
    if not terms.translations and not terms.forbidden:
        log.warning("%s has no terms", file)
    return terms


def _reader_of(file: SourceFile) -> _Reader:
    """Chooses by the content where that is evident, and else by the suffix."""
    if (corpus_reader := reader_of(file)) is xlsx.read:
        return table.read_workbook
    if tbx.root_of(file):
        return tbx.read
    if reader := _READERS.get(suffix_by_content(file)) or _READERS.get(file.suffix):
        return reader
    if corpus_reader in (READERS[".parquet"], READERS[".mo"]):
        return bilingual.read_corpus
    if file.suffix == ".xml" or file.opening.startswith("<?xml"):
        raise InputError(f"{file.name} is XML, but not TBX, TMX or XLIFF.", "Export it as TBX or as CSV.")
    return table.read_text
