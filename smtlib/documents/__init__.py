"""Translating the empty entries of a PO or XLIFF file, and leaving every other byte as it is."""

from collections.abc import Callable

from smtlib.corpus.formats import READERS
from smtlib.corpus.formats import po as po_format
from smtlib.corpus.formats import xliff as xliff_format
from smtlib.corpus.formats.source_file import SourceFile, suffix_of
from smtlib.corpus.reading.language_labels import Languages
from smtlib.documents import po, xliff
from smtlib.documents.messages import Filled, Translate

FILLERS: dict[str, Callable[[SourceFile, Languages, Translate], Filled]] = {
    "po": po.fill,
    "xliff": xliff.fill,
}


def format_by_name(name: str) -> str:
    reader = READERS.get(suffix_of(name))
    return "po" if reader is po_format.read else "xliff" if reader is xliff_format.read else "text"
